import pytest
import sympy as sp

import symqueue as sq
from symqueue import s
from symqueue.notation import escape_text, math_name, text
from symqueue.notation.escape import with_texts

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
