"""Whether a run of letters is one name or a product of several."""

from __future__ import annotations

import re
from collections.abc import Set
from typing import NamedTuple

from symqueue.notation.escape import GREEK

LETTERS = {*GREEK.values(), "varphi", "varepsilon", "vartheta", "ell"}
ALIASES = {
    **dict.fromkeys(("lam", "lamda", "lambda_"), "lambda"),
    **dict.fromkeys(("inf", "infty", "infinity"), "oo"),
    **{"varrho": "rho", "micro": "mu", "var": "Var", "VAR": "Var", "Prob": "Pr", "ln": "log", "surd": "sqrt"},
    **{"Abs": "abs", "Max": "max", "Min": "min", "ceil": "ceiling", "binom": "binomial", "arctan": "atan"},
    **{"Sum": "sum", "Product": "prod", "Integral": "integrate", "Derivative": "diff", "Limit": "lim", "limit": "lim"},
    **{"arcsin": "asin", "arccos": "acos", "cov": "Cov", "Det": "det", "Trace": "trace"},
}
_FUNCTIONS = (
    "exp log sqrt abs max min floor ceiling sin cos tan cot sinh cosh tanh coth atan erf erfc factorial binomial "
    "besseli besselj besselk lowergamma uppergamma expint tail Re Var Pr sum prod integrate diff lim "
    "det trace Cov asin acos"
)
FUNCTIONS = frozenset(_FUNCTIONS.split())
KEYWORDS = frozenset({*LETTERS, *ALIASES, *FUNCTIONS, "oo"})

_PRODUCT_STAR = re.compile(r"(?<![A-Z^{*])\*(?![*'}])|[A-Z]\s*\*\s*[^\s('*]")
_JUXTAPOSED = re.compile(r"[)\]]\s*[\w(\[]|[α-ωΑ-Ω]\s*[\w(\[]|\w[α-ω]|\b\d+[A-Za-z(]|\w +\w")
_TEX = re.compile(r"[\\$]|[_^]\s*\{")
_PRINTED = re.compile(r"\\hat\{|_\{|\^\{\(")


class Style(NamedTuple):
    """How a text is written, and the names that have a meaning before it is read."""

    tex: bool
    starred: bool
    """Whether products are written with `*`."""
    juxtaposed: bool
    """Whether products are written with nothing."""
    known: Set[str]
    alone: Set[str]
    """The letters that stand by themselves somewhere in the text."""

    @staticmethod
    def of(text: str, known: Set[str]) -> Style:
        starred = bool(_PRODUCT_STAR.search(text))
        tex = bool(_TEX.search(_PRINTED.sub("", text) if starred else text))
        alone = set(re.findall(r"(?<![A-Za-z_\\])[A-Za-z](?![A-Za-z_0-9])", text))
        return Style(tex, starred, tex or bool(_JUXTAPOSED.search(text)), known, alone)

    def names(self, word: str, following: str) -> list[str] | None:
        """The names that `word` consists of, or None if there is no telling. `following` is the next token."""
        if word in self.known or word in KEYWORDS or len(word) == 1:
            return [word]
        pieces = self._pieces(word)
        if self.tex:
            return None if re.search(r"\b([a-z] ){4}", " ".join(pieces) + " ") else pieces
        if re.fullmatch(r"E[A-Z]", word) and following.isdigit():
            return [word]
        if re.fullmatch(r"[a-z]?E[A-Z]|[a-z][A-Z]", word) or re.fullmatch(r"[a-z]e\^", word + following):
            return pieces
        familiar = [
            len(piece) > 1 or piece in self.known or piece in self.alone or (piece == "E" and piece == pieces[-1])
            for piece in pieces
        ]
        if all(familiar) or (any(familiar) and len(word) == 2 and word.isupper() and not self.starred):
            return None if self.starred and word.islower() else pieces
        return None if len(word) == 2 and not self.starred and (any(familiar) or word[0] in "sz") else [word]

    def _pieces(self, word: str) -> list[str]:
        """The longest known words from the left, and single letters between them."""
        pieces = []
        while word:
            starts = (word[:size] for size in range(min(len(word), 20), 1, -1))
            found = (w for w in starts if w in self.known or (w in KEYWORDS and (len(w) > 2 or not self.tex)))
            pieces.append(next(found, word[0]))
            word = word[len(pieces[-1]) :]
        return pieces


def subscripted(base: str, subscript: str) -> str:
    """The one spelling of a name: `p0`, `p_0` and `p_{0}` are all `p_0`."""
    return base if not subscript else f"{base}_{subscript}" if subscript.isalnum() else f"{base}_{{{subscript}}}"
