import pickle
from random import Random

import mpmath
import pytest
import sympy as sp

import symqueue as sq
from symqueue import s
from symqueue.algebra.roots import SoleRoot
from symqueue.errors import DomainError, UndecidedError
from symqueue.methods import specialise, tidied

a, lam, mu = sp.symbols("a lambda mu", positive=True)
x, y = sp.symbols("x y", real=True)
R = sp.Rational
A = sq.General("A")
sigma = sq.root(sp.Eq(x, A.lst(mu - mu * x)), x, between=(0, 1), name="sigma")
fixed = specialise(sigma, {A: sq.Deterministic(1 / lam)})
small = sq.root(mu * x**2 - (lam + mu + a) * x + lam, x, between=(0, 1), name="r")
radical = sp.sqrt((lam + mu + a) ** 2 - 4 * lam * mu)


@pytest.mark.parametrize("load", [R(1, 2000), R(1, 2), R(999, 1000), 1 - R(1, 10**12)])
def test_the_root_of_a_queue_with_fixed_gaps_is_lamberts_function(load):
    with mpmath.workdps(120):
        rho = mpmath.mpf(load.p) / load.q
        expected = -rho * mpmath.lambertw(-mpmath.exp(-1 / rho) / rho)
        assert mpmath.almosteq(mpmath.mpf(fixed.subs({lam: load, mu: 1}).evalf(70)), expected, 1e-68, 0)


@pytest.mark.parametrize(
    ("equation", "between", "start"),
    [
        (x * sp.exp(x) - 1, (-sp.oo, sp.oo), 0.5),
        (x**5 - x - 1, (-sp.oo, sp.oo), 1.2),
        (sp.log(x) + x, (0, sp.oo), 0.5),
        (x - 3 * sp.log(x), (2, sp.oo), 4.5),
        (x * sp.exp(-x) - R(1, 10), (1, sp.oo), 3.5),
        (x * sp.log(x) + R(1, 10), (0, R(1, 3)), 0.03),
        (sp.tan(x) - x, (4, R(47, 10)), 4.49),
        (x - sq.Uniform(0, 3).lst(1 - x), (0, 1), 0.5),
    ],
)
def test_values(equation, between, start):
    expected = mpmath.findroot(sp.lambdify(x, equation, "mpmath"), start)
    assert float(sq.root(equation, x, between)) == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize("seed", range(20))
def test_roots_are_counted_in_the_open_interval(seed):
    random = Random(seed)
    zeros = random.sample([R(k, 4) for k in range(-6, 7)], 4)
    low, high = sorted(random.sample([*zeros, R(1, 3), -2, 2], 2))
    root = sq.root(sp.expand(sp.prod(x - zero for zero in zeros)) * sp.exp(x), x, (low, high))
    inside = [zero for zero in zeros if low < zero < high]
    if len(inside) == 1:
        assert float(root) == pytest.approx(float(inside[0]), abs=1e-30)
    else:
        with pytest.raises(DomainError, match="more than one root" if inside else "no root"):
            float(root)


def test_an_unstable_queue_has_no_root():
    for load in (1, 2):
        with pytest.raises(DomainError, match="no root"):
            float(fixed.subs({lam: load, mu: 1}))


def test_a_vouched_root_is_found_beside_a_branch_point():
    root = SoleRoot(*sq.root(x - sq.Pareto(R(3, 2), 1).lst(1 - x), x, (0, 1)).args)
    expected = mpmath.findroot(lambda v: v - 1.5 * mpmath.expint(2.5, 1 - v), 0.3)
    assert float(root) == pytest.approx(float(expected), rel=1e-13)


def test_it_prints_by_name_and_survives_pickling():
    assert (str(sigma**2), sp.latex(sigma**2)) == ("sigma**2", r"\sigma^{2}")
    assert sigma.free_symbols == {mu}
    assert pickle.loads(pickle.dumps(sigma)) == sigma
    assert sq.root(x**2 - a, x, (0, sp.oo)) == sq.root(y**2 - a, y, (0, sp.oo))


def test_a_root_inside_another_keeps_its_own_variable():
    square = sq.root(x**2 - a, x, (0, sp.oo))
    for put in (square.subs, lambda old, new: square.xreplace({old: new})):
        assert float(put(a, square).subs(a, 5)) == pytest.approx(5**0.25, rel=1e-15)


def test_the_normal_form_uses_the_equation_and_the_interval():
    assert tidied(specialise(sigma, {A: sq.Exponential(lam)})) == lam / mu
    assert sq.check(sigma * A.lst(mu * (1 - sigma)) / (1 - sigma), sigma**2 / (1 - sigma))
    assert sq.check(fixed * sp.exp(mu * (1 - fixed) / lam), 1, lam < mu)
    assert sq.check(small, (lam + mu + a - radical) / (2 * mu))
    assert sq.check(small, (lam + mu + a + radical) / (2 * mu)).status == "refuted"
    assert sq.check(small < lam / mu, assume=lam < mu)
    assert sq.check(sigma, 1 / (mu * A.mean), mu * A.mean > 1).status == "refuted"


def test_roots_of_one_polynomial_obey_vietas_formulas():
    cubic = x**3 - (3 + a) * x + 1
    first, second = sq.root(cubic, x, (-sp.oo, 0)), sq.root(cubic, x, (0, 1))
    third = sq.root(cubic, x, (second, sp.oo))
    assert sq.check(first + second + third, 0)
    assert sq.check(first * second * third, -1)
    assert sq.check(third, sq.root(2 * cubic, x, (1, sp.oo)))
    assert sq.check(second, third).status == "refuted"


def test_derivatives_and_series_agree_with_the_radical():
    explicit = (lam + mu + a - radical) / (2 * mu)
    assert sq.check(small.diff(a), explicit.diff(a))
    at = {a: 2, mu: 3}
    for expand in (sq.series, sp.series):
        assert sp.expand((expand(small.subs(at), lam, 0, 4) - sp.series(explicit.subs(at), lam, 0, 4)).removeO()) == 0


def test_a_root_that_runs_into_an_end_of_its_interval():
    assert sq.limit(small, a, 0, assume=lam < mu) == lam / mu
    assert sq.limit(small, a, 0, assume=lam > mu) == 1
    with pytest.raises(UndecidedError):
        sq.limit(small, a, 0)
    # Kingman's heavy-traffic limit for exponential service is 2/(1 + c^2), with c^2 = E[A^2]/E[A]^2 - 1.
    assert sq.check(sq.limit((1 - sigma) / (mu * A.mean - 1), mu, 1 / A.mean), 2 * A.mean**2 / A.moment(2))


def test_a_busy_period_obeys_its_equation_and_has_a_value():
    busy = sq.MG1(lam, A).busy_period.lst(s)
    eta = s + lam - lam * busy
    assert sq.check(eta * A.lst(eta), eta * busy)
    assert sq.check(eta * A.lst(eta), eta * busy**2).status == "refuted"
    for point in (1, 1 + 2j):
        expected = -2 * mpmath.lambertw(-mpmath.exp(-(point + 1) / 2) / 2)
        found = sq.MG1(1, sq.Deterministic(R(1, 2))).busy_period.lst(point)
        assert complex(found) == pytest.approx(complex(expected), rel=1e-14)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((x**2 - 2, 1, (0, 2)), "symbol"),
        ((x**2 - 2, y, (0, 2)), "does not contain y"),
        ((x**2 - 2, x, (2, 0)), "empty"),
        ((x**2 - 2, x, 2), "pair"),
        ((x**2 - 2, x, (0, x)), "free of x"),
        ((x > 2, x, (0, 3)), "Eq"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(DomainError, match=words):
        sq.root(*arguments)
