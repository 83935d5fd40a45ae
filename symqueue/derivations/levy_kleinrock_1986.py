"""Levy and Kleinrock, "A Queue with Starter and a Queue with Vacations: Delay Analysis by Decomposition" (1986)."""

from collections.abc import Callable

import sympy as sp

import symqueue as sq
from symqueue import s, z
from symqueue.methods import expectation, fixed_point, integrate, normalise, solve_linear, specialise, summation
from symqueue.methods.carry_over import continuous_step, slotted_step, steady_state

x, lam, t, u, w, c = sp.symbols("x lambda t u w c", positive=True)
k, n = sp.symbols("k n", positive=True, integer=True)
i, d = sp.symbols("i d", nonnegative=True, integer=True)
slotted = [x < 1]

paper = sq.Paper(
    "levy-kleinrock-1986",
    "A Queue with Starter and a Queue with Vacations: Delay Analysis by Decomposition",
    "H. Levy and L. Kleinrock",
)

# 2.1 The recursion

D_i, X_i, S_next = sp.symbols("D_i X_i S_{i+1}", nonnegative=True)
paper.premise(
    1,
    "Additional delay of one busy period from that of the last",
    sp.Piecewise((D_i - X_i, D_i >= X_i), (S_next, True)),
    name="D_{i+1}",
)
paper.premise("independence", "Theorems 1-5: every customer has that delay, independently of the plain one")

# 2.2 The slotted queue

S, D_j, D = sq.GeneralDiscrete("S"), sq.GeneralDiscrete("D_j"), sq.GeneralDiscrete("D")
S1, S2 = S.mean, S.moment(2)

longer = sp.Lambda(k, x**k)
paper.premise("slots", "Slots are free of arrivals independently, each with probability x", longer(k), name="P(X > k)")

steps = sq.Derivation()
idle = sp.Lambda(k, steps.tidy("P(X > k - 1) less P(X > k)", longer(k - 1) - longer(k), "x_k"))
x_ = sp.Lambda(k, (1 - x) * x ** (k - 1))
paper.claim(2, "Law of an idle period", printed=x_(k), derived=steps, rests_on=["slots"])

paper.premise(3, "Total probability, over whether the delay outlasts the idle period")

s_i = sp.Symbol("s_i", positive=True)
steps = sq.Derivation()
cold = steps.step("Given D_j = d, a cold start comes unless X <= d", 1 - summation(idle(k), (k, 1, d)), "P(X > d)")
above = steps.step("If d = i + n, an idle period of n slots leaves i too", idle(n) + s_i * cold.subs(d, i + n))
paper.claim(
    4, "Next delay's masses", name="d_i^{j+1}", steps=steps, rests_on=[1, "independence", 2, 3], assume=slotted,
    printed=(x_(n) + s_i * sp.Sum(x_(k), (k, i + n + 1, sp.oo)), s_i * sp.Sum(x_(k), (k, d + 1, sp.oo))),
    derived=(above, s_i * cold),
    note="Both sides are linear in the law of D_j, so they are compared for D_j = i + n and for D_j = d <= i.",
)  # fmt: skip

steps = sq.Derivation(assume=slotted)
step = slotted_step(steps, D_j, idle, S, "D_{j+1}(z)")
paper.claim(
    5, "Their generating function", name="D_{j+1}(z)", steps=steps, rests_on=[4], assume=slotted,
    printed=sp.Sum(z**i * x_(d - i), (i, 0, d - 1)) + S.pgf(z) * sp.Sum(x_(k), (k, d + 1, sp.oo)),
    derived=steps.steps[0].value,
    note="Both sides are linear in the law of D_j, so they are compared for D_j = d.",
)  # fmt: skip
printed = (1 - x) * (D_j.pgf(x) - D_j.pgf(z)) / (x - z) + S.pgf(z) * D_j.pgf(x)
paper.claim(6, "The recursion in closed form", printed=printed, derived=steps, rests_on=[2, 5], assume=slotted)

steps = sq.Derivation(assume=slotted)
steady = steps.step("Put D for D_j and D_(j+1), and solve", fixed_point(specialise(step, {D_j: D}), D.pgf(z)), "D(z)")
bracket = (1 - x + S.pgf(z) * (x - z)) / (1 - z)
paper.claim(7, "Its fixed point", printed=D.pgf(x) * bracket, derived=steps, rests_on=[6], assume=slotted)

steps = sq.Derivation(assume=slotted)
constant = normalise(steps, steady, z, 1, D.pgf(x), "D(x)")
paper.claim(8, "The unknown constant", printed=1 / (1 + (1 - x) * S1), derived=steps, rests_on=[7], assume=slotted)

steps = sq.Derivation()
delay = sq.from_pgf(steps.step("Put (8) into (7)", steady.subs(D.pgf(x), constant), "D(z)"), z, assume=slotted)
paper.claim(
    9, "The additional delay", printed=bracket / (1 + (1 - x) * S1), derived=steps, rests_on=[7, 8], assume=slotted
)
paper.tabulate("D", delay, 2)

steps = sq.Derivation()
mean = steps.moment("Differentiate (9) at z = 1", delay, 1, r"\bar{D}")
printed = 1 / (1 + (1 - x) * S1) * (2 * S1 - S.pgf(z).diff(z, 2).subs(z, 1) * (x - 1)) / 2
paper.claim(10, "Its mean, by S''(1)", printed=printed, derived=steps, rests_on=[9], assume=slotted)

curvature = sq.Derivation()
curvature.step(
    "Differentiate z^S twice at z = 1, and average", expectation((z**i).diff(z, 2).subs(z, 1), i, S), "S''(1)"
)
paper.claim("second-derivative", "S''(1) by moments", printed=S2 - S1, derived=curvature)

printed = (2 * S1 + (S2 - S1) * (1 - x)) / (2 + 2 * S1 * (1 - x))
paper.claim(
    11, "Its mean, by moments", printed=printed, derived=steps, rests_on=[10, "second-derivative"], assume=slotted
)

# 2.3 How the mean behaves

steps = sq.Derivation()
rare = (
    steps.limit("Let x tend to 1 in (11)", mean, x, 1, r"\bar{D}"),
    steps.limit("And in (9)", delay.pgf(z), x, 1, "D(z)"),
)
paper.claim(
    "rare-arrivals", "Mean and law as x tends to 1", printed=(S1, S.pgf(z)), derived=rare, steps=steps, rests_on=[9, 11]
)

steps = sq.Derivation()
steps.limit("Let x tend to 0 in (11)", mean, x, 0, r"\bar{D}")
paper.claim("common-arrivals", "Mean as x tends to 0", printed=(S1 + S2) / (2 * (1 + S1)), derived=steps, rests_on=[11])

steps = sq.Derivation()
step_of_one = steps.step("With idle periods of one slot, (1) gives", (D.pgf(z) - D.pgf(0)) / z + D.pgf(0) * S.pgf(z))
steps.moment("Differentiate at z = 1", sq.from_pgf(steady_state(steps, step_of_one, D, "D(z)"), z), 1, r"\bar{D}")
paper.claim(
    "one-slot-idle",
    "The same mean when every idle period is one slot",
    printed=(S1 + S2) / (2 * (1 + S1)),
    derived=steps,
    rests_on=[1, "independence"],
)

steps = sq.Derivation(assume=slotted)
slope = steps.tidy("Differentiate (11) by the mean cold start, with the second moment fixed", mean.diff(S1))
steps.step("So the mean delay grows just where", slope > 0)
paper.claim(
    "monotone-in-mean", "With E[S^2] fixed, the mean delay grows with E[S]",
    printed=True, derived=steps, rests_on=[11], assume=slotted,
    correction=sq.Correction(S2 * (1 - x) ** 2 < 1 + x, "It grows only under this condition, and falls beyond it."),
    examples=[{x: sp.Rational(1, 2), S: sq.Finite({0: sp.Rational(2, 3), 6: sp.Rational(1, 3)})}],
)  # fmt: skip

steps = sq.Derivation(assume=slotted)
steps.limit(
    "Put E[S^2] = (1 + c^2) E[S]^2, and let E[S] grow", mean.subs(S2, (1 + c**2) * S1**2), S1, sp.oo, r"\lim \bar{D}"
)
paper.claim(
    "unbounded-in-mean", "With the variation fixed, it grows without bound", printed=sp.oo, derived=steps, rests_on=[11]
)

steps = sq.Derivation()
spiky = sq.Finite({0: 1 - 1 / k, k: 1 / k})
moments = steps.moment("Mean of the law on 0 and k", spiky, 1, r"\bar{S}"), steps.moment("Second moment", spiky, 2)
paper.claim("example-moments", "Moments of the two-point cold start", printed=(1, k), derived=moments, steps=steps)

steps = sq.Derivation(assume=slotted)
example = steps.tidy("Put that law into (11)", specialise(mean, {S: spiky}), r"\bar{D}")
printed = (2 + (k - 1) * (1 - x)) / (2 + 2 * (1 - x))
paper.claim(
    "example-mean", "Its mean delay", printed=printed, derived=steps, rests_on=[11, "example-moments"], assume=slotted
)
paper.claim(
    "example",
    "That exceeds the mean cold start when k > 3",
    printed=k > 3,
    derived=example > moments[0],
    steps=steps,
    rests_on=["example-mean"],
    assume=slotted,
)

steps = sq.Derivation(assume=slotted)
steps.limit("Let E[S^2] grow in (11)", mean, S2, sp.oo, r"\lim \bar{D}")
paper.claim(
    "unbounded-in-spread", "With E[S] fixed, it grows without bound", printed=sp.oo, derived=steps, rests_on=[11]
)

# 2.4 The eigenfunction

paper.premise(12, "T maps a cold start's generating function to the delay's, by (9)")

steps = sq.Derivation()
mapped = steps.step("An eigenfunction is its own image under T", delay.pgf(z), "S(z)")
paper.claim(
    13,
    "The eigenfunction's equation",
    printed=bracket / (1 + (1 - x) * S1),
    derived=steps,
    rests_on=[9, 12],
    assume=slotted,
)

steps = sq.Derivation()
eigen = steps.step("Solve for S(z)", fixed_point(mapped, S.pgf(z)), "S(z)")
own_mean = steps.moment("Its mean is the E[S] that it was solved with", sq.from_pgf(eigen, z))
printed = (1 / (1 + S1)) / (1 - S1 * z / (1 + S1))
paper.claim(
    14,
    "Its solution, and that solution's mean",
    printed=(printed, S1),
    derived=(eigen, own_mean),
    steps=steps,
    rests_on=[13],
)

steps = sq.Derivation()
pole = steps.step("The only pole", solve_linear([1 / eigen], [z])[0], "z_0")
weight = steps.limit("The numerator of its partial fraction", (1 - z / pole) * eigen, z, pole)
steps.step("Expand the geometric series", weight / pole**i, "s_i")
paper.claim(15, "The geometric law", printed=1 / (1 + S1) * (S1 / (1 + S1)) ** i, derived=steps, rests_on=[14])

# 2.5 Continuous time

C, Dc, V = sq.General("S"), sq.General("D"), sq.General("V")
paper.premise(
    "poisson", "Idle periods are exponential with rate λ, whatever the batch sizes", lam * sp.exp(-lam * t), name="x(t)"
)

steps = sq.Derivation()
starter = sq.from_lst(steady_state(steps, continuous_step(steps, Dc, lam, C), Dc, "D^*(s)"), s)
printed = 1 / (1 + lam * C.mean) * (lam + C.lst(s) * (s - lam)) / s
paper.claim(16, "The additional delay", printed=printed, derived=steps, rests_on=[1, "independence", "poisson"])

steps = sq.Derivation()
steps.moment("Differentiate (16) at s = 0", starter, 1, r"\bar{D}")
printed = (2 * C.mean + lam * C.moment(2)) / (2 + 2 * lam * C.mean)
paper.claim(17, "Its mean", printed=printed, derived=steps, rests_on=[16])

steps = sq.Derivation()
steps.step("Put S*(s) for D*(s) in (16), and solve", fixed_point(starter.lst(s), C.lst(s)), "S^*(s)")
paper.claim(18, "The eigenfunction is exponential", printed=1 / (s * C.mean + 1), derived=steps, rests_on=[16])

# 3.1 Vacations as cold starts

paper.premise("return-time", "Theorems 6-8: the wait for the server's return acts as a cold start")
paper.premise(19, "That wait is V - X if the first arrival comes in the vacation, and else starts afresh")

s_t = sp.Symbol("s_t", positive=True)
steps = sq.Derivation()
within = steps.step(
    "Given V = u > t, the chance that 0 <= V - X <= t", integrate(lam * sp.exp(-lam * w), (w, u - t, u))
)
missed = steps.step("The chance that nobody comes", 1 - integrate(lam * sp.exp(-lam * w), (w, 0, u)))
steps.step("Differentiate (19) by t; s_t is the density s(t)", within.diff(t) + missed * s_t, "s(t)")
paper.claim(
    20, "Its density", derived=steps, rests_on=[19, "poisson"],
    printed=lam * sp.exp(-lam * (u - t)) + s_t * sp.Integral(lam * sp.exp(-lam * w), (w, u, sp.oo)),
    note="Both sides are linear in the law of V, so they are compared for V = u > t.",
)  # fmt: skip

steps = sq.Derivation()
again = continuous_step(steps, V, lam, C, "S^*(s)")
printed = lam * (V.lst(s) - V.lst(lam)) / (lam - s) + V.lst(lam) * C.lst(s)
paper.claim(21, "Its transform's equation", printed=printed, derived=steps, rests_on=[20])

steps = sq.Derivation()
returning = sq.from_lst(steps.step("Solve (21)", fixed_point(again, C.lst(s)), "S^*(s)"), s)
printed = lam * (V.lst(s) - V.lst(lam)) / ((lam - s) * (1 - V.lst(lam)))
paper.claim(22, "Its transform", printed=printed, derived=steps, rests_on=[21])

steps = sq.Derivation()
steps.moment("Differentiate (22) at s = 0", returning, 1, r"\bar{S}")
printed = (1 - V.mean * lam - V.lst(lam)) / (lam * (V.lst(lam) - 1))
paper.claim(23, "Its mean", printed=printed, derived=steps, rests_on=[22])

steps = sq.Derivation()
extra = steps.tidy("Put (22) and (23) into (16)", specialise(starter.lst(s), {C: returning}), "D^*(s)")
printed = (1 - V.lst(s)) / (V.mean * s)
paper.claim(
    24, "The additional delay with vacations", printed=printed, derived=steps, rests_on=[16, 22, 23, "return-time"]
)

steps = sq.Derivation()
in_one = steps.step(
    "Over a vacation of length u, integrate exp(-s (time left))", integrate(sp.exp(-s * (u - t)), (t, 0, u))
)
steps.step("Average over u, and divide by the mean length", expectation(in_one, u, V) / V.mean, "D^*(s)")
paper.claim("residual-life", "That is the vacation's residual life", printed=printed, derived=steps, rests_on=[24])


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
    formula = specialise(paper[17].printed, {lam: 0.25, C: setup})
    setting = f"λ = 1/4, S ~ {setup}, batches of 1 or 2"
    return [batch_mean(cold.starts - warm.starts).against("mean additional delay", setting, printed=formula)]
