"""Which names of a manuscript are given, such as rates, and which are quantities to be found."""

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.proof.consequence.premises import Equation, names_of
from symqueue.proof.consequence.reduction import usual_preference
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown, original

_RATES = ("lambda", "mu", "nu", "rho", "alpha", "beta", "gamma", "delta", "epsilon", "theta", "eta", "kappa", "tau")
_MOST_IN_SHORT = 4
_GIVEN_LAWS = frozenset("ABCGHRSTUVXY")


def is_given(name: sp.Basic) -> bool:
    """Whether a name is a parameter by the field's habits: a small letter, a count, a moment of a service time."""
    if isinstance(name, Moment | LawFunction):
        return name.law.name[:1] in _GIVEN_LAWS
    if isinstance(name, BINDERS):
        return not acts_on_unknown(name)
    if not hasattr(name, "name"):
        return False
    stem = name.name.partition("_")[0]
    if isinstance(name, sp.Symbol):
        return bool(name.is_integer) or (stem.isalpha() and stem.islower()) or name.name.endswith("^2")
    return stem in _RATES


def all_names(expr: sp.Basic) -> frozenset[sp.Basic]:
    """The symbols, moments and unknown functions, and the laws whose transforms occur."""
    return names_of(expr) | {call.law for call in expr.atoms(LawFunction)}


def quantities_in(expr: sp.Basic) -> set[sp.Basic]:
    return {name for name in names_of(expr) if not is_given(name)}


def is_opaque(name: sp.Basic) -> bool:
    """Whether it stands for a probability or mean that the reader could only name."""
    return not isinstance(name, Moment | LawFunction) and bool({*"(["} & {*getattr(name, "name", "")})


def is_lone(side: sp.Basic | None) -> bool:
    """Whether a side is one name, or one value of a function."""
    return isinstance(side, sp.Symbol | AppliedUndef | LawFunction)


def second_moment_in(side: sp.Basic | None) -> Moment | None:
    """E[X^2], if the side is the variance of X."""
    seconds = [part for part in side.args if isinstance(part, Moment)] if isinstance(side, sp.Add) else []
    return seconds[0] if seconds and side == Moment(seconds[0].law, 2) - Moment(seconds[0].law, 1) ** 2 else None


def name_of(side: sp.Basic) -> sp.Basic:
    """The name under which a lone side is looked up."""
    return original(side) if isinstance(side, AppliedUndef) else side.law if isinstance(side, LawFunction) else side


def preference(unknown: sp.Expr, equation: Equation, known: sp.Expr) -> tuple[object, ...] | None:
    """An equation gives the name that it defines, or else a quantity, or else a constant such as a or b.

    Only a short equation among parameters fixes a rate or a moment. Two formulas for one quantity fix no parameter.
    """
    if is_lone(equation.lhs) and is_lone(equation.rhs) and is_opaque(equation.rhs) > is_opaque(equation.lhs):
        return (0,) if unknown == equation.rhs else None if is_given(unknown) else (1,)
    if unknown == equation.lhs:
        return (0,)
    if not is_given(unknown):
        return 1, *usual_preference(unknown, equation)
    name = getattr(unknown, "name", "")
    is_second = known != equation.lhs and not (known.is_number or equation.rhs.is_number) and equation.lhs.has(Moment)
    if unknown.is_integer or name in ("s", "z", "t") or is_second or quantities_in(equation.gap):
        return None
    is_basic = isinstance(unknown, Moment) or name.partition("_")[0] in _RATES
    if is_basic and len(names_of(equation.gap)) > _MOST_IN_SHORT and not equation.lhs.has(unknown):
        return None
    return 2, is_basic, equation.rhs.has(unknown), *usual_preference(unknown, equation)
