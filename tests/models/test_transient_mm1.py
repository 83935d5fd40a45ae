import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import sparse, stats

import symqueue as sq


def model(lam, pi, nu, start=2):
    return sq.TransientMM1(lam, 1, sq.Gamma(nu, pi), start)


def uniformised(lam, pi, nu, start, t, size):
    """P(t) for the chain (length, phase), phase 0 being busy, as a sum of positive terms."""
    rate, moves = lam + max(1, pi), sparse.lil_array((size * (nu + 1),) * 2)
    for j in range(size):
        for phase in range(nu + 1):
            here = j * (nu + 1) + phase
            if j + 1 < size:
                moves[here + nu + 1, here] += lam
            if phase == 0 and j:
                moves[(j - 1) * (nu + 1) + (j == 1), here] += 1
            elif phase:
                moves[here + 1 if phase < nu else here - nu + (j == 0), here] += pi
            moves[here, here] += rate - lam - (pi if phase else 1)
    moves, state, total = moves.tocsr() / rate, np.eye(1, size * (nu + 1), start * (nu + 1))[0], 0
    for weight in stats.poisson.pmf(np.arange(int(rate * t + 15 * np.sqrt(rate * t) + 150)), rate * t):
        total, state = total + weight * state, moves @ state
    table = total.reshape(size, nu + 1)
    return table[:, 0], table[:, 1:].sum(axis=1)


@pytest.mark.parametrize(
    ("lam", "pi", "nu", "start", "t"),
    [
        (0.6, 1.5, 2, 2, 3),
        (0.9, 8, 3, 2, 50),
        (0.5, 0.3, 1, 1, 0.01),
        (1, 1, 2, 5, 200),
        (1.4, 2.5, 4, 3, 300),
        (0.9, 3, 2, 2, 1000),
        (0.05, 0.02, 3, 12, 40),
    ],
)
def test_against_uniformisation(lam, pi, nu, start, t):
    busy, away = uniformised(lam, pi, nu, start, t, 500)
    queue, lengths = model(lam, pi, nu, start), np.arange(20)
    assert queue.probability(t, lengths) == pytest.approx(busy[:20], rel=1e-9, abs=0)
    assert queue.probability(t, lengths, busy=False) == pytest.approx(away[:20], rel=1e-9, abs=0)


def test_a_real_shape_against_inversion_in_fifty_digits():
    assert model(0.6, 1.5, 2.5).probability(3, [0, 1], busy=False) == pytest.approx(
        [0.268287762832, 0.116296983466], abs=1e-12
    )


@pytest.mark.parametrize(("lam", "pi", "nu", "t"), [(0.6, 1.5, 2.5, 3), (0.9, 5, 1.3, 8), (1.2, 1, 2, 4)])
@pytest.mark.parametrize("busy", [True, False])
def test_the_series_agrees_with_the_contour(lam, pi, nu, t, busy):
    queue = model(lam, pi, nu)
    by_series = queue.probability(t, [1, 4], busy, method="series")
    assert by_series == pytest.approx(queue.probability(t, [1, 4], busy), rel=1e-9)


def test_the_series_as_printed_gives_the_wrong_value():
    assert model(0.6, 1.5, 2).probability(3, 0, False, method="printed") == pytest.approx(0.1640928443547, rel=1e-9)


@pytest.mark.parametrize("lam", [0.6, 1.3])
def test_probabilities_sum_to_one(lam):
    queue, times, lengths = model(lam, 0.7, 1.7), np.array([[0], [0.5], [10]]), np.arange(70)
    total = queue.probability(times, lengths) + queue.probability(times, lengths, busy=False)
    assert total.sum(axis=1) == pytest.approx(1, abs=1e-11)


def test_the_stationary_limit():
    queue, lengths = model(0.5, 1.5, 2.5), np.arange(6)
    stationary = sq.MG1(0.5, sq.Exponential(1), vacation=sq.Gamma(2.5, 1.5)).number_in_system.pmf(lengths)
    assert queue.probability(1000, lengths) + queue.probability(1000, lengths, False) == pytest.approx(stationary)


def test_the_busy_cycle_against_numerical_derivatives():
    def transform(s):
        xi = (s + 1.6 - mpmath.sqrt((s + 1.6) ** 2 - 2.4)) / 1.2
        return (1.5 / (2.1 + s - 0.6 * xi)) ** 2.5

    for n in (1, 2, 3):
        assert float(model(0.6, 1.5, 2.5).busy_cycle.moment(n)) == pytest.approx(abs(mpmath.diff(transform, 0, n)))
    assert model(1, 1.5, 2).busy_cycle.mean is sp.oo


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: model(0.6, 1.5, 0.5), "shape must be at least 1"),
        (lambda: model(0.6, 1.5, 2, start=0), "at the start"),
        (lambda: model(2, 1.5, 2).busy_cycle, "may never end"),
        (lambda: model(0.6, 1.5, 2).probability(-1, 1), "not negative"),
        (lambda: model(0.6, 1.5, 2).probability(1, 1.5), "whole number"),
        (lambda: model(0.6, 1.5, 2).probability([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: model(sp.Symbol("a", positive=True), 1.5, 2).probability(1, 1), "numbers in place of a"),
    ],
)
def test_bad_input(attempt, words):
    with pytest.raises(sq.SymqueueError, match=words):
        attempt()
