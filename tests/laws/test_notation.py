import pickle
import random

import pytest
import sympy as sp

import symqueue as sq
from symqueue import s
from symqueue.notation import escape_text, math_name, text
from symqueue.notation.abbreviation import substituted
from symqueue.notation.escape import with_texts
from symqueue.notation.order import consistently_signed

lam, mu, a, T = sp.symbols("lambda mu a T", positive=True)
B, V = sq.General("B"), sq.General("V")


def squeezed(code):
    return code.replace(r"\left", "").replace(r"\right", "").replace(" ", "")


def test_the_mean_wait_reads_as_in_a_textbook():
    mean = sq.MG1(lam, B, vacation=V).waiting_time.mean
    assert squeezed(sq.latex(mean)) == r"\frac{\lambdaE[B^{2}]}{2(1-\lambdaE[B])}+\frac{E[V^{2}]}{2E[V]}"
    assert squeezed(sq.latex(mean, names={"rho": lam * B.mean})).startswith(r"\frac{\lambdaE[B^{2}]}{2(1-\rho)}")


def test_a_symbolic_shape_does_not_swell():
    mean = sq.MG1(lam, sq.Gamma(a, mu), vacation=sq.Deterministic(T)).waiting_time.mean
    assert text(mean) == "lambda*a*(1 + a)/(2*mu*(mu - lambda*a)) + T/2"


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ({}, r"E[B]^{2}E[B^{2}]^{3}B^{*}(s)"),
        ({"moments": "overline", "transforms": "tilde"}, r"\overline{B}^{2}\overline{B^{2}}^{3}\tilde{B}(s)"),
        ({"moments": "superscript"}, r"b^{2}(b^{(2)})^{3}B^{*}(s)"),
    ],
)
def test_notations(style, expected):
    assert squeezed(sq.latex(B.mean**2 * B.moment(2) ** 3 * B.lst(s), **style)) == expected


def test_an_unknown_notation_is_refused():
    with pytest.raises(sq.SymqueueError, match="overline"):
        sq.latex(B.mean, moments="bar")


@pytest.mark.parametrize("name", [r"\input{x}", "a%b", "a_b_c", "x^^41", "a}{", "$", r"\text{\def}", "a^", "#1"])
def test_a_name_that_is_no_plain_notation_is_set_as_text(name):
    assert math_name(name) == rf"\text{{{escape_text(name)}}}"
    assert sq.latex(sq.General(name).mean) == rf"E[\text{{{escape_text(name)}}}]"


def test_escaping():
    assert escape_text(r"50% of a_b & \x") == r"50\% of a\_b \& \textbackslash{}x"
    words = r"<b> {λ} ^ ~ \ 日 Böhm"
    assert with_texts(rf"\text{{{escape_text(words)}}}", str) == words


def test_objects_render_in_notebooks():
    paper = sq.Paper("p")
    claim = paper.claim(1, "a_b", printed=B.mean, derived=V.mean)
    for thing, part in [
        (B.residual(), "B^{*}"),
        (sq.check(1, 2), "refuted"),
        (paper, r"\text{a}{\_}\text{b}"),
        (claim, "E[B]"),
        (sq.MG1(lam, B).derivation(), "Hôpital"),
    ]:
        assert part in thing._repr_latex_()


def test_text_in_a_notebook_needs_no_command_that_browsers_lack():
    steps = sq.Derivation()
    steps.note("p_0 at λ is 5% of {x}")
    assert r"\text{p}{\_}\text{0 at λ is 5}{\%}\text{ of }{\{}\text{x}{\}}" in steps._repr_latex_()


def test_bound_names_are_readable_and_distinct():
    theta, k, inner, outer = sp.Symbol("theta", positive=True), sp.Symbol("k"), sp.Dummy("k"), sp.Symbol("_0")
    busy = squeezed(sq.latex(sq.MG1(theta, B).busy_period.lst(s)))
    assert busy.startswith(r"\eta,\quad\text{where}\eta=B^{*}(s+\theta-\eta\theta)")
    nested = sp.Sum(sp.Sum(k * inner * outer, (inner, 0, outer)), (outer, 0, a))
    limits, term = squeezed(sq.latex(nested)).split("}}")
    assert (limits, sorted(term)) == (r"\sum_{\substack{0\leqi\leqj\\0\leqj\leqa", ["i", "j", "k"])
    assert sq.latex(sq.General("X")).startswith(r"E\left[e^{-s Y}\right]")


def test_roots_and_repeated_parts_are_defined_once():
    x = sp.Symbol("x")
    sigma = sq.root(sp.Eq(x, B.lst(mu - mu * x)), x, between=(0, 1), name="sigma")
    assert squeezed(sq.latex(sigma / (1 - sigma))) == (
        r"\frac{\sigma}{1-\sigma},\quad\text{where}\sigma\in(0,1)\text{solves}\sigma=B^{*}(\mu-\mu\sigma)"
    )
    radical = sp.sqrt((lam + mu + a) ** 2 - 4 * lam * mu)
    expr = radical / (1 + radical) + T * radical
    assert (sq.latex(expr).count("sqrt"), sq.latex(expr, where=False).count("sqrt")) == (1, 3)


ROOT = (lam + mu + a - sp.sqrt((lam + mu + a) ** 2 - 4 * lam * mu)) / (2 * lam)


@pytest.mark.parametrize(
    ("expr", "value", "gone"),
    [
        (ROOT / (1 - ROOT) + lam * ROOT**2 / (mu - lam * ROOT), ROOT, "sqrt"),
        (sp.expand(ROOT**2) + sp.expand(1 / (lam + mu + a - 2 * lam * ROOT)), ROOT, "sqrt"),
        (sp.sqrt(lam / mu) + (lam / mu) ** a + 2 * lam / mu + mu**2 / lam**2, lam / mu, "lambda"),
        (sp.sqrt(1 - lam * B.mean) + 3 * lam**2 * B.mean**2, lam * B.mean, "lambda"),
        (sp.exp(-T * (lam + mu)) + sp.exp(2 * lam * T), sp.exp(-lam * T), "lambda"),
        (B.lst(lam - lam * s) * lam * (s - 1) + 2 * lam - 2 * lam * s, lam * (1 - s), "lambda"),
        (a * lam + a * mu + 1 / (2 * lam + 2 * mu + T), lam + mu, "lambda"),
    ],
    ids=range(7),
)
def test_a_name_replaces_every_occurrence_and_keeps_the_value(expr, value, gone):
    name = sp.Symbol("r")
    assert gone not in sq.latex(expr, names={name: value})
    assert sq.check(substituted(expr, value, name).subs(name, value), expr).status in ("proved", "supported")


def test_one_sum_has_one_sign():
    assert squeezed(sq.latex(a / (1 - mu) + T / (mu - 1) ** 3)) == r"\frac{a}{1-\mu}-\frac{T}{(1-\mu)^{3}}"


def test_a_result_prints_in_order_and_is_an_ordinary_expression():
    mean, plain = sq.MG1(lam, B).busy_period.mean, B.mean / (1 - lam * B.mean)
    assert str(mean) == "E[B]/(1 - E[B]*lambda)"
    assert r"1 - \lambda E[B]" in mean._repr_latex_()
    assert mean == plain == mean and {plain: 1}[mean] == 1 and mean - plain == 0
    assert mean.func is type(pickle.loads(pickle.dumps(mean))) is sp.Mul
    assert sp.exp(plain).subs(mean, a) == sp.exp(mean).subs(plain, a) == sp.exp(a)
    assert (a * plain + 1).has(mean)
    assert sp.lambdify(lam, mean.subs(B.mean, 1))(0.5) == 2


def test_rearranging_for_print_keeps_the_value():
    draw, name, point = random.Random(0), sp.Symbol("r"), {lam: 0.31, mu: 1.7, a: 2.3, T: 0.83}
    values = [lam / mu, 2 * lam * T, sp.exp(-lam * T), lam * (1 - a), lam + mu, sp.sqrt(lam + a), sp.sqrt(2) * mu]
    leaves = [*point, *values, a - 1, sp.sqrt(2), sp.exp(mu), mu**a, mu**T, -lam - mu, sp.S(2), sp.S.Half]

    def grown(depth):
        if not depth:
            return draw.choice(leaves) ** draw.choice([1, 1, 1, 2, -1, sp.S.Half])
        return draw.choice([sp.Add, sp.Mul, sp.Mul])(grown(depth - 1), draw.choice([1, -1]) * grown(depth - 1))

    for _ in range(60):
        expr, value = grown(3), draw.choice(values)
        shown = substituted(consistently_signed(expr), value, name).subs(name, value)
        assert complex(shown.subs(point)) == pytest.approx(complex(expr.subs(point))), (expr, value)
