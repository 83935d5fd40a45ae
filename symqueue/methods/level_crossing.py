"""Level crossing: in the long run a workload falls through each level as often as it jumps over it.

It falls at unit speed, so the first rate is its density at that level (Brill, "Level Crossing Methods in Stochastic
Models").
"""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.calculus.piecewise import decide
from symqueue.errors import UndecidedError
from symqueue.laws import Law
from symqueue.notation import text


def tail(law: Law, x: Any) -> sp.Expr:
    """P(X > x) as an exact expression, for x >= 0. Unlike `law.sf`, it stays exact at a number."""
    level = sp.Dummy("x", positive=True)
    return law.sf(level).xreplace({level: exact(x)})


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
