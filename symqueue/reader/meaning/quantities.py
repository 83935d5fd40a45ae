"""Laws, models and their quantities, spelled as in Python: MG1(lambda, S, vacation=V).waiting_time.mean.

The text is parsed here, and it can reach only the laws, models and quantities that the registry has.
"""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue import registry
from symqueue.algebra.defined_atoms import as_float
from symqueue.algebra.inexact import inexact
from symqueue.errors import AccuracyWarning, SymqueueError, UnsupportedError
from symqueue.laws import Law
from symqueue.reader.meaning import model_names
from symqueue.reader.meaning.law_names import law_named
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import bare_name
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.syntax import Sum, enclosed
from symqueue.reader.tex.tokenising import chain_of, start_of, tokens_of
from symqueue.reader.tex.tokens import Source, Token

_DISTRIBUTION = ("cdf", "sf", "pdf", "pmf", "quantile", "isf")
_LONGEST_SUM, _BITS = 400, 70
"""A value with a longer sum is too large for exact algebra, and is rounded to this many bits."""
_INFINITE = ("inf", "oo", "infinity", "\\infty", "∞")
_WORD = re.compile(r"\s*(?:sq\.)?(\\?[^\W\d]\w*)\s*")
_KEYWORD = re.compile(r"\s*([a-z_]+)\s*=(?!=)")
_QUOTES = "\"'“”‘’„"


@dataclass(frozen=True)
class Quantity:
    """A value, with the model and the law that it comes from, if any, and the conditions under which it is defined."""

    value: Any
    model: Any = None
    law: Law | None = None
    attribute: str = ""
    """The model's name for that law."""
    conditions: tuple[Any, ...] = ()


@dataclass(frozen=True)
class _Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def error(self, message: str) -> SymqueueError:
        return Token("char", "", self.source, self.end - len(self.text.lstrip())).error(message)

    def part(self, start: int, end: int | None = None) -> _Span:
        return _Span(self.source, self.start + start, self.end if end is None else self.start + end)

    def depths(self) -> Iterator[tuple[int, str, int]]:
        """Each character with its place, and the depth of brackets after it."""
        opened: list[int] = []
        for n, char in enumerate(self.text):
            if char in "([{":
                opened.append(n)
            elif char in ")]}" and (not opened or self.text[opened.pop()] + char not in ("()", "[]", "{}")):
                raise self.part(n).error(f"this {char} closes nothing")
            if len(opened) > limits.MAX_NESTING:
                raise limits.beyond(start_of(self.source), "the nesting is", limits.MAX_NESTING, "levels")
            yield n, char, len(opened)
        if opened:
            raise self.part(opened[-1]).error(f"this {self.text[opened[-1]]} is never closed")

    def split(self, sign: str) -> list[_Span]:
        cuts = [n for n, char, depth in self.depths() if char == sign and not depth]
        parts = [self.part(a + 1, b) for a, b in zip([-1, *cuts], [*cuts, len(self.text)], strict=True)]
        return parts if parts[-1].text.strip() or sign != "," else parts[:-1]

    def bracket(self) -> tuple[_Span, _Span]:
        """What the bracket at the start holds, and what follows it."""
        opening = len(self.text) - len(self.text.lstrip())
        closing = next(n for n, _, depth in self.depths() if n > opening and not depth)
        return self.part(opening + 1, closing), self.part(closing + 1)


def quantity(source: Source, m: Reading) -> Quantity:
    """The value of the text. Bare names are read in the scope of `m`, and become its laws and parameters."""
    if len(source.text) > limits.MAX_CHARACTERS:
        raise limits.beyond(start_of(source), "this text is", limits.MAX_CHARACTERS, "characters")
    if advice := model_names.spelling(source.text):
        raise start_of(source).error(advice)
    return _Reader(m).sum(_Span(source, 0, len(source.text.rstrip().rstrip("."))), None)


def _closed(law: Law, name: str, x: sp.Expr, number: float) -> sp.Expr | float:
    """The exact value of a distribution function, which is `number` in floating point."""
    from symqueue.laws.closed_distribution import formula, quantile_formula

    if name in ("quantile", "isf"):
        return quantile_formula(law, x if name == "quantile" else 1 - x) if 0 < x < 1 else number
    value = formula(law, name, x)  # type: ignore[arg-type]
    lengths = [high - low for total in value.atoms(sp.Sum) for _, low, high in total.limits]
    if not any(length.is_Integer and length >= _LONGEST_SUM for length in lengths):
        return value
    near = as_float(lambda evaluate: evaluate(value), _BITS)
    return number if near is None else near


class _Reader:
    def __init__(self, m: Reading) -> None:
        self.m = m

    def sum(self, span: _Span, discrete: bool | None) -> Quantity:
        first, *others = [self._chain(part, discrete) for part in span.split("+")]
        for other in others:
            if not (isinstance(first.value, Law) and isinstance(other.value, Law)):
                raise span.error(
                    "only laws can be added here; define each quantity with let, and add them in a formula"
                )
            law = first.value + other.value
            first = Quantity(law, first.model or other.model, law, conditions=law.conditions)
        return first

    def _chain(self, span: _Span, discrete: bool | None) -> Quantity:
        found, rest = self._start(span, discrete)
        while rest.text.strip():
            word = _WORD.match(rest.text, rest.text.index(".") + 1) if rest.text.lstrip().startswith(".") else None
            if word is None:
                raise rest.error("a quantity goes on with a dot and a name, such as .waiting_time.mean")
            found, rest = self._attribute(found, word[1], rest.part(word.start(1)), rest.part(word.end()))
        return found

    def _start(self, span: _Span, discrete: bool | None) -> tuple[Quantity, _Span]:
        if span.text.lstrip().startswith("("):
            inner, rest = span.bracket()
            return self.sum(inner, discrete), rest
        word = _WORD.match(span.text)
        if word is None:
            raise span.error("a law or a model was expected here, such as S, Deterministic(1) or MG1(lambda, S)")
        rest = span.part(word.end())
        if not rest.text.startswith("("):
            counts = discrete or rest.text.startswith((".pgf", ".pmf"))
            law = self._law(span.part(0, word.end()), bool(counts))
            return Quantity(law, law=law, conditions=law.conditions), rest
        if word[1] not in registry.names():
            raise span.error(model_names.unknown(word[1]))
        (arguments, rest), entry = rest.bracket(), registry.entry(word[1])
        if "name" in entry.kinds.values():
            value = self._law(arguments, entry.make.discrete)  # type: ignore[attr-defined]
        else:
            value = self._call(entry.make, word[1], arguments, span, entry.kinds)
        is_law = isinstance(value, Law)
        return Quantity(value, None if is_law else value, value if is_law else None, "", value.conditions), rest

    def _law(self, span: _Span, discrete: bool) -> Law:
        terms, _ = self._terms(span.text.strip().strip(_QUOTES), span)
        head = bare_name(enclosed(terms, start_of(span.source)))
        if head is None:
            raise span.error("a law's name was expected here")
        law = law_named(self.m, head, discrete)
        self.m.scope.fixed.add(head.name)
        return law

    def _attribute(self, found: Quantity, name: str, at: _Span, rest: _Span) -> tuple[Quantity, _Span]:
        owner = found.value
        allowed = registry.quantities(owner)
        if name not in allowed:
            raise at.error(f"there is no {name} here" + f"; there are {', '.join(allowed)}" * bool(allowed))
        with warnings.catch_warnings(action="error", category=AccuracyWarning):
            try:
                value, rest = self._value(owner, name, at, rest)
            except AccuracyWarning as warning:
                raise at.error(f"{name} is not known accurately enough here: {warning}") from None
        if isinstance(value, float) or (isinstance(value, sp.Expr) and value.has(sp.Float)):
            value = inexact(value)
        if not isinstance(value, Law) and registry.quantities(value):  # a part of a model, such as one class
            return Quantity(value, value, conditions=found.conditions), rest
        if not isinstance(value, Law):
            return Quantity(value, found.model, found.law, found.attribute, found.conditions), rest
        conditions = tuple(dict.fromkeys((*found.conditions, *value.conditions)))
        return Quantity(value, found.model, value, name if owner is found.model else "", conditions), rest

    def _value(self, owner: Any, name: str, at: _Span, rest: _Span) -> tuple[Any, _Span]:
        value = getattr(owner, name)
        if not inspect.ismethod(value):
            return value, rest
        if not rest.text.startswith("("):
            raise at.error(f"{name} needs its brackets, as in {name}({'s' if name == 'lst' else '...'})")
        arguments, rest = rest.bracket()
        value = self._call(value, name, arguments, at, {"k": "whole"})
        if isinstance(value, float) and name in _DISTRIBUTION:
            keyword = _KEYWORD.match(arguments.text)
            with suppress(UnsupportedError):
                value = _closed(owner, name, self._expression(arguments.part(keyword.end() if keyword else 0)), value)
        return value, rest

    def _call(self, function: Any, name: str, arguments: _Span, at: _Span, kinds: Mapping[str, str]) -> Any:
        signature, positional, named = inspect.signature(function), [], {}
        for part in arguments.split(","):
            if keyword := _KEYWORD.match(part.text):
                if keyword[1] in named:
                    raise part.error(f"{keyword[1]} is given twice")
                named[keyword[1]] = part.part(keyword.end())
            elif named:
                raise part.error("after a named argument, every argument needs its name")
            else:
                positional.append(part)
        try:
            given = signature.bind(*positional, **named).arguments
        except TypeError as error:
            raise at.error(f"{name} takes ({', '.join(signature.parameters)}): {error}") from None
        return function(**{key: self._argument(kinds.get(key, "number"), span) for key, span in given.items()})

    def _argument(self, kind: str, span: _Span) -> Any:
        text = span.text.strip()
        if text == "None":
            return None
        if kind == "word":
            return text.strip(_QUOTES)
        if kind == "flag":
            if text.lower() not in ("true", "false"):
                raise span.error("True or False was expected here")
            return text.lower() == "true"
        if kind in ("time", "count"):
            return self.sum(span, kind == "count").value
        if kind == "times":
            if text[:1] not in ("[", "(") or span.bracket()[1].text.strip():
                raise span.error("a list of laws was expected here, such as [S_1, Exponential(mu)]")
            return [self.sum(item, False).value for item in span.bracket()[0].split(",")]
        if kind == "whole" and text.lower() in _INFINITE:
            return sp.oo
        if kind == "whole" and text.isidentifier() and text not in self.m.scope.definitions:
            self.m.scope.declared[text] = {"positive": True, "integer": True}
        return self._container(span) if kind == "numbers" else self._expression(span)

    def _container(self, span: _Span) -> Any:
        text = span.text.strip()
        if text[:1] not in ("[", "{", "(") or span.bracket()[1].text.strip():
            return self._expression(span)
        items = span.bracket()[0].split(",")
        if text[0] != "{":
            return (
                [self._container(item) for item in items]
                if text[0] == "[" or len(items) > 1
                else self._expression(span)
            )
        pairs = [item.split(":") for item in items]
        if any(len(pair) != 2 for pair in pairs):
            raise span.error("write the masses as {value: probability, ...}")
        return {self._expression(value): self._expression(mass) for value, mass in pairs}

    def _terms(self, text: str, span: _Span) -> tuple[Sum, Style]:
        source = Source(text, f"an argument of {span.source.name or 'the quantity'}")
        words = set(re.findall(r"(?<![\\\w])[A-Za-z]{2,}", text)) if text.strip().isidentifier() else set()
        tokens, style = tokens_of(source, self.m.scope.macros, self.m.scope.known | words)
        self.m.scope.known |= words
        chain = chain_of([token for token in tokens if token.kind != "GAP"], Token("char", "", span.source, span.start))
        if chain.relations:
            raise span.error("a relation cannot stand here")
        return chain.sides[0], style

    def _expression(self, span: _Span) -> sp.Expr:
        terms, style = self._terms(span.text, span)
        outer, self.m.style = self.m.style, style
        try:
            return self.m.sum(terms)
        finally:
            self.m.style = outer
