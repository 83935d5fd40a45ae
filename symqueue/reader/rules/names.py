"""The names of a rule file, and reading formulas, conditions and laws with them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact, is_condition
from symqueue.chains.rules import Batch, Coordinate, Label, put
from symqueue.errors import DomainError
from symqueue.laws import General, Law
from symqueue.notation.escape import GREEK
from symqueue.reader import parse
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.model_names import is_quantity
from symqueue.reader.meaning.quantities import quantity
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.rules.lines import WORD, outermost
from symqueue.reader.tex.letter_runs import ALIASES, KEYWORDS, LETTERS, Style
from symqueue.reader.tex.tokenising import start_of
from symqueue.reader.tex.tokens import Source

_COMPARISON = r"<=|>=|!=|==|[<>=≤≥≠]"
_RESERVED = {*KEYWORDS, "integer", "real", "E", "e"}


def canonical(word: str) -> str:
    """The one spelling of a name: λ, lam and lambda are one, and so are p0 and p_0."""
    word = word.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    base, subscript = re.fullmatch(r"([^\W\d_]*)_?(.*)", word).groups()  # type: ignore[union-attr]
    base = GREEK.get(base, base)
    base = ALIASES[base] if ALIASES.get(base) in LETTERS else base
    return f"{base}_{subscript}" if subscript else base


def words(text: str) -> set[str]:
    return {canonical(word) for word in WORD.findall(text)}


def defined_name(definition: str) -> str:
    found = WORD.search(definition)
    left = definition.partition("=")[0].rstrip(": ").strip()
    return canonical(found[0]) if found and re.fullmatch(r"\\?\w+\s*(\(.*\))?", left) and found[0] != "E" else left


class Names:
    """`definitions` are texts such as "rho = lambda/mu"; `values` are numbers, SymPy expressions and laws."""

    def __init__(self, coordinates: list[str], definitions: Mapping[str, str], values: Mapping[str, Any]) -> None:
        self.coordinates = {canonical(name): Coordinate(canonical(name)) for name in coordinates}
        self.labels: dict[str, dict[str, Label]] = {name: {} for name in self.coordinates}
        """The labels of each coordinate."""
        self.definitions, self.values = dict(definitions), dict(values)
        self.general: dict[str, Law] = {}
        """The clocks that have no definition."""
        self.whole: dict[sp.Symbol, sp.Symbol] = {}
        """The parameters that are whole numbers."""
        for name in self.coordinates:
            if self.is_defined(name):
                raise DomainError(f"{name} is a coordinate, and cannot be defined too")

    def is_defined(self, name: str) -> bool:
        return name in self.definitions or name in self.values

    def used_by(self, text: str) -> set[str]:
        """The names in the text, and in the definitions that it uses."""
        found = words(text)
        for _ in self.definitions:
            found |= {word for name, one in self.definitions.items() if name in found for word in words(one)}
        return found

    def _let(self, text: str, extra: Mapping[str, Any]) -> dict[str, Any]:
        """In a rule file a word is one name, and never a product of letters."""
        used = self.used_by(text)
        plain = (word for word in used - _RESERVED if word.isalpha() and word.isascii() and word[1:] and word.islower())
        let: dict[str, Any] = {word: sp.Symbol(word, positive=True) for word in plain if not self.is_defined(word)}
        for name in used & self.definitions.keys() - extra.keys():
            left, _, right = self.definitions[name].partition("=")
            let[left.rstrip(": ").strip()] = right
        return let | self.general | self.values | self.coordinates | dict(extra)

    def _parsed(self, text: str, extra: Mapping[str, Any]) -> Any:
        return parse(text, self._let(text, extra)).xreplace(self.whole)

    def formula(self, text: str, batches: Mapping[str, Batch] | None = None) -> sp.Expr:
        if not isinstance(text, str):
            return exact(text, "a formula")
        if re.fullmatch(r"\d{1,9}", text):
            return sp.Integer(text)
        if canonical(text) in self.coordinates:
            return self.coordinates[canonical(text)]
        value = self._parsed(text, batches or {})
        if is_condition(value) or not isinstance(value, sp.Expr):
            raise DomainError(f"a formula was expected here, but {text} is a condition")
        return value

    def law(self, text: str) -> Any:
        """What a name or a text such as Erlang(2, mu) stands for. A name with no definition is a general law."""
        right = self._right(text)
        if WORD.fullmatch(right) and canonical(right) not in self.definitions:
            name = canonical(right)
            return self.values[name] if name in self.values else self.general.setdefault(name, General(name))
        terms = outermost(right, r"\+")[::2]
        if len(terms) > 1 and all(WORD.fullmatch(one) and canonical(one) not in self.coordinates for one in terms):
            laws = [self.law(one) for one in terms if canonical(text) not in self.used_by(one)]
            if len(laws) == len(terms) and all(isinstance(law, Law) for law in laws):
                return sum(laws[1:], laws[0])
        if not is_quantity(right) and not any(map(self.is_law, words(right))):
            return self.formula(right)
        let = self._let(right, {})
        scope = Scope(known={name for name in let if name.isalpha()})
        for name, value in let.items():
            if not isinstance(value, str) and name not in self.coordinates:
                (scope.laws if isinstance(value, Law) else scope.values)[name] = value
        scope.let(
            [f"{name} = {value}" for name, value in let.items() if isinstance(value, str) and value.strip() != right]
        )
        m, source = Meaning(scope, Style.of("", set())), Source(right, "a law")
        return m.settled(lambda: quantity(source, m), start_of(source)).value

    def _right(self, text: str) -> str:
        """The text, or what it is defined as if it is one name."""
        for _ in self.definitions:
            if WORD.fullmatch(text) and canonical(text) in self.definitions:
                text = self.definitions[canonical(text)].partition("=")[2].strip()
        return text

    def is_law(self, name: str) -> bool:
        right = self._right(name)
        if WORD.fullmatch(right):
            return isinstance(self.values.get(canonical(right)), Law)
        summed = all(
            WORD.fullmatch(one) and one != name and name not in self.used_by(one) and self.is_law(one)
            for one in outermost(right, r"\+")[::2]
        )
        return summed or (is_quantity(right) and isinstance(self.law(right), Law))

    def condition(self, text: str, batches: Mapping[str, Batch] | None = None) -> Boolean:
        """Comparisons, joined by commas or `and`; alternatives, by `or`."""
        if not isinstance(text, str):
            raise DomainError(f"a condition must be text such as 'n = 0, server = busy', not {text!r}")
        groups = []
        for group in outermost(text, r",|\band\b|&&?")[::2]:
            groups.append(sp.Or(*[self._comparison(one, batches or {}) for one in outermost(group, r"\bor\b")[::2]]))
        if len(groups) > 1 and re.search(r"\band\b|&", text) and re.search(r"\bor\b", text):
            raise DomainError(
                f"`and` with `or` can be read in two ways in {text}: a comma joins groups of alternatives"
            )
        return sp.And(*groups)

    def _comparison(self, text: str, batches: Mapping[str, Batch]) -> Boolean:
        parts = outermost(text, _COMPARISON)
        if len(parts) < 3 or not all(parts):
            raise DomainError(f"a condition is a comparison, such as n >= 1 or server = busy, but this is '{text}'")
        tests = []
        for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            sign = {"=": "==", "≤": "<=", "≥": ">=", "≠": "!="}.get(sign, sign)
            sides = [self._side(one, other, sign, batches) for one, other in ((left, right), (right, left))]
            tests.append(put(sp.Rel(*sides, sign), {}))
        return sp.And(*tests)

    def _side(self, text: str, other: str, sign: str, batches: Mapping[str, Batch]) -> sp.Expr:
        labels = self.labels.get(canonical(other)) if WORD.fullmatch(other) else None
        if not labels or not WORD.fullmatch(text) or canonical(text) in self.coordinates:
            return self.formula(text, batches)
        if text not in labels and not self.is_defined(canonical(text)):
            raise DomainError(f"{other} is never {text}: its labels are {', '.join(labels)}")
        if text in labels and sign not in ("==", "!="):
            raise DomainError(f"the label {text} can only be compared with = or !=")
        return labels.get(text) or self.formula(text, batches)
