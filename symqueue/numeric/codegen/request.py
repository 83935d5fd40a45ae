"""Checking what `lambdify` and `export` are asked for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawFunction, Moment, require_distinct_names
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.roots import Root
from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import text
from symqueue.numeric.codegen.functions import BINDERS
from symqueue.numeric.codegen.removal import Form
from symqueue.numeric.codegen.rewriting import prepared
from symqueue.numeric.codegen.summation import over_whole_numbers

_DEEPEST, _LARGEST = 40, 30_000
"""An expression that is deeper than this, or has more nodes when written out, is cut into steps."""


@dataclass(frozen=True)
class Request:
    """A formula that holds under `condition`. `symbols` are sorted by name, so that no value depends on the order in
    which the user lists them in `arguments`."""

    arguments: tuple[sp.Symbol, ...]
    symbols: tuple[sp.Symbol, ...]
    formula: Form
    condition: Boolean = sp.true

    @property
    def kinds(self) -> str:
        """For each symbol, "i" for a whole number, "z" for a generating function's variable, or else "r"."""
        return "".join("i" if x.is_integer else "z" if x.name == "z" else "r" for x in self.symbols)

    @property
    def main(self) -> list[sp.Symbol]:
        """The variables whose singular points come first: that of the transform, or else all, with times in front."""
        transform = [x for x in self.symbols if x.name in ("s", "z")]
        return transform[:1] or sorted(self.symbols, key=lambda x: x.name not in ("t", "x"))

    @property
    def prepared(self) -> Form:
        steps = {symbol: prepared(value) for symbol, value in self.formula.steps.items()}
        return Form(prepared(self.formula.expr), (), steps)

    @property
    def guard(self) -> "Request | None":
        """The function that is 1 where the condition holds and else 0, of the symbols in it."""
        if self.condition is sp.true:
            return None
        symbols = tuple(x for x in self.symbols if x in self.condition.free_symbols)
        return Request(symbols, symbols, Form(sp.Piecewise((1, self.condition), (0, True))))

    def guarded(self, form: Form) -> Form:
        """`form`, with no value where the condition fails."""
        return replace(
            form, expr=sp.Piecewise((form.expr, prepared(self.condition)), evaluate=self.condition is sp.true)
        )


def checked(args: Any, expr: Any, assume: Any = ()) -> Request:
    """The arguments, the exact expression and the condition, which must depend on nothing else."""
    symbols = tuple(args) if isinstance(args, Iterable) and not isinstance(args, str | set) else (args,)
    for symbol in symbols:
        if not isinstance(symbol, sp.Symbol):
            raise DomainError(f"the arguments must be a SymPy symbol or a list of them, not {symbol!r}")
        if symbols.count(symbol) > 1:
            raise DomainError(f"the argument {text(symbol)} is listed twice")
    cut = _in_steps(expr) if isinstance(expr, sp.Expr) else Form(expr)
    steps = {symbol: _checked(value, {*symbols, *cut.steps}) for symbol, value in cut.steps.items()}
    formula = Form(_checked(cut.expr, {*symbols, *steps}), (), steps)
    conditions = [_without_divisions(condition) for condition in exact_conditions(assume)]
    for condition in conditions:
        _require_numbers(condition, {*symbols}, f"the condition {text(condition)}")
    ordered = sorted(symbols, key=lambda x: (x.name, sp.srepr(x)))
    return Request(symbols, tuple(ordered), formula, _standard(sp.And(*conditions)))


def _checked(expr: Any, known: set[sp.Symbol]) -> sp.Expr:
    expr = exact(expr, "the expression")
    expr = expr.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), lambda part: part.doit(deep=False))
    _require_numbers(expr, known, "the expression")
    if expr.has(sp.nan, sp.zoo) and not expr.has(sp.Piecewise):
        raise DomainError(f"{text(expr)} is undefined")
    return _standard(expr)


def _require_numbers(expr: sp.Basic, known: set[sp.Symbol], what: str) -> None:
    missing = sorted(expr.free_symbols - known, key=str)
    arbitrary = {
        part.law.name for part in (*expr.atoms(LawFunction), *missing) if isinstance(part, LawFunction | Moment)
    }
    if arbitrary:
        raise DomainError(
            f"{what} has the general law {' and '.join(sorted(arbitrary))} in it, which has no numbers: "
            "use a named law, or list each of its moments as an argument"
        )
    if missing:
        require_distinct_names(*missing, *(x for x in known if x.name in map(str, missing)))
        raise DomainError(f"{what} depends on {', '.join(map(text, missing))}, which is not among the arguments")
    for part in sorted(expr.atoms(AppliedUndef, sp.Limit, sp.Order), key=str):
        raise UnsupportedError(f"{text(part)} has no numeric value")


def _without_divisions(condition: Boolean) -> Boolean:
    """lambda < mu for lambda/mu < 1, which needs no rounding to be decided."""
    if not isinstance(condition, sp.Rel):
        return condition
    top, bottom = sp.fraction(sp.together(condition.lhs - condition.rhs))
    minus, plus = sp.sift(sp.Add.make_args(top), lambda term: term.could_extract_minus_sign(), binary=True)
    if not bottom.is_positive or bottom.is_Number or len(minus) + len(plus) > 2:
        return condition
    return condition.func(sp.Add(*plus), -sp.Add(*minus), evaluate=False)


def _standard(expr: sp.Basic) -> Any:
    """`expr` with floor, ceiling and Piecewise as its only steps, and with series that can be summed."""

    def standard(part: Any) -> sp.Basic:
        if isinstance(part, sp.Heaviside | sp.KroneckerDelta):
            return part.rewrite(sp.Piecewise, deep=False)
        if isinstance(part, sp.sign):
            x = part.args[0]
            return sp.Piecewise((0, sp.Eq(x, 0)), (x / abs(x), True))
        if isinstance(part, sp.Mod | sp.frac):
            x, period = (*part.args, 1)[:2]
            return x - period * sp.floor(x / period)
        if isinstance(part, sp.Not | sp.ITE | sp.Implies | sp.Xor):
            return part.to_nnf(simplify=False)
        return over_whole_numbers(part)

    kinds = (
        sp.Heaviside,
        sp.KroneckerDelta,
        sp.sign,
        sp.Mod,
        sp.frac,
        sp.Not,
        sp.ITE,
        sp.Implies,
        sp.Xor,
        sp.Sum,
        sp.Product,
    )
    return expr.replace(lambda part: isinstance(part, kinds), standard)


def _in_steps(expr: sp.Expr) -> Form:
    """`expr` as it is, or if SymPy's recursion could not walk it, as a sequence of shallow steps."""

    def children(part: sp.Basic) -> tuple[sp.Basic, ...]:
        return () if isinstance(part, (*BINDERS, Root, FixedPoint, sp.Derivative, sp.Subs)) else part.args

    order, measures, waiting = [], dict[int, tuple[int, int]](), [expr]
    while waiting:
        if unseen := [part for part in children(waiting[-1]) if id(part) not in measures]:
            waiting += unseen
        elif id(part := waiting.pop()) not in measures:
            below = [measures[id(child)] for child in children(part)]
            measures[id(part)] = 1 + max((depth for depth, _ in below), default=0), 1 + sum(n for _, n in below)
            order.append(part)
    depth, size = measures[id(expr)]
    if depth <= _DEEPEST and size <= _LARGEST:
        return Form(expr)
    symbols: dict[sp.Expr, sp.Symbol] = {}
    shallow: dict[int, sp.Basic] = {}
    for part in order:
        made = part.func(*[shallow[id(child)] for child in part.args]) if children(part) else part
        if isinstance(made, sp.Expr) and children(made) and measures[id(part)][0] > 3:
            made = symbols.setdefault(made, sp.Dummy("part"))
        shallow[id(part)] = made
    return Form(shallow[id(expr)], (), {symbol: value for value, symbol in symbols.items()})
