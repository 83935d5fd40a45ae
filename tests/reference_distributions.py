"""Distributions by methods that share nothing with symqueue's inversion, and the accuracy that it promises."""

from contextlib import contextmanager
from functools import cache
from math import prod

import mpmath as mp
import numpy as np
import sympy as sp
from flint import acb, acb_series, arb, ctx, fmpq

from symqueue import s, z

_TALBOT_NODES = 130


def assert_promised(found, expected):
    """An absolute 1e-9, and a relative 1e-6 down to 1e-20."""
    expected = np.asarray(expected, float)
    allowed = np.minimum(1e-9 * np.maximum(expected, 1), 1e-6 * np.maximum(expected, 1e-20))
    assert np.shape(found) == expected.shape
    assert (abs(found - expected) <= allowed).all(), f"{found!r} should be {expected!r}"


@contextmanager
def _series_of(length):
    saved, ctx.cap = ctx.cap, length
    try:
        with ctx.workprec(500 + 4 * length):
            yield acb_series([0, 1])
    finally:
        ctx.cap = saved


def _value(expr, known):
    if expr not in known:
        if expr.is_Rational:
            known[expr] = acb(fmpq(expr.p, expr.q))
        elif expr.is_number:
            known[expr] = acb(str(expr.evalf(300)))
        elif isinstance(expr, sp.exp):
            known[expr] = _value(expr.exp, known).exp()
        elif expr.is_Pow and expr.exp.is_Integer:
            power = _value(expr.base, known) ** abs(int(expr.exp))
            known[expr] = power if expr.exp > 0 else 1 / power
        else:
            combine = {sp.Add: sum, sp.Mul: prod, sp.Pow: lambda pair: pair[0] ** pair[1]}[expr.func]
            known[expr] = combine([_value(part, known) for part in expr.args])
    return known[expr]


def by_taylor_series(law, count):
    """The first masses and tails of a count, by power series arithmetic on its generating function."""
    with _series_of(count + 4) as x:
        series = _value(law.pgf(z), {z: x})
        masses = np.array([series[k].real for k in range(count)])
        return masses.astype(float), (1 - np.cumsum(masses)).astype(float)


def by_smooth_pieces(law, span, times, pole=0):
    """The cdf, sf and pdf just right of each time, if every delay is a multiple of `span`.

    The transform is expanded in exp(-span s). Each coefficient is the transform of a smooth function, which Talbot's
    contour inverts to some 50 digits if no singularity is right of `pole`. The density is wrong at an atom.
    """
    transform, span, times = law.lst(s), sp.Rational(str(span)), [sp.Rational(str(t)) for t in times]
    calls = [call for call in transform.atoms(sp.exp) if call.exp.is_polynomial(s) and call.has(s)]
    delays = {call: (-call.exp.diff(s) / span, sp.exp(call.exp.subs(s, 0))) for call in calls}
    assert all(steps.is_Integer for steps, _ in delays.values())
    most = int(max(times) / span) + 1
    with _series_of(most + 4 * int(sum(abs(steps) for steps, _ in delays.values()))) as x:
        factors = {call: x ** int(steps) * _value(weight, {}) for call, (steps, weight) in delays.items()}

        @cache
        def contour(octave):
            radius, nodes = arb(2 * _TALBOT_NODES) / 5 / arb(4) ** octave, []
            for k in range(_TALBOT_NODES):
                angle = arb.pi() * (k + 0.5) / _TALBOT_NODES
                point = acb(angle * angle.cot(), angle) * radius + float(pole)
                weight = acb(1, angle / angle.sin() ** 2 - angle.cot()) * radius / _TALBOT_NODES
                nodes.append((point, weight, acb_series([1]) * _value(transform, factors | {s: point})))
            return nodes

        rows = []
        for t in times:
            below = density = arb(0)
            for n in range(int(t / span) + 1):
                since = t - n * span or sp.Integer(4) ** -130
                elapsed = _value(since, {})
                for point, weight, pieces in contour(int(np.ceil(np.log2(float(since)) / 2))):
                    term = weight * (point * elapsed).exp() * pieces[n]
                    below, density = below + (term / point).real, density + term.real
            rows.append([float(below), float(1 - below), float(density)])
    return np.array(rows).T


def erlang_tail(load, t):
    """P(W > t) in M/D/1 with unit service, by Erlang's finite sum."""
    with mp.workdps(60 + int(t) * (3 if load < 0.2 else 1)):
        load, t = mp.mpf(str(load)), mp.mpf(str(t))
        terms = ((load * (k - t)) ** k * mp.exp(load * (t - k)) / mp.factorial(k) for k in range(int(t) + 1))
        return float(1 - (1 - load) * mp.fsum(terms))


def borel_mass(load, n, start=1):
    """The chance that a busy period of M/D/1 which begins with `start` customers serves n (Borel and Tanner)."""
    x = mp.mpf(str(load)) * n
    return start * mp.exp(-x) * x ** (n - start) / mp.factorial(n - start) / n if n >= start else mp.mpf(0)


def takacs_density(rate, sum_density, t, terms):
    """The density of a busy period by Takacs's series, given the density of the sum of n service times."""
    with mp.workdps(60 + terms):
        x = mp.mpf(str(rate)) * mp.mpf(str(t))
        chances = ((n, mp.exp(-x) * x ** (n - 1) / mp.factorial(n)) for n in range(1, terms))
        return float(mp.fsum(chance * sum_density(n, mp.mpf(str(t))) for n, chance in chances))


def irwin_hall(low, high):
    """The density of the sum of n uniform times, as a function of n and t."""

    def density(n, t):
        width = mp.mpf(str(high)) - mp.mpf(str(low))
        x = (t - n * mp.mpf(str(low))) / width
        terms = ((-1) ** k * mp.binomial(n, k) * (x - k) ** (n - 1) for k in range(int(x) + 1))
        return mp.fsum(terms) / mp.factorial(n - 1) / width if 0 <= x < n else 0

    return density


def gamma_sum(shape, rate):
    """The density of the sum of n gamma times, as a function of n and t."""

    def density(n, t):
        a, b = n * mp.mpf(str(shape)), mp.mpf(str(rate))
        return b * (b * t) ** (a - 1) * mp.exp(-b * t) / mp.gamma(a)

    return density


def wait_by_renewal_equation(rate, tail, integrated_tail, end, steps=3000):
    """P(W > end) in M/G/1, from g(t) = rate (integral of the tail beyond t + integral of g(t - x) tail(x) dx).

    The trapezoidal rule on three grids, extrapolated. Kinks of the tail must lie on the coarsest.
    """

    def on_grid(count):
        t, step = np.linspace(0, end, count + 1, retstep=True)
        kernel, free, g = rate * step * tail(t), rate * integrated_tail(t), np.zeros(count + 1)
        g[0] = free[0]
        for n in range(1, count + 1):
            g[n] = (free[n] + kernel[n] * g[0] / 2 + kernel[1:n] @ g[n - 1 : 0 : -1]) / (1 - kernel[0] / 2)
        return g[-1]

    coarse, middle, fine = (on_grid(steps * k) for k in (1, 2, 4))
    return (64 * fine - 20 * middle + coarse) / 45
