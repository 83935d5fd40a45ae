"""Lakatos, "On a Simple Continuous Cyclic-Waiting Problem"."""

from collections.abc import Callable

import sympy as sp
from sympy import Integral, exp, oo

import symqueue as sq
from symqueue import z
from symqueue.methods import factored, integrate, summation
from symqueue.methods.embedded_chain import solve_reflected, solve_skip_free

lam, mu, T, t, u, v, w, x, y = sp.symbols("lambda mu T t u v w x y", positive=True)
i, k = sp.symbols("i k", nonnegative=True, integer=True)
inside = [z > 0, z < 1]
stable = [lam / mu < exp(-lam * T) * (1 - exp(-mu * T)) / (1 - exp(-lam * T))]
example = {lam: sp.S(1), mu: sp.S(10), T: sp.S(2)}

paper = sq.Paper("lakatos-cyclic-waiting", "On a Simple Continuous Cyclic-Waiting Problem", "L. Lakatos")
paper.premise("model", "M/M/1 in order of arrival; a service starts on arrival, or a whole number of cycles T after it")
paper.premise(
    1, "The chain: rows 0 and 1 have the generating function A(z); from a higher state, one leaves and B(z) arrive",
    note="This defines a chain. Whether the queue's count is that chain is the claim real-queue.",
)  # fmt: skip
arrival, service = lam * exp(-lam * v), mu * exp(-mu * u)


def poisson(time: sp.Expr) -> sp.Expr:
    """The generating function of the arrivals in a time, summed from their probabilities."""
    return summation((lam * time * z) ** k / sp.factorial(k) * exp(-lam * time), (k, 0, oo))


# 2. The first rows: the next customer is not yet present

steps = sq.Derivation()
P_t = steps.step(
    "The service ends within t of the next arrival", integrate(arrival * service, (u, v, v + t), (v, 0, oo))
)
as_integrals = Integral(arrival * service, (v, 0, u), (u, 0, t)) + Integral(
    arrival * service, (v, u - t, u), (u, t, oo)
)
paper.claim(
    6, "The next customer comes during a service, and less than t before its end", name="P(t)", rests_on=["model"],
    printed=[as_integrals, lam / (lam + mu) * (1 - exp(-mu * t))], derived=[P_t, P_t], steps=steps,
    note="The event is printed as u - v < t, and is read as 0 < u - v < t.",
)  # fmt: skip

steps = sq.Derivation()
cycles = steps.step("The whole cycles in u - v, and the one that has begun", sp.floor((u - v) / T) + 1)
steps.step("Each takes T", cycles * T)
printed = u - v + (T - (u - v - sp.floor((u - v) / T) * T))
paper.claim("period", "How long that customer circles", printed=printed, derived=steps, rests_on=["model"])

steps = sq.Derivation()
mass = steps.tidy("The i-th cycle holds u - v", P_t.subs(t, i * T) - P_t.subs(t, (i - 1) * T))
printed = lam / (lam + mu) * (exp(-mu * (i - 1) * T) - exp(-mu * i * T))
paper.claim("period-law", "It circles i times", printed=printed, derived=steps, rests_on=[6, "period"], assume=[i >= 1])

steps = sq.Derivation()
during = steps.step("Sum over the number of arrivals in i cycles", poisson(i * T))
later = steps.step("Sum over i", factored(summation(mass * during, (i, 1, oo), assume=inside)))
printed = lam / (lam + mu) * exp(-lam * (1 - z) * T) * (1 - exp(-mu * T)) / (1 - exp(-(lam * (1 - z) + mu) * T))
paper.claim("period-arrivals", "Those who come meanwhile", printed=printed, derived=steps, rests_on=["period-law"])

steps = sq.Derivation()
a_0 = steps.step("The next arrival is after the service", integrate(arrival * service, (v, u, oo), (u, 0, oo)), "a_0")
paper.claim("a_0", "Nobody comes during a service", printed=mu / (lam + mu), derived=steps, rests_on=["model"])

steps = sq.Derivation()
A = steps.step("Nobody comes; or one does, and others while it circles", a_0 + z * later, "A(z)")
printed_A = mu / (lam + mu) + lam / (lam + mu) * z * (1 - exp(-mu * T)) * exp(-lam * (1 - z) * T) / (
    1 - exp(-(lam * (1 - z) + mu) * T)
)
paper.claim(2, "The first two rows", printed=printed_A, derived=steps, rests_on=["a_0", "period-arrivals"])

# The other rows: the next customer is already circling

steps = sq.Derivation()
phase = steps.step(
    "Sum over the cycle in which it came", summation(integrate(arrival, (v, i * T, i * T + y)), (i, 0, oo))
)
printed = (1 - exp(-lam * y)) / (1 - exp(-lam * T))
paper.claim("phase", "The time between two arrivals, modulo T", printed=printed, derived=steps, rests_on=["model"])

steps = sq.Derivation()
early = steps.step(
    "The service ends before the phase y", integrate(service, (u, i * T, i * T + y)) * poisson(i * T + y)
)
late = steps.step("Or after it", integrate(service, (u, i * T + y, (i + 1) * T)) * poisson((i + 1) * T + y))
M = steps.step("Sum over its whole cycles", summation(early + late, (i, 0, oo), assume=inside), r"M(z^\xi | y)")
a, b = lam * (1 - z), lam * (1 - z) + mu
printed = (exp(-a * y) - exp(-b * y) + exp(-a * T) * exp(-b * y) - exp(-a * y) * exp(-b * T)) / (1 - exp(-b * T))
paper.claim(
    "M", "Arrivals between two starts, given y", printed=printed, derived=steps, rests_on=["model"], assume=y < T
)

steps = sq.Derivation()
B = steps.step("Average over y", integrate(M * phase.diff(y), (y, 0, T), assume=inside), "B(z)")
c = lam * (2 - z)
printed_B = (
    (1 - exp(-c * T)) * (1 - exp(-b * T)) / (2 - z) - lam / (c + mu) * (1 - exp(-(c + mu) * T)) * (1 - exp(-a * T))
) / ((1 - exp(-lam * T)) * (1 - exp(-b * T)))
paper.claim(3, "The other rows", printed=printed_B, derived=steps, rests_on=["M", "phase"])

# 3. The chain, first for any rows

steps, any_A, any_B = sq.Derivation(), sq.GeneralDiscrete("A"), sq.GeneralDiscrete("B")
A_z, B_z = any_A.pgf(z), any_B.pgf(z)
chain = solve_skip_free([A_z, A_z], B_z, z, steps)
p_0, p_1 = chain.unknowns
paper.claim(
    "P(z)", "The generating function, with two unknowns", name="P(z)", derived=chain.general, steps=steps, rests_on=[1],
    printed=(p_0 * (z * A_z - B_z) + p_1 * z * (A_z - B_z)) / (z - B_z),
)  # fmt: skip

steps = sq.Derivation()
ratio = steps.tidy("The balance of state 0", chain.boundary[1] / chain.boundary[0], "p_1/p_0")
ratio = steps.tidy("Put a_0 in", ratio.subs(any_A.pgf(0), a_0), "p_1/p_0")
paper.claim("p_1", "The second unknown", printed=lam / mu, derived=steps, rests_on=["P(z)", "a_0"])

steps, (dA, dB) = sq.Derivation(), sp.symbols("A' B'", positive=True)
slopes = {any_A.pgf(0): a_0, any_A.mean: dA, any_B.mean: dB}
empty = steps.step("P(1) = 1, with A' = A'(1) and B' = B'(1)", factored(chain.boundary[0].subs(slopes)), "p_0")
excess = dA + lam / mu * (dA - dB)
paper.claim(7, "The first unknown", printed=(1 - dB) / (1 + excess - dB), derived=steps, rests_on=["P(z)", "p_1"])
paper.claim(
    8, "p_0 is 1 less this ratio, so that must not be 1", steps=steps, rests_on=[7], assume=[1 - dB + excess > 0],
    printed=[excess / (1 - dB + excess), sp.Ne(excess / (1 - dB + excess), 1)], derived=[1 - empty, sp.Ne(empty, 0)],
)  # fmt: skip

steps = sq.Derivation()
A_1 = steps.limit("Differentiate (2) at z = 1", A.diff(z), z, 1, "A'(1)", "-")
printed = lam / (lam + mu) * (1 + lam * T / (1 - exp(-mu * T)))
paper.claim("A'(1)", "The mean of the first rows", printed=printed, derived=steps, rests_on=[2])

steps = sq.Derivation()
B_1 = steps.limit("Differentiate (3) at z = 1", B.diff(z), z, 1, "B'(1)", "-")
both = lam / (lam + mu) * lam * T * (1 - exp(-(lam + mu) * T)) / ((1 - exp(-lam * T)) * (1 - exp(-mu * T)))
alone = lam * T * exp(-lam * T) / (1 - exp(-lam * T))
paper.claim("B'(1)", "The mean of the others", printed=1 - alone + both, derived=steps, rests_on=[3])

steps = sq.Derivation()
combined = steps.step("Put both means in", factored(excess.subs({dA: A_1, dB: B_1})))
paper.claim(
    "positive", "(1 + λ/μ) A'(1) - (λ/μ) B'(1), which is positive", steps=steps, rests_on=["A'(1)", "B'(1)"],
    printed=[both, sp.Gt(both, 0, evaluate=False)], derived=[combined, sp.true],
)  # fmt: skip

steps = sq.Derivation()
drift = steps.step("Above the boundary the chain must drift down", factored(1 - B_1) > 0)
paper.claim(
    "drift", "The two forms of B'(1) < 1", derived=[drift, drift], steps=steps, rests_on=["B'(1)", "positive", 8],
    printed=[alone - both > 0, lam / (lam + mu) < exp(-lam * T) * (1 - exp(-mu * T)) / (1 - exp(-(lam + mu) * T))],
)  # fmt: skip
paper.claim(5, "The condition of stability", printed=stable[0], derived=steps, rests_on=["drift"])

steps = sq.Derivation()
empty = steps.step("Put the means into (7)", factored(empty.subs({dA: A_1, dB: B_1})), "p_0")
printed_p0 = 1 - lam / (lam + mu) * (1 - exp(-(lam + mu) * T)) / (exp(-lam * T) * (1 - exp(-mu * T)))
paper.claim("p_0", "The chance of state 0", printed=printed_p0, derived=steps, rests_on=[7, "positive"], assume=stable)

steps = sq.Derivation()
P = steps.step("Put p_1 in", factored(chain.general.subs(p_1, ratio * p_0)), "P(z)")
P = steps.step("Put p_0, A(z) and B(z) in", P.xreplace({p_0: empty, A_z: A, B_z: B}), "P(z)")
printed_P = printed_p0 * (printed_B * (lam * z + mu) - z * printed_A * (lam + mu)) / (mu * (printed_B - z))
paper.claim(4, "The law of the chain", printed=printed_P, derived=steps, rests_on=[2, 3, "p_0", "p_1"], assume=stable)

# Remark: the idle gap

steps = sq.Derivation()
joint = mu * exp(-mu * x) / (1 - exp(-mu * T)) * phase.diff(y)
same = steps.step("The gap is y - x", integrate(joint.subs(y, x + t), (x, 0, T - t)))
wrapped = steps.step("Or it is T - x + y", integrate(joint.subs(y, x + t - T), (x, T - t, T)))
F = steps.step("Integrate its density up to w", integrate(same + wrapped, (t, 0, w)), "F(w)")
by_x = [[(x, 0, y), (y, 0, w)], [(x, y - w, y), (y, w, T)], [(x, T - w + y, T), (y, 0, w)]]
by_y = [[(y, x, x + w), (x, 0, T - w)], [(y, x, T), (x, T - w, T)], [(y, 0, w + x - T), (x, T - w, T)]]
paper.claim(
    "gap-integrals", "The idle gap, integrated in either order", name="F(w)", derived=[F, F], steps=steps,
    printed=[sum(Integral(joint, *limits) for limits in order) for order in (by_x, by_y)],
    rests_on=["phase"], assume=[w < T],
)  # fmt: skip
printed = (
    mu / (lam + mu) * (1 - exp(-lam * w) + exp(-lam * w - mu * T)) - exp(-mu * T)
    + lam / (lam + mu) * (exp(-(lam + mu) * T) - exp(-lam * T - mu * (T - w)) + exp(-mu * (T - w)))
) / ((1 - exp(-lam * T)) * (1 - exp(-mu * T)))  # fmt: skip
paper.claim("F(w)", "Its distribution function", printed=printed, derived=steps, rests_on=["phase"], assume=[w < T])

# Beyond the paper: moments, and the limit of short cycles

queue, law = sq.CyclicWaiting(lam, mu, T), sq.from_pgf(P, z, assume=stable)
ours = "Not in the paper. The stated side is the closed form of CyclicWaiting, which finds the rows in another way."
steps = sq.Derivation()
mean = steps.moment("Differentiate (4) at z = 1", law, 1, "P'(1)")
paper.claim(
    "mean", "The chain's mean", printed=queue.embedded_chain.mean, derived=steps, rests_on=[4], assume=stable, note=ours
)
steps = sq.Derivation()
steps.step("Expand (4) to second order at z = 1", law.variance, r"\text{variance}")
paper.claim(
    "variance",
    "Its variance",
    printed=queue.embedded_chain.variance,
    derived=steps,
    rests_on=[4],
    assume=stable,
    note=ours,
)
paper.tabulate("N", queue.embedded_chain)

steps = sq.Derivation(assume=[lam < mu])
steps.limit("Let T tend to 0 in (4)", P, T, 0, "P(z)")
waited = sq.MG1(lam, sq.Exponential(mu)).waiting_time
paper.claim(
    "short-cycles", "T → 0 gives M/M/1", derived=steps, rests_on=[4], assume=[lam < mu],
    printed=waited.lst(oo) + z * (waited.arrivals(lam).pgf(z) - waited.lst(oo)),
    note="In M/M/1 the count is 0 if the customer does not wait, and else 1 and the arrivals during its wait.",
)  # fmt: skip

# The real queue, from the recursion of its waiting times

paper.premise("recursion", "In cycles, the next wait is max(0, this wait + ceil((service - time between arrivals)/T))")
steps = sq.Derivation()
gone = integrate(arrival * service, (v, u + i * T, u + (i + 1) * T), (u, 0, oo))
up = steps.step("Steps up, by (6)", factored(summation(mass * z**i, (i, 1, oo), assume=inside)))
down = steps.step("Steps of 0 and down", factored(summation(gone / z**i, (i, 0, oo), assume=z > 1)))
K = solve_reflected(up + down, down / a_0, z, steps)
q = printed_p0 * (1 - exp(-mu * T))


def geometric(point: sp.Expr) -> sp.Expr:
    return q * point / (1 - (1 - q) * point)


paper.claim(
    "real-wait", "The wait is 0, or a geometric number of cycles", derived=steps, rests_on=["recursion", "period-law"],
    printed=printed_p0 + (1 - printed_p0) * geometric(z), assume=stable,
    note="Not in the paper. The geometric law has the parameter q = p_0 (1 - exp(-μT)).",
)  # fmt: skip

steps = sq.Derivation()
at_once = steps.step("A customer who does not wait is not yet counted", factored(K.subs(z, 0)))
real = steps.step(
    "One who waits is present, with all who came during its wait, which does not depend on them",
    at_once + z * factored(K - at_once).subs(z, poisson(T)),
    "P(z)",
)
paper.claim(
    "real-queue", "(4) is the law of the number present when a service starts", derived=steps, assume=stable,
    printed=printed_P, rests_on=["model", "real-wait"], examples=[example | {z: sp.S.Half}],
    correction=sq.Correction(
        printed_p0 + (1 - printed_p0) * z * geometric(exp(-lam * T * (1 - z))),
        "(4) is right for the chain (1), but the queue's count is no Markov chain: it tells something of how far "
        "apart those present came. The laws agree at 0 and 1, and differ from p_2 on.",
    ),
)  # fmt: skip

steps = sq.Derivation()
first = [steps.limit(f"The queue's p_{n}", real.diff(z, n), z, 0, f"p_{n}") for n in (0, 1)]
paper.claim(
    "real-p_0-p_1", "p_0 and p_1 are right for the queue", name="(p_0, p_1)", derived=first, steps=steps,
    printed=[printed_p0, lam / mu * printed_p0], rests_on=["real-queue"], assume=stable, note="Not in the paper.",
)  # fmt: skip

steps = sq.Derivation()
second = steps.limit("The queue's p_2", real.diff(z, 2) / 2, z, 0, "p_2")
of_chain = sq.series(P.xreplace(example), z, 0, 3).coeff(z, 2)
gap = steps.step("Less the chain's p_2, at λ = 1, μ = 10, T = 2", second.xreplace(example) - of_chain)
again = (1 - q) * exp(-lam * T)
paper.claim(
    "real-p_2", "The queue's p_2, which can exceed the chain's", steps=steps, rests_on=["real-queue", 4], assume=stable,
    printed=[(1 - printed_p0) * q * lam * T * exp(-lam * T) / (1 - again) ** 2, sp.true],
    derived=[second, sp.Gt(gap, 0, evaluate=False)], note="Not in the paper.",
)  # fmt: skip

steps = sq.Derivation()
steps.step("The wait must shrink on average", factored(sq.limit((up + down).diff(z), z, 1)) < 0)
paper.claim("real-stability", "(5) is right for the queue", printed=stable[0], derived=steps, rests_on=["recursion"])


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
