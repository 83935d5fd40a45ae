"""Katayama, "A Note on M/G/1 Vacation Systems with Sojourn Time Limits"."""

from collections.abc import Callable

import mpmath
import sympy as sp
from sympy import Derivative, Integral, Sum, exp, oo

import symqueue as sq
from symqueue import s
from symqueue.methods import factored, integrate, specialise
from symqueue.methods.cases import cases
from symqueue.methods.integral_equations import Volterra, arbitrary
from symqueue.methods.letters import letter, put
from symqueue.methods.level_crossing import chance_above, tail
from symqueue.methods.series import coefficient, induction
from symqueue.proof import Working

lam, lam_v, mu, theta, T, b, p, h, x, y, u = sp.symbols("lambda lambda_v mu theta T b p h x y u", positive=True)
W0, W_plus = sp.Symbol("W(0)", nonnegative=True), sp.Symbol("W^+(0)", nonnegative=True)
E_I, E_C, q_0 = (sp.Symbol(name, positive=True) for name in ("E(I)", "E(C)", "q_0"))
m, n = sp.symbols("m n", positive=True, integer=True)
k = sp.Symbol("n", nonnegative=True, integer=True)  # the index of a series that starts at 0
H, V = sq.General("H"), sq.General("V")
p_, f_, phi_, K_ = map(letter, ("p_{#}(#)", "f_{#}(#)", "φ_{#}(#)", "K(#, #)"))


def Hbar(t: sp.Expr) -> sp.Expr:
    return tail(H, t)


def Vbar(t: sp.Expr) -> sp.Expr:
    return tail(V, t)


def w(t: sp.Expr) -> sp.Expr:
    return arbitrary("w", t)


def omega(t: sp.Expr) -> sp.Expr:
    return arbitrary("omega_0", t)


H_T, below, some_fit = 1 - Hbar(T), x < T, Hbar(T) < 1

paper = sq.Paper(
    "katayama-2012",
    "A Note on M/G/1 Vacation Systems with Sojourn Time Limits",
    "T. Katayama",
    notation={r"\bar{H}": Hbar(x), r"\bar{V}": Vbar(x), "ρ": lam * H.mean},
)


def blocked(steps: Working, workload: sp.Expr) -> sp.Expr:
    """The probability that an arrival who finds this workload is turned away."""
    return Hbar(cases(steps.use("model"), h).bound.subs(y, workload))


@paper.section("1 The level-crossing equation")
def level_crossing() -> None:
    title = "Workload after a Poisson arrival that finds the workload `y` and needs the service `h`"
    paper.premise("model", title, sp.Piecewise((y + h, y + h <= T), (y, True)))
    paper.premise("vacations", "Workload after the start of a vacation of length `u`, which comes at the rate `λ_v`", u)
    c_, c_V = letter("c(#)"), sp.Symbol("c_V")
    paper.premise(
        "level-crossing",
        "The density of the workload is the rate at which it jumps over `x`",
        lam_v * c_V + lam * W0 * c_(0) + lam * Integral(c_(y) * w(y), (y, 0, x)),
        name="w(x)",
        note="An arrival at the workload `y` takes it above `x` with probability `c(y)`, and a vacation with `c_V`.",
    )

    def crossings(steps: Working) -> None:
        rule, facts = steps.use("model"), [*steps.assume, y < x]
        away = steps.step("A vacation jumps over `x`", chance_above(steps.use("vacations"), u, V, x), "c_V")
        comes = steps.step("An arrival jumps over `x`", chance_above(rule, h, H, x, facts), "c(y)")
        steps.evaluate("Put both in", put(steps.use("level-crossing"), {c_V: away, c_(y): comes}), "w(x)")

    printed = lam_v * Vbar(x) + lam * W0 * (Hbar(x) - Hbar(T))
    printed += lam * Integral((Hbar(x - y) - Hbar(T - y)) * w(y), (y, 0, x))

    @paper.derive(1, "Equation for the workload's density `w(x)` below `T`", printed, assume=below)
    def density_below(steps: Working) -> None:
        crossings(steps)

    note = "The text as we have it gives this as the second line of (1)."

    @paper.derive(2, "The workload's density `w(x)` from `T` on", lam_v * Vbar(x), assume=x >= T, note=note)
    def density_beyond(steps: Working) -> None:
        crossings(steps)


@paper.section("2 Proposition 1: the idle period under the single-vacation rule")
def idle_period() -> None:
    poisson = (lam * x) ** k / sp.factorial(k) * exp(-lam * x)
    paper.premise("p_n", "Probability of `n` arrivals in a time `x`", poisson, name="p_n(x)")
    title = "An idle period ends with the `n`-th arrival if those before it are blocked"
    paper.premise("i_n", title, p_(n - 1, x) * lam * Hbar(T) ** (n - 1) * H_T, name="i_n(x)", where={p_(k, x): "p_n"})

    @paper.derive("idle-density", "Density of an idle period, `i(x)`", lam * H_T * exp(-lam * H_T * x))
    def idle_density(steps: Working) -> None:
        term = put(steps.use("i_n", letters=True), {p_(k, x): steps.use("p_n")})
        steps.sum("Sum over `n`", term, (n, 1, oo), name="i(x)")

    @paper.derive("idle-mean", "Mean idle period, `E(I)`", 1 / (lam * H_T), assume=some_fit)
    def idle_mean(steps: Working) -> None:
        steps.integral("Integrate `x i(x)`", x * steps.use("idle-density"), (x, 0, oo), name="E(I)")

    transform = integrate(idle_density.formula * exp(-s * x), (x, 0, oo), assume=[some_fit, s > 0])
    paper.tabulate("I", sq.from_lst(transform, s), 3)


@paper.section("2 Proposition 2: vacations in which every arrival is blocked")
def blocked_vacations() -> None:
    J_, G_ = letter("J_{#}(#)"), letter("G_{#}(#, T)")
    title = "Given their number, the arrivals in a vacation `x` are independent and uniform"
    paper.premise("uniform-arrivals", title, 1 / x)
    title = (
        "`J_n(y)` is the `n`-fold integral in (4) over `y < y_1 < ... < y_n < x`: its first value, and its recursion"
    )
    paper.premise("ordered", title, (1, Integral(Hbar(T - x + u) * J_(n - 1, u), (u, y, x))))

    def by_induction(steps: Working, printed: sp.Expr) -> sp.Tuple:
        return induction(steps, printed, n, J_(n, y), steps.use("ordered")[1])

    @paper.derive(
        "4-every-n",
        "The ordered integral `J_n(y)` is a power of one integral over `n!`, by induction",
        Integral(Hbar(T - x + u), (u, y, x)) ** n / sp.factorial(n),
        name="J_n(y)",
        through=by_induction,
        assume=y < x,
        in_paper=False,
    )
    def ordered_integral(steps: Working) -> tuple[sp.Expr, int]:
        return steps.use("ordered")[0], 0

    @paper.derive(
        4,
        "Probability `G_n(x, T)` that all `n` arrivals in a vacation `x` are blocked",
        J_(n, 0) / x**n,
        where={J_(n, y): "4-every-n"},
        correction=sq.Correction(
            sp.factorial(n) * J_(n, 0) / x**n,
            "The ordered times of `n` uniform arrivals have the density `n!/x^n`, and (4) has `1/x^n`.",
        ),
        examples=[{H: sq.Exponential(1), x: 1, T: 2, n: 2}],
        note=r"`J_n(0)` is the printed integral of the product of the `\bar{H}(T - x + y_i)` over ordered times.",
    )
    def all_blocked(steps: Working) -> None:
        one = Integral(steps.use("uniform-arrivals") * blocked(steps, x - y), (y, 0, x))
        one = steps.evaluate("One who comes at the time `y` finds the workload `x - y`", one)
        steps.step("The `n` arrivals are independent", one**n, "G_n(x, T)")

    title = "Until one is admitted, the customers who would be admitted arrive as a Poisson process"
    paper.premise("thinning", title, in_paper=False)

    @paper.derive(
        3,
        "Probability that customers arrive in a vacation `x`, and all are blocked",
        Sum(p_(n, x) * G_(n, x), (n, 1, oo)),
        where={G_(n, x): 4, p_(k, x): "p_n"},
        note="Both sides of (3) are linear in the distribution of `V`, so it is stated for `V = x`. "
        "With `G_n` as (4) prints it, (3) is false.",
    )
    def only_blocked(steps: Working) -> None:
        steps.use("thinning")
        mean = Integral(lam * (1 - blocked(steps, x - y)), (y, 0, x))
        mean = steps.evaluate("The mean number who would be admitted", mean)
        nobody = steps.use("p_n").subs(k, 0)
        steps.step("None of those arrives, but somebody does", nobody.subs(lam, mean / x) - nobody, "b(x)")

    paper.premise("b", "The probability `b` is (3) averaged over the vacation", rests_on=[3])

    @paper.derive(
        "none-admitted",
        "Probability that nobody is admitted in a vacation `x`, as one integral",
        exp(-lam * Integral(1 - Hbar(T - x + y), (y, 0, x))),
        note="Averaged over `V`, this is `V^*(λ) + b`.",
        in_paper=False,
    )
    def none_admitted(steps: Working) -> None:
        steps.evaluate("Add the vacations with no arrival, and sum", steps.use(3) + steps.use("p_n").subs(k, 0))


@paper.section("3 Theorem 1: the probability of an empty system")
def empty_system() -> None:
    paper.premise("cycle", "Mean time between the starts of two vacations", 1 / lam_v, name="E(C)")
    paper.premise(7, "`W^+(0)` is the probability of no work, per unit rate of vacations", lam_v * W_plus, name="W(0)")
    paper.premise("multiple-rule", "Under the multiple-vacation rule the server is never idle", 0, name="W(0)")
    title = "Under the single-vacation rule, level 0 is reached by each vacation that admits nobody"
    paper.premise("single-rule", title, lam_v * (V.lst(lam) + b), rests_on=["b"])

    @paper.derive(
        9,
        "Probability `W(0)` of no work under the single-vacation rule",
        (q_0 * E_I + b * E_I + (1 - q_0 - b) * 0) / E_C,
        where={q_0: V.lst(lam), E_I: "idle-mean", E_C: "cycle"},
        assume=some_fit,
    )
    def idle_probability(steps: Working) -> None:
        leaving = steps.step(
            "Level 0 is left by each admitted arrival who finds it", lam * W0 * (1 - blocked(steps, 0))
        )
        steps.solve("The two rates are equal", leaving, steps.use("single-rule"), W0, "W(0)")

    @paper.derive(8, "`W^+(0)` under the single-vacation rule", (V.lst(lam) + b) / (lam * H_T), assume=some_fit)
    def idle_single(steps: Working) -> None:
        steps.solve("Equate (7) and (9)", steps.use(7), steps.use(9), W_plus, "W^+(0)")

    @paper.derive("8-multiple", "`W^+(0)` under the multiple-vacation rule", 0)
    def idle_multiple(steps: Working) -> None:
        steps.solve("Equate the two", steps.use(7), steps.use("multiple-rule"), W_plus, "W^+(0)")


@paper.section("3 Theorem 1: the Neumann series")
def neumann_series() -> None:
    def K_times(function: sp.Expr) -> sp.Expr:
        return Integral(K_(x, y) * function, (y, 0, x))

    @paper.derive(6, "The forcing term `φ_0(x)`", Vbar(x) + lam * W_plus * (Hbar(x) - Hbar(T)), assume=below)
    def forcing(steps: Working) -> None:
        free = steps.use(1).subs(W0, steps.use(7)).replace(Integral, lambda *_: 0)
        steps.tidy("Put (7) into (1), and divide the terms without `w` by `λ_v`", free / lam_v, "φ_0(x)")

    @paper.derive("kernel", "The kernel `K(x, y)`", Hbar(x - y) - Hbar(T - y), assume=[y < x, below])
    def kernel(steps: Working) -> None:
        right = steps.use(1)
        weight = right.replace(Integral, lambda body, *_: body / w(y)) - right.replace(Integral, lambda *_: 0)
        steps.tidy("Divide the weight of `w(y)` in (1) by `λ`", weight / lam, "K(x, y)")

    printed, where = lam_v * phi_(0, x) + lam * K_times(w(y)), {phi_(0, x): 6, K_(x, y): "kernel"}

    @paper.derive("volterra-form", "(1) as a Volterra equation of the second kind", printed, where=where, assume=below)
    def volterra_form(steps: Working) -> None:
        steps.step("Put (7) into (1)", steps.use(1).subs(W0, steps.use(7)), "w(x)")

    paper.premise(
        "remark-1", "With a bounded kernel the solution is unique, and its Neumann series converges uniformly"
    )
    paper.premise(10, "The solution as a Neumann series", Sum(lam**k * f_(k, x), (k, 0, oo)), name="w(x)")
    title = "Definition of the Neumann terms `φ_n(x)`, for `n ≥ 1`"
    paper.premise("phi_n", title, K_times(phi_(n - 1, y)), name="φ_n(x)")
    termwise = "Series in `λ` are compared by their coefficients, for `n = 0` and for every `n ≥ 1`, with `φ_0` fixed."

    def coefficients(steps: Working, series: sp.Expr) -> sp.Tuple:
        words = "Take the coefficients of `λ^0` and of `λ^n`"
        return steps.step(words, [coefficient(series, lam, power) for power in (sp.S.Zero, n)])

    forms = (
        lam_v * phi_(0, x) + Sum(lam ** (k + 1) * K_times(f_(k, y)), (k, 0, oo)),
        lam_v * phi_(0, x) + Sum(lam**k * K_times(f_(k - 1, y)), (k, 1, oo)),
    )

    def of_both(steps: Working, printed: sp.Tuple) -> list[sp.Expr]:
        return [part for form in printed for part in coefficients(steps, form)]

    @paper.derive(11, "The Neumann series put into the equation, in both forms", forms, through=of_both, note=termwise)
    def series_in_equation(steps: Working) -> list[sp.Expr]:
        steps.use("remark-1")
        right = put(steps.use("volterra-form", letters=True), {w(x): steps.use(10)})
        return [*coefficients(steps, steps.step("Put (10) in", right, "w(x)"))] * 2

    printed = lam_v * phi_(0, x), K_times(f_(n - 1, y))

    @paper.derive(12, "`f_0(x)`, and the recursion for `f_n(x)` for every `n ≥ 1`", printed, note=termwise)
    def recursion(steps: Working) -> list[sp.Expr]:
        left, right = coefficients(steps, steps.use(10)), coefficients(steps, steps.use(11)[0])
        sides = zip(left, right, (f_(0, x), f_(n, x)), ("f_0(x)", "f_n(x)"), strict=True)
        return [steps.solve("Equate them", *equation) for equation in sides]

    def by_induction(steps: Working, printed: sp.Expr) -> sp.Tuple:
        first, gap = induction(steps, printed, n, f_(n, x), steps.use(12)[1])
        return sp.Tuple(first, steps.step("Put the definition of `φ_n` in", gap.subs(phi_(n, x), steps.use("phi_n"))))

    title = "`f_n = λ_v φ_n` for every `n`, by induction"

    @paper.derive(13, title, lam_v * phi_(n, x), name="f_n(x)", through=by_induction)
    def neumann_terms(steps: Working) -> tuple[sp.Expr, int]:
        return steps.use(12)[0], 0

    def of_first(steps: Working, printed: sp.Tuple) -> list[sp.Expr]:
        return [*coefficients(steps, printed[0]), printed[1]]

    @paper.derive(
        5,
        "The workload's density `w(x)`: below `T`, and from `T` on",
        (lam_v * omega(x), lam_v * Vbar(x)),
        where={omega(x): phi_(0, x) + Sum(lam**n * phi_(n, x), (n, 1, oo))},
        through=of_first,
        note=termwise,
    )
    def density(steps: Working) -> list[sp.Expr]:
        series = put(
            steps.use(10), {f_(n, x): steps.use(13, conditions=False)}
        )  # this case is x < T, and (2) the other
        steps.step("Put (13) into (10)", series, "w(x)")
        return [*coefficients(steps, series), steps.use(2, conditions=False)]

    printed = 1 / (W_plus + Integral(omega(x), (x, 0, T)) + Integral(Vbar(x), (x, T, oo)))

    @paper.derive("vacation-rate", "Rate at which vacations start, `λ_v`", printed)
    def vacation_rate(steps: Working) -> None:
        low, high = steps.use(5, letters=True)
        total = steps.evaluate(
            "The whole probability", steps.use(7) + Integral(low, (x, 0, T)) + Integral(high, (x, T, oo))
        )
        steps.solve("It is 1", total, 1, lam_v, "λ_v")


@paper.section("3 Corollary 1: blocking and waiting")
def blocking_and_waiting() -> None:
    paper.premise("pasta", "Poisson arrivals see the workload in its stationary distribution")
    printed = W_plus * Hbar(T) + Integral(Hbar(T - x) * omega(x), (x, 0, T)) + Integral(Vbar(x), (x, T, oo))

    @paper.derive(14, "Blocking probability, `p`", lam_v * printed)
    def blocking(steps: Working) -> None:
        steps.use("pasta")
        (low, high), chance = steps.use(5, letters=True), blocked(steps, x)
        certain = chance.subs(x, T + u)
        mean = (
            steps.use(7) * chance.subs(x, 0) + Integral(chance * low, (x, 0, T)) + Integral(certain * high, (x, T, oo))
        )
        steps.evaluate("Average the probability of blocking, which is 1 above `T`, over the workload", mean, "p")

    printed = lam_v / (1 - p) * (H_T * W_plus + Integral((1 - Hbar(T - y)) * omega(y), (y, 0, x)))

    @paper.derive(15, "Distribution function of an admitted customer's wait", printed, assume=[below, p < 1])
    def admitted_wait(steps: Working) -> None:
        steps.use("pasta")
        low, fits = steps.use(5, letters=True)[0].subs(x, y), 1 - blocked(steps, y)
        admitted = steps.use(7) * fits.subs(y, 0) + Integral(fits * low, (y, 0, x))
        steps.evaluate("Admitted at a workload up to `x`, given admission", admitted / (1 - p), "W(x)")

    def no_wait(steps: Working, rule: str) -> None:
        at_zero = steps.evaluate("Put `x = 0`", steps.use(15).subs(x, 0))
        steps.put("Put `W^+(0)` in", at_zero, {W_plus: steps.use(rule)}, "W(0)")

    title, printed = "Probability of no wait under the single-vacation rule", lam_v * (V.lst(lam) + b) / (lam * (1 - p))

    @paper.derive(16, title, printed, assume=[p < 1, some_fit])
    def no_wait_single(steps: Working) -> None:
        no_wait(steps, "8")

    @paper.derive("16-multiple", "Probability of no wait under the multiple-vacation rule", 0, assume=p < 1)
    def no_wait_multiple(steps: Working) -> None:
        no_wait(steps, "8-multiple")

    printed = lam_v / (1 - p) * Integral(x**m * (1 - Hbar(T - x)) * omega(x), (x, 0, T))

    @paper.derive(17, "Moments of an admitted customer's wait, `E(W^m)`", printed, assume=p < 1)
    def wait_moments(steps: Working) -> None:
        density = steps.tidy("Differentiate, for the density", Derivative(steps.use(15), x))
        steps.evaluate("Integrate `x^m` against it", Integral(x**m * density, (x, 0, T)), "E(W^m)")

    paper.unchecked("existence", "Remark 2: that `W` exists at every load is not a formula.")
    paper.unchecked("reneging", "Remark 2: that a reneging rule leaves the wait unchanged is not a formula.")
    paper.unchecked(
        "decomposition", "Remark 2: the stochastic decomposition is asserted with no formula for its parts."
    )
    paper.unchecked(
        "other-papers", "Remark 2: its comments on Katayama (2011) and Perry and Asmussen need those texts."
    )


@paper.section("Beyond the paper: no limit, and two closed forms")
def special_cases() -> None:
    rho = lam * H.mean

    @paper.derive(
        "no-limit",
        "With `T = ∞` and multiple vacations, the equation's solution is Zijlstra's wait",
        (1 - rho) * s / (s - lam + lam * H.lst(s)) * (1 - V.lst(s)) / (s * V.mean),
        assume=rho < 1,
        note="`T = ∞` is put into the equation. That the solutions converge as `T → ∞` is not proved.",
        in_paper=False,
    )
    def no_limit(steps: Working) -> None:
        start = steps.use(6).subs({T: oo, W_plus: steps.use("8-multiple")})
        unlimited = Volterra(x, y, lam_v * start, steps.use("kernel").subs(T, oo), lam)
        transform = steps.step(
            "With `T = ∞` the integral is a convolution: transform it", unlimited.transform(s), "W^*(s)"
        )
        rate = steps.solve(
            "The whole probability is 1", steps.limit("Let `s` tend to 0", transform, s, 0), 1, lam_v, "λ_v"
        )
        steps.put("Nobody is blocked, so this is the wait", transform, {lam_v: rate}, "W^*(s)")

    def closed_form(service: sq.Law, vacation: sq.Law, limit: sp.Expr) -> tuple[sp.Expr, dict]:
        """ω_0 as SojournLimit gives it under the single-vacation rule, and the values that it is for."""
        queue = sq.SojournLimit(lam, service, vacation, limit, rule="single")
        given = {H: service, V: vacation, T: limit, W_plus: queue.idle_probability / queue.vacation_rate}
        return queue.workload.pdf(x) / queue.vacation_rate, given

    general, exponential = closed_form(sq.Exponential(mu), V, T)
    general = sp.piecewise_fold(general).args[0].expr.xreplace({exponential[W_plus]: W_plus})

    def product_kernel(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        """a(x) and b(x), where K(x, y) = a(x) b(y) for exponential service."""
        kernel = put(steps.use("kernel"), {Hbar(x): exp(-mu * x)})
        return kernel.subs(y, 0), factored(kernel / kernel.subs(y, 0)).subs(y, x)

    def as_differential_equation(steps: Working, printed: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        a, weight = product_kernel(steps)
        U = steps.step(
            r"Write the closed form as `\bar{V}(x) + λ K(x, 0) U(x)`", factored((printed - Vbar(x)) / (lam * a)), "U(x)"
        )
        first = steps.evaluate("Put `x = 0`", U.subs(x, 0), "U(0)")
        return first, steps.tidy("Subtract `ω_0(x) K(x, x)/K(x, 0)` from `U'(x)`", Derivative(U, x) - weight * printed)

    @paper.derive(
        "exponential-service",
        "SojournLimit's `ω_0` solves the equation for exponential service and any vacation",
        general,
        name="ω_0(x)",
        through=as_differential_equation,
        assume=below,
        note="The kernel is a product, so the equation amounts to an initial value and a differential equation.",
        in_paper=False,
    )
    def exponential_service(steps: Working) -> tuple[sp.Expr, int]:
        start = put(steps.use(6), {Hbar(x): exp(-mu * x)})
        return steps.tidy(
            "The forcing term fixes `U(0)`", (start - Vbar(x)) / (lam * product_kernel(steps)[0]), "U(0)"
        ), 0

    pieces, fixed = closed_form(sq.Deterministic(1), sq.Exponential(theta), sp.Rational(5, 2))

    def residual(steps: Working, printed: sp.Expr) -> sp.Expr:
        equation = Volterra(x, y, sp.S.Zero, specialise(steps.use("kernel"), fixed), lam, end=fixed[T])
        return steps.step("Subtract `λ` times the integral of `K(x, y) ω_0(y)`", printed - equation.right_side(printed))

    @paper.derive(
        "fixed-service",
        "SojournLimit's `ω_0` solves the equation for exponential vacations and a fixed service time of `2T/5`",
        pieces,
        name="ω_0(x)",
        through=residual,
        assume=x < fixed[T],
        note="The service time is the unit of time. The closed form is not proved for other values of `T`.",
        in_paper=False,
    )
    def fixed_service(steps: Working) -> None:
        steps.step("Put the distributions in", specialise(steps.use(6), fixed), "φ_0(x)")


globals().update(paper.results)


@paper.simulation(4)
def single_vacations(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.sojourn_limit import simulate

    rate, service, vacation, limit = sp.Rational(6, 5), sq.Exponential(1), sq.Exponential(0.5), 3
    run = simulate(1.2, service, vacation, limit, "single", customers=4_000_000, progress=progress)
    single, multiple = (sq.SojournLimit(rate, service, vacation, limit, rule) for rule in ("single", "multiple"))
    # The mean cycle is linear in W+(0), and the two rules give it at two values.
    true_plus = single.idle_probability / single.vacation_rate
    slope = (1 / single.vacation_rate - 1 / multiple.vacation_rate) / true_plus
    blocked = sp.Piecewise((sp.exp(x - limit) - sp.exp(-limit), x < limit), (x + 1 - limit - sp.exp(-limit), True))
    as_printed = sp.exp(-rate * x) * sp.besseli(0, 2 * sp.sqrt(rate * blocked))  # the sum of p_n G_n without n!
    plus = mpmath.quad(sq.lambdify(x, as_printed * vacation.pdf(x), "mpmath"), [0, limit, 20, 100]) / (
        rate * service.cdf(limit)
    )
    setting = "λ = 1.2, H ~ Exponential(1), V ~ Exponential(1/2), T = 3, single vacations"
    printed = plus / (1 / multiple.vacation_rate + slope * plus)
    return [
        run.idle_probability.against("W(0)", setting, printed=printed, corrected=single.idle_probability),
        run.blocking_probability.against("blocking", setting, corrected=single.blocking_probability),
        run.mean_wait.against("mean wait if admitted", setting, corrected=single.waiting_time.mean),
    ]
