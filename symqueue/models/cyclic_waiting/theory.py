"""The laws of the cyclic-waiting queue, derived once for symbolic rates and cycle."""

from functools import cache, cached_property

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.limits import limit
from symqueue.laws import CountLaw, GeneralDiscrete, TimeLaw
from symqueue.methods import factored, integrate, specialise, summation, tidied
from symqueue.methods.embedded_chain import solve_reflected, solve_skip_free

lam, mu, T = sp.symbols("lambda mu T", positive=True)
STABILITY = lam / mu < (1 - sp.exp(-mu * T)) / (sp.exp(lam * T) - 1)
"""That a wait shrinks on average from one customer to the next: the step in `_cycles_waited` has a negative mean."""

_ARRIVES_FIRST = lam / (lam + mu)
"""The probability that the next arrival comes before a service ends."""
_x, _y, _u = (sp.Dummy(name, positive=True) for name in "xyu")


def _density(rate: sp.Expr, x: sp.Expr) -> sp.Expr:
    return rate * sp.exp(-rate * x)


def _wrapped(rate: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The density of an exponential time modulo T."""
    return _density(rate, x) / (1 - sp.exp(-rate * T))


def _count(pgf: sp.Expr) -> CountLaw:
    return CountLaw(lambda x: pgf.xreplace({z: x}), [STABILITY])


@cache
def _whole_cycles(rate: sp.Expr) -> CountLaw:
    """The number of whole cycles in an exponential time."""
    i = sp.Dummy("i", integer=True)
    mass = integrate(_density(rate, _u), (_u, i * T, (i + 1) * T))
    pgf = factored(summation(mass * _x**i, (i, 0, sp.oo), assume=_x < 1))
    return CountLaw(lambda x: pgf.xreplace({_x: x}))


def _cycles_begun(x: sp.Expr) -> sp.Expr:
    """The generating function of the cycles that it takes to outlast (the rest of) a service."""
    return x * _whole_cycles(mu).pgf(x)


@cache
def _cycles_waited() -> CountLaw:
    """K = W/T, from K' = max(0, K + D) with D = ceil((service - time to the next arrival)/T)."""
    down = _whole_cycles(lam).pgf(1 / z)
    return _count(solve_reflected(_ARRIVES_FIRST * _cycles_begun(z) + (1 - _ARRIVES_FIRST) * down, down, z))


@cache
def _must_wait() -> sp.Expr:
    return factored(1 - _cycles_waited().pgf(0))


@cache
def _circling() -> CountLaw:
    """K given K > 0, which is geometric."""
    return _count(factored(1 - (1 - _cycles_waited().pgf(z)) / _must_wait()))


@cache
def waiting_time() -> TimeLaw:
    return TimeLaw(lambda x: _cycles_waited().pgf(sp.exp(-x * T)), [STABILITY])


@cache
def waits_longer() -> sp.Lambda:
    """P(W > t)."""
    again = factored(1 - limit(_circling().pgf(z) / z, z, 0))
    return sp.Lambda(_u, _must_wait() * again ** sp.floor(_u / T))


@cache
def number_at_service_start() -> CountLaw:
    """Nobody, if the customer does not wait; else that customer and those who came during its wait."""
    return _count(1 - _must_wait() * (1 - z * _circling().pgf(sp.exp(-lam * T * (1 - z)))))


@cache
def _gap_density() -> sp.Expr:
    """At y: the service ends at x in its cycle, and the next customer is at its start at x + y or x + y - T."""
    same, following = (_wrapped(mu, _x) * _wrapped(lam, _x + _y - shift) for shift in (0, T))
    return tidied(integrate(same, (_x, 0, T - _y)) + integrate(following, (_x, T - _y, T)))


@cache
def idle_gap() -> TimeLaw:
    """(time to the next arrival - service) modulo T."""
    parts = [factored(integrate(part * sp.exp(-s * _y), (_y, 0, T))) for part in sp.Add.make_args(_gap_density())]
    return TimeLaw(lambda x: sp.Add(*parts).xreplace({s: x}))


@cache
def gap_is_longer() -> sp.Lambda:
    """P(gap > t)."""
    return sp.Lambda(_u, sp.Piecewise((integrate(_gap_density(), (_y, _u, T)), _u < T), (0, True)))


@cache
def embedded_chain() -> CountLaw:
    """The chain of Lakatos's matrix (1).

    G customers arrive in the cycles that outlast a service. B arrive between two starts of service if the second
    customer is already present: it comes round after a time y, and if the service outlasts y, G more arrive.
    """
    G, B = GeneralDiscrete("G"), GeneralDiscrete("B")
    first_row = 1 - _ARRIVES_FIRST + _ARRIVES_FIRST * z * G.pgf(z)
    chain = solve_skip_free([first_row, first_row], B.pgf(z), z)
    p_0, p_1 = chain.boundary
    relative = 1 + tidied(p_1 / p_0) * z + factored((chain.pgf - p_0 - p_1 * z) / p_0)

    phase = sp.Lambda(_x, factored(integrate(_wrapped(lam, _y) * sp.exp(-_x * _y), (_y, 0, T))))
    outlasting = _cycles_begun(sp.exp(-lam * T * (1 - z)))
    between = phase(lam - lam * z) - phase(lam - lam * z + mu) * (1 - outlasting)
    laws = {G: _count(outlasting), B: _count(between)}
    empty = 1 - factored(1 - specialise(p_0, laws))
    return _Chain(lambda x: empty * specialise(relative, laws | {z: x}), [STABILITY])


_k, _c, _a, _b = (sp.Dummy(name, positive=True) for name in "kcab")
_MEANINGS = {
    _k: _ARRIVES_FIRST,
    1 - _k: mu / (lam + mu),
    _c: lam * T,
    _a: 1 / (sp.exp(lam * T) - 1),
    _b: 1 - sp.exp(-mu * T),
}
_ABOVE_ONE = _k / ((1 - _k) * _a * _b)
"""The probability of the states above 1."""


def _abbreviated(expr: sp.Expr) -> sp.Expr:
    """A dimensionless `expr` in the symbols of `_MEANINGS`."""

    def power(exponent: sp.Expr) -> sp.Expr:
        return (1 + 1 / _a) ** exponent.diff(lam, T) / (1 - _b) ** exponent.diff(mu, T)

    return expr.replace(sp.exp, power).xreplace({lam: _c, mu: _c * (1 - _k) / _k, T: sp.S.One})


def _over_boundary_mass(expr: sp.Expr) -> sp.Expr:
    """`expr` over the denominator p_0 + p_1, which vanishes at the edge of stability."""
    return tidied(expr * (1 - _ABOVE_ONE)) / (1 - _ABOVE_ONE)


class _Chain(CountLaw):
    """The mean is written k + w u and the variance k (1 - k) + w ((2 - w) u^2 + v), with w = `_ABOVE_ONE`.

    u and v are solved for, so the grouping cannot change a value. It makes the formulas a fifth as long.
    """

    @cached_property
    def _excess(self) -> sp.Expr:
        return _over_boundary_mass((_abbreviated(super().moment(1)) - _k) / _ABOVE_ONE)

    def moment(self, n: int) -> sp.Expr:
        return (_k + _ABOVE_ONE * self._excess).xreplace(_MEANINGS) if n == 1 else super().moment(n)

    def central_moment(self, n: int) -> sp.Expr:
        if n != 2:
            return super().central_moment(n)
        bernoulli, square = _k * (1 - _k), (2 - _ABOVE_ONE) * self._excess**2
        rest = _over_boundary_mass((_abbreviated(super().central_moment(2)) - bernoulli) / _ABOVE_ONE - square)
        return (bernoulli + _ABOVE_ONE * (square + rest)).xreplace(_MEANINGS)
