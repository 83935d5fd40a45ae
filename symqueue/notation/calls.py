"""How both printers write terms of sequences, derivatives at a point, and factorial moments."""

import re
from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import PGF, Moment
from symqueue.algebra.unknown_functions import is_sequence


def indices_and_arguments(call: AppliedUndef) -> tuple[str, tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
    """The name, subscripts and arguments. A name that ends in "_" is that of a family, such as p_n(t)."""
    if is_sequence(call):
        return call.name, call.args, ()
    if call.name.endswith("_") and len(call.args) > 1:
        return call.name[:-1], call.args[:-1], call.args[-1:]
    return call.name, (), call.args


def filled(call: AppliedUndef, write: Callable[[sp.Expr], str]) -> str | None:
    """A name such as "P(L = #1)" with the arguments in their places, or None if it has no places."""
    places = [int(place) for place in re.findall(r"#(\d)", call.name)]
    if not places or not all(1 <= place <= len(call.args) for place in places):
        return None
    return re.sub(r"#(\d)", lambda found: write(call.args[int(found[1]) - 1]), call.name)


def derivative_at(expr: sp.Subs) -> tuple[AppliedUndef, int] | None:
    """P(1) and n, for the n-th derivative of an unknown function P at 1."""
    inner = expr.expr
    if not isinstance(inner, sp.Derivative) or len(expr.variables) != 1 or not isinstance(inner.expr, AppliedUndef):
        return None
    ((variable, order), *others), call = inner.variable_count, inner.expr
    if others or variable != expr.variables[0] or indices_and_arguments(call)[2] != (variable,):
        return None
    return None if sp.Tuple(order, *call.args[:-1]).has(variable) else (call.func(*call.args[:-1], *expr.point), order)


def factorial_moment(expr: sp.Basic) -> Moment | None:
    """E[X^n], if `expr` is E[X (X - 1) ... (X - n + 1)] of a count written out in moments."""
    if not expr.is_Add:
        return None
    atoms = [term.as_coeff_Mul()[1] for term in expr.args]
    if not all(isinstance(atom, Moment) and atom.law.discrete for atom in atoms):
        return None
    top = max(atoms, key=lambda atom: atom.order)
    return top if top.order == len(atoms) and expr == PGF(top.law, top.order, 1) else None


def falling(name: str, order: int, dots: str, times: str = "") -> str:
    """X(X - 1)(X - 2), with dots in place of a long middle."""
    factors = [name, *(f"({name} - {k})" for k in range(1, order))]
    return times.join(factors if order < 5 else [*factors[:2], dots, factors[-1]])
