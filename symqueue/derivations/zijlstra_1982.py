"""Zijlstra, "A Simple Derivation of the Waiting Time Distribution in an M/G/1 Queueing System with Vacation Times"."""

from collections.abc import Callable

import sympy as sp
from sympy import Derivative, Integral, exp, oo

import symqueue as sq
from symqueue import s, z
from symqueue.derivations import levy_kleinrock_1986
from symqueue.methods import factored, specialise
from symqueue.methods.embedded_chain import solve_skip_free
from symqueue.methods.letters import letter
from symqueue.methods.workload import stationary_wait
from symqueue.proof import Working

lam, x, y, t, c, X_n, T_n = sp.symbols("lambda x y t c X_n T_n", positive=True)
k = sp.Symbol("k", nonnegative=True, integer=True)
X, T, S, R = sq.General("X"), sq.General("T"), sq.General("S"), sq.Exponential(lam)
rho = lam * X.mean
stable = rho < 1
Gamma_plain, Gamma_D = letter("Γ_{W^*}(#)"), letter("Γ_D(#)")
parts = {Gamma_plain(s): "plain-lst", Gamma_D(s): "delay-lst"}

paper = sq.Paper(
    "zijlstra-1982",
    "A Simple Derivation of the Waiting Time Distribution in an M/G/1 Queueing System with Vacation Times",
    "M. Zijlstra",
    notation={"ρ": rho, "Γ_X": X.lst(s), "Γ_T": T.lst(s), "Γ_S": S.lst(s)},
)


@paper.section("1 The model")
def model() -> None:
    paper.premise("model", "Each Poisson arrival adds its service time `X_n` to the workload, in order", X_n)
    paper.premise("vacations", "Whenever the workload reaches 0, a vacation starts and raises it to `T_n`", T_n)


@paper.section("2 The waiting time")
def waiting_time() -> None:
    paper.premise(
        "residual-life",
        "The additional delay `D` has the residual-life distribution of a vacation",
        1 / T.mean * Integral(1 - T.cdf(y), (y, 0, x)),
        name="P(D < x)",
        note="The paper argues this from sample paths and cites the formula. (1) tests it by another route.",
    )

    @paper.derive(
        "delay-lst", "Transform of the additional delay, `Γ_D(s)`", (1 - T.lst(s)) / (s * T.mean), assume=s > 0
    )
    def delay_lst(steps: Working) -> None:
        density = steps.tidy("Differentiate, for the density", Derivative(steps.use("residual-life"), x))
        steps.evaluate("Transform the density", Integral(exp(-s * x) * density, (x, 0, oo)), "Γ_D(s)")

    title = "The additional delay in (24) of Levy and Kleinrock, whose vacation is `V`"
    paper.premise("their-24", title, levy_kleinrock_1986.paper[24].formula, name="D^*(s)", in_paper=False)
    title = "`Γ_D(s)` agrees with Levy and Kleinrock's (24)"

    @paper.derive("levy-kleinrock", title, Gamma_D(s), where={Gamma_D(s): "delay-lst"}, in_paper=False)
    def levy_kleinrock(steps: Working) -> None:
        steps.step("Put `T` for `V`", specialise(steps.use("their-24"), {sq.General("V"): T}), "Γ_D(s)")

    plain = (1 - rho) * s / (s - lam + lam * X.lst(s))

    @paper.derive("plain-lst", "Transform of the wait without vacations, `Γ_{W^*}(s)`", plain, assume=stable)
    def plain_lst(steps: Working) -> None:
        work = steps.use("model")
        stationary_wait(steps, lam, work, work, {X_n: X}, sp.S.Zero, "Γ_{W^*}(s)")

    @paper.derive(
        1,
        "Decomposition of the wait: `W = W^* + D`, with independent terms",
        Gamma_plain(s) * Gamma_D(s),
        where=parts,
        assume=stable,
        note="The paper argues (1) from sample paths. Here the wait is derived from the balance of the workload.",
    )
    def decomposition(steps: Working) -> None:
        stationary_wait(steps, lam, steps.use("model"), steps.use("vacations"), {X_n: X, T_n: T}, name="Γ_W(s)")

    @paper.derive("wait-lst", "Transform of the wait, `Γ_W(s)`", plain * (1 - T.lst(s)) / (s * T.mean), assume=stable)
    def wait_lst(steps: Working) -> None:
        product = steps.use(1, letters=True)
        steps.put("Put both transforms in", product, {key: steps.use(label) for key, label in parts.items()}, "Γ_W(s)")

    paper.tabulate("W", sq.from_lst(wait_lst.formula, s, assume=stable), 6)
    plain_mean, ER, ER2 = lam * X.moment(2) / (2 * (1 - rho)), sq.General("R").mean, sq.General("R").moment(2)

    @paper.derive(
        "mean-wait",
        "Mean wait, `E[W]`",
        plain_mean + ER2 / (2 * ER),
        where={ER: R.mean, ER2: R.moment(2)},
        assume=stable,
        correction=sq.Correction(
            plain_mean + T.moment(2) / (2 * T.mean),
            "The second term is printed with the idle period `R`, which makes it `1/λ`. It needs the vacation `T`.",
        ),
    )
    def mean_wait(steps: Working) -> None:
        steps.limit("Differentiate at `s = 0`", -Derivative(steps.use("wait-lst"), s), s, 0, "E[W]")


@paper.section("2 The number left behind by a departure")
def number_left_behind() -> None:
    title = "The `L` customers left behind by a departure are the Poisson arrivals in its sojourn time `y`"
    paper.premise("P(L=k)", title, (lam * y) ** k / sp.factorial(k) * exp(-lam * y), name="P(L = k)")

    def arrivals(steps: Working) -> sp.Expr:
        return steps.sum("The arrivals in a time `y`: sum against `z^k`", steps.use("P(L=k)") * z**k, (k, 0, oo))

    @paper.derive("g(z)", "Generating function of `L`, from the sojourn time `S`", S.lst(lam * (1 - z)))
    def left_behind(steps: Working) -> None:
        steps.average("Average over the sojourn time", arrivals(steps), y, S, "g(z)")

    Gamma_sojourn, a = letter("Γ_{S^*}(#)"), lam * (1 - z)
    where = {Gamma_sojourn(s): Gamma_plain(s) * X.lst(s)} | parts

    @paper.derive(2, "Decomposition of `g(z)`", Gamma_sojourn(a) * Gamma_D(a), where=where, assume=stable)
    def left_behind_factored(steps: Working) -> None:
        g, sojourn = steps.use("g(z)"), steps.use(1, letters=True) * X.lst(s)
        steps.put("Put in `S = W + X`, whose terms are independent", g, {S.lst(s): sojourn}, "g(z)")

    g, title = letter("g(#)")(z), "(2) is the stationary distribution of the chain at departures"

    @paper.derive("departures", title, g, where={g: 2}, assume=stable, in_paper=False)
    def departures(steps: Working) -> None:
        given, A, Q = arrivals(steps), sq.GeneralDiscrete("A"), sq.GeneralDiscrete("Q")
        served = steps.average("The arrivals in a service", given, y, X, "A(z)")
        away = steps.average("The arrivals in a vacation", given, y, T)
        present = steps.tidy(
            "Given that there is at least one", (away - away.subs(z, 0)) / (1 - away.subs(z, 0)), "Q(z)"
        )
        steps.note("After an empty queue the next departure leaves `Q - 1 + A`; otherwise `A - 1` more than the last")
        chain = solve_skip_free([Q.pgf(z) * A.pgf(z) / z], A.pgf(z), z, steps)
        counts = {A: sq.from_pgf(served, z), Q: sq.from_pgf(present, z)}
        steps.step("Put `A(z)` and `Q(z)` in", factored(specialise(chain.pgf, counts)), "g(z)")

    lift = (1 - lam * c) * (1 - exp(-s * c)) / (c * (s - lam + lam * exp(-s * c)))

    @paper.derive(
        "lift",
        "Wait for the lift, whose every trip takes a time `c`: from `Γ_W(s)`, and from the timetable",
        (lift, lift),
        assume=lam * c < 1,
        in_paper=False,
    )
    def lift_wait(steps: Working) -> tuple[sp.Expr, sp.Expr]:
        trip = sq.Deterministic(c)
        special = steps.step("Put `X = T = c`", specialise(steps.use("wait-lst"), {X: trip, T: trip}), "Γ_W(s)")
        given = arrivals(steps)
        chain = solve_skip_free([given.subs(y, c)], given.subs(y, c), z, steps)
        left = factored(chain.boundary[0] + (chain.pgf - chain.boundary[0]) / z)
        steps.step("Left waiting as the lift sets off", left, "M(z)")
        ahead = steps.step("Ahead of one who comes a time `t` into the trip", left * given.subs(y, t))
        wait = exp(-s * (c - t)) * ahead.subs(z, exp(-s * c))
        text = "That customer waits `c - t`, and a trip for each of those ahead; average over `t`"
        return special, steps.integral(text, wait / c, (t, 0, c), name="Γ_W(s)")


globals().update(paper.results)


@paper.simulation("mean-wait")
def the_lift(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.mg1 import simulate

    one, claim = sq.Deterministic(1), paper["mean-wait"]
    printed, corrected = (specialise(f, {lam: 0.5, X: one, T: one}) for f in (claim.printed, claim.formula))
    wait = simulate(0.5, one, vacation=one, progress=progress).estimate("waiting_time")
    return [wait.against("mean wait", "the lift with λ = 1/2, c = 1", printed=printed, corrected=corrected)]
