"""A derivation file as written for release 0.1.0. It stays as it is, with the report.json which that release made."""

import sympy as sp

import symqueue as sq
from symqueue import s, z
from symqueue.methods import specialise
from symqueue.methods.calculus import expectation
from symqueue.methods.carry_over import continuous_step, steady_state
from symqueue.methods.embedded_chain import solve_skip_free

lam, x = sp.symbols("lambda x", positive=True)
B, S, D = sq.General("B"), sq.General("S"), sq.General("D")
rho = lam * B.mean
paper = sq.Paper("released", "Costs of $5 and $6 in the M/G/1 queue", "An Author", assume=[rho < 1])

paper.premise(1, "A departure leaves one fewer than the last, or none, plus the arrivals during its service")
paper.premise("idle", "Idle periods are exponential", lam * sp.exp(-lam * x), name="f(x)", note="Never used.")

steps = sq.Derivation(assume=paper.assume)
arrivals = steps.step("Arrivals during a service", expectation(sp.exp(-lam * x * (1 - z)), x, B), "A(z)")
left = sq.from_pgf(solve_skip_free([arrivals], arrivals, z, steps).pgf, z)
printed = (1 - rho) * (1 - z) * arrivals / (arrivals - z)
paper.claim(2, "The number left behind", printed=printed, derived=steps, rests_on=[1])

steps = sq.Derivation()
mean = steps.moment("Differentiate (2) at z = 1", left, 1, "E[L]")
correction = sq.Correction(rho + lam**2 * B.moment(2) / (2 * (1 - rho)), "It needs the second moment.")
examples = [{lam: 0.5, B: sq.Exponential(1)}]
paper.claim(
    3,
    "The mean",
    printed=rho + rho**2 / (2 * (1 - rho)),
    derived=steps,
    rests_on=[2],
    correction=correction,
    examples=examples,
)
paper.claim(
    4,
    "Exponential service",
    printed=lam / (2 - lam),
    derived=specialise(mean, {B: sq.Exponential(2)}),
    rests_on=3,
    assume=lam < 2,
)

steps = sq.Derivation()
delay = steady_state(steps, continuous_step(steps, D, lam, S), D, "D^*(s)")
paper.claim(
    5,
    "Two sides at once",
    printed=[delay.subs(s, lam), lam * S.mean > 0],
    derived=[1 / (1 + lam * S.mean), True],
    steps=steps,
    rests_on=["idle"],
)
paper.claim(
    6,
    "A fault without a correction",
    printed=B.moment(2),
    derived=B.mean**2,
    examples=[{lam: 0.5, B: sq.Exponential(1)}],
)
paper.claim(7, "True, but resting on that fault", printed=2 * x, derived=x + x, rests_on=[6])
paper.unchecked("remark", "It is no formula.")
paper.tabulate("L", left, 2)
