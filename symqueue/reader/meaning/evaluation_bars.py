"""A value at a point, f|_{s=0}, and a difference between two ends, f|_a^b or [f]_a^b."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.algebra.limits import value_at
from symqueue.calculus.operators import OPERATORS, carry_out
from symqueue.reader.meaning import arithmetic, matrices
from symqueue.reader.meaning.operators import lower_end, moving_symbol, without_side
from symqueue.reader.meaning.ranges import scripts, variable_of
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.tex.syntax import Chain, Factor, Mark
from symqueue.reader.tex.tokens import Token
from symqueue.reader.tex.trees import letters_in


def evaluated_at(m: Reading, row: Sequence[Factor]) -> sp.Expr | None:
    """A row with a bar such as |_{s=0} in it, which applies to all before it, or to what \\left. encloses."""
    n = max((n for n, factor in enumerate(row) if factor.token.kind == "AT"), default=None)
    if n is None:
        return None
    at = row[n].token
    if not n:
        raise at.error("an evaluation is written f|_{s=0} or f|_a^b")
    start = n - 1 if row[n - 1].token.position == at.position else 0
    value = evaluated(m, [row[start]._replace(join=None), *row[start + 1 : n]], row[n].marks, at)
    stand_in = Factor(at.becomes("NAME", f"at {at.position}"), join=row[start].join)
    with m.binding({stand_in.token.text: value}):
        return m.row([*row[:start], stand_in, *row[n + 1 :]])


def evaluated(m: Reading, factors: Sequence[Factor], marks: Sequence[Mark], at: Token) -> sp.Expr:
    """f|_{s=0}; or with two ends, as after an integration, the difference f|_a^b."""
    below, above = scripts(marks)
    chain = lower_end(m, below) if below else Chain(())
    signs = [sign.text for sign in chain.relations]
    if below is None or signs not in (["="], *[[]] * (above is not None)):
        raise at.error("an evaluation is written f|_{s=0} or f|_a^b")
    name = variable_of(chain.sides[0], at) if signs else _variable_in(m, factors, marks, at)
    ends = [m.sum(without_side(chain.sides[-1])[0]), *([m.sum(above.items[0].sides[-1])] if above else [])]
    x = moving_symbol(m, name, at)
    with m.binding({"": x}):  # bound variables keep their own identity until the point is put in
        typed = m.row(factors)
    body, needed = carry_out(typed) if not matrices.any_in(typed) else (typed, [])

    def at_point(point: sp.Expr) -> sp.Expr:
        if point.is_infinite:
            return sp.Limit(typed, x, point)
        if matrices.any_in(typed) or body.atoms(sp.core.function.AppliedUndef):
            return (typed if needed else body).subs(x, point)
        if needed or body.has(*OPERATORS):
            return sp.Subs(typed, x, point)
        return arithmetic.short(value_at(body, x, point, -1 if x == z else 1), at)

    return at_point(ends[1]) - at_point(ends[0]) if above else at_point(ends[0])


def _variable_in(m: Reading, factors: Sequence[Factor], marks: Sequence[Mark], at: Token) -> str:
    """The variable of f|_a^b: that of the integral before it, or else the one usual letter in f."""
    letters = letters_in(*factors)
    usual = [name for name in "xtuyzs" if name in letters - letters_in(Factor(at, marks=tuple(marks)))]
    if m.variable in letters:
        return m.variable
    if not usual:
        raise at.error("which is the variable here? Write f|_{x=a}^{b}")
    advice = "which is the variable of this evaluation? Write f|_{x=a}^{b}"
    return usual[m.choose(("variable", at.position), Ambiguity("free", advice, len(usual)))] if usual[1:] else usual[0]
