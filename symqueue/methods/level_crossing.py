"""Level crossing: in the long run a workload falls through each level as often as it jumps over it.

It falls at unit speed, so the first rate is its density at that level (Brill, "Level Crossing Methods in Stochastic
Models").
"""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.calculus.piecewise import decide
from symqueue.errors import UndecidedError, UnsupportedError
from symqueue.laws import Law
from symqueue.methods.cases import cases
from symqueue.methods.unknowns import solve_linear
from symqueue.notation import text


def tail(law: Law, x: Any) -> sp.Expr:
    """P(X > x) as an exact expression, for x >= 0. Unlike `law.sf`, it stays exact at a number."""
    level = sp.Dummy("x", positive=True)
    return law.sf(level).xreplace({level: exact(x)})


def chance_above(rule: sp.Expr, size: sp.Symbol, law: Law, level: sp.Expr, assume: Any = ()) -> sp.Expr:
    """P(rule > level), where the workload after a jump is `rule`, a function of a `size` that has the given law.

    The rule increases with the size, or is a `Piecewise` that does so up to a bound and is constant beyond it.

    >>> from symqueue import General
    >>> x, y, h, T = sp.symbols("x y h T", positive=True)
    >>> chance_above(sp.Piecewise((y + h, y + h <= T), (y, True)), h, General("H"), x, [y < x, x < T])
    -tail_H(T - y) + tail_H(x - y)
    """

    def exceeds(a: sp.Expr, b: sp.Expr) -> bool:
        if (truth := decide(sp.Gt(a, b), exact_conditions(assume))) is None:
            raise UndecidedError(f"assume whether {text(a)} is above {text(b)}")
        return truth

    within, bound, beyond = cases(rule, size) if isinstance(rule, sp.Piecewise) else (rule, sp.oo, sp.S.Zero)
    if not within.diff(size).is_positive or beyond.has(size):
        raise UnsupportedError(f"{text(rule)} does not increase with {size} up to a bound and stay constant beyond it")
    (least,) = solve_linear([within - level], [size])
    if bound is sp.oo:
        return tail(law, least)
    return int(exceeds(bound, least)) * (tail(law, least) - tail(law, bound)) + int(exceeds(beyond, level)) * tail(
        law, bound
    )


@dataclass(frozen=True)
class Jumps:
    """Upward jumps at `rate` whose sizes have the law `size`. One that would end above `ceiling` is not made.

    >>> from symqueue import General
    >>> x, y, T = sp.symbols("x y T", positive=True)
    >>> Jumps(2, General("H"), T).over(x, y, assume=x < T)
    -2*tail_H(T - y) + 2*tail_H(x - y)
    """

    rate: Any
    size: Law
    ceiling: Any = sp.oo

    def over(self, level: Any, start: Any = 0, assume: Any = ()) -> sp.Expr:
        """The rate of jumps from `start` that end above `level`, which is not below it."""
        level, start, ceiling = map(exact, (level, start, self.ceiling))
        passing = tail(self.size, level - start)
        if ceiling is sp.oo:
            return self.rate * passing
        facts = exact_conditions(assume)
        if decide(level >= ceiling, facts):
            return sp.S.Zero
        if not decide(level <= ceiling, facts):
            raise UndecidedError(f"assume on which side of the ceiling {text(ceiling)} the level {text(level)} lies")
        return self.rate * (passing - tail(self.size, ceiling - start))
