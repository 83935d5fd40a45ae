"""A 1000-point distribution curve from a transform, beside mpmath.invertlaplace point by point;
and how the time grows with the size of three problems.

Ours starts each time from a law that has computed nothing. The peer gets the transform ready made,
uses its default method and precision, and is timed on every twentieth point, in turns with ours.
"""

from collections.abc import Callable

import mpmath
import numpy as np
import sympy as sp
from measure import best_time, report

import symqueue as sq

POINTS, EVERY, REPEATS, TARGET = 1000, 20, 9, 20
FIXED = sq.Deterministic(1)
CURVES = [
    ("M/D/1 wait", sq.MG1(0.5, FIXED).waiting_time, "cdf", 10),
    ("M/D/1 wait, tail to 1e-17", sq.MG1(0.5, FIXED).waiting_time, "sf", 30),
    ("M/D/1 wait, load 0.99", sq.MG1(0.99, FIXED).waiting_time, "cdf", 300),
    ("fixed service and vacations", sq.MG1(0.5, FIXED, vacation=FIXED).waiting_time, "cdf", 10),
    ("uniform service", sq.MG1(0.5, sq.Uniform(0.5, 1.5)).waiting_time, "cdf", 10),
    ("gamma service", sq.MG1(0.5, sq.Gamma(2.5, 2.5)).waiting_time, "cdf", 10),
    ("gamma service, fixed vacations", sq.MG1(0.5, sq.Gamma(2.5, 2.5), vacation=FIXED).waiting_time, "pdf", 10),
    ("Erlang service and vacations", sq.MG1(0.5, sq.Erlang(2, 2), vacation=sq.Erlang(3, 2)).waiting_time, "cdf", 10),
    ("M/M/1 busy period", sq.MG1(0.5, sq.Exponential(1)).busy_period, "cdf", 20),
]


def cold(law: sq.Law) -> sq.Law:
    """The same transform in a law that has computed nothing yet."""
    return law.named(repr(law))


def peer(law: sq.Law, kind: str) -> Callable[[float], float]:
    lst = law.lst(sq.s)
    transform = sp.lambdify(sq.s, {"cdf": lst / sq.s, "sf": (1 - lst) / sq.s, "pdf": lst}[kind], "mpmath")
    return lambda t: float(mpmath.invertlaplace(transform, t))


def compare(name: str, law: sq.Law, kind: str, end: float) -> None:
    t, theirs = np.linspace(end / POINTS, end, POINTS), peer(law, kind)
    some = t[EVERY - 1 :: EVERY]
    runs = [
        (best_time(lambda: getattr(cold(law), kind)(t), 1, cold=True), best_time(lambda: [theirs(x) for x in some], 1))
        for _ in range(REPEATS)
    ]
    ours, slow = np.min(runs, axis=0) * (1, EVERY)
    gap = abs(getattr(law, kind)(some) - [theirs(x) for x in some]).max()
    figure = f"{ours * 1e3:.0f} ms, {slow / ours:.0f} times faster; peer off by {gap:.0e}"
    report(f"{kind} at {POINTS} points: {name}", figure, f"{TARGET} times", slow / ours >= TARGET)


def dense_phase_type(order: int) -> sq.Law:
    random = np.random.default_rng(1)
    moves = random.random((order, order))
    return sq.PhaseType(random.dirichlet(np.ones(order)), moves - np.diag(moves.sum(axis=1) + 2 * random.random(order)))


GROWTH: list[tuple[str, Callable[[int], object], int]] = [
    ("Poisson quantile, by the mean", lambda mean: sq.Poisson(mean).quantile(0.99), 20_000),
    ("M/D/1 tail at load 0.1, by its end", lambda end: sq.MG1(0.1, FIXED).waiting_time.sf(np.arange(end + 1)), 100),
    (
        "wait with a dense phase-type service, by its entries",
        lambda entries: sq.MG1(0.5, dense_phase_type(round(entries**0.5))).waiting_time.sf([1, 5]),
        2500,
    ),
]


def growth(name: str, work: Callable[[int], object], size: int) -> None:
    small, large = (best_time(lambda n=n: work(n), 2, cold=True) for n in (size, 10 * size))
    figure = f"{small * 1e3:.0f} ms at {size}, {large / small:.1f} times that at {10 * size}"
    report(name, figure, "10 times", large / small <= 10)


if __name__ == "__main__":
    for case in GROWTH:
        growth(*case)
    for curve in CURVES:
        compare(*curve)
