"""Levy and Kleinrock, "A Queue with Starter and a Queue with Vacations: Delay Analysis by Decomposition" (1986)."""

from collections.abc import Callable

import sympy as sp
from sympy import Derivative, Integral, Piecewise, Sum, exp, oo

import symqueue as sq
from symqueue import s, z
from symqueue.methods import expectation, solve_linear, specialise
from symqueue.methods.cases import cases, over_cases
from symqueue.methods.letters import letter, put
from symqueue.methods.workload import stationary_wait
from symqueue.proof import Working

x, lam, t, u, w, c, x_n = sp.symbols("x lambda t u w c x_n", positive=True)
k = sp.Symbol("k", positive=True, integer=True)
i, d = sp.symbols("i d", nonnegative=True, integer=True)
U, U_A, U_B, D_i, X_i, S_1, S_next = sp.symbols("U U_A U_B D_i X_i S_1 S_{i+1}", nonnegative=True)
S, D, D_j = (sq.GeneralDiscrete(name) for name in ("S", "D", "D_j"))
Sc, Dc, V, B = (sq.General(name) for name in "SDVB")  # in continuous time; B is the work that an arrival brings
S1, S2, slotted, stable = S.mean, S.moment(2), x < 1, lam * B.mean < 1
W_A, D_star = letter("W_A^*(#)")(s), letter("D^*(#)")(s)

paper = sq.Paper(
    "levy-kleinrock-1986",
    "A Queue with Starter and a Queue with Vacations: Delay Analysis by Decomposition",
    "H. Levy and L. Kleinrock",
    notation={"S": S.pgf(z), "D": D.pgf(z), "D_j": D_j.pgf(z), "ρ": lam * B.mean},
)


@paper.section("2.1 Basic properties")
def basic_properties() -> None:
    paper.premise("work", "In a busy period the work `U` falls for a time `t`, and an arrival adds `x_n`", U - t + x_n)
    paper.premise("1a", "The first busy period's additional delay is a cold start", S_1, name="D_1")
    rule = Piecewise((D_i - X_i, D_i >= X_i), (S_next, True))
    paper.premise(1, "The idle period `X_i` uses up the additional delay, as in (1b)", rule, name="D_{i+1}")

    @paper.derive("theorem-1", "The next customer of a busy period has the same additional delay", U_B - U_A)
    def same_delay(steps: Working) -> None:
        work = steps.use("work")
        cold, warm = (steps.step(f"In system {n}", work.subs(U, v), f"U_{n}'") for n, v in (("B", U_B), ("A", U_A)))
        steps.step("Subtract", cold - warm, "D")

    paper.premise("theorem-2", "The additional delay `D_i` is independent of the idle period `X_i`")
    paper.premise("theorem-3", "A customer's additional delay is independent of its delay without a starter")
    paper.premise("theorem-4", "`D_i` is independent of the number served in its busy period")
    paper.premise(
        "corollary-5",
        "An arbitrary customer's additional delay has the limiting distribution of `D_i`",
        rests_on=["theorem-1", "theorem-4"],
    )


@paper.section("2.2 The slotted queue")
def slotted_queue() -> None:
    x_, s_, curvature = letter("x_{#}"), letter("s_{#}"), letter("S^{(2)}(#)")(1)
    idle = {x_(k): 2}
    paper.premise("slots", "Each slot is free of arrivals with probability `x`, independently", x**k, name="P(X > k)")
    paper.premise("S(z)", "A cold start of `i` slots contributes `z^i` to the generating function `S(z)`", z**i)

    @paper.derive(2, "Distribution of an idle period, `x_k`", (1 - x) * x ** (k - 1))
    def idle_period(steps: Working) -> None:
        longer = steps.use("slots")
        steps.put("Subtract `P(X > k)` from `P(X > k - 1)`", longer.subs(k, k - 1) - longer, {}, "x_k")

    paper.premise(3, "Total probability, over whether the delay outlasts the idle period")
    terms = x_(d - i), s_(i) * Sum(x_(k), (k, d + 1, oo))
    note = "(4) is linear in the distribution of `D_j`, so it is stated for `D_j = d`. The first term is for `i < d`."

    @paper.derive(4, "The two terms of `d_i^{j+1} = P(D_{j+1} = i)`", terms, where=idle, assume=slotted, note=note)
    def next_masses(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        steps.use("theorem-2")
        steps.use(3)
        carried, bound, fresh = cases(steps.use(1).subs({D_i: d, X_i: k}), k)
        longer = steps.use("slots")
        slots = steps.solve("The idle period that leaves a delay of `i`", carried, i, k, "k")
        first = steps.tidy("The probability of that idle period", longer.subs(k, slots - 1) - longer.subs(k, slots))
        start = steps.solve("The cold start that gives a delay of `i`", fresh, i, S_next, "S_{j+1}")
        return first, steps.step("It is needed if the idle period is longer", s_(start) * longer.subs(k, bound))

    printed = Sum(z**i * x_(d - i), (i, 0, d - 1)) + S.pgf(z) * Sum(x_(k), (k, d + 1, oo))

    @paper.derive(5, "Generating function of `D_{j+1}` given `D_j = d`", printed, where=idle, assume=slotted)
    def next_as_sums(steps: Working) -> None:
        carried, fresh = steps.use(4)
        carried = steps.sum("Sum the first term of (4) against `z^i`", z**i * carried, (i, 0, d - 1))
        steps.step("Add the second, in which the `s_i z^i` add up to `S(z)`", carried + put(fresh, {s_(i): S.pgf(z)}))

    printed = (1 - x) * (D_j.pgf(x) - D_j.pgf(z)) / (x - z) + S.pgf(z) * D_j.pgf(x)

    @paper.derive(6, "Recursion for the generating function `D_j(z)`", printed, assume=slotted)
    def recursion(steps: Working) -> None:
        given = steps.evaluate("Put (2) in, and sum", steps.use(5))
        steps.average("Average over `d`", given, d, D_j, "D_{j+1}(z)")

    bracket = (1 - x + S.pgf(z) * (x - z)) / (1 - z)

    @paper.derive(7, "Limit `D(z)` of the recursion, up to the constant `D(x)`", D.pgf(x) * bracket, assume=slotted)
    def steady_state(steps: Working) -> None:
        right = specialise(steps.use(6), {D_j: D})
        steps.solve("Put `D` for both `D_j` and `D_{j+1}`, and solve", D.pgf(z), right, D.pgf(z), "D(z)")

    @paper.derive(8, "The constant `D(x)` of (7)", 1 / (1 + (1 - x) * S1), assume=slotted)
    def constant(steps: Working) -> None:
        total = steps.limit("Let `z` tend to 1", steps.use(7), z, 1, "D(1)", "-")
        steps.solve("The probabilities add up to 1", total, 1, D.pgf(x), "D(x)")

    @paper.derive(
        9, "Generating function of the additional delay, `D(z)`", bracket / (1 + (1 - x) * S1), assume=slotted
    )
    def additional_delay(steps: Working) -> None:
        steps.use("corollary-5")
        steps.put("Put (8) into (7)", steps.use(7).xreplace({D.pgf(x): c}), {c: steps.use(8)}, "D(z)")

    paper.tabulate("D", sq.from_pgf(additional_delay.formula, z, assume=slotted), 2)

    @paper.derive("second-derivative", "`S^{(2)}(1)` in terms of the moments of the cold start", S2 - S1)
    def second_derivative(steps: Working) -> None:
        term = steps.tidy("Differentiate twice", Derivative(steps.use("S(z)"), z, 2)).subs(z, 1)
        steps.average("Put `z = 1`, and average over `i`", term, i, S, "S^{(2)}(1)")

    printed, where = (2 * S1 - curvature * (x - 1)) / 2 / (1 + (1 - x) * S1), {curvature: "second-derivative"}

    @paper.derive(10, "Mean additional delay, in terms of `S^{(2)}(1)`", printed, where=where, assume=slotted)
    def mean_by_derivative(steps: Working) -> None:
        steps.limit("Differentiate (9) at `z = 1`", Derivative(steps.use(9), z), z, 1, "E[D]", "-")

    printed = (2 * S1 + (S2 - S1) * (1 - x)) / (2 + 2 * S1 * (1 - x))

    @paper.derive(11, "Mean additional delay, `E[D]`", printed, assume=slotted)
    def mean_delay(steps: Working) -> None:
        mean = steps.use(10, letters=True)
        steps.put("Put `S^{(2)}(1)` in", mean, {curvature: steps.use("second-derivative")}, "E[D]")


@paper.section("2.3 Behaviour of the mean additional delay")
def behaviour_of_the_mean() -> None:
    @paper.derive("rare-arrivals", "`E[D]` and `D(z)` when arrivals are rare, `x → 1`", (S1, S.pgf(z)))
    def rare_arrivals(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        mean = steps.limit("Let `x` tend to 1", steps.use(11), x, 1, "E[D]", "-")
        return mean, steps.limit("Let `x` tend to 1", steps.use(9), x, 1, "D(z)", "-")

    crowded = (S1 + S2) / (2 * (1 + S1))

    @paper.derive("common-arrivals", "`E[D]` when arrivals are common, `x → 0`", crowded)
    def common_arrivals(steps: Working) -> None:
        steps.limit("Let `x` tend to 0", steps.use(11), x, 0, "E[D]")

    @paper.derive("one-slot-idle", "`E[D]` when every idle period is one slot", crowded)
    def one_slot_idle(steps: Working) -> None:
        rule = steps.step("Put `X_i = 1` and `D_i = d`", steps.use(1).subs({D_i: d, X_i: 1}), "D_{i+1}")
        carried, fresh = z ** rule.subs(d, d + 1).subs(d, d - 1), expectation(z ** rule.subs(d, 0), S_next, S)
        mean = steps.average("Average the first case over every `d`", carried, d, D)
        right = mean + D.pgf(0) * (fresh - carried.subs(d, 0))
        solved = steps.solve("Let `d = 0` take the second case, and solve", D.pgf(z), right, D.pgf(z), "D(z)")
        total = steps.limit("Let `z` tend to 1", solved, z, 1, "D(1)", "-")
        solved = solved.subs(D.pgf(0), steps.solve("The probabilities add up to 1", total, 1, D.pgf(0), "D(0)"))
        steps.limit("Differentiate at `z = 1`", Derivative(solved, z), z, 1, "E[D]", "-")

    @paper.derive(
        "monotone-in-mean",
        "With `E[S^2]` fixed, `E[D]` increases with `E[S]`",
        True,
        assume=slotted,
        correction=sq.Correction(S2 * (1 - x) ** 2 < 1 + x, "It increases only under this condition."),
        examples=[{x: sp.Rational(1, 2), S: sq.Finite({0: sp.Rational(2, 3), 6: sp.Rational(1, 3)})}],
    )
    def monotone_in_mean(steps: Working) -> None:
        slope = steps.tidy("Differentiate by `E[S]`", Derivative(steps.use(11), S1))
        steps.step("So `E[D]` increases exactly where", slope > 0)

    @paper.derive("unbounded-in-mean", "With `C_s^2` fixed, `E[D] → ∞` as `E[S] → ∞`", oo, assume=slotted)
    def unbounded_in_mean(steps: Working) -> None:
        mean = steps.put("Write `c` for `C_s`", steps.use(11), {S2: (1 + c**2) * S1**2}, "E[D]")
        steps.limit("Let `E[S]` grow", mean, S1, oo, r"\lim E[D]")

    paper.premise(
        "example-law", "The example's cold start is `k` with probability `1/k`, and else 0", 1 / k, name="s_k"
    )

    @paper.derive("example-moments", "`E[S]` and `E[S^2]` of the example's cold start", (1, k))
    def example_moments(steps: Working) -> list[sp.Expr]:
        chance = steps.use("example-law")
        return [steps.step(f"Weigh `k^{n}` by `s_k`", chance * k**n, f"E[S^{n}]") for n in (1, 2)]

    printed = (2 + (k - 1) * (1 - x)) / (2 + 2 * (1 - x))

    @paper.derive("example-mean", "`E[D]` for the example's cold start", printed, assume=slotted)
    def example_mean(steps: Working) -> None:
        moments = dict(zip((S1, S2), steps.use("example-moments"), strict=True))
        steps.put("Put the moments into (11)", steps.use(11), moments, "E[D]")

    @paper.derive("example", "In the example, `E[D] > E[S]` exactly when `k > 3`", k > 3, assume=slotted)
    def example(steps: Working) -> None:
        steps.step("Compare the two means", steps.use("example-mean") > steps.use("example-moments")[0])

    @paper.derive("unbounded-in-spread", "With `E[S]` fixed, `E[D] → ∞` as `E[S^2] → ∞`", oo, assume=slotted)
    def unbounded_in_spread(steps: Working) -> None:
        steps.limit("Let `E[S^2]` grow", steps.use(11), S2, oo, r"\lim E[D]")


@paper.section("2.4 The eigenfunction of the slotted queue")
def eigenfunction() -> None:
    paper.premise(12, "`T` is the map (9) from the cold start's `S(z)` to the additional delay's `D(z)`", rests_on=[9])
    note = "With (9) written out for `D(z)`, this is the equation printed as (13)."
    paper.premise(13, "An eigenfunction is its own image under `T`", S.pgf(z), name="D(z)", note=note, rests_on=[12])
    printed = (1 / (1 + S1)) / (1 - S1 * z / (1 + S1))

    @paper.derive(14, "Generating function of the slotted queue's eigenfunction", printed, assume=slotted)
    def slotted_eigenfunction(steps: Working) -> None:
        steps.solve("Solve (13) for `S(z)`", steps.use(13), steps.use(9), S.pgf(z), "S(z)")

    title = "The eigenfunction (14) has the mean `E[S]` that it was solved with"

    @paper.derive("14-mean", title, S1, assume=slotted, in_paper=False)
    def eigenfunction_mean(steps: Working) -> None:
        steps.limit("Differentiate at `z = 1`", Derivative(steps.use(14), z), z, 1, "S'(1)", "-")

    @paper.derive(
        15, "The slotted queue's eigenfunction is geometric", 1 / (1 + S1) * (S1 / (1 + S1)) ** i, assume=slotted
    )
    def geometric_masses(steps: Working) -> None:
        eigen = steps.use(14)
        pole = steps.step("Find the only pole", solve_linear([1 / eigen], [z])[0], "z_0")
        weight = steps.tidy("Multiply by `1 - z/z_0`, which leaves a constant", (1 - z / pole) * eigen)
        steps.step("Expand the geometric series", weight / pole**i, "s_i")

    title = "With a geometric cold start, `D_1(z) = S(z)` and `D_{j+1}(z) = S(z)` whenever `D_j(z) = S(z)`"

    @paper.derive("every-busy-period", title, (printed, printed), assume=slotted, in_paper=False)
    def every_busy_period(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        geometric = {S.pgf(z): steps.use(14)}
        first = steps.average("Transform (1a)", z ** steps.use("1a"), S_1, S, "D_1(z)")
        first = steps.put("Put (14) in", first, geometric, "D_1(z)")
        return first, steps.put("Put it into (6)", steps.use(6), {D_j.pgf(z): first} | geometric, "D_{j+1}(z)")


@paper.section("2.5 Continuous time, with Poisson arrivals of batches")
def continuous_time() -> None:
    paper.premise("poisson", "Idle periods are exponential, whatever the batch sizes", lam * exp(-lam * t), name="x(t)")
    printed = 1 / (1 + lam * Sc.mean) * (lam + Sc.lst(s) * (s - lam)) / s

    @paper.derive(16, "Transform of the additional delay, `D^*(s)`", printed)
    def starter_delay(steps: Working) -> None:
        steps.use("theorem-2")
        steps.use("corollary-5")
        rule, idle = steps.use(1).subs({D_i: u, X_i: t}), steps.use("poisson")
        given = over_cases(rule, t, idle, lambda delay: expectation(exp(-s * delay), S_next, Sc), 0)
        given = steps.evaluate("Given `D_i = u`, transform (1) over the idle period `t`", given)
        right = steps.average("Average over `u`", given, u, Dc)
        solved = steps.solve("In the steady state that is `D^*(s)` again", Dc.lst(s), right, Dc.lst(s), "D^*(s)")
        total = steps.limit("Let `s` tend to 0", solved, s, 0, "D^*(0)")
        constant = steps.solve("The whole probability is 1", total, 1, Dc.lst(lam), "D^*(λ)")
        steps.put("Put the constant in", solved.xreplace({Dc.lst(lam): c}), {c: constant}, "D^*(s)")

    printed = (2 * Sc.mean + lam * Sc.moment(2)) / (2 + 2 * lam * Sc.mean)

    @paper.derive(17, "Mean additional delay in continuous time, `E[D]`", printed)
    def starter_mean(steps: Working) -> None:
        steps.limit("Differentiate at `s = 0`", -Derivative(steps.use(16), s), s, 0, "E[D]")

    @paper.derive(18, "The eigenfunction in continuous time is exponential", 1 / (s * Sc.mean + 1))
    def continuous_eigenfunction(steps: Working) -> None:
        steps.solve("Put `S^*(s)` for `D^*(s)`, and solve", Sc.lst(s), steps.use(16), Sc.lst(s), "S^*(s)")

    printed = (1 - lam * B.mean) * s / (s - lam + lam * B.lst(s))
    title = "Transform of the wait without a starter, `W_A^*(s)`, when each arrival brings the work `B`"

    @paper.derive("plain-delay", title, printed, assume=stable, in_paper=False)
    def plain_delay(steps: Working) -> None:
        jump = steps.use("work").subs(t, 0) - U
        stationary_wait(steps, lam, jump, jump, {x_n: B}, sp.S.Zero, "W_A^*(s)")

    @paper.derive(
        "total-delay",
        "The total delay with a starter has the product of the two transforms",
        W_A * D_star,
        where={W_A: "plain-delay", D_star: 16},
        assume=stable,
        note="The paper gives the product in words, from Theorem 3. Here the wait is derived without that theorem, "
        "in continuous time.",
    )
    def total_delay(steps: Working) -> None:
        jump, start = steps.use("work").subs(t, 0) - U, steps.use("1a")
        stationary_wait(steps, lam, jump, start + jump, {x_n: B, S_1: Sc}, start, "W_B^*(s)")


@paper.section("3.1 Vacations as cold starts")
def vacations_as_cold_starts() -> None:
    paper.premise("theorem-6", "The time until the server returns is independent of later arrivals and services")
    paper.premise("theorem-7", "The time until the server returns is independent of the past")
    title = "The return time acts as a cold start, so (16) holds with its transform"
    paper.premise("corollary-8", title, rests_on=["theorem-6", "theorem-7"])
    again, s_ = sp.Symbol("S'", nonnegative=True), letter("s(#)")
    title = "Return time, if the vacation is `u` and the first arrival comes at `w`; `S'` is a fresh copy of `S`"
    paper.premise(19, title, Piecewise((u - w, u >= w), (again, True)), name="S")
    terms = lam * exp(-lam * (u - t)), s_(t) * Integral(lam * exp(-lam * w), (w, u, oo))
    note = "(20) is linear in the distribution of `V`, so it is stated for `V = u`. The first term is for `t < u`."

    @paper.derive(20, "The two terms of the return time's density, `s(t)`", terms, note=note)
    def return_density(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        (left, bound, fresh), idle = cases(steps.use(19), w), steps.use("poisson")
        arrival = steps.solve("The arrival that leaves a return time `t`", left, t, w, "w")
        first = steps.step("The density of that arrival", idle.subs(t, arrival) * abs(arrival.diff(t)))
        missed = steps.integral("The probability that nobody comes", idle.subs(t, w), (w, bound, oo))
        later = solve_linear([fresh - t], [again])[0]
        return first, steps.step(
            "Then the return time has the density `s(t)` again", missed * s_(later) * later.diff(t)
        )

    printed = lam * (V.lst(s) - V.lst(lam)) / (lam - s) + V.lst(lam) * Sc.lst(s)

    @paper.derive(21, "Equation for the return time's transform, `S^*(s)`", printed)
    def return_equation(steps: Working) -> None:
        first, second = steps.use(20)
        given = Integral(exp(-s * t) * first, (t, 0, u)) + put(second, {s_(t): Sc.lst(s)})
        steps.average("Average over the vacation `u`", steps.evaluate("Transform both terms", given), u, V, "S^*(s)")

    printed = lam * (V.lst(s) - V.lst(lam)) / ((lam - s) * (1 - V.lst(lam)))

    @paper.derive(22, "Transform of the return time, `S^*(s)`", printed)
    def return_time(steps: Working) -> None:
        steps.solve("Solve for `S^*(s)`", Sc.lst(s), steps.use(21), Sc.lst(s), "S^*(s)")

    @paper.derive(23, "Mean return time, `E[S]`", (1 - V.mean * lam - V.lst(lam)) / (lam * (V.lst(lam) - 1)))
    def mean_return_time(steps: Working) -> None:
        steps.limit("Differentiate at `s = 0`", -Derivative(steps.use(22), s), s, 0, "E[S]")

    @paper.derive(24, "Transform of the additional delay with vacations, `D^*(s)`", (1 - V.lst(s)) / (V.mean * s))
    def vacation_delay(steps: Working) -> None:
        steps.use("corollary-8")
        top, bottom = sp.fraction(steps.use(16))
        top = steps.put("Put (22) into the numerator of (16): `λ - s` cancels", top, {Sc.lst(s): steps.use(22)})
        bottom = steps.put("Put (23) into the denominator of (16)", bottom, {Sc.mean: steps.use(23)})
        steps.cancel("Divide: `V^*(λ)` and `λ` cancel", top, bottom, "D^*(s)")


@paper.section("3.2 The direct argument for vacations")
def direct_argument() -> None:
    title = "In virtual time, the additional delay is what is left of the vacation `u` after a time `t`"
    paper.premise("virtual-time", title, u - t, name="D_v(t)")
    paper.premise("time-averages", "Busy periods are Poisson points in virtual time, and so see time averages")
    paper.premise("vacation-work", "Whenever the work reaches 0, a vacation `u` arrives as work", u, name="U")

    @paper.derive(
        "residual-life", "The additional delay (24) is a vacation's residual life", D_star, where={D_star: 24}
    )
    def residual_life(steps: Working) -> None:
        steps.use("time-averages")
        within = steps.integral("Integrate over one vacation", exp(-s * steps.use("virtual-time")), (t, 0, u))
        mean = steps.average("Average over the vacation `u`", within, u, V)
        steps.step("Divide by the mean length of a vacation", mean / V.mean, "D^*(s)")

    title = "The total delay with vacations has the product of the two transforms"

    @paper.derive("vacation-total-delay", title, W_A * D_star, where={W_A: "plain-delay", D_star: 24}, assume=stable)
    def vacation_total_delay(steps: Working) -> None:
        jump = steps.use("work").subs(t, 0) - U
        stationary_wait(steps, lam, jump, steps.use("vacation-work"), {x_n: B, u: V}, name="W_B^*(s)")


globals().update(paper.results)


@paper.simulation(11)
def slotted_queues(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.estimates import batch_mean
    from symqueue.simulation.slotted_starter import additional_delays

    cold_start, choice = sq.Finite({0: 0.8, 5: 0.2}), {x: sp.Rational(1, 2)}
    delays = additional_delays(0.5, cold_start, sq.Finite({1: 0.5, 2: 0.5}), progress=progress)
    formula = specialise(paper[11].printed, choice | {S: cold_start})
    return [batch_mean(delays).against("mean additional delay", f"x = 1/2, S ~ {cold_start}", printed=formula)]


@paper.simulation(17)
def batches_with_setup(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.estimates import batch_mean
    from symqueue.simulation.mg1 import simulate

    setup, batch = sq.Uniform(1, 3), sq.Finite({1: 0.5, 2: 0.5})
    warm = simulate(0.25, sq.Erlang(2, 2), batch=batch, progress=lambda share: progress(share / 2))
    cold = simulate(0.25, sq.Erlang(2, 2), batch=batch, setup=setup, progress=lambda share: progress((1 + share) / 2))
    formula = specialise(paper[17].printed, {lam: 0.25, Sc: setup})
    setting = f"λ = 1/4, S ~ {setup}, batches of 1 or 2"
    return [batch_mean(cold.starts - warm.starts).against("mean additional delay", setting, printed=formula)]
