"""The sort of each name (number, function, sequence, law, matrix), from how it is used in all the texts.

Besides plain names, the keys are `p_` for the sequence p_n, `p_,` if that has two indices, and `p_()` for the family of
functions p_n(t). In a document, `V(q)` records that q is an argument of V.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from symqueue.errors import SymqueueError
from symqueue.reader.tex.brackets import OF_CHANCE
from symqueue.reader.tex.letter_runs import FUNCTIONS, Style, subscripted
from symqueue.reader.tex.lexer import lex
from symqueue.reader.tex.subscripts import INDICES, index_parts, names_of
from symqueue.reader.tex.syntax import BRACKETS
from symqueue.reader.tex.tokens import Token

RATES = ("lambda", "mu", "rho", "s", "z")
"""Names that are factors before a bracket even in a text that otherwise writes its products with a star."""
COUNTS = frozenset({*INDICES, *"cKNMC"})
"""Names that may be indices although they stand nowhere else."""
TIMES = frozenset("txyu")
VARIABLES = frozenset({*TIMES, *"szvw", "theta", "tau"})
"""The arguments for all values of which an assumed equation holds."""
MATRICES = "[]"
"""The key that is present if there are matrices at all."""
_RESERVED = frozenset({*FUNCTIONS, "E", "e", "d", "oo", "Gamma", "transposed"})


def _after(tokens: Sequence[Token], opening: int) -> int:
    depth = 0
    for n in range(opening, len(tokens)):
        depth += (tokens[n].kind == "OPEN") - (tokens[n].kind == "CLOSE")
        if not depth:
            return n + 1
    return len(tokens)


def _is_lowered(tokens: Sequence[Token], n: int) -> bool:
    """Whether a letter that is otherwise reserved has a subscript, as in d_k."""
    return len(tokens[n].text) == 1 and n + 1 < len(tokens) and tokens[n + 1].kind == "SUB"


def is_argument(inner: Sequence[Token]) -> bool:
    """Whether a bracket holds what nobody brackets in a product: one name or number, 2t, or a list."""
    kinds = [token.kind for token in inner if token.kind not in ("SUB", "GAP")]
    listed = "COMMA" in kinds and "OPEN" not in kinds[: kinds.index("COMMA")]
    return listed or kinds in (["NAME"], ["NUMBER"], ["NUMBER", "NAME"])


@dataclass
class Uses:
    """How often each name stands alone or before an argument, and what else is seen of it."""

    bare: Counter[str] = field(default_factory=Counter)
    called: Counter[str] = field(default_factory=Counter)
    bracketed: Counter[str] = field(default_factory=Counter)
    subscripts: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    indexed: set[str] = field(default_factory=set)
    """The names that have an index letter in a subscript."""
    shifted: bool = False
    whole: set[str] = field(default_factory=set)
    certain: dict[str, str] = field(default_factory=dict)
    entries: set[str] = field(default_factory=set)
    """The names in the entries of matrices."""
    moving: set[str] = field(default_factory=set)
    """The variables of limits, and t if it is that of an integral or derivative."""
    summed: set[str] = field(default_factory=set)
    tails: set[str] = field(default_factory=set)
    arguments: set[str] = field(default_factory=set)
    averaged: set[str] = field(default_factory=set)
    premises: set[str] = field(default_factory=set)
    """The names that occur in definitions and assumptions."""

    def add(self, tokens: Sequence[Token], style: Style, premise: bool = False) -> None:
        for n, token in enumerate(tokens):
            before = tokens[n - 1].text if n else ""
            if token.kind == "TABLE":
                self.certain |= {MATRICES: "matrix"} if token.text != "cases" else {}
                self.entries |= {one.text for one in token.inner if one.kind == "NAME"}
                self.add(token.inner, style, premise)
            elif (before, token.text) == ("[", "[") and any(
                one.kind == "COMMA" for one in tokens[n : _after(tokens, n)]
            ):
                self.certain[MATRICES] = "matrix"
                self.entries |= {one.text for one in tokens[n : _after(tokens, n - 1)] if one.kind == "NAME"}
            elif token.kind == "SUB" and before == "lim":
                self.moving |= names_of(token.inner[:1])
            elif (before, token.text) == ("d", "t"):
                self.moving.add("t")
            elif token.kind == "NAME" and token.text in ("sum", "prod"):
                self._range(tokens, n + 1, style)
            elif (
                token.kind == "OPEN" and before == "E" and any(one.text == ";" for one in tokens[n : _after(tokens, n)])
            ):
                self.whole |= {one.text for one in tokens[n : _after(tokens, n)] if one.kind == "NAME"} & INDICES
            elif token.kind == "MARK" and token.text == "!" and before in COUNTS:
                self.whole.add(before)
            elif token.kind == "NAME" and (token.text not in _RESERVED or _is_lowered(tokens, n)):
                self._name(tokens, n, premise)

    def _range(self, tokens: Sequence[Token], n: int, style: Style) -> None:
        while n < len(tokens) and tokens[n].kind in ("SUB", "SUP"):
            end = n + 1 if tokens[n].kind == "SUB" else _after(tokens, n + 1)
            with suppress(SymqueueError):
                bound = lex(tokens[n].inner, style) if tokens[n].kind == "SUB" else tokens[n + 1 : end]
                self.whole |= {token.text for token in bound if token.text in COUNTS}
                self.summed |= {token.text for token in bound[:1] if tokens[n].kind == "SUB"}
            n = end

    def _name(self, tokens: Sequence[Token], start: int, premise: bool) -> None:
        def text(k: int) -> str:
            return tokens[k].text if 0 <= k < len(tokens) else ""

        def kind(k: int) -> str:
            return tokens[k].kind if 0 <= k < len(tokens) else ""

        base, subscript, marks, n = text(start), None, "", start + 1
        accent = text(start - 2) if kind(start - 2) == "UNARY" and text(start - 2) != "root" else ""

        def closes(k: int) -> bool:
            """Whether this is the brace round the name, after an accent or before a prime."""
            return text(k) == "}" and text(start - 1) == "{" and k < start + 4 and bool(accent or kind(k + 1) == "MARK")

        while kind(n) in ("SUB", "SUP", "MARK") or closes(n):
            subscript = tokens[n] if kind(n) == "SUB" and subscript is None else subscript
            marks += text(n) if kind(n) == "MARK" else "^(" if text(n + 2) == "(" else "^" * (kind(n) == "SUP")
            n = _after(tokens, n + 1) if kind(n) == "SUP" else n + 1
        name = key = subscripted(base, subscript.text if subscript else "")
        inner = tokens[n + 1 : _after(tokens, n) - 1] if kind(n) == "OPEN" and text(n) in BRACKETS else None
        if base in OF_CHANCE and inner is not None and any(token.kind == "RELATION" for token in inner):
            self.whole |= {token.text for token in inner if token.kind == "NAME" and token.text in INDICES}
            return
        if subscript is not None and (parts := index_parts(subscript)) is not None:
            self.subscripts[base].add(subscript.text)
            self.certain |= {f"{base}_,": "sequence"} if len(parts) == 2 and not subscript.text[0].isdigit() else {}
            if names_of(*parts) & INDICES:
                key = f"{base}_()" if inner is not None else f"{base}_"
                self.indexed.add(base)
                self.whole |= names_of(*parts) & COUNTS
                self.shifted |= any(token.text in "+-" for part in parts for token in part)
        self.premises |= {key, base} if premise else set()
        if tokens[start].bold and not (base in OF_CHANCE and inner is not None):
            self.certain |= {name: "matrix", MATRICES: "matrix"}
        averaged = text(start - 2) in ("E", "Var") and kind(start - 1) == "OPEN" and kind(n) == "CLOSE"
        averaged |= accent == "bar" and inner is None
        counted = text(start - 3) == "z" and kind(start - 2) == "SUP" and text(start - 5) == "E"
        if inner is not None and (kind(start - 1) == "DIFFERENTIAL" and is_argument(inner)):
            self.certain[name] = "distribution"
        elif counted or (accent == "hat" and inner is not None and [token.text for token in inner] == ["z"]):
            self.certain[name] = "count"
        elif accent in ("tilde", "hat") and inner is not None and is_argument(inner) and inner[0].text == "t":
            self.called[rf"\{accent}{{{name}}}"] += 1
        elif averaged or (inner is not None and ("*" in marks or "~" in marks or accent in ("tilde", "hat"))):
            self.certain.setdefault(name, "law")
            self.averaged.add(name)
        elif accent == "bar" and inner is not None and is_argument(inner) and inner[0].text in TIMES and base.isupper():
            self.tails.add(name)
        elif (
            accent
            or "*" in marks
            or kind(start - 1) == "DIFFERENTIAL"
            or (inner is None and text(start - 1) == "d" and text(n + 2) == "d")
        ):
            return
        elif inner is None:
            self.bare[key] += 1
        elif "'" in marks or (is_argument(inner) and ("^" not in marks.replace("^(", "") or base not in RATES)):
            self.called[key] += 1 + ("'" in marks or "^(" in marks)
            self.arguments |= {f"{name}({token.text})" for token in inner if token.kind == "NAME"}
        else:
            self.bracketed[key] += 1

    def sorts(self, document: bool = False) -> dict[str, str]:
        """In a single question, a name is a function or sequence only if something ties its values together.

        In a `document`, a name may be "both": a number where it stands alone, and a function before an argument.
        """
        found = {name: "number" for name in self.bare if not name.endswith("_")}
        for name, count in self.called.items():
            alone = self.bare[name.removesuffix("()")]
            is_tied = document or name in self.premises or count + self.bracketed[name] > 1
            if is_tied and not alone:
                found[name] = "function"
            elif is_tied and (document or name.endswith("()")):
                found[name] = "both"
        tied = (self.subscripts[base] for base in self.indexed & self.premises)
        several = any(len(subscripts) > 1 or subscripts & self.summed for subscripts in tied)
        found |= {f"{base}_": "sequence" for base, seen in self.subscripts.items() if "t" in seen & self.moving}
        if document or self.shifted or several or self.moving & INDICES:
            found |= {f"{base}_": "sequence" for base in self.indexed}
        if document:
            found |= {name: "whole" for name in self.whole if found.get(name, "number") == "number"}
            found |= dict.fromkeys(self.arguments, "argument")
        laws = ("law", "count")
        found |= {k: v for k, v in self.certain.items() if v not in laws or found.get(k) != "function"}
        return found | dict.fromkeys(self.tails if document else (), "distribution")
