"""Böhm, "A Note on M/M/1 Queues with Gamma-Distributed Vacations".

The series in time are checked through their Laplace transforms, written in ξ = ξ(s). The transforms of (7) and (8) are
also summed against z^j, which puts each whole series into one closed form.
"""

from collections.abc import Callable, Sequence
from functools import cache

import sympy as sp
from sympy import Derivative, Integral, Sum, besseli, binomial, exp, oo, sqrt

import symqueue as sq
from symqueue import s, z
from symqueue.errors import UnsupportedError
from symqueue.methods import factored, integrate, summation, tidied
from symqueue.methods.bessel import invert, transform_of_solution
from symqueue.methods.branches import roots_around
from symqueue.methods.laplace import Pair, by_table, convolved
from symqueue.methods.letters import letter, put
from symqueue.methods.random_walk import taboo_transform
from symqueue.methods.series import geometric
from symqueue.proof import Working

lam, mu, pi, nu, t, u, v, c, w, xi, tau, g = sp.symbols("lambda mu pi nu t u v c w xi tau g", positive=True)
i, j, m = sp.symbols("i j m", positive=True, integer=True)
a, n, k = sp.symbols("a n j", nonnegative=True, integer=True)  # k is the j of a vacation, which may be 0
rho, W = lam / mu, sq.General("W")
w_, p_, h_, f_, H_ = map(letter, ("w(#)", "p_{#}(#)", "h_{#}(#)", "f^{(#)}(#)", "H_{#}(#)"))
inside = [xi < 1, lam * xi < mu]
large_s = [*inside, (pi - mu) * xi < mu]
"""Where a series in a converges absolutely, and so can be transformed term by term."""

paper = sq.Paper(
    "boehm-1991", "A Note on M/M/1 Queues with Gamma-Distributed Vacations", "W. Böhm", notation={"ρ": rho}
)

weight = (pi / mu) ** (nu * n) * binomial(a + nu * n - 1, a) * (1 - pi / mu) ** a
"""As the paper prints it in (6), (7) and (8). No derived side uses it."""


def I_(order: sp.Expr, time: sp.Expr = t) -> sp.Expr:
    return besseli(order, 2 * time * sqrt(lam * mu))


def bracket(shift: sp.Expr, start: sp.Expr, time: sp.Expr = t) -> sp.Expr:
    return exp(-(lam + mu) * time) * (I_(shift + abs(j - start), time) - I_(shift + start + j, time))


def bessel_pair(steps: Working) -> Pair:
    """The tabulated pair at p = s + λ + μ, where c = 2 sqrt(λμ) and w = ξ sqrt(ρ)."""
    transform = steps.use("bessel-transform").subs({c: 2 * sqrt(lam * mu), w: xi * sqrt(rho)})
    return Pair(v, exp(-(lam + mu) * t) * I_(v), rho ** (v / 2) * factored(transform / rho ** (v / 2), inside))


def density_pair(steps: Working) -> Pair:
    return Pair(v, steps.use("f"), xi**v)


def transformed(*pairs: Callable[[Working], Pair]) -> Callable[[Working, sp.Expr], sp.Expr]:
    """Compares a printed function of time by its transform."""

    def through(steps: Working, printed: sp.Expr) -> sp.Expr:
        steps.use("uniqueness")
        found = by_table(printed, t, [pair(steps) for pair in pairs])
        steps.step("Transform the printed formula term by term", found)
        return steps.evaluate("Sum the series", found) if found.has(Sum) else found

    return through


@paper.section("1 The model")
def model() -> None:
    density = exp(-pi * t) * pi**nu * t ** (nu - 1) / sp.factorial(nu - 1)
    paper.premise("w", "Density of a vacation, `w(t)`. Vacations repeat while the queue is empty", density, name="w(t)")
    poisson = exp(-lam * t) * (lam * t) ** a / sp.factorial(a)
    paper.premise("poisson", "Probability of `a` arrivals in a time `t`", poisson, name="p_a(t)")
    title = "A function of time is determined by its Laplace transform at all large `s`"
    paper.premise("uniqueness", title, in_paper=False)
    title = "Bessel's equation for `I_v(ct)`, by its weights of `y`, `y'` and `y''`; and the series' first term"
    paper.premise(
        "bessel", title, (-((c * t) ** 2) - v**2, t, t**2, (c * t / 2) ** v / sp.gamma(v + 1)), in_paper=False
    )

    @paper.derive(
        "bessel-transform",
        "Transform of `I_v(ct)` at `p = c (w + 1/w)/2`",
        w**v / (c * (1 / w - w) / 2),
        assume=w < 1,
        in_paper=False,
        note="The tables' pair, which the paper uses without stating it.",
    )
    def bessel_transform(steps: Working) -> None:
        *weights, first = steps.use("bessel")
        transform_of_solution(steps, weights, first, t, v, c, w)


@paper.section("2 The busy cycle")
def busy_cycle() -> None:
    title = "A busy period ends with the first service, or an arrival doubles it"
    paper.premise("first-step", title, (mu + lam * xi**2) / (s + lam + mu), name="ξ", in_paper=False)
    root = sqrt((s + lam + mu) ** 2 - 4 * lam * mu)

    def roots(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        quadratic = sp.expand(sp.numer(sp.together(steps.use("first-step") - xi)))
        steps.step(
            "Clear the denominator. At `ξ = 1` this is negative, so a root lies on each side", sp.Eq(quadratic, 0)
        )
        return roots_around(quadratic, xi, assume=[s > 0])

    @paper.derive(2, "Transform of a busy period, `ξ(s)`", (s + lam + mu - root) / (2 * lam))
    def busy_period(steps: Working) -> None:
        steps.step("A transform is below 1, so take the smaller root", roots(steps)[0], "ξ(s)")

    @paper.derive(4, "The larger root of the busy period's equation, `η(s)`", (s + lam + mu + root) / (2 * lam))
    def other_root(steps: Working) -> None:
        steps.step("Take the larger root", roots(steps)[1], "η(s)")

    @paper.derive(3, "Product of the two roots, `ξ(s) η(s)`", mu / lam)
    def product_of_roots(steps: Working) -> None:
        steps.tidy("Multiply", steps.use(2) * steps.use(4), "ξ(s) η(s)")

    @paper.derive("s-of-xi", "`s` as a function of `ξ`", mu / xi + lam * xi - lam - mu, in_paper=False)
    def s_of_xi(steps: Working) -> None:
        steps.solve("Solve for `s`", xi, steps.use("first-step"), s, "s")

    title = "Transform of a cycle, which is a vacation `t` and a busy period for each arrival in it"
    paper.premise(1, title, Sum(exp(-s * t) * p_(a, t) * xi**a, (a, 0, oo)), where={p_(a, t): "poisson"})

    @paper.derive(5, "Transform of a cycle for any vacation, `g^*(s)`", W.lst(s + lam - lam * xi), assume=xi < 1)
    def cycle(steps: Working) -> None:
        given = steps.evaluate("Sum over the arrivals", steps.use(1))
        steps.average("Average over the vacation", given, t, W, "g^*(s)")

    printed = (pi / (pi + lam + s - lam * xi)) ** (nu * n)

    @paper.derive("n-cycles", "Transform of `n` cycles, `g^{n*}(s)`", printed, assume=[xi < 1, s > 0])
    def n_cycles(steps: Working) -> None:
        vacation = steps.integral("Transform the density", steps.use("w") * exp(-v * t), (t, 0, oo), name="W^*(v)")
        one = steps.step("Put that into (5)", put(steps.use(5), {W.lst(v): vacation}), "g^*(s)")
        steps.step("Cycles are independent", one**n, "g^{n*}(s)")

    printed = (pi / (pi - mu + mu / xi)) ** (nu * n)

    @paper.derive("n-cycles-xi", "Transform of `n` cycles in terms of `ξ` alone", printed, assume=inside)
    def n_cycles_in_xi(steps: Working) -> None:
        steps.tidy("Put `s` in", steps.use("n-cycles").subs(s, steps.use("s-of-xi")), "g^{n*}(s)")

    @paper.derive(
        "n-cycles-series",
        "Transform of `n ≥ 0` cycles as a series in `ξ`",
        Sum(weight * xi ** (a + nu * n), (a, 0, oo)),
        through=lambda steps, printed: steps.evaluate("Sum the printed series", printed),
        assume=large_s,
    )
    def n_cycles_series(steps: Working) -> None:
        steps.use("n-cycles-xi")

    def times_t(steps: Working, printed: sp.Expr) -> sp.Expr:
        return transformed(bessel_pair)(steps, t * printed)

    @paper.derive(
        "f",
        "The density `f^{(v)}(t)` whose transform is `ξ^v`, for real `v > 0`",
        exp(-(lam + mu) * t) * rho ** (-v / 2) * v / t * I_(v),
        name="f^{(v)}(t)",
        through=times_t,
        assume=inside,
        note="The transform of `t f^{(v)}(t)` is compared with `-d(ξ^v)/ds`. Both transforms tend to 0 as `s → ∞`.",
    )
    def first_passage(steps: Working) -> None:
        steps.tidy(
            "Differentiate `ξ^v` by `s`, and change the sign",
            -Derivative(xi**v, xi) / Derivative(steps.use("s-of-xi"), xi),
        )

    @paper.derive(
        6,
        "Density of `n` cycles, `g^{(n)}(t)`",
        Sum(weight * f_(a + nu * n, t), (a, 0, oo)),
        name="g^{(n)}(t)",
        where={f_(v, t): "f"},
        through=transformed(density_pair),
        assume=large_s,
        note="For `n = 0` the only term is `f^{(0)}`, which is read as the unit mass at 0, with the transform `ξ^0`.",
    )
    def cycles_density(steps: Working) -> None:
        steps.use("n-cycles-xi")

    @paper.derive("proper", "For `λ < μ`, each density `f^{(v)}` has the mass 1", 1, assume=lam < mu)
    def proper(steps: Working) -> None:
        steps.limit("Let `s` tend to 0 in `ξ^v`", steps.use(2) ** v, s, 0)

    title, printed = "For `π < μ`, the weights in (6) are negative binomial", sq.Geometric(pi / mu).pgf(w) ** (nu * n)

    @paper.derive("negative-binomial", title, printed, assume=[pi < mu, w < 1])
    def negative_binomial(steps: Working) -> None:
        series = put(steps.use(6, letters=True, conditions=False), {f_(v, t): w ** (v - nu * n)})
        steps.evaluate("Put `w^a` for the `a`-th density, and sum", series)

    printed = exp(-(lam + mu) * t) * rho ** (-nu * n / 2) * nu * n / t * I_(nu * n)

    @paper.derive(
        "pi=mu", "`g^{(n)}(t)` when `π = μ`", printed, through=transformed(density_pair), assume=[*inside, n > 0]
    )
    def equal_rates(steps: Working) -> None:
        steps.tidy("Put `π = μ`", steps.use("n-cycles-xi").subs(pi, mu))

    @paper.derive(
        "cycle-moments",
        "Mean and variance of a cycle, for any vacation",
        (W.mean / (1 - rho), W.variance / (1 - rho) ** 2 + 2 * lam * W.mean / (mu**2 * (1 - rho) ** 3)),
        assume=lam < mu,
        note="The stated side is the textbook delay cycle.",
        in_paper=False,
    )
    def cycle_moments(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        law = sq.from_lst(steps.use(5).subs(xi, steps.use(2)), s, assume=steps.assume)
        mean, second = (
            steps.moment("Differentiate at `s = 0`", law, r, name) for r, name in ((1, "E[T]"), (2, "E[T^2]"))
        )
        return mean, steps.tidy("Subtract the squared mean", second - mean**2, r"\mathrm{Var}(T)")

    paper.tabulate("T", sq.TransientMM1(lam, mu, sq.Gamma(nu, pi), 1).busy_cycle, 3)


@paper.section("3 The taboo probabilities, and two convolutions")
def taboo_probabilities() -> None:
    title = "While the server is busy, the queue length rises at the rate `λ` and falls at the rate `μ`"
    paper.premise("forward-equations", title, (lam, mu))
    low, high = (xi ** (i - j) * (1 - (rho * xi**2) ** j), (rho * xi) ** (j - i) * (1 - (rho * xi**2) ** i))
    printed = tuple(part / (mu / xi - lam * xi) for part in (low, high))
    title = "Transform of the probability of going from `i` to `j` without emptying: for `j ≤ i`, and for `j ≥ i`"

    @paper.derive("taboo-transform", title, printed, assume=xi < 1, in_paper=False)
    def taboo_transforms(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        up, down = steps.use("forward-equations")
        return taboo_transform(steps, up, down, xi, i, j)

    def by_cases(parts: list[sp.Expr]) -> sp.Expr:
        return sp.Piecewise((parts[0], j <= i), (parts[1], True))

    @paper.derive(
        "taboo-probability",
        "Probability `P_{ij}(t)` of going from `i` to `j` without emptying",
        rho ** ((i - j) / 2) * bracket(0, i),
        examples=[{lam: 0.6, mu: 1, t: 3, i: 1, j: 3}],
        correction=sq.Correction(
            rho ** ((j - i) / 2) * bracket(0, i),
            "The power of `ρ` is printed as `(i - j)/2`. It is `(j - i)/2`, as in the paper's later formulas.",
        ),
    )
    def taboo_probability(steps: Working) -> None:
        scale = 2 * sqrt(lam * mu)
        unit = steps.use("bessel-transform").subs({v: 0, c: scale})
        parts = zip(steps.use("taboo-transform"), (j <= i, j >= i), strict=True)
        inverses = [invert(part.subs(xi, w / sqrt(rho)), w, scale, t, [w < 1, case], unit) for part, case in parts]
        words = "Invert each power of `w = ξ ρ^{1/2}`, at `p = s + λ + μ`"
        steps.step(words, exp(-(lam + mu) * t) * by_cases(inverses), "P_{ij}(t)")

    @paper.derive(
        "convolution-1",
        "Density of a busy period of `m` customers followed by `n ≥ 0` cycles",
        Sum(weight * f_(a + m + nu * n, t), (a, 0, oo)),
        name="f^{(m)} * g^{(n)}",
        where={f_(v, t): "f"},
        through=transformed(density_pair),
        assume=large_s,
    )
    def first_convolution(steps: Working) -> None:
        steps.step("Multiply by `ξ^m`, the transform of `f^{(m)}`", xi**m * steps.use("n-cycles-xi"))

    @paper.derive(
        "convolution-2",
        "Convolution of `f^{(v)}` with the taboo probability, where `v = a + m + νn`",
        rho ** ((j - i - v) / 2) * bracket(v, i),
        name="f^{(v)} * P_{ij}",
        through=transformed(bessel_pair),
        assume=inside,
    )
    def second_convolution(steps: Working) -> None:
        steps.step("Multiply by `ξ^v`", by_cases([xi**v * part for part in steps.use("taboo-transform")]))


def over_lengths(steps: sq.Derivation, cases: Sequence[sp.Expr], start: sp.Symbol, name: str = "") -> sp.Expr:
    """The sum against z^j of two cases: for j <= start, and above that."""
    low, high = cases
    parts = Sum(z**j * low, (j, 1, start)), Sum(z**j * high, (j, start + 1, oo))
    work = sq.Derivation(assume=[lam * xi * z < mu, z > 0])
    total = sum(work.sum("", part.function, *part.limits) for part in parts)
    return steps.step("Sum against `z^j`", factored(total), name, before=sum(parts))


def over_time(steps: sq.Derivation, kernel: sp.Expr, name: str = "") -> sp.Expr:
    """The transform of a function of u, which may have as a factor an integral from u on."""
    constant, kernel = kernel.as_independent(u, as_Add=False)
    words, integrand, end = "Transform over `u`", exp(-s * u) * kernel, u
    whole = constant * Integral(integrand, (u, 0, oo))
    for tail in sp.Mul.make_args(kernel):
        if isinstance(tail, Integral) and [bounds[1:] for bounds in tail.limits] == [(u, oo)]:
            words, (end,) = f"{words}, in the other order of integration", tail.variables
            integrand = tail.function * integrate(integrand / tail, (u, 0, end))
    return steps.step(
        words, tidied(constant * integrate(integrand, (end, 0, oo), assume=[s > 0, xi < 1, z < 1])), name, before=whole
    )


@cache
def double_transform(formula: sp.Expr, pair: Pair) -> sq.Derivation:
    """The steps from a whole series such as (7) or (8) to the closed form of its transform, summed against z^j."""
    steps, parts = sq.Derivation(), []

    def lengths(expr: sp.Expr, start: sp.Symbol) -> sp.Expr:
        return over_lengths(steps, [expr.subs(abs(j - start), gap) for gap in (start - j, j - start)], start)

    for term in sorted(sp.Add.make_args(formula), key=lambda term: term.has(Sum)):
        constant, series = term.as_independent(t, as_Add=False)
        if not isinstance(series, Sum):
            parts.append(lengths(steps.step("Transform the first printed term", by_table(term, t, [pair])), m))
            continue
        kernel, bessel = convolved(constant * series.function, t, u)
        limits = {bounds[0]: bounds for bounds in series.limits}
        steps.step("Each term of the printed series convolves Bessel functions with this function of `u`", kernel)
        found = steps.step("Transform the Bessel functions", by_table(bessel, t, [pair]))
        shared, mixed = found.as_independent(i, j, as_Add=False)
        own = mixed.subs({a: 0, n: 0})
        shared *= tidied(mixed / own)
        if shared.has(i, j):
            raise UnsupportedError("the sum over a and n is not a common factor of the terms")
        work = sq.Derivation(assume=large_s)
        term = work.sum("Sum the factor that depends on `a` and `n` over `a`", shared, limits[a])
        steps.steps += work
        cycles = steps.step("Sum that over `n`", geometric(term, limits[n], nu, xi < 1), before=Sum(term, limits[n]))
        if i in limits:
            kernel = steps.sum("Multiply by the function of `u`, and sum over `i`", kernel * lengths(own, i), limits[i])
        else:
            kernel = steps.sum("Sum the function of `u` against `z^j`", z**k * kernel * own, (k, 0, oo))
        parts.append(cycles * over_time(steps, kernel))
    steps.step("Collect the parts: this is the transform of the whole printed formula", sum(parts))
    return steps


def whole_series(pair: Callable[[Working], Pair]) -> Callable[[Working, sp.Expr], sp.Expr]:
    def through(steps: Working, printed: sp.Expr) -> sp.Expr:
        steps.use("uniqueness")
        found = double_transform(printed, pair(steps))
        steps.steps += found.steps
        return found.result

    return through


@paper.section("3 The distribution of the queue length")
def queue_length() -> None:
    P, r, H = letter("P_{#}"), sp.Symbol("r", positive=True), sp.Symbol("H", positive=True)
    arrivals = {p_(a, t): "poisson", w_(t): "w"}
    title = "Density of the end of a vacation with `a` arrivals"
    paper.premise("h", title, w_(t) * p_(a, t), name="h_a(t)", where=arrivals)
    paper.premise(
        "r_j",
        "A vacation `u` ends with `i` waiting, and the queue goes on to `j` without emptying",
        Sum(h_(i, u) * P(i), (i, 1, oo)),
        note="`P_i` is the transform of `P_{ij}(t)`, summed against `z^j`. The transform of this over `u` is `r`.",
    )
    note = "Transformed and summed against `z^j`, with `g`, `r` and `H` for `g(t)`, `r_j(t)` and `H_j(t)`."
    title = "The server is busy if the queue has not emptied; or it has, `n ≥ 0` cycles have passed, and `r_j` follows"
    paper.premise("renewal", title, P(m) + xi**m * r * Sum(g**n, (n, 0, oo)), note=note)
    title = "The server is away if the queue has emptied, `n ≥ 0` cycles have passed, and a vacation is running"
    paper.premise("renewal-away", title, xi**m * H * Sum(g**n, (n, 0, oo)), note=note)
    small_xi = [xi < mu / (lam + mu + 2 * pi), sp.Ne(xi, z)]  # the series in a and n then converge absolutely

    plan = (
        "Both the renewal argument and the printed series are transformed over `t` and summed against `z^j`. Here `ξ` "
        "is the transform of a busy period, `g` that of a cycle, and `m` the number present at time 0"
    )

    def renewed(steps: Working, premise: str, values: dict[sp.Expr, sp.Expr]) -> None:
        summed = steps.use(premise).replace(Sum, lambda *args: summation(*args, assume=g < 1))
        values[g] = steps.use("n-cycles").subs(n, 1)
        steps.step("Sum over `n`, and put the transforms in", put(summed, values), before=summed)

    order = a + nu * n + m
    convolution = Integral(h_(i, t - tau) * bracket(order, i, tau), (tau, 0, t))
    series = Sum(weight * rho ** ((j - i - order) / 2) * convolution, (i, 1, oo), (a, 0, oo), (n, 0, oo))

    @paper.derive(
        7,
        "Probability of `j` customers and a busy server at time `t`",
        rho ** ((j - m) / 2) * bracket(0, m) + series,
        name="P(Q(t) = j, σ(t) = 1)",
        where={h_(a, t): "h", s: "s-of-xi"},
        through=whole_series(bessel_pair),
        assume=small_xi,
    )
    def busy(steps: Working) -> None:
        steps.note(plan)
        taboo = over_lengths(steps, steps.use("taboo-transform"), i, "P_i")
        h = steps.step("A vacation ends at `t` with `a` arrivals", steps.use("w") * steps.use("poisson"), "h_a(t)")
        first = steps.evaluate("Sum over `i`", put(steps.use("r_j"), {h_(a, t): h, P(i): taboo}))
        renewed(steps, "renewal", {r: over_time(steps, first, "r"), P(i): taboo})

    def on_vacation(steps: Working) -> sp.Expr:
        lasting = Integral(steps.use("w").subs(t, tau), (tau, t, oo))
        words = "The vacation lasts beyond `t`, and `j` have come by `t`"
        return steps.step(words, lasting * steps.use("poisson").subs(a, k), "H_j(t)")

    gamma_density = exp(-pi * tau) * pi**nu * tau ** (nu - 1) / sp.gamma(nu)

    @paper.derive(
        "H_j",
        "Probability `H_j(t)` that a vacation is still running at `t`, with `j` present",
        Integral(h_(k, tau), (tau, t, oo)),
        where={h_(a, t): "h"},
        examples=[{lam: 0.6, pi: 1.5, nu: 2, t: 3, k: 0}],
        correction=sq.Correction(
            exp(-lam * t) * (lam * t) ** k / sp.factorial(k) * Integral(gamma_density, (tau, t, oo)),
            "The printed integral of `h_j` counts the arrivals up to the vacation's end. (8) needs those up to `t`.",
        ),
    )
    def still_away(steps: Working) -> None:
        steps.evaluate("Carry out the integral", on_vacation(steps), "H_j(t)")

    convolution = Integral(H_(k, t - tau) * exp(-(lam + mu) * tau) * I_(order, tau) / tau, (tau, 0, t))

    @paper.derive(
        8,
        "Probability of `j` customers and a vacation at time `t`",
        Sum(weight * order * rho ** (-order / 2) * convolution, (a, 0, oo), (n, 0, oo)),
        name="P(Q(t) = j, σ(t) = 0)",
        where={H_(k, t): "H_j", s: "s-of-xi"},
        through=whole_series(density_pair),
        assume=small_xi,
        note="With `H_j` as the paper defines it, (8) is false.",
    )
    def away(steps: Working) -> None:
        steps.note(plan)
        present = steps.sum("Sum against `z^j`", z**k * on_vacation(steps).subs(t, u), (k, 0, oo))
        renewed(steps, "renewal-away", {H: over_time(steps, present, "H")})

    title = "(7) and (8) add up to 1 over all `j`: the transform of their sum is `1/s`"

    @paper.derive("total", title, 1 / s, where={s: "s-of-xi"}, assume=small_xi, in_paper=False)
    def total(steps: Working) -> None:
        both = []
        for label, pair in ((7, bessel_pair), (8, density_pair)):
            found = double_transform(steps.use(label), pair(steps)).result
            both.append(steps.step(f"Transform ({label}) as in its own claim, and put `z = 1`", found.subs(z, 1)))
        steps.step("Add", factored(sp.Add(*both).subs(s, steps.use("s-of-xi")), inside))


globals().update(paper.results)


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
