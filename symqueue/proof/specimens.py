"""Real laws of many kinds, to stand in for an arbitrary one."""

from collections.abc import Callable
from functools import lru_cache
from random import Random

import sympy as sp

from symqueue.algebra.atoms import LST, PGF, LawFunction, Moment
from symqueue.algebra.sampling import draw
from symqueue.errors import UnsupportedError
from symqueue.laws import (
    Deterministic,
    Erlang,
    Exponential,
    Finite,
    Gamma,
    Geometric,
    HyperExponential,
    Law,
    Poisson,
    TimeLaw,
    Uniform,
)

_R = sp.Rational
_MEAN = sp.Dummy("mean", positive=True)

TIMES: list[Callable[[sp.Expr, int], Law]] = [  # of a mean m and a whole number k >= 2
    lambda m, k: Exponential(1 / m),
    lambda m, k: Deterministic(m),
    lambda m, k: Erlang(k, k / m),
    lambda m, k: HyperExponential([_R(1, k + 1), _R(k, k + 1)], [2 / (m * (k + 1)), 2 * k / (m * (k + 1))]),
    lambda m, k: Uniform(m * (1 - _R(1, k - 1)), m * (1 + _R(1, k - 1))),
    lambda m, k: Gamma(_R(1, k), 1 / (k * m)),
    lambda m, k: HyperExponential([_R(1, 2), _R(1, 3), _R(1, 6)], [1 / m, _R(k + 1, 3) / m, _R(k + 1, 3 * k - 3) / m]),
]
COUNTS: list[Callable[[sp.Expr, int], Law]] = [
    lambda m, k: Finite({k - 1: 1}),
    lambda m, k: Finite({1: _R(1, 2), k: _R(1, 2)}),
    lambda m, k: Geometric(1 / (1 + m)),
    lambda m, k: Poisson(m),
    lambda m, k: Finite({0: 1 - _R(1, k), k + int(m): _R(1, k)}),
    lambda m, k: Finite({1: _R(1, 2), 2: _R(1, 3), k + 2 + int(m): _R(1, 6)}),
    lambda m, k: Finite({0: _R(1, 4), 1: _R(1, 4), k: _R(1, 3), 2 * k + 1: _R(1, 6)}),
]
_BOUNDED = {False: (1, 4), True: (0, 1, 4, 5, 6)}
"""Which of TIMES, and of COUNTS, have bounded support."""
EXTREMES: list[dict[int, sp.Expr]] = [  # {value: probability}, for counts as it is and for times scaled to a mean
    masses
    for r in (2, 5, 100, 10**4)
    for masses in (
        {0: 1 - _R(1, r), r: _R(1, r)},
        {0: _R(1, r**2), 1: 1 - _R(1, r**2)},
        {0: 1 - _R(1, r**2), 3: _R(1, r**2)},
        {1: 1 - _R(1, r**2), r + 1: _R(1, r**2)},
        {1: _R(1, r + 1), r: _R(r, r + 1)},
    )
]


class _Atoms(TimeLaw):
    """A time with finitely many values. It prints as the `from_lst` that rebuilds it."""

    def __init__(self, count: Finite, mean: sp.Expr) -> None:
        self.count, self.unit = count, mean / count.mean
        super().__init__(lambda x: sp.Add(*[p * sp.exp(-k * self.unit * x) for k, p in count.masses]))

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return self.count._survival(t / self.unit)


@lru_cache(maxsize=2048)
def _specimen(discrete: bool, kind: int, mean: sp.Expr, k: int) -> Law:
    if kind >= len(TIMES):
        count = Finite(EXTREMES[kind - len(TIMES)])
        return count if discrete else _Atoms(count, mean)
    return (COUNTS if discrete else TIMES)[kind](mean, k)


def specimen(
    discrete: bool, kind: int | None, random: Random, spread: int, mean: sp.Expr | None = None, bounded: bool = False
) -> Law:
    """A law of the given kind (the extremes are numbered after the others), or of any ordinary one.

    A law of times has exactly the given mean. With `bounded`, a kind of bounded support stands in for another.
    """
    k = random.randint(2, 3 + 2 * spread) if spread < 3 else random.choice([2, 3, 7, 30, 60])
    mean = draw(_MEAN, random, min(spread, 2) if discrete else spread) if mean is None else mean
    kind = random.randrange(len(TIMES)) if kind is None else kind
    if bounded and kind < len(TIMES):
        kind = _BOUNDED[discrete][kind % len(_BOUNDED[discrete])]
    return _specimen(discrete, kind, mean, k)


@lru_cache(maxsize=8192)
def realised(atom: sp.Expr, law: Law) -> sp.Expr:
    """A moment or function of an arbitrary law, for the real law `law`."""
    if hasattr(atom, "for_law"):
        return atom.for_law(law)
    if isinstance(atom, Moment):
        return _moment(law, atom.order)
    assert isinstance(atom, LawFunction)
    if isinstance(atom, LST | PGF):
        return _derivative(law, atom.func, atom.order).xreplace({_X: atom.point})
    return sp.Piecewise(
        (int(atom.order == 0), atom.point < 0),
        (_derivative(law, atom.func, atom.order).xreplace({_X: atom.point}), True),
    )


_X = sp.Dummy("x", real=True)


@lru_cache(maxsize=8192)
def _moment(law: Law, order: int) -> sp.Expr:
    return law.moment(order)


@lru_cache(maxsize=8192)
def _derivative(law: Law, function: type, order: int) -> sp.Expr:
    if order:
        if function not in (LST, PGF) and isinstance(law, Deterministic | _Atoms):
            return sp.nan  # a fixed time has no density
        return _derivative(law, function, order - 1).diff(_X)
    value = law.lst(_X) if function is LST else law.pgf(_X) if function is PGF else law._survival(_X)
    if value is None:
        raise UnsupportedError(f"{law} has no closed form for its distribution")
    return value
