import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symqueue as sq
from symqueue import s, z
from symqueue.algebra.tidy import tidied
from symqueue.errors import LimitError
from symqueue.notation import text

lam, mu, rho, x, a, b, n, T, nu = sp.symbols("lambda mu rho x a b n T nu", positive=True)
S, V, N = sq.General("S"), sq.General("V"), sq.GeneralDiscrete("N")
k, u = sp.Symbol("k", integer=True), sp.Symbol("x", real=True)
PK = lam * S.moment(2) / (2 * (1 - rho))


def P(name):
    return sp.Symbol(name, positive=True)


SPELLINGS = {
    S.moment(2): [
        "E[S^2]", "E(S^2)", r"E\left[S^{2}\right]", r"\mathbb{E}[S^2]", r"\mathbb E[S^2]", r"\mathrm E[S^2]", "ES^2",
        r"\overline{S^2}", "E[S²]", "E[S**2]", r"E\{S^2\}", r"\newcommand{\E}[1]{\mathbb{E}\left[#1\right]} \E{S^2}",
        r"\DeclareMathOperator{\Ex}{E} \Ex[S^2]", r"\mathsf{E}\bigl[S^2\bigr]", "E [ S ^ { 2 } ]", r"\langle S^2 \rangle",
        r"\int_0^\infty x^2 \, dS(x)", r"\operatorname{E}(S^2)", "𝔼[S^2]", r"\def\mom#1#2{E[#1^{#2}]}\mom S2",
    ],
    S.mean: ["ES", r"\bar S", r"\bar{S}", r"\overline S", r"\newcommand{\E}{\mathbb{E}} \E S", "S̄", r"-{S^{*}}'(0)", "-S^*'(0)"],
    S.mean**2: ["E(S)^2", "E^2(S)", "(E[S])^2", r"\overline{S}^2", "(ES)^2", r"\bar{S}^2", r"E^{2}\left[S\right]", "E[S]²"],
    S.variance: [
        r"\operatorname{Var}(S)", r"\text{Var}(S)", "Var[S]", r"\sigma^2(S)", "V(S)", r"\mathrm{Var}\,S", "var(S)",
        r"\mathbb{V}[S]", "E[(S - E[S])^2]", r"\operatorname{V a r}(S)",
    ],
    S.lst(s): [
        "S^*(s)", r"S^{\ast}[s]", r"\tilde S(s)", r"\widetilde{S}(s)", r"\tilde{S(s)}", r"\Gamma_S(s)", "S*(s)", "S~(s)",
        "E[e^{-sS}]", r"S^{*}\left(s\right)", r"\hat S(s)", r"\int_0^\infty e^{-st} dS(t)", "E[exp(-s*S)]", "S ^ { * } ( s )",
    ],
    S.lst(lam - lam * z): ["S~(λ−λz)", "S*(λ−λz)", r"S^*(\lambda(1-z))", r"\widetilde S\big(\lambda - \lambda z\big)"],
    N.pgf(z): [r"\hat N(z)", "E[z^N]", r"\widehat{N}(z)"],
    N.pgf(z) * N.mean: [r"E[N] \hat N(z)", r"E[N] N(z) \hat N(z)/\hat{N}(z)"],
    PK: [
        r"\dfrac{\lambda E[S^2]}{2(1-\rho)}", r"{\lambda\,\overline{S^2} \over 2(1-\rho)}", "λE[S²]/(2(1−ρ))",
        r"\frac12 \cdot \frac{\lambda E[S^2]}{1-\rho}", r"\frac\lambda 2 \times E[S^2] \thinspace [1-\rho]^{-1}",
        "lambda*E[S**2]/(2*(1-rho))", "lambda E[S^2] / [2 (1 - rho)]", r"$\lambda E[S^2]/\{2(1-\rho)\}$", "λ × E[S²] / 2 / (1 − ρ)",
        r"\frac { \lambda E [ S ^ { 2 } ] } { 2 ( 1 - \rho ) } .", r"$$\frac{\lambda E[S^2]}{2(1-\rho)} \qquad (3.3)$$",
        "\\begin{equation}\\label{pk} % a comment\n\\frac{\\lambda E[S^2]}{2(1-\\rho)} \\tag{4}\n\\end{equation}",
        r"\[ \frac{\lambda ES^2}{2\big(1-\varrho\big)}, \quad \rho<1. \]",
    ],
    mu * (1 - z): [r"\mu(1-z)", "mu(1-z)", "mu*(1-z)", "μ(1−z)", "µ (1 – z)"],
    lam / (mu - lam): ["lambda/(mu-lambda)"],
    lam * P("I") ** 2: ["lambda*I^2"],
    P("N") * (P("N") - 1) / 2: ["N*(N-1)/2", r"\frac{N(N-1)}{2}", r"\binom{N}{2}", r"{N \choose 2}"],
    P("beta") * s: ["beta*s", r"\beta s"],
    P("gamma") * (1 - z) * P("E"): [r"\gamma(1-z) \cdot E", "E*gamma*(1-z)"],
    sp.exp(-lam * T): [r"e^{-\lambda T}", "exp(-lambda*T)", "e^(-λT)", r"\exp\{-\lambda T\}", r"\mathrm{e}^{-\lambda T}"],
    -(x**2) + 2 ** (x**2): ["-x^2 + 2^x^2", "-x**2 + 2**x**2", "-x^2 + 2^{x^2}"],
    sp.sqrt(x) + x ** sp.Rational(1, 3): [r"\sqrt x + \sqrt[3]{x}", "sqrt(x) + x^(1/3)", "√x + x^{1/3}"],
    sp.Rational(1, 10) + sp.Rational(1, 10**40): ["0.1 + 1e-40", r"0.1 + 10^{-40}"],
    sp.besseli(nu + 1, 2 * x): [r"I_{\nu+1}(2x)", "besseli(nu + 1, 2*x)"],
    sp.gamma(nu) * sp.factorial(n): [r"\Gamma(\nu)\, n!", "gamma(nu)*factorial(n)"],
    sp.log(x) * sp.Abs(a - b) + sp.Max(a - b, 0): [r"|a-b| \ln x + (a-b)^+", "log(x)*abs(a-b) + max(a-b, 0)"],
    sp.Sum(k * rho**k, (k, 0, sp.oo)) + 1: [
        r"\sum_{k=0}^{\infty} k \rho^k + 1", r"1 + \sum_{k \ge 0} k\rho^k", "sum(k*rho^k, (k, 0, oo)) + 1", r"\sum\limits_{k=0}^\infty k\rho^k+1",
    ],
    sp.Integral(sp.exp(-mu * u), (u, 0, T)): [
        r"\int_0^T e^{-\mu x}\,dx", r"\int_0^T dx\, e^{-\mu x}",
        r"\int_{0}^{T} e^{-\mu x} \mathrm{d}x", "integrate(exp(-mu*x), (x, 0, T))",
    ],
    sp.Derivative(S.lst(s), (s, 2)): [r"\frac{d^2}{ds^2} S^*(s)", r"\frac{\partial^2 S^*(s)}{\partial s^2}", "diff(S^*(s), s, 2)"],
    sp.Derivative(S.lst(s), s): ["d/ds S*(s)"],
    sp.Limit(S.lst(s) / (1 + s), s, 0): [r"\lim_{s\to 0} \frac{S^*(s)}{1+s}", r"\lim_{s \to 0^+} S^*(s)/(1+s)", r"\lim_{s \downarrow 0} S^*(s)/(1+s)"],
    -2 * S.mean: [r"2 \left.\frac{d}{ds} S^*(s)\right|_{s=0}", r"2\frac{d}{ds} S^*(s) \Big|_{s=0}"],
    S.sf(x): ["P(S > x)", r"\bar F_S(x)", r"1 - \Pr\{S \le x\}"],
    P("p_0") * P("W_q") * P("lambda_v"): [r"p_0 W_q \lambda_v", r"p_{0} W_{\text{q}} \lambda_{v}", "p0*W_q*lambda_v", "p₀ W_q λ_v"],
    S.variance + V.variance: ["Var(S + V)"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("typed", "meant"), [(typed, meant) for meant, all_typed in SPELLINGS.items() for typed in all_typed]
)
def test_spellings(typed, meant):
    read = sq.parse(typed)
    assert read == meant or tidied(read - meant) == 0, text(read)


@pytest.mark.parametrize(
    ("typed", "let", "meant"),
    [
        (r"\lambda b^{(2)}", ["b^{(2)} = E[S^2]"], lam * S.moment(2)),
        ("b^(2)/b + x^(2)", ["b^(2) = E[S^2]", "b = E[S]"], S.moment(2) / S.mean + x**2),
        ("1 + C_s^2", ["C_s^2 = Var(S)/E[S]^2"], S.moment(2) / S.mean**2),
        (r"\sigma^2", ["sigma = sqrt(Var(S))"], S.variance),
        (r"\beta(\lambda-\lambda z)\mu(1-z)", ["beta(s) = S^*(s)"], S.lst(lam - lam * z) * mu * (1 - z)),
        (r"\beta''(0) - \beta^2(s)", [r"\beta(s) = \tilde S(s)"], S.moment(2) - S.lst(s) ** 2),
        ("R(0)", ["R(s) = (1 - S^*(s))/s"], S.mean),
        ("load/(1 - rho)", ["rho = load", "load = lambda E[S]"], lam * S.mean / (1 - lam * S.mean)),
        ("E[B^2] B^*(s)", ["B = Exponential(mu)"], 2 / mu / (mu + s)),
        ("E[B]", ["B = S"], S.mean),
        (r"\bar x + \overline{x^2}", [r"\bar x = E[S]", r"\overline{x^2} = E[S^2]"], S.mean + S.moment(2)),
        ("lambda E[S]", ["E[S] = 1/mu"], lam / mu),
        ("p_{n+1}/p_0", ["p_n = (1 - rho) rho^n"], rho ** (n + 1)),
        ("w", "w = MG1(lambda, S).waiting_time.mean", PK.subs(rho, lam * S.mean)),
        ("rho E[B]", {"rho": lam / mu, "B": sq.Deterministic(T)}, lam * T / mu),
    ],
)
def test_definitions(typed, let, meant):
    assert tidied(sq.parse(typed, let) - meant) == 0


def test_relations():
    assert sq.parse("a = b") == sp.Eq(a, b)
    assert sq.check(sq.parse(r"\sqrt{(a-b)^2} = a - b, \quad a > b"))
    assert sq.check(sq.parse(r"E[S^2] \ge E[S]^2"))


@pytest.mark.parametrize(
    ("typed", "words", "caret"),
    [
        (r"\frac{\lambda E[H^2]}{2(1-\rho)", "never closed", 21),
        (r"\lambda E[S^2]/2(1-\rho)", "how far does this division reach", 14),
        ("1/2mu", "how far does this division reach", 1),
        (r"\beta(s)", "function or a factor", 0),
        ("2*beta(lambda - lambda*z)", "function or a factor", 2),
        ("2*B*(lambda - lambda*z)", "transform or a product", 3),
        ("S + E[S]", "S is a law", 0),
        ("E[S] S(x)", "S is a law", 5),
        (r"\lambda b^{(2)}", "Define it with let", 8),
        (r"\rho^10 \mu", "whole exponent in braces", 4),
        (r"\rho 2", "a factor, a power or an index", 5),
        (r"\ln 2x", "inside log or outside", 5),
        (r"\sum_{k=0}^n a + k", "reach this term", 17),
        (r"\foo x", "not known", 0),
        (r"a \approx b", "only exact", 2),
        (r"\bar H(x)", "for a tail", 5),
        ("1/(a - a)", "divides by zero", 1),
        ("a/(a + b) (3)", "an equation's number", 10),
        ("0,5", "decimal", 1),
        ("E[N(2t)^2] = 4 E[N(t)^2]", "only a name", None),
        ("A(x+y) = A(x+1) + A(y-1)", "function or a factor", None),
        (r"\mathbf A \mathbf B = \mathbf B \mathbf A", "without written entries", None),
        ('len("abc")*rho', "no meaning", 4),
        ("__import__('os')", "", None),
        ("", "no formula", 0),
        ("\u0304", "missing", None),
    ],
)
def test_what_is_unclear_is_pointed_at(typed, words, caret):
    with pytest.raises(sq.SymqueueError, match=words or None) as raised:
        sq.parse(typed)
    assert caret is None or str(raised.value).splitlines()[-1] == " " * (2 + caret) + "^"


@pytest.mark.parametrize(
    ("typed", "let"),
    [
        ("9^{9^{9^9}}", ()),
        ("9^9^9^9", ()),
        ("(10^9)!", ()),
        ("1e999999999", ()),
        ("(" * 500 + "x" + ")" * 500, ()),
        ("x+" * 50_000, ()),
        ("x^" * 3000 + "x", ()),
        (r"\frac1" * 3000 + "2", ()),
        ("E[(A + B + C + D)^200]", ()),
        (r"\def\a{\a\a}\a", ()),
        ("E[S^{100000}]", ()),
        ("a_40", [f"a_{n + 1} = a_{n} + 1/a_{n}" for n in range(40)]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_limits(typed, let):
    with pytest.raises(LimitError, match="limit"):
        sq.parse(typed, let)


leaves = st.sampled_from(
    [
        s,
        z,
        lam,
        mu,
        T,
        P("p_0"),
        P("I"),
        S.mean,
        S.moment(2),
        V.moment(3),
        N.mean * N.pgf(z),
        *map(sp.S, (1, 2, -3)),
        sp.Rational(2, 7),
    ]
)
expressions = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(lambda p, q: p + q, inner, inner),
        st.builds(lambda p, q: p - q, inner, inner),
        st.builds(lambda p, q: p * q, inner, inner),
        st.builds(lambda p, q: p / q if tidied(q) != 0 else p, inner, inner),
        st.builds(lambda p, power: (1 + p**2) ** power, inner, st.sampled_from([2, -2, sp.S.Half, nu, -sp.Rational(3, 2)])),
        st.builds(lambda f, p: f(p), st.sampled_from([sp.exp, V.lst, lambda p: V.lst(s).diff(s).subs(s, p), lambda p: sp.log(2 + p**2), lambda p: sp.besseli(nu, p + x)]), inner),
    ),
    max_leaves=8,
)  # fmt: skip


@settings(max_examples=300)
@given(expressions, st.sampled_from([sq.latex, text, lambda e: sq.latex(e, moments="overline", transforms="tilde")]))
def test_what_is_printed_is_read_back(expr, printer):
    read = sq.parse(printer(expr))
    assert read == expr or tidied(read - expr) == 0


PIECES = [*"sSxEe012^_{}()[]|+-*/=<,.'!~&% \n²λ", r"\frac", r"\sum", r"\int", r"\lim", r"\left", r"\right", r"\bar", r"\hat", r"\to", "dx", r"\\", r"\infty", "Var", r"\in", r"\text{for}", r"\dots", r"\def", "#1", r"\sqrt", "p_n", "P(z)", r"\implies", r"\iff", r"\approx", r"\sim", "O(", r"\mathbf", r"\begin{cases}", r"\end{cases}", r"\begin{pmatrix}", r"\end{pmatrix}", r"\text{ even}", r"\quad", r"\wedge"]  # fmt: skip


@settings(max_examples=1500)
@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(PIECES), max_size=14).map("".join)))
def test_any_text_gives_a_result_or_our_error(typed):
    try:
        result = sq.parse(typed)
    except sq.SymqueueError as error:
        result = error
    assert isinstance(result, sp.Basic | sq.SymqueueError)
