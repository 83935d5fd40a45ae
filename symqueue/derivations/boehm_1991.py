"""Böhm, "A Note on M/M/1 Queues with Gamma-Distributed Vacations"."""

from collections.abc import Callable

import sympy as sp
from sympy import Integral, Sum, besseli, binomial, exp, oo, sqrt

import symqueue as sq
from symqueue import s
from symqueue.calculus.branches import roots_around
from symqueue.methods import expectation, integrate, summation
from symqueue.methods.bessel import bessel_transform, invert
from symqueue.methods.random_walk import taboo_transform

lam, mu, pi, nu, t, u, v, c, p, w, xi = sp.symbols("lambda mu pi nu t u v c p w xi", positive=True)
i, j, m, n = sp.symbols("i j m n", positive=True, integer=True)
a, k = sp.symbols("a j", nonnegative=True, integer=True)  # k is the j of a vacation, which may be 0
rho, W, vacation = lam / mu, sq.General("W"), sq.Gamma(nu, pi)

paper = sq.Paper("boehm-1991", "A Note on M/M/1 Queues with Gamma-Distributed Vacations", "W. Böhm")
paper.premise(
    "model", "M/M/1; the server takes vacations W while the queue is empty. A cycle is one and its busy period"
)

steps = sq.Derivation()
density = steps.tidy("Differentiate the gamma law's distribution function", vacation.pdf(t), "w(t)")
printed_w = exp(-pi * t) * pi**nu * t ** (nu - 1) / sp.factorial(nu - 1)
paper.claim("w", "The vacation's density", printed=printed_w, derived=steps, rests_on=["model"])

# 2. The busy cycle

paper.premise(
    "first-step", "A busy period ends with a service, or an arrival makes two of it",
    (mu + lam * xi**2) / (s + lam + mu), name=r"\xi",
)  # fmt: skip
steps = sq.Derivation()
quadratic = steps.step("Clear the denominator: this is 0", lam * xi**2 - (s + lam + mu) * xi + mu)
small, large = roots_around(quadratic, xi, assume=[s > 0])
steps.step("It is negative at 1, so a root lies on each side. The larger", large, r"\eta(s)")
steps.step("A transform is below 1, so it is the smaller", small, r"\xi(s)")
root = sqrt((s + lam + mu) ** 2 - 4 * lam * mu)
paper.claim(2, "The busy period", printed=(s + lam + mu - root) / (2 * lam), derived=steps, rests_on=["first-step"])
paper.claim(
    4, "The other root", name=r"\eta(s)", printed=(s + lam + mu + root) / (2 * lam), derived=large, steps=steps,
    rests_on=["first-step"],
)  # fmt: skip

steps = sq.Derivation()
steps.tidy("Multiply (2) and (4)", small * large, r"\xi(s) \eta(s)")
paper.claim(3, "Their product", printed=mu / lam, derived=steps, rests_on=[2, 4])


def poisson(count: sp.Expr, time: sp.Expr) -> sp.Expr:
    return exp(-lam * time) * (lam * time) ** count / sp.factorial(count)


steps = sq.Derivation()
work = steps.step("Each arrival in a vacation t brings a busy period", sq.Deterministic(t).arrivals(lam).pgf(xi))
given_t = steps.step("Add the vacation itself", exp(-s * t) * work)
paper.claim(
    1, "The cycle, as a sum over the arrivals in its vacation", derived=steps, rests_on=["model"],
    printed=Sum(exp(-s * t) * poisson(a, t) * xi**a, (a, 0, oo)),
    note="Checked for each length t of the vacation. Both sides are then averaged over it.",
)  # fmt: skip

steps = sq.Derivation()
g = steps.step("Average over the vacation", expectation(given_t, t, W), "g^*(s)")
paper.claim(5, "The cycle's transform", printed=W.lst(s + lam - lam * xi), derived=steps, rests_on=[1], assume=[xi < 1])

steps, inside = sq.Derivation(), [xi < 1, lam * xi**2 < mu]
one = steps.step(
    "Integrate against the gamma density", integrate(density * given_t, (t, 0, oo), assume=[s > 0, xi < 1])
)
g_n = steps.step("Cycles are independent", one**n, "g^{n*}(s)")
printed = (pi / (pi + lam + s - lam * xi)) ** (nu * n)
paper.claim("n-cycles", "The transform of n cycles", printed=printed, derived=steps, rests_on=[5, "w"], assume=[xi < 1])

# From here on ξ is the variable, and s is the function of it that the quadratic gives.
s_of_xi = mu / xi + lam * xi - lam - mu
steps = sq.Derivation(assume=inside)
g_n = steps.tidy("Write s in terms of ξ", g_n.subs(s, s_of_xi), "g^{n*}(s)")
printed = (pi / (pi - mu + mu / xi)) ** (nu * n)
paper.claim("n-cycles-xi", "In terms of ξ", printed=printed, derived=steps, rests_on=["n-cycles", 3], assume=inside)

weight = (pi / mu) ** (nu * n) * binomial(a + nu * n - 1, a) * (1 - pi / mu) ** a
paper.claim(
    "n-cycles-series", "As a series in ξ", printed=Sum(weight * xi ** (a + nu * n), (a, 0, oo)), derived=steps,
    rests_on=["n-cycles-xi"], assume=[*inside, (pi - mu) * xi < mu],
    note="For π > 2μ the series converges only if s is large enough, which is all that inversion needs.",
)  # fmt: skip

steps = bessel_transform(v, c, w)
paper.claim(
    "bessel-pair", "The transform of I_v(ct) at p, as the tables give it", derived=steps, assume=[w < 1],
    printed=((p - sqrt(p**2 - c**2)) ** v / (c**v * sqrt(p**2 - c**2))).subs(p, c * (w + 1 / w) / 2),
    note="Used by the paper without proof. Here p = c (w + 1/w)/2, and the pair is derived from Bessel's equation.",
)  # fmt: skip


def inverse(transform: sp.Expr, time: sp.Expr = t, assume: tuple[sp.Rel, ...] = ()) -> sp.Expr:
    """From a function of ξ to one of time: p = s + λ + μ, c = 2 sqrt(λμ), and w = ξ sqrt(ρ)."""
    in_w = transform.subs(xi, w / sqrt(rho))
    return exp(-(lam + mu) * time) * invert(in_w, w, 2 * sqrt(lam * mu), time, [w < 1, *assume])


def I_(order: sp.Expr, time: sp.Expr = t) -> sp.Expr:
    return besseli(order, 2 * time * sqrt(lam * mu))


def f(order: sp.Expr) -> sp.Expr:
    return exp(-(lam + mu) * t) * rho ** (-order / 2) * order / t * I_(order)


steps = sq.Derivation()
steps.step("Invert ξ^v by the Bessel pair", inverse(xi**v), "f^{(v)}(t)")
paper.claim(
    "f", "The density with the transform ξ^v, for real v", printed=f(v), derived=steps, rests_on=["bessel-pair", 2]
)

termwise = "The series are compared term by term, for every value of the indices at once."
steps = sq.Derivation()
steps.step("Invert the a-th term of the series", weight * inverse(xi ** (a + nu * n)))
paper.claim(
    6, "The density of n cycles, for real ν", printed=weight * f(a + nu * n), derived=steps,
    rests_on=["n-cycles-series", "f"], note=termwise,
)  # fmt: skip

steps = sq.Derivation(assume=[lam < mu])
steps.limit("Let s tend to 0 in ξ^v", small**v, s, 0)
paper.claim("proper", "For λ < μ each f has mass 1", printed=1, derived=steps, rests_on=[2, "f"], assume=[lam < mu])

steps = sq.Derivation()
steps.step("Sum the weights against w^a", summation(weight * w**a, (a, 0, oo), assume=[pi < mu, w < 1]))
paper.claim(
    "negative-binomial", "For π < μ the weights are a negative binomial law", derived=steps, rests_on=[6],
    printed=sq.Geometric(pi / mu).pgf(w) ** (nu * n), assume=[pi < mu, w < 1],
)  # fmt: skip

steps = sq.Derivation(assume=inside)
steps.step("Invert", inverse(steps.tidy("Put π = μ into the transform", g_n.subs(pi, mu))), "g^{(n)}(t)")
printed = exp(-(lam + mu) * t) * rho ** (-nu * n / 2) * nu * n / t * I_(nu * n)
paper.claim("pi=mu", "The case π = μ", printed=printed, derived=steps, rests_on=["n-cycles-xi", "bessel-pair"])

cycle = sq.from_lst(g.subs(xi, small), s, assume=[lam < mu])
steps = sq.Derivation()
moments = [steps.moment("Differentiate (5) at s = 0", cycle, 1, "E[T]"), steps.step("And again", cycle.variance)]
paper.claim(
    "cycle-moments", "The mean and variance of a cycle, for any vacation", derived=moments, steps=steps,
    printed=[W.mean / (1 - rho), W.variance / (1 - rho) ** 2 + 2 * lam * W.mean / (mu**2 * (1 - rho) ** 3)],
    rests_on=[5, 2], assume=[lam < mu], note="Not in the paper. The stated side is the textbook delay cycle.",
)  # fmt: skip
paper.tabulate("T", sq.TransientMM1(lam, mu, vacation, 1).busy_cycle, 3)

# 3. The distribution of the queue length

paper.premise("forward-equations", "While the server is busy, the queue length rises at rate λ and falls at rate μ")
steps = sq.Derivation(assume=inside)
low, high = taboo_transform(steps, lam, mu, xi, i, j)


def taboo_after(shift: sp.Expr, time: sp.Expr = t) -> sp.Expr:
    """The inverse of ξ^shift times the taboo probability's transform."""
    cases = ((low, j <= i), (high, j >= i))
    below, above = (inverse(xi**shift * transform, time, (case,)) for transform, case in cases)
    return sp.Piecewise((below, j <= i), (above, True))


def bracket(shift: sp.Expr, start: sp.Expr = i, time: sp.Expr = t) -> sp.Expr:
    return exp(-(lam + mu) * time) * (I_(shift + abs(j - start), time) - I_(shift + start + j, time))


taboo = steps.step("Invert both", taboo_after(sp.S.Zero), "P_{ij}(t)")
paper.claim(
    "taboo-probability", "From i to j without emptying", derived=steps, rests_on=["forward-equations", "bessel-pair"],
    printed=rho ** ((i - j) / 2) * bracket(sp.S.Zero), examples=[{lam: 0.6, mu: 1, t: 3, i: 1, j: 3}],
    correction=sq.Correction(
        rho ** ((j - i) / 2) * bracket(sp.S.Zero),
        "The power of ρ is printed as (i - j)/2. It is (j - i)/2, as the paper's later formulas have it.",
    ),
)  # fmt: skip

order = a + m + nu * n
steps = sq.Derivation()
steps.step("Transforms multiply: invert ξ^m times the a-th term", weight * inverse(xi**m * xi ** (a + nu * n)))
paper.claim(
    "convolution-1", "A busy period of m customers, and then n cycles", printed=weight * f(order), derived=steps,
    rests_on=["n-cycles-series", "f"], note=termwise,
)  # fmt: skip

steps = sq.Derivation()
shifted = steps.step("Transforms multiply: invert ξ^v times the taboo probability's", taboo_after(v)).subs(v, order)
paper.claim(
    "convolution-2", "That, and then from i to j without emptying", derived=shifted, steps=steps,
    printed=rho ** ((j - i - order) / 2) * bracket(order), rests_on=["taboo-probability", "f"],
)  # fmt: skip

paper.premise(
    "r_j",
    "The first busy period after a vacation starts with the i who came in it",
    note="r_j is the sum of h_i * P_ij.",
)
paper.premise("renewal", "The queue has not emptied; or it has, n whole cycles have passed, and the next is under way")

steps = sq.Derivation()
first = steps.step("The queue has not emptied", taboo.subs(i, m))
h_i = steps.step("A vacation of length u ends with i waiting", density.subs(t, u) * poisson(i, u), "h_i(u)")
later = steps.step("Convolve it with both identities: the integrand, at t + u", h_i * weight * shifted)
h_printed = printed_w.subs(t, u) * poisson(i, u)
paper.claim(
    7, "j customers, and the server busy", derived=[first, later], steps=steps,
    printed=[rho ** ((j - m) / 2) * bracket(sp.S.Zero, m),
             weight * rho ** ((j - i - order) / 2) * h_printed * bracket(order)],
    rests_on=["renewal", "r_j", "w", "convolution-1", "convolution-2"],
    note="The first term, and then the integrand of each term of the triple series.",
)  # fmt: skip

steps = sq.Derivation()
running = steps.step("The vacation is still running at t", integrate(density.subs(t, u), (u, t, oo)))
H = steps.step("Those who came by t, and not by its end, are present", running * poisson(k, t), "H_j(t)")
paper.claim(
    "H_j", "On vacation at t with j present", derived=steps, rests_on=["model", "w"],
    printed=Integral(printed_w.subs(t, u) * poisson(k, u), (u, t, oo)),
    examples=[{lam: 0.6, pi: 1.5, nu: 2, t: 3, k: 0}],
    correction=sq.Correction(
        vacation.sf(t) * poisson(k, t),
        "The printed integral of h_j counts the arrivals up to the end of the vacation. (8) needs those up to t.",
    ),
)  # fmt: skip

steps = sq.Derivation()
steps.step("Convolve H_j with the first identity: the integrand, at t + u", H.subs(t, u) * weight * inverse(xi**order))
paper.claim(
    8, "j customers, and the server on vacation", derived=steps, rests_on=["renewal", "convolution-1", "H_j"],
    printed=weight * order * rho ** (-order / 2) * vacation.sf(u) * poisson(k, u)
    * exp(-(lam + mu) * t) * I_(order) / t,
    note="The integrand of each term of the double series, with the corrected H_j.",
)  # fmt: skip

steps = sq.Derivation(assume=[*inside, lam * xi < mu])
survives = steps.tidy(
    "Sum the taboo transform over j",
    summation(low, (j, 1, i), assume=steps.assume) + summation(high, (j, i + 1, oo), assume=steps.assume),
)
per_vacation = summation(poisson(i, t) * survives, (i, 0, oo), assume=steps.assume) * exp(-s_of_xi * t)
away = integrate(summation(poisson(k, u), (k, 0, oo)) * exp(-s_of_xi * u), (u, 0, t))
per_cycle = steps.step("Add the busy and the vacation states of one cycle", expectation(per_vacation + away, t, W))
steps.tidy("Add up the cycles, and the start", survives.subs(i, m) + xi**m * per_cycle / (1 - g.subs(s, s_of_xi)))
paper.claim(
    "total", "(7) and (8) add up to 1, whose transform is 1/s", printed=1 / s_of_xi, derived=steps, rests_on=[7, 8],
    assume=steps.assume, note="Not in the paper. It holds for any vacation, and tests the renewal argument.",
)  # fmt: skip


@paper.simulation("H_j")
def at_time_three(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.estimates import independent_mean
    from symqueue.simulation.transient_mm1 import simulate

    away, setting = sq.Gamma(2, 1.5), "λ = 0.6, μ = 1, π = 1.5, ν = 2, m = 2, t = 3"
    paths, probability = simulate(0.6, 1, away, 2, 3, progress=progress), sq.TransientMM1(0.6, 1, away, 2).probability
    found = []
    for count in (0, 1):
        idle, busy = ((paths.present == count + state) & (paths.busy == state) for state in (0, 1))
        printed, corrected = (probability(3, count, busy=False, method=method) for method in ("printed", "contour"))
        found += [
            independent_mean(idle).against(f"on vacation with {count}", setting, printed=printed, corrected=corrected),
            independent_mean(busy).against(f"busy with {count + 1}", setting, derived=probability(3, count + 1)),
        ]
    return found
