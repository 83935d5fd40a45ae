"""Zijlstra, "A Simple Derivation of the Waiting Time Distribution in an M/G/1 Queueing System with Vacation Times"."""

from collections.abc import Callable

import sympy as sp

import symqueue as sq
from symqueue import s, z
from symqueue.methods import expectation, factored, fixed_point, integrate, solve_linear, specialise, summation
from symqueue.methods.carry_over import continuous_step, steady_state
from symqueue.methods.embedded_chain import solve_skip_free

lam, x, y, t, c, nu = sp.symbols("lambda x y t c nu", positive=True)
k = sp.Symbol("k", nonnegative=True, integer=True)
X, T, S, R = sq.General("X"), sq.General("T"), sq.General("S"), sq.Exponential(lam)
rho = lam * X.mean
stable = [rho < 1]
plain, queue = sq.MG1(lam, X), sq.MG1(lam, X, vacation=T)

paper = sq.Paper(
    "zijlstra-1982",
    "A Simple Derivation of the Waiting Time Distribution in an M/G/1 Queueing System with Vacation Times",
    "M. Zijlstra",
)

paper.premise(
    "model", "Poisson arrivals, service times X in order of arrival, and vacations T while the queue is empty"
)
paper.premise("renewal", "The additional delay D is the time from a Poisson point to the next end of a vacation")

# The additional delay

steps = sq.Derivation()
density = steps.step(
    "The time left falls through y once in each vacation longer than y; they come at rate ν", nu * T.sf(y), "f(y)"
)
total = steps.step("Integrate over y", nu * expectation(integrate(1, (y, 0, t)), t, T))
rate = steps.step("The total must be 1", solve_linear([total - 1], [nu])[0], r"\nu")
steps.step("Integrate up to x", rate * sp.Integral(density / nu, (y, 0, x)), "P(D < x)")
printed = 1 / T.mean * sp.Integral(1 - T.cdf(y), (y, 0, x))
paper.claim("residual-life", "D has the residual-life law", printed=printed, derived=steps, rests_on=["renewal"])

steps = sq.Derivation()
in_one = steps.step(
    "Transform the part of the density that a vacation of length t gives", integrate(rate * sp.exp(-s * y), (y, 0, t))
)
D = sq.from_lst(steps.step("Average over t", expectation(in_one, t, T), r"\Gamma_D(s)"), s)
Gamma_D = (1 - T.lst(s)) / (s * T.mean)
paper.claim("delay-lst", "Its transform", printed=Gamma_D, derived=steps, rests_on=["residual-life"])

steps, cold_start, delay = sq.Derivation(), sq.General("C"), sq.General("D")
steps.note("Their route: first the wait C for the server's return, then the delay D that such cold starts cause")
returning = sq.from_lst(fixed_point(continuous_step(steps, T, lam, cold_start, "C^*(s)"), cold_start.lst(s)), s)
starter = steady_state(steps, continuous_step(steps, delay, lam, cold_start), delay, "D^*(s)")
steps.tidy("Put C in", specialise(starter, {cold_start: returning}), r"\Gamma_D(s)")
paper.claim("levy-kleinrock", "It equals Levy and Kleinrock's (24)", printed=Gamma_D, derived=steps, rests_on=["model"])

# The waiting time

Gamma_plain = (1 - rho) * s / (s - lam + lam * X.lst(s))
paper.claim(
    "plain-lst", "The wait without vacations", name=r"\Gamma_{W^*}(s)", rests_on=["model"], assume=stable,
    printed=Gamma_plain, derived=plain.waiting_time.lst(s), steps=plain.derivation(),
)  # fmt: skip

W = plain.waiting_time + D
paper.claim(
    1, "W = W* + D, with the two independent", name=r"\Gamma_W(s)", rests_on=["model", "plain-lst", "delay-lst"],
    printed=W.lst(s), derived=queue.waiting_time.lst(s), steps=queue.derivation(), assume=stable,
    note="The paper argues (1) from sample paths. Here it is compared with the wait found from a regeneration cycle.",
)  # fmt: skip

steps = sq.Derivation()
steps.step("Transforms of independent times multiply", W.lst(s), r"\Gamma_W(s)")
paper.claim("wait-lst", "The transform of W", printed=Gamma_plain * Gamma_D, derived=steps, rests_on=[1], assume=stable)
paper.tabulate("W", W, 6)

steps = sq.Derivation()
steps.moment("Differentiate the transform at s = 0", W, 1, "E[W]")
paper.claim(
    "mean-wait", "The mean wait", derived=steps, rests_on=["wait-lst"], assume=stable,
    printed=lam * X.moment(2) / (2 * (1 - rho)) + R.moment(2) / (2 * R.mean),
    correction=sq.Correction(
        lam * X.moment(2) / (2 * (1 - rho)) + T.moment(2) / (2 * T.mean),
        "The second term is printed as E(R^2)/(2ER) with R the idle period, which is 1/λ. It needs the vacation T.",
    ),
)  # fmt: skip

# The number left behind by a departure

poisson = (lam * y) ** k / sp.factorial(k) * sp.exp(-lam * y)
given_sojourn = summation(poisson * z**k, (k, 0, sp.oo))
paper.claim(
    "P(L=k)", "L counts the Poisson arrivals during a sojourn", name="g(z)", rests_on=["model", 1], assume=stable,
    printed=expectation(given_sojourn, y, W + X),
    derived=queue.number_in_system.pgf(z), steps=queue.derivation("number_in_system"),
    note="All k at once: the printed masses are summed against z^k, and compared with the chain at departures.",
)  # fmt: skip

steps = sq.Derivation()
steps.step("Given a sojourn time y, sum the masses against z^k", given_sojourn)
g = steps.step("Average over y", expectation(given_sojourn, y, S), "g(z)")
paper.claim("g(z)", "Its generating function", printed=S.lst(lam * (1 - z)), derived=steps, rests_on=["P(L=k)"])

steps = sq.Derivation()
steps.step("Put in S = W* + D + X", specialise(g, {S: W + X}), "g(z)")
printed = (Gamma_plain * X.lst(s) * Gamma_D).subs(s, lam * (1 - z))
paper.claim(2, "It factors as the wait does", printed=printed, derived=steps, rests_on=[1, "g(z)"], assume=stable)

# The lift, whose every trip takes a time c, with a load or without

steps, trip = sq.Derivation(assume=[lam * c < 1]), sq.Deterministic(c)
arrivals = steps.step("Arrivals during one trip", trip.arrivals(lam).pgf(z), "A(z)")
chain = solve_skip_free([arrivals], arrivals, z, steps)
left = steps.step(
    "Left waiting as the lift sets off", factored(chain.boundary[0] + (chain.pgf - chain.boundary[0]) / z), "M(z)"
)
ahead = steps.step("Ahead of one who comes a time t into the trip", left * sp.exp(-lam * t * (1 - z)))
steps.step(
    "It waits c - t, and a trip for each of those; average over t",
    factored(integrate(sp.exp(-s * (c - t)) * ahead.subs(z, trip.lst(s)) / c, (t, 0, c))),
    r"\Gamma_W(s)",
)
paper.claim(
    "lift", "The lift's wait", derived=steps, rests_on=["model"], assume=[lam * c < 1],
    printed=specialise(Gamma_plain * Gamma_D, {X: trip, T: trip}),
    note="The paper's transform with X = T = c is compared with a direct derivation from the lift's timetable.",
)  # fmt: skip


@paper.simulation("mean-wait")
def the_lift(progress: Callable[[float], None]) -> list[sq.Evidence]:
    from symqueue.simulation.mg1 import simulate

    one, claim = sq.Deterministic(1), paper["mean-wait"]
    assert claim.correction is not None
    printed, corrected = (specialise(f, {lam: 0.5, X: one, T: one}) for f in (claim.printed, claim.correction.formula))
    wait = simulate(0.5, one, vacation=one, progress=progress).estimate("waiting_time")
    return [wait.against("mean wait", "the lift with λ = 1/2, c = 1", printed=printed, corrected=corrected)]
