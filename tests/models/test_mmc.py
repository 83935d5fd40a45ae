import pickle
from itertools import product
from math import factorial

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.linalg import expm

import symqueue as sq
from symqueue import MMc, s, z
from symqueue.errors import DomainError
from symqueue.methods import factored

lam, mu, theta, t = sp.symbols("lambda mu theta t", positive=True)
c, K, N, k = sp.symbols("c K N k", positive=True, integer=True)
R = sp.Rational
SHARES = ("blocking_probability", "delay_probability", "abandonment_probability")
SYMBOLS = {"capacity": K, "population": N, "patience": theta}
MIXES = [[name for name, on in zip(SYMBOLS, flags, strict=True) if on] for flags in product((0, 1), repeat=3)]
every_mix = pytest.mark.parametrize("names", MIXES, ids=lambda names: "-".join(names) or "plain")


class Generator:
    """The queue as matrices, cut at a state: one for the number present, and one for a customer's place in line."""

    def __init__(self, arrival, service, servers, capacity=None, population=None, patience=0, cut=120):
        arrival, service, patience = float(arrival), float(service), float(patience)
        self.n = n = np.arange(min(capacity or cut, population or cut) + 1)
        self.queue = np.maximum(n - servers, 0)
        up = arrival * (population - n if population else np.ones(len(n)))
        down = service * (n - self.queue) + patience * self.queue
        rates = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
        system = (rates - np.diag(rates.sum(axis=1))).T
        system[-1] = 1
        self.p = np.linalg.solve(system, np.eye(len(n))[-1])
        found = up * self.p / (up @ self.p)
        # Place 0 is in service, and place i has i - 1 waiting ahead.
        start = np.append(found[:servers].sum(), found[servers:-1])
        ahead = servers * service + patience * np.arange(len(start) - 1)
        self.line = np.diag(ahead, -1) - np.diag(np.append(service, ahead + patience))
        self.served = np.linalg.solve(-self.line, np.eye(len(start))[0] * service)
        self.start = start / (start @ self.served)
        self.shares = dict(zip(SHARES, (found[-1], start[1:].sum(), start @ (1 - self.served)), strict=True))

    def _phases(self, quantity):
        first = int(quantity == "waiting_time")
        return self.start[first:], self.line[first:, first:], self.served[first:]

    def _count(self, quantity):
        return self.n if quantity == "number_in_system" else self.queue

    def moment(self, quantity, order):
        if quantity.startswith("number"):
            return self._count(quantity) ** order @ self.p
        start, line, served = self._phases(quantity)
        return factorial(order) * start @ np.linalg.matrix_power(np.linalg.inv(-line), order) @ served

    def sf(self, quantity, x):
        if quantity.startswith("number"):
            return self.p[self._count(quantity) > x].sum()
        start, line, served = self._phases(quantity)
        return start @ expm(line * x) @ served

    def transform(self, quantity, x):
        if quantity.startswith("number"):
            return x ** self._count(quantity) @ self.p
        start, line, served = self._phases(quantity)
        return 1 - x * start @ np.linalg.solve(x * np.eye(len(start)) - line, served)


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-13)


def numbers(names):
    values = {"capacity": 6, "population": 8, "patience": R(3, 10)}
    return R(2, 5) if "population" in names else R(8, 5), R(9, 10), {name: values[name] for name in names}


@every_mix
def test_numbers_agree_with_the_generator(names):
    arrival, service, options = numbers(names)
    queue, chain = MMc(arrival, service, 3, **options), Generator(arrival, service, 3, **options)
    assert {name: float(getattr(queue, name)) for name in SHARES} == close(chain.shares)
    for name in queue.laws:
        law, first, second = getattr(queue, name), chain.moment(name, 1), chain.moment(name, 2)
        assert [float(law.moment(3)), float(law.variance)] == close([chain.moment(name, 3), second - first**2])
        assert list(law.sf([0, 1, 4])) == close([chain.sf(name, x) for x in (0, 1, 4)])
        assert law.cdf(2) == close(1 - chain.sf(name, 2))


def written_out(term, *limits):
    if not limits:
        return term.replace(sp.Sum, written_out)
    *inner, (index, low, high) = limits
    if not (high - low).is_Integer:
        return sp.Sum(term, *limits)
    return sp.Add(
        *[written_out(term.subs(index, i), *[one.subs(index, i) for one in inner]) for i in range(low, high + 1)]
    )


def by_quadrature(term, limit):
    return sp.Float(quad(sp.lambdify(limit[0], term, "math"), *map(float, limit[1:]), epsrel=1e-11)[0])


@pytest.mark.parametrize("names", [[], ["capacity"], ["population"], ["patience"], list(SYMBOLS)], ids=str)
def test_symbols_agree_with_the_generator(names):
    arrival, service, options = numbers(names)
    queue, chain = MMc(lam, mu, c, **{name: SYMBOLS[name] for name in names}), Generator(arrival, service, 3, **options)
    values = {lam: arrival, mu: service, c: sp.Integer(3)} | {SYMBOLS[name]: sp.S(v) for name, v in options.items()}

    def at(expr):
        expr = expr.xreplace(values | {t: sp.Integer(2), k: sp.Integer(4)})
        return float(expr.replace(sp.Sum, written_out).replace(sp.Integral, by_quadrature))

    assert {name: at(getattr(queue, name)) for name in SHARES} == close(chain.shares)
    for name in queue.laws:
        law = getattr(queue, name)
        transform = law.pgf(z).xreplace({z: R(1, 2)}) if law.discrete else law.lst(s).xreplace({s: R(1, 2)})
        assert at(transform) == close(chain.transform(name, 0.5))
        assert at(law.moment(2)) == close(chain.moment(name, 2))
        assert at(law.sf(t)) == close(chain.sf(name, 2))
        if law.discrete:
            assert at(law.pmf(k)) == close(chain.sf(name, 3) - chain.sf(name, 4))


def cancels(difference):
    """Whether the normal form is zero, at load 1 and elsewhere. The sums need not be carried out."""
    cases = [difference.replace(sp.Piecewise, lambda *pieces, i=i: pieces[i][0]) for i in (0, -1)]
    return factored(cases[0].subs(lam, c * mu) if difference.has(sp.Piecewise) else 0) == factored(cases[1]) == 0


@every_mix
def test_littles_law_and_conservation_of_customers(names):
    queue = MMc(lam, mu, c, **{name: SYMBOLS[name] for name in names})
    present, waiting = queue.number_in_system.mean, queue.number_in_queue.mean
    offered = lam * (N - present) if "population" in names else lam
    served = offered * (1 - queue.blocking_probability - queue.abandonment_probability)
    assert cancels(served - mu * (present - waiting))
    if "patience" not in names:
        assert cancels(waiting - served * queue.waiting_time.mean)


def test_reductions():
    for name in MMc(lam, mu).laws:
        assert sq.check(getattr(MMc(lam, mu), name), getattr(sq.MG1(lam, sq.Exponential(mu)), name)).status == "proved"
    poisson = MMc(lam, mu, 2, capacity=5, patience=mu).number_in_system  # leaves at the rate of an infinite server
    assert sq.check(poisson.pgf(z), MMc(lam, mu, 5, capacity=5).number_in_system.pgf(z)).status == "proved"
    assert sq.check(MMc(lam, mu, 7, population=4).number_in_system.pgf(z), ((mu + lam * z) / (mu + lam)) ** 4)
    loss, delay = MMc(lam, mu, c, capacity=c).blocking_probability, MMc(lam, mu, c).delay_probability
    assert sq.check(delay, c * loss / (c - lam / mu * (1 - loss)), lam < c * mu).status == "proved"


def test_load_one_with_finite_room():
    assert sq.check(MMc(mu, mu, capacity=K).number_in_system.variance, K * (K + 2) / 12).status == "proved"
    assert MMc(lam, mu, capacity=K).blocking_probability.subs({lam: 2, mu: 2, K: 9}) == R(1, 10)
    assert float(MMc(1, 1, capacity=10**6).number_in_system.mean) == 500_000
    assert float(MMc(6, 2, 3, capacity=9).waiting_time.mean) == close(Generator(6, 2, 3, 9).moment("waiting_time", 1))


def test_reference_values():
    assert float(MMc(25, 1, 30, capacity=30).blocking_probability) == pytest.approx(0.05260317222814061, rel=1e-14)
    assert float(MMc(1, R(10, 21), 3, patience=0.3).abandonment_probability) == pytest.approx(0.0997104191, abs=1e-10)
    assert float(MMc(40, 30, 3, capacity=7).sojourn_time.mean) == pytest.approx(0.03651700794328743, rel=1e-14)


def test_ten_thousand_servers():
    with mpmath.workdps(40):
        a, servers, patience = mpmath.mpf(9900), 10_000, mpmath.mpf(3) / 10
        loss = a**servers * mpmath.exp(-a) / mpmath.gammainc(servers + 1, a)
        above = mpmath.hyp1f1(1, servers / patience + 1, a / patience, maxterms=10**6)
        delayed = above * loss / (1 + (above - 1) * loss)
        expected = [loss, loss / (1 - a / servers * (1 - loss)), delayed * (1 + servers / a * (1 / above - 1))]
    found = [
        MMc(9900, 1, servers, capacity=servers).blocking_probability,
        MMc(9900, 1, servers).delay_probability,
        MMc(9900, 1, servers, patience=0.3).abandonment_probability,
    ]
    assert [*map(float, found)] == pytest.approx([*map(float, expected)], rel=1e-14)
    symbolic = MMc(lam, mu, c).delay_probability.subs({lam: 990, mu: 1, c: 1000})
    assert float(symbolic) == close(float(MMc(990, 1, 1000).delay_probability))
    wait = MMc(9900, 1, servers).waiting_time
    assert "MMc" in sq.latex(wait) and "0.2227769" in str(MMc(9900, 1, servers).derivation("delay_probability"))
    assert wait.quantile(0.99) == close(np.log(100 * float(expected[1])) / 100)


@pytest.mark.parametrize(("arrival", "options"), [(410, {"patience": 3}), (5, {"capacity": 480, "population": 520})])
def test_rounded_results_agree_with_the_generator(arrival, options):
    queue, chain = MMc(arrival, 1, 420, **options), Generator(arrival, 1, 420, **options, cut=560)
    assert float(queue.delay_probability) == close(chain.shares["delay_probability"])
    for name in queue.laws:
        assert float(getattr(queue, name).moment(2)) == close(chain.moment(name, 2))
    assert queue.sojourn_time.sf(1) == close(chain.sf("sojourn_time", 1))


def test_engsets_formula():
    a, n = lam / mu, sp.Symbol("n", integer=True)
    engset = sp.binomial(N - 1, c) * a**c / sp.Sum(sp.binomial(N - 1, n) * a**n, (n, 0, c))
    assert sq.check(MMc(lam, mu, c, capacity=c, population=N).blocking_probability, engset).status == "proved"
    found = MMc(1, 2, 3, capacity=3, population=7).blocking_probability
    assert float(found) == close(Generator(1, 2, 3, 3, 7).shares["blocking_probability"])


def test_a_whole_ratio_of_service_to_patience_loses_no_digits():
    queue, chain = MMc(0.01, 1, 2, patience=0.02), Generator(0.01, 1, 2, patience=0.02)
    assert float(queue.number_in_queue.mean) == pytest.approx(chain.moment("number_in_queue", 1), rel=1e-8)


@pytest.mark.parametrize("names", [["patience"], list(SYMBOLS)], ids=str)
def test_exported_functions(names):
    arrival, service, options = numbers(names)
    queue, chain = MMc(lam, mu, c, **{name: SYMBOLS[name] for name in names}), Generator(arrival, service, 3, **options)
    source, made = sq.export([lam, mu, c, *map(SYMBOLS.get, names)], queue.waiting_time.mean), {}
    exec(source, made)
    assert made["f"](*map(float, (arrival, service, 3, *options.values()))) == close(chain.moment("waiting_time", 1))


def test_laws_pickle():
    wait = MMc(lam, mu, c, patience=theta).number_in_queue
    mean = wait.mean
    assert pickle.loads(pickle.dumps(wait)).mean == mean


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"arrival_rate": 3}, "unstable.*load is 1"),
        ({"servers": 0}, "at least 1"),
        ({"servers": 2.5}, "whole"),
        ({"capacity": 2}, "counts those in service"),
        ({"population": 0}, "population"),
        ({"patience": -1}, "patience"),
        ({"service_rate": sq.Exponential(1)}, "service rate"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(DomainError, match=words):
        MMc(**{"arrival_rate": 1, "service_rate": 1, "servers": 3} | arguments)
