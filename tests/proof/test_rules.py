"""What the prover accepts on its own, with no search for a counterexample, holds in high-precision numbers."""

from random import Random

import mpmath
import pytest
import sympy as sp

import symqueue as sq
from symqueue.proof.prover import prove
from symqueue.proof.rewriting import in_fewer_functions
from symqueue.proof.statement import Statement

a, x = sp.symbols("a x", positive=True)
u = sp.Symbol("u", real=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
B = sq.General("B")
MEANS = {  # each with the function of which it is the mean
    B.mean: lambda v, a: v,
    B.moment(2): lambda v, a: v**2,
    B.moment(3): lambda v, a: v**3,
    B.lst(a): lambda v, a: mpmath.exp(-a * v),
    B.lst(2 * a): lambda v, a: mpmath.exp(-2 * a * v),
    B.sf(a): lambda v, a: int(v > a),
}
ELEMENTARY = [
    x,
    x**2 / 2,
    sp.exp(-x),
    sp.log(1 + x),
    1 / (1 + x),
    sp.floor(x),
    sp.sqrt(x),
    (u - 1) ** n,
    (-x) ** n,
    sp.binomial(n, 2 * n - 3),
    sp.S.One,
]


def random_inequality(random, parts):
    def side():
        terms = [sp.prod(random.choices(parts, k=random.choice([1, 1, 2]))) for _ in range(random.choice([1, 1, 2]))]
        return sum(terms[1:], terms[0]) if random.random() < 0.7 else 1 - terms[0]

    return side(), random.choice([">=", ">=", ">"]), side()


def random_case(random):
    values = [mpmath.mpf(random.choice([0, 1, 2, 4, 9, 40])) / 4 for _ in range(random.randint(1, 3))]
    values[0] += values[0] == 0
    weights = [mpmath.mpf(random.choice([1, 1, 30])) for _ in values]
    rate, point = (mpmath.mpf(random.choice([1, 4, 16, 32, 200])) / 16 for _ in range(2))
    means = [mpmath.fdot(weights, [mean(v, rate) for v in values]) / sum(weights) for mean in MEANS.values()]
    return [*means, rate, point, mpmath.mpf(random.randint(-2, 3)), random.randint(0, 4)]


@pytest.mark.parametrize("parts", [[*MEANS, B.mean, a, sp.exp(-a * B.mean)], ELEMENTARY], ids=["means", "elementary"])
def test_a_proved_inequality_holds(parts, seeds=range(60)):
    """Only those that pass a few cases are tried, as the nearly true ones are the dangerous ones."""
    names, proved = {mean: sp.Dummy() for mean in MEANS}, 0
    for random in map(Random, seeds):
        left, relation, right = random_inequality(random, parts)
        written = (left - right).xreplace(names).replace(sp.binomial, sp.Function("choose"))
        gap = sp.lambdify([*names.values(), a, x, u, n], written, [{"choose": mpmath.binomial}, "mpmath"])
        with mpmath.workdps(600):
            if (
                min(gap(*random_case(random)) for _ in range(6)) >= 0
                and prove(Statement(left, relation, right, ())).proved
            ):
                proved += 1
                least = min(gap(*random_case(random)) for _ in range(60))
                assert least > (1 if relation == ">" else -1) * mpmath.mpf(10) ** -590, (left, relation, right)
    assert proved


@pytest.mark.parametrize(
    "call",
    [
        sp.erfc(u),
        sp.lowergamma(a + 2, x),
        sp.uppergamma(a - 2, x),
        sp.expint(a + 1, x),
        sp.harmonic(n + 2),
        sp.digamma(a - 1),
        sp.ceiling(u / 2),
        sp.catalan(n),
        sp.factorial2(2 * n),
        sp.factorial2(2 * n + 1),
        sp.gamma(n + sp.Rational(3, 2)),
        sp.binomial(-a, n),
    ],
)
def test_an_identity_of_special_functions_keeps_the_value(call):
    rewritten = in_fewer_functions(call)
    assert rewritten != call
    for k in range(3):
        at = {a: sp.Rational(1 + 3 * k, 3), x: sp.Rational(7, 10) + k, u: k - 1, n: k}
        assert abs((rewritten.subs(at).evalf(40) - call.subs(at).evalf(40)).evalf(40)) < 1e-30
