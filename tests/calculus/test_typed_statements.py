"""Typed statements with sums, integrals and means. Each line has its truth, the formula and its context."""

import pytest

from symqueue.judging.formula import outcomes
from symqueue.reader.meaning.statements import Typed

ERLANG = r"let B(n) = \frac{a^n/n!}{\sum_{k=0}^n a^k/k!}"
STATEMENTS = r"""
proved @ \sum_{n=c}^K \rho^n \ge 0
proved @ (\sum_{i=1}^n a_i b_i)^2 \le (\sum_{i=1}^n a_i^2)(\sum_{i=1}^n b_i^2)
refuted @ (\sum_{i=1}^n a_i b_i)^2 < (\sum_{i=1}^n a_i^2)(\sum_{i=1}^n b_i^2)
proved @ (\sum_{i=m}^n x_i)^2 \le (n-m+1) \sum_{i=m}^n x_i^2
refuted @ (\sum_{i=m}^n x_i)^2 \le (n-m) \sum_{i=m}^n x_i^2
refuted @ (\sum_{i=m}^n 1/i)^2 > 0
proved @ (\sum_{k=0}^\infty k p_k)^2 \le (\sum_{k=0}^\infty p_k) \sum_{k=0}^\infty k^2 p_k
proved @ (\int_0^T f(t) dt)^2 \le T \int_0^T f(t)^2 dt
refuted @ (\int_0^T f(t) dt)^2 \le \int_0^T f(t)^2 dt
proved @ \sum_{i=1}^5 \sum_{j=i}^2 1 = 3
refuted @ \sum_{n=c}^K \rho^n = \frac{\rho^c-\rho^{K+1}}{1-\rho}
refuted @ \prod_{k=m}^{n} 2 = 2^{n-m+1}
refuted @ \sum_{k=0}^{n/2} 1 = n/2 + 1
proved @ \sum_{k=1}^{\lambda t} 1 = \lfloor \lambda t \rfloor
proved @ \sum_{n=0}^K \rho^n = K+1 @ assume rho = 1
proved @ \sum_{n=0}^K \rho^n = \begin{cases} K+1 & \rho = 1 \\ \frac{1-\rho^{K+1}}{1-\rho} & \rho \ne 1 \end{cases}
refuted @ \sum_{n=0}^K \rho^n = \begin{cases} K & \rho = 1 \\ \frac{1-\rho^{K+1}}{1-\rho} & \rho \ne 1 \end{cases}
refuted @ \sum_{k=0}^{n} \rho^k \ne n+1
refuted @ E[3^N] < 0 @ let N = Geometric(1/2)
refuted @ E[z^N] < 0 @ let N = Geometric(1/2) @ assume z > 3
proved @ E[e^{\theta X}] \ge 1 @ let X = Exponential(mu)
proved @ \hat B(\theta) = \int_0^\infty e^{-\theta x} dB(x)
proved @ \sqrt[3]{-8} = -2
proved @ B(c) \le 1 @ ERLANG
proved @ \frac{1}{B(c)} = a \int_0^\infty e^{-a t} (1+t)^c dt @ ERLANG
proved @ \sum_{k=0}^c \frac{a^k}{k!} < e^a
proved @ \sum_{k=0}^{r} \binom mk \binom{n}{r-k} = \binom{m+n}{r} @ assume m integer @ assume n integer
proved @ \sum_{n=0}^\infty \prod_{i=1}^n \frac{a}{\min(i,c)} = \sum_{n=0}^{c-1} \frac{a^n}{n!} + \frac{a^c}{c! (1-a/c)}
proved @ \sum_{n=0}^\infty p_{n+1} z^{n+1} = \sum_{n=0}^\infty p_n z^n - p_0
proved @ \sum_{n=0}^\infty (1-\rho)\rho^n \sum_{k=0}^n e^{-x}\frac{x^k}{k!} = e^{-(1-\rho)x}
proved @ \lim_{K \to \infty} \frac{\rho^K}{\sum_{k=0}^{K} \rho^k} = 1 - 1/\rho @ assume rho > 1
proved @ \int_0^\infty (1 - (1-e^{-x})^n) dx = \sum_{k=1}^n \frac1k
proved @ \int_0^t f(x) g(t-x) dx = \int_0^t f(t-y) g(y) dy
proved @ \int_0^\infty E[(X-t)^+] dt = E[X^2]/2
proved @ E[\lceil X/T \rceil] = 1/(1-e^{-\mu T}) @ let X = Exponential(mu)
proved @ E[W \mid W > 0] = E[S^2]/(2 E[S] (1-\lambda E[S])) @ let W = MG1(lambda, S).waiting_time
proved @ E[z^{(N-1)^+}] = \frac{\hat N(z) - \hat N(0)}{z} + \hat N(0)
proved @ E[(X+Y)^n] = \sum_{k=0}^n \binom nk E[X^k] E[Y^{n-k}]
proved @ \sum_{n=0}^\infty P(N = n) z^n = \hat N(z)
supported @ \sum_{n=1}^\infty \frac{(\rho n)^{n-1} e^{-\rho n}}{n!} = 1 @ assume rho < 1/2
proved @ \lim_{n \to \infty} \left(\sum_{k=1}^{2n} \frac1k - \sum_{k=1}^n \frac1k\right) = \ln 2
refuted @ \sum_{k=1}^n \frac1k \sim 2 \ln n \quad (n\to\infty)
refuted @ P(X > t+u \mid X > t) = P(X > u)
refuted @ \sum_{n=1}^\infty \frac{\rho^n}{1+\rho^n} = \frac{\rho}{1-\rho} @ assume rho < 1
refuted @ \int_0^\infty \frac{e^{-x}}{1+x^2} dx = 1/2
"""


@pytest.mark.parametrize("line", STATEMENTS.replace("ERLANG", ERLANG).strip().splitlines())
def test_the_verdict_is_the_truth(line):
    truth, formula, *context = line.split(" @ ")
    let, assume = ([part.split(" ", 1)[1] for part in context if part.startswith(word)] for word in ("let", "assume"))
    found = outcomes(Typed(formula, None, tuple(let), tuple(assume)), 120)
    next(found)
    assert next(found).verdict.status == truth
