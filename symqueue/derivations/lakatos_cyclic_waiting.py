"""Lakatos, "On a Simple Continuous Cyclic-Waiting Problem"."""

from collections.abc import Callable

import sympy as sp
from sympy import Derivative, Integral, exp, floor, oo

import symqueue as sq
from symqueue import z
from symqueue.methods import expectation, factored, integrate, solve_linear, summation
from symqueue.methods.embedded_chain import solve_reflected
from symqueue.methods.letters import letter, put
from symqueue.proof import Working

lam, mu, T, t, u, v, w, x, y = sp.symbols("lambda mu T t u v w x y", positive=True)
p_0, p_1, a_0, q = sp.symbols("p_0 p_1 a_0 q", positive=True)
i, k = sp.symbols("i k", nonnegative=True, integer=True)
A, B = sq.GeneralDiscrete("A"), sq.GeneralDiscrete("B")  # the two kinds of row, whatever they are
A_z, B_z, dA, dB, P_z = A.pgf(z), B.pgf(z), A.mean, B.mean, letter("P(#)")(z)
inside = [z > 0, z < 1]
stable = lam / mu < exp(-lam * T) * (1 - exp(-mu * T)) / (1 - exp(-lam * T))
example = {lam: sp.S(1), mu: sp.S(10), T: sp.S(2)}
near_edge = [{lam: 1, mu: 2.1, T: 1}, {lam: 1, mu: 1.9, T: 1}]  # just stable, and just unstable

paper = sq.Paper(
    "lakatos-cyclic-waiting",
    "On a Simple Continuous Cyclic-Waiting Problem",
    "L. Lakatos",
    notation={"A": A_z, "B": B_z, "A'(1)": dA, "B'(1)": dB},
)


def arrivals(steps: Working) -> sp.Lambda:
    """The generating function of the arrivals in a time."""
    return sp.Lambda(t, steps.sum("Sum against `z^k`", steps.use("poisson") * z**k, (k, 0, oo)))


@paper.section("1 The model")
def model() -> None:
    paper.premise("arrival", "Density of the time `v` to the next arrival", lam * exp(-lam * v))
    paper.premise("service", "Density of a service time `u`", mu * exp(-mu * u))
    paper.premise(
        "poisson", "Probability of `k` arrivals in a time `t`", (lam * t) ** k / sp.factorial(k) * exp(-lam * t)
    )
    paper.premise(
        1,
        "The chain's matrix: generating functions of row 0, row 1, and row `i ≥ 2`",
        (A_z, A_z, z ** (i - 1) * B_z),
        note="This defines a chain. Whether the queue's count is that chain is the claim real-queue.",
    )


@paper.section("2 Rows 0 and 1: the next customer has not yet arrived")
def first_rows() -> None:
    joint = lam * exp(-lam * v) * mu * exp(-mu * u)
    forms = (
        Integral(joint, (v, 0, u), (u, 0, t)) + Integral(joint, (v, u - t, u), (u, t, oo)),
        lam / (lam + mu) * (1 - exp(-mu * t)),
    )
    note = "The event is printed as `u - v < t`, and is read as `0 < u - v < t`."

    @paper.derive(
        6, "Probability `P(t)` that the next arrival is less than `t` before the service ends", forms, note=note
    )
    def overlap(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        density = steps.use("arrival") * steps.use("service")
        found = steps.integral("Integrate over `v < u < v + t`", density, (u, v, v + t), (v, 0, oo), name="P(t)")
        return found, found

    paper.premise("period", "The next customer circles until the service has ended", (floor((u - v) / T) + 1) * T)
    printed = lam / (lam + mu) * (exp(-mu * (i - 1) * T) - exp(-mu * i * T))

    @paper.derive("period-law", "Probability that the next customer circles for a time `iT`", printed, assume=i >= 1)
    def circling_time(steps: Working) -> None:
        period, P = steps.use("period"), steps.use(6)[1]
        (whole,) = period.atoms(floor)
        cycles = steps.solve("It is `iT` when the integer part is `x`", period.subs(whole, x), i * T, x, "x")
        low, high = (solve_linear([whole.args[0].subs(u, v + t) - end], [t])[0] for end in (cycles, cycles + 1))
        steps.tidy("Take the probability of that range of `u - v` from (6)", P.subs(t, high) - P.subs(t, low))

    meanwhile = (1 - exp(-mu * T)) * exp(-lam * (1 - z) * T) / (1 - exp(-(lam * (1 - z) + mu) * T))
    title = "Generating function of the arrivals while the next customer circles"

    @paper.derive("period-arrivals", title, lam / (lam + mu) * meanwhile, assume=inside)
    def circling_arrivals(steps: Working) -> None:
        steps.sum("Sum over the cycles `i`", steps.use("period-law") * arrivals(steps)(i * T), (i, 1, oo))

    @paper.derive("a_0", "Probability `a_0` of no arrival during a service", mu / (lam + mu))
    def no_arrival(steps: Working) -> None:
        density = steps.use("arrival") * steps.use("service")
        steps.integral("Integrate over `v > u`", density, (v, u, oo), (u, 0, oo), name="a_0")

    @paper.derive(2, "Generating function of rows 0 and 1, `A(z)`", mu / (lam + mu) + lam / (lam + mu) * z * meanwhile)
    def first_row(steps: Working) -> None:
        row = steps.use("a_0") + z * steps.use("period-arrivals")
        steps.step("Nobody comes; or one does, and others while it circles", row, "A(z)")


@paper.section("2 The other rows: the next customer is already circling")
def other_rows() -> None:
    a, b, c = lam * (1 - z), lam * (1 - z) + mu, lam * (2 - z)
    printed = (1 - exp(-lam * y)) / (1 - exp(-lam * T))

    @paper.derive("phase", "Distribution function of `y`, the time between two arrivals modulo `T`", printed)
    def phase(steps: Working) -> None:
        steps.evaluate("Sum over the cycles", sp.Sum(Integral(steps.use("arrival"), (v, i * T, i * T + y)), (i, 0, oo)))

    title = "Time between two starts, if the service ends in cycle `i`: before the phase `y`, and after it"
    paper.premise("between-starts", title, (i * T + y, (i + 1) * T + y))
    printed = (exp(-a * y) - exp(-b * y) + exp(-a * T) * exp(-b * y) - exp(-a * y) * exp(-b * T)) / (1 - exp(-b * T))

    @paper.derive("M", "Generating function of the arrivals between two starts, given `y`", printed, assume=inside)
    def between_starts(steps: Working) -> None:
        service, (short, long), during = steps.use("service"), steps.use("between-starts"), arrivals(steps)
        early = steps.integral("The service ends before the phase", service, (u, i * T, i * T + y))
        late = steps.integral("The service ends after the phase", service, (u, i * T + y, (i + 1) * T))
        steps.sum("Sum over `i`", early * during(short) + late * during(long), (i, 0, oo), name="M(z^ξ | y)")

    braces = (1 - exp(-c * T)) * (1 - exp(-b * T)) / (2 - z)
    braces -= lam / (c + mu) * (1 - exp(-(c + mu) * T)) * (1 - exp(-a * T))
    printed = braces / ((1 - exp(-lam * T)) * (1 - exp(-b * T)))

    @paper.derive(3, "Generating function of the other rows, `B(z)`", printed, assume=inside)
    def other_row(steps: Working) -> None:
        steps.integral("Average over the phase", steps.use("M") * steps.use("phase").diff(y), (y, 0, T), name="B(z)")


@paper.section("3 The stationary distribution of the chain")
def stationary_chain() -> None:
    printed = (p_0 * (z * A_z - B_z) + p_1 * z * (A_z - B_z)) / (z - B_z)

    @paper.derive("P(z)", "Stationary generating function `P(z)`, with `p_0` and `p_1` unknown", printed)
    def with_unknowns(steps: Working) -> None:
        row_0, row_1, higher = steps.use(1)
        right = p_0 * row_0 + p_1 * row_1 + (P_z - p_0 - p_1 * z) * sp.powsimp(higher / z**i)
        steps.solve("Weigh each row by `p_i`, and solve", P_z, right, P_z, "P(z)")

    @paper.derive("p_1", "The unknown `p_1` in terms of `p_0`", lam / mu * p_0)
    def second_unknown(steps: Working) -> None:
        row_0, row_1, _ = (row.subs(A_z, a_0) for row in steps.use(1))
        found = steps.solve("Only rows 0 and 1 lead to state 0", p_0, p_0 * row_0 + p_1 * row_1, p_1, "p_1")
        steps.put("Put `a_0` in", found, {a_0: steps.use("a_0")}, "p_1")

    excess = dA + lam / mu * (dA - dB)

    @paper.derive(7, "The unknown `p_0` in terms of `A'(1)` and `B'(1)`", (1 - dB) / (1 + excess - dB))
    def first_unknown(steps: Working) -> None:
        total = steps.limit("Let `z` tend to 1", steps.use("P(z)"), z, 1, "P(1)", "-")
        steps.solve("Put `p_1` in, and solve `P(1) = 1`", total.subs(p_1, steps.use("p_1")), 1, p_0, "p_0")

    ratio = excess / (1 - dB + excess)

    @paper.derive(
        8, "The ratio `1 - p_0`, which is not 1 if `p_0 ≠ 0`", (ratio, sp.Ne(ratio, 1)), assume=1 - dB + excess > 0
    )
    def not_empty(steps: Working) -> tuple[sp.Expr, sp.Ne]:
        empty = steps.use(7)
        return steps.put("Subtract (7) from 1", 1 - empty, {}, "1 - p_0"), sp.Ne(empty, 0)

    @paper.derive("A'(1)", "Mean of rows 0 and 1, `A'(1)`", lam / (lam + mu) * (1 + lam * T / (1 - exp(-mu * T))))
    def first_row_mean(steps: Working) -> None:
        steps.limit("Differentiate at `z = 1`", Derivative(steps.use(2), z), z, 1, "A'(1)", "-")

    both = lam / (lam + mu) * lam * T * (1 - exp(-(lam + mu) * T)) / ((1 - exp(-lam * T)) * (1 - exp(-mu * T)))
    alone = lam * T * exp(-lam * T) / (1 - exp(-lam * T))

    @paper.derive("B'(1)", "Mean of the other rows, `B'(1)`", 1 - alone + both)
    def other_row_mean(steps: Working) -> None:
        steps.limit("Differentiate at `z = 1`", Derivative(steps.use(3), z), z, 1, "B'(1)", "-")

    def means(steps: Working) -> dict[sp.Expr, sp.Expr]:
        return {dA: steps.use("A'(1)"), dB: steps.use("B'(1)")}

    title = "The value of `(1 + λ/μ) A'(1) - (λ/μ) B'(1)`, which is positive"

    @paper.derive("positive", title, (both, sp.Gt(both, 0, evaluate=False)))
    def positive(steps: Working) -> tuple[sp.Expr, bool]:
        return steps.put("Put both means in", excess, means(steps)), True

    paper.premise(
        "ergodicity",
        "The chain is ergodic exactly when it drifts down above its boundary",
        dB < 1,
        note="The usual criterion for a chain of M/G/1 type. The paper shows from `p_0 > 0` that it is necessary.",
    )
    forms = alone - both > 0, lam / (lam + mu) < exp(-lam * T) * (1 - exp(-mu * T)) / (1 - exp(-(lam + mu) * T))

    @paper.derive("drift", "The two forms of the condition `B'(1) < 1`", forms, examples=near_edge)
    def drift(steps: Working) -> tuple[sp.Basic, sp.Basic]:
        condition = steps.step("Put `B'(1)` in", steps.use("ergodicity").xreplace({dB: steps.use("B'(1)")}))
        return condition, condition

    @paper.derive(5, "Condition for the chain to be ergodic", stable, examples=near_edge)
    def ergodic(steps: Working) -> None:
        condition = steps.use("drift")[1]
        steps.step("Subtract the sides, and factor", condition.func(factored(condition.lhs - condition.rhs), 0))

    printed = 1 - lam / (lam + mu) * (1 - exp(-(lam + mu) * T)) / (exp(-lam * T) * (1 - exp(-mu * T)))

    @paper.derive("p_0", "Probability `p_0` of the chain's state 0", printed, assume=stable)
    def empty(steps: Working) -> None:
        steps.put("Put both means into (7)", steps.use(7), means(steps), "p_0")

    printed = p_0 * (B_z * (lam * z + mu) - z * A_z * (lam + mu)) / (mu * (B_z - z))
    where = {A_z: 2, B_z: 3, p_0: "p_0"}

    @paper.derive(4, "Stationary generating function of the chain, `P(z)`", printed, where=where, assume=stable)
    def chain_pgf(steps: Working) -> None:
        steps.put("Put `p_1` in", steps.use("P(z)"), {p_1: steps.use("p_1")}, "P(z)")


@paper.section("Remark: the idle gap between two services")
def idle_gap() -> None:
    title = "The gap, if the service ends at the phase `x`: when `y > x`, and when `y ≤ x`"
    paper.premise("gap", title, (y - x, T - x + y), name="η")
    joint = mu * exp(-mu * x) / (1 - exp(-mu * T)) * lam * exp(-lam * y) / (1 - exp(-lam * T))
    by_x = [[(x, 0, y), (y, 0, w)], [(x, y - w, y), (y, w, T)], [(x, T - w + y, T), (y, 0, w)]]
    by_y = [[(y, x, x + w), (x, 0, T - w)], [(y, x, T), (x, T - w, T)], [(y, 0, w + x - T), (x, T - w, T)]]
    forms = [sum(Integral(joint, *limits) for limits in order) for order in (by_x, by_y)]

    @paper.derive("gap-integrals", "`P(η < w)` as integrals, in either order", forms, assume=w < T)
    def gap_integrals(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        ending = summation(steps.use("service").subs(u, i * T + x), (i, 0, oo))
        density = steps.step("The joint density of `x` and `y`", ending * steps.use("phase").diff(y))
        same, wrapped = (solve_linear([gap - t], [y])[0] for gap in steps.use("gap"))
        first = steps.integral("The density of a gap `t` with `y > x`", density.subs(y, same), (x, 0, T - t))
        second = steps.integral("The density of a gap `t` with `y ≤ x`", density.subs(y, wrapped), (x, T - t, T))
        found = steps.step("Integrate their sum up to `w`", integrate(first + second, (t, 0, w)), "F(w)")
        return found, found

    braces = mu / (lam + mu) * (1 - exp(-lam * w) + exp(-lam * w - mu * T)) - exp(-mu * T)
    braces += lam / (lam + mu) * (exp(-(lam + mu) * T) - exp(-lam * T - mu * (T - w)) + exp(-mu * (T - w)))
    printed = braces / ((1 - exp(-lam * T)) * (1 - exp(-mu * T)))

    @paper.derive("F(w)", "Distribution function of the idle gap, `F(w)`", printed, assume=w < T)
    def gap_distribution(steps: Working) -> None:
        steps.evaluate("Carry out the integrals", steps.use("gap-integrals")[0], "F(w)")


@paper.section("Beyond the paper: moments of the chain, and short cycles")
def moments_and_limit() -> None:
    low, m, m2 = p_0 + p_1, sp.Symbol("m_1", positive=True), sp.Symbol("m_2", positive=True)
    b = [expectation((k - 1) ** n, k, B) for n in range(4)]
    mean = p_1 + (low * A.moment(2) - p_1 + (1 - low) * b[2]) / (2 * (1 - dB))
    square = p_1 + (low * A.moment(3) - p_1 + 3 * (m - p_1) * b[2] + (1 - low) * b[3]) / (3 * (1 - dB))
    known = {p_1: "p_1", p_0: 7}
    note = "The stated side needs no transform: it equates the means of `N^{}` before and after one step of (1)."

    @paper.derive(
        "mean", "Mean of the chain, `E[N]`", mean, where=known, assume=dB < 1, note=note.format(2), in_paper=False
    )
    def chain_mean(steps: Working) -> None:
        steps.limit("Differentiate at `z = 1`", Derivative(steps.use(4, letters=True), z), z, 1, "E[N]", "-")

    @paper.derive(
        "variance",
        "Variance of the chain",
        m2 - m**2,
        where={m2: square, m: "mean"} | known,
        assume=dB < 1,
        note=note.format(3),
        in_paper=False,
    )
    def chain_variance(steps: Working) -> None:
        P = steps.use(4, letters=True)
        second = steps.limit("Differentiate twice at `z = 1`", Derivative(P, z, 2), z, 1, "P''(1)", "-")
        steps.step("With the mean `m_1`", second + m - m**2, r"\mathrm{Var}(N)")

    paper.tabulate("N", sq.CyclicWaiting(lam, mu, T).embedded_chain)
    rho = lam / mu

    @paper.derive(
        "short-cycles",
        "As `T → 0`, `P(z)` tends to that of M/M/1",
        1 - rho + rho * z * (1 - rho) / (1 - rho * z),
        assume=lam < mu,
        note="In M/M/1 the count is 0 if the customer does not wait, and else 1 plus the arrivals in its wait.",
        in_paper=False,
    )
    def short_cycles(steps: Working) -> None:
        P, parts = steps.use(4, letters=True), ((A_z, 2, "A(z)"), (B_z, 3, "B(z)"), (p_0, "p_0", "p_0"))
        limits = {key: steps.limit("Let `T` tend to 0", steps.use(label), T, 0, name) for key, label, name in parts}
        steps.put("Put the three limits into (4)", P, limits, "P(z)")


@paper.section("The queue itself, from the recursion of its waiting times")
def real_queue() -> None:
    title = "Counted in cycles, the next wait is the greater of 0 and this wait plus `D`"
    paper.premise("recursion", title, sp.ceiling((u - v) / T), name="D", in_paper=False)
    title = "The waits have a stationary distribution exactly when they drift down, by Lindley's theorem"
    drift = sp.Symbol("E[D]", real=True)
    paper.premise("lindley", title, drift < 0, in_paper=False)
    title = "Count at a start: the customer and the `k` arrivals in its wait; or nobody, if it has not waited"
    paper.premise("count", title, (1 + k, 0), name="N", in_paper=False)
    up = lam / (lam + mu) * z * (1 - exp(-mu * T)) / (1 - z * exp(-mu * T))
    down = mu / (lam + mu) * z * (1 - exp(-lam * T)) / (z - exp(-lam * T))
    title = "Generating function of the step `D`: the parts with `D > 0` and with `D ≤ 0`"

    @paper.derive("real-step", title, (up, down), assume=[z < 1, z > exp(-lam * T)], in_paper=False)
    def step_of_wait(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        D, density = steps.use("recursion"), steps.use("arrival") * steps.use("service")
        (whole,) = D.atoms(sp.ceiling)
        (end,) = solve_linear([whole.args[0].subs(u, v + t) - x], [t])
        above = (u, v + end.subs(x, i), v + end.subs(x, i + 1)), (v, 0, oo)
        below = (v, u - end.subs(x, -i), u - end.subs(x, -i - 1)), (u, 0, oo)
        rises = steps.integral("The probability that the ceiling is `i + 1`", density, *above)
        falls = steps.integral("The probability that the ceiling is `-i`", density, *below)
        rises = steps.sum("Sum the steps up", rises * z ** D.subs(whole, i + 1), (i, 0, oo))
        return rises, steps.evaluate("Sum the other steps", sp.Sum(falls * z ** D.subs(whole, -i), (i, 0, oo)))

    geometric, where = q * z / (1 - (1 - q) * z), {q: p_0 * (1 - exp(-mu * T)), p_0: "p_0"}
    title, printed = "The queue's wait is 0, or a geometric number of cycles", p_0 + (1 - p_0) * geometric

    @paper.derive("real-wait", title, printed, where=where, assume=stable, in_paper=False)
    def cycles_waited(steps: Working) -> None:
        rises, falls = steps.use("real-step")
        solve_reflected(rises + falls, falls / falls.subs(z, 1), z, algebra := sq.Derivation())
        steps.steps += algebra

    @paper.derive(
        "real-queue",
        "(4) is the distribution of the number present when a service starts",
        P_z,
        name="E[z^N]",
        where={P_z: 4} | where,
        assume=stable,
        examples=[example | {z: sp.S.Half}],
        correction=sq.Correction(
            p_0 + (1 - p_0) * z * geometric.subs(z, exp(-lam * T * (1 - z))),
            "(4) is right for the chain (1), but the queue's count is not a Markov chain: it depends on how far apart "
            "those present arrived. The two distributions agree at 0 and 1, and differ from `p_2` on.",
        ),
    )
    def number_at_start(steps: Working) -> None:
        cycles, (waited, at_once) = steps.use("real-wait", letters=True), steps.use("count")
        given = steps.sum(
            "Generating function of the count after a wait `t > 0`", steps.use("poisson") * z**waited, (k, 0, oo)
        )
        per_cycle = steps.tidy("The factor that one more cycle of waiting adds", given.subs(t, t + T) / given)
        never = steps.tidy("The probability of no wait", cycles.subs(z, 0))
        later = given.subs(t, 0) * factored(cycles - never).subs(z, per_cycle)
        steps.step("Average over the number of cycles", never * z**at_once + later, "E[z^N]")

    def mass(steps: Working, n: int) -> sp.Expr:
        P = steps.use("real-queue", letters=True)
        return steps.step(f"The coefficient of `z^{n}`", factored(P.diff(z, n).subs(z, 0) / sp.factorial(n)), f"p_{n}")

    title, known = "The chain's `p_0` and `p_1` are right for the queue", {p_1: "p_1"} | where

    @paper.derive("real-p_0-p_1", title, (p_0, p_1), where=known, assume=stable, in_paper=False)
    def first_masses(steps: Working) -> list[sp.Expr]:
        return [mass(steps, 0), mass(steps, 1)]

    printed = (1 - p_0) * q * lam * T * exp(-lam * T) / (1 - (1 - q) * exp(-lam * T)) ** 2, True
    title = "The queue's `p_2`, which exceeds the chain's at `λ = 1`, `μ = 10`, `T = 2`"

    @paper.derive("real-p_2", title, printed, where=where, assume=stable, in_paper=False)
    def third_mass(steps: Working) -> tuple[sp.Expr, sp.Basic]:
        second = mass(steps, 2)
        of_chain = sq.series(steps.use(4).xreplace(example), z, 0, 3).coeff(z, 2)
        of_queue = put(second, {q: where[q], p_0: steps.use("p_0")}).xreplace(example)
        return second, steps.step("Compare it with the chain's", sp.Gt(of_queue, of_chain, evaluate=False))

    @paper.derive(
        "real-stability", "(5) is also the queue's condition of stability", stable, examples=near_edge, in_paper=False
    )
    def queue_stable(steps: Working) -> None:
        mean = steps.limit("Differentiate at `z = 1`", Derivative(sum(steps.use("real-step")), z), z, 1, "E[D]", "-")
        steps.step("Put that into the criterion", steps.use("lindley").xreplace({drift: factored(mean)}))


globals().update(paper.results)


@paper.simulation("real-queue")
def circling(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.cyclic_waiting import simulate
    from symqueue.simulation.estimates import batch_mean

    run, model = simulate(1, sq.Exponential(10), 2, customers=2_000_000, progress=progress), sq.CyclicWaiting(1, 10, 2)
    setting, printed, corrected = "λ = 1, μ = 10, T = 2", model.embedded_chain, model.number_at_service_start
    return [
        *(
            batch_mean(run.present == n).against(
                f"share who find {n}", setting, printed=printed.pmf(n), corrected=corrected.pmf(n)
            )
            for n in range(4)
        ),
        batch_mean(2 * run.cycles).against("mean wait", setting, derived=model.waiting_time.mean),
    ]
