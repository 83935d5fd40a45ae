"""The equations of a chain, written for a reader."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidy
from symqueue.chains.balance import Balance, Of
from symqueue.chains.forms import Form
from symqueue.chains.levels import Levels, Tail
from symqueue.chains.rules import State, shown
from symqueue.methods import Derivation
from symqueue.notation import text

_SHOWN = 12


def unknown(levels: Levels, key: Any, probability: bool = False) -> sp.Expr:
    """p and P for probabilities; q and Q for the rates at which a clock starts."""
    if key[0] == "value":  # of the solution of a differential equation, at 0 or 1
        return sp.Symbol(f"C_{key[1]}")
    node = key.tail if isinstance(key, Of) else key
    letter = "q" if levels.clock(node) and not probability else "p"
    if not isinstance(node, Tail):
        return sp.Symbol(f"{letter}_{{{','.join(map(str, node))}}}")
    phase = ",".join(str(part) for place, part in enumerate(node) if place != levels.place)
    name = letter.upper() + "'" * (isinstance(key, Of) and key.what == "slope") + (f"_{{{phase}}}" if phase else "")
    return sp.Function(name)(1 if isinstance(key, Of) and key.what == "total" else z)


def written(field: Field, levels: Levels, form: Form) -> sp.Expr:
    return sp.Add(*[tidy(field, value) * unknown(levels, key) for key, value in form.items()])


def equation(field: Field, levels: Levels, form: Form, left: Any) -> sp.Basic:
    """`form = 0`, with the terms of the unknowns in `left` on the left."""
    own = {key: -value for key, value in form.items() if key in left}
    rest = {key: value for key, value in form.items() if key not in left}
    return sp.Eq(written(field, levels, own), written(field, levels, rest), evaluate=False)


def balance_steps(steps: Derivation, field: Field, levels: Levels, equations: Mapping[State, Form]) -> None:
    if any(map(levels.clock, levels.edges)):
        steps.note(
            "Where a clock runs, q is the rate at which it starts afresh, and what happens until it rings or is "
            "lost is averaged over its law. Elsewhere p is the state's probability"
        )
    for state, form in islice(equations.items(), _SHOWN):
        steps.step(f"Balance in the state {shown(state)}", equation(field, levels, form, [state]))
    if len(equations) > _SHOWN:
        steps.note(f"Balance in {len(equations) - _SHOWN} more states, in the same way")


def equation_steps(solution: Any, balance: Balance, columns: Mapping[Tail, Form]) -> Derivation:
    """The balance equations, and those of the generating functions."""
    field, levels, steps = solution.field, solution.levels, Derivation(assume=solution.conditions)
    n = levels.count
    balance_steps(steps, field, levels, balance.direct)
    for tail, form in columns.items():
        name = text(unknown(levels, tail))
        about = f"{name} sums the states {shown(tail)} from {n} = {levels.first[tail]} on"
        own = [tail, Of("slope", tail)]
        steps.step(f"Multiply the balance equations by z^{n} and add them; {about}", equation(field, levels, form, own))
    if solution.stability is sp.true:
        steps.note(f"At high levels {n} falls or is reset, whatever the parameters: the queue is always stable")
    else:
        steps.step(f"The queue is stable where the mean drift of {n} at high levels is downwards", solution.stability)
    return steps


def generating_steps(solution: Any) -> Derivation:
    """From the balance equations to the generating functions."""
    field, levels, local, ode = solution.field, solution.levels, solution.local, solution.equation
    steps = equation_steps(solution, solution.balance, solution.balance.columns(whole=ode is not None))
    if ode is not None:
        right = written(field, levels, {solution.free: ode.g} | ode.h)
        left = unknown(levels, Of("slope", solution.free))
        steps.step("Eliminate the other phases: an equation of first order", sp.Eq(left, right, evaluate=False))
        steps.step("Its homogeneous part has the solution", ode.factor, r"\Phi(z)")
        for _, point in ode.constants:
            name = unknown(levels, solution.free).func(point)
            steps.step(f"Name the value at z = {point}", sp.Eq(unknown(levels, ("value", point)), name, evaluate=False))
    else:
        orders: dict[Any, int] = {}
        for value in (value for form in solution.solved.values() for value in form.values()):
            orders |= {f: max(n, orders.get(f, 0)) for f, n in value.bottom.items() if local.varies(f.poly)}
        kernel = sp.Mul(*[_by_powers(field.polynomial(factor.poly)) ** n for factor, n in orders.items()])
        steps.step("Solve for the generating functions; their common denominator is the kernel", kernel, "K(z)")
    for split in solution.splits:
        factor = _by_powers(field.polynomial(split.factor.poly))
        named = [solution.names[symbol] for symbol in split.stand_ins]
        count = len(split.roots) if split.inside is None else len(split.inside) - 1
        about = f"This factor has {'one root' if count == 1 else f'{count} roots'} in the unit disc"
        if len(split.roots) == len(named):
            about += f": {', '.join(map(text, named))}" if named else ""
        elif len(named) == 1:
            about += f", and its other root is 1/{text(named[0])}"
        elif named:
            about += f"; the monic polynomial with just these has the coefficients {', '.join(map(text, named))}"
        steps.step(about, sp.Eq(factor, 0, evaluate=False))
    for why, form in solution.used[:_SHOWN]:
        side = written(field, levels, form).xreplace(solution.names)
        steps.step(f"Boundary condition. {why}", sp.Eq(side, 0, evaluate=False))
    for state in levels.states[:_SHOWN]:
        value = solution.finish(field.express(solution.probability(state)))
        steps.step("Solve, and normalise", sp.Eq(unknown(levels, state, probability=True), value, evaluate=False))
    for tail in levels.tails:
        value = solution.finish(solution.generating_function(tail))
        about = f"The generating function of the states {shown(tail)} from {levels.count} = {levels.first[tail]} on"
        steps.step(about, sp.Eq(unknown(levels, tail, probability=True), value, evaluate=False))
    return steps


def _by_powers(factor: sp.Expr) -> sp.Expr:
    return sp.Add(*[sp.factor(power * part) for power, part in sp.collect(factor, z, evaluate=False).items()])
