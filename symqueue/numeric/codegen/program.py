"""A form as a sequence of single operations.

Arguments are called a0, a1, ..., steps t1, t2, ..., and the bodies of sums and equations b1, b2, ... Users' names come
in only when source is printed.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symqueue.errors import UnsupportedError
from symqueue.notation.order import is_subtracted
from symqueue.numeric.codegen import functions
from symqueue.numeric.codegen.removal import Form, deflated
from symqueue.numeric.codegen.rewriting import with_expm1
from symqueue.numeric.codegen.summation import first_index, require_smooth, summand, term_ratio

ELEMENTARY = {
    sp.exp: "exp", expm1: "expm1", sp.log: "log", log1p: "log1p", functions.ExpRel: "exprel",
    functions.LogRel: "logrel", sp.Abs: "abs", functions.AbsReal: "abs_real", sp.floor: "floor", sp.ceiling: "ceil",
    sp.gamma: "gamma", functions.ReciprocalGamma: "reciprocal_gamma", functions.LogGamma: "log_gamma",
    functions.XLogY: "xlogy",
}  # fmt: skip
SPECIAL = {
    sp.sin: "sin", sp.cos: "cos", sp.atan: "atan", sp.erf: "erf", sp.erfc: "erfc",
    functions.ScaledBessel: "scaled_bessel", functions.GammaP: "gamma_p", functions.GammaQ: "gamma_q",
}  # fmt: skip
"""Functions that NumPy and SciPy have in double precision only."""

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
TESTS = (*RELATIONS, "&", "|")
NAME = re.compile(r"\b[abcet]\d+\b")
_HIGHEST_POWER, _MOST_OPERANDS = 4, 12


@dataclass(frozen=True)
class Step:
    """name = kind(operands). A "sum" subtracts its `opposed` operands, and a "product" divides by them. A "bound" has
    its text as its one operand. Sums over an index, integrals and roots have `bodies`, and their ends as operands."""

    name: str
    kind: str
    operands: tuple[str, ...] = ()
    opposed: tuple[str, ...] = ()
    expr: sp.Basic | None = None
    bodies: tuple[Body, ...] = ()

    @property
    def uses(self) -> list[str]:
        """The names that it reads, as often as it does."""
        return NAME.findall(" ".join([*self.operands, *self.opposed, *(x for b in self.bodies for x in b.captured)]))


@dataclass(frozen=True)
class Body:
    """A function of one variable, which may read the steps around it."""

    name: str
    variable: str
    steps: tuple[Step, ...]
    result: str

    @property
    def captured(self) -> list[str]:
        read = {*NAME.findall(self.result), *(name for step in self.steps for name in step.uses)}
        return sorted(read - {self.variable, *(step.name for step in self.steps)})


def every_step(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps, and those in their bodies."""
    for step in steps:
        yield from every_step(inner for body in step.bodies for inner in body.steps)
        yield step


def needed(steps: Sequence[Step], *texts: str) -> list[Step]:
    """The steps that the texts read, directly or not."""
    used, kept = set(NAME.findall(" ".join(texts))), []
    for step in reversed(steps):
        if step.name in used:
            kept.append(step)
            used.update(step.uses)
    return kept[::-1]


class Program:
    """`steps` compute `result`. Terms and factors that are free of the `varying` symbols are joined into one step,
    which can be computed once. With `ratios`, each sum has the ratio of its terms as a second body."""

    def __init__(
        self, form: Form, symbols: Sequence[sp.Symbol], varying: Iterable[sp.Symbol] = (), ratios: bool = False
    ) -> None:
        self.arguments = [f"a{n}" for n in range(len(symbols))]
        self.meanings: dict[str, sp.Basic] = dict(zip(self.arguments, symbols, strict=True))
        self.numbers, self.ratios = count(1), ratios
        block = _Block(self, None, dict(zip(symbols, self.arguments, strict=True)), varying)
        self.result = block.of(form)
        self.steps = needed(block.steps, self.result)
        self.kinds = {step.kind for step in every_step(self.steps)}


class _Block:
    """The steps of a program, or of a body, which leaves to its `outer` block whatever is free of its variable."""

    def __init__(
        self, program: Program, outer: _Block | None, names: dict[sp.Basic, str], varying: Iterable[sp.Symbol]
    ) -> None:
        self.program, self.outer, self.names = program, outer, names
        self.steps: list[Step] = []
        self._moving: dict[sp.Basic, bool] = dict.fromkeys(varying, True)

    def of(self, form: Form) -> str:
        for symbol, value in form.steps.items():
            self._moving[symbol], self.names[symbol] = self._varies(value), self._value(with_expm1(value))
            if symbol.name not in ("h", "part") and self.names[symbol][0] == "t":
                self.program.meanings[self.names[symbol]] = symbol
        return self._value(with_expm1(form.expr))

    def _varies(self, expr: sp.Basic) -> bool:
        if expr not in self._moving:
            self._moving[expr] = any(map(self._varies, expr.args))
        return self._moving[expr]

    def _value(self, expr: sp.Basic) -> str:
        if expr not in self.names:
            self.names[expr] = self.outer._value(expr) if self.outer and not self._varies(expr) else self._made(expr)
        return self.names[expr]

    def _step(
        self,
        expr: sp.Basic,
        kind: str,
        operands: Iterable[str] = (),
        opposed: Iterable[str] = (),
        bodies: Iterable[Body] = (),
    ) -> str:
        parts = tuple(operands), tuple(opposed), expr, tuple(bodies)
        self.steps.append(Step(name := f"t{next(self.program.numbers)}", kind, *parts))
        self.program.meanings[name] = expr
        return name

    def _made(self, expr: sp.Basic) -> str:
        if expr.is_Rational and abs(expr.p) < 2**49 and expr.q in (1, 2, 4, 8):
            return repr(float(expr))
        if expr.is_Rational or isinstance(expr, sp.NumberSymbol) or expr in (sp.I, sp.nan, sp.oo, -sp.oo):
            return self._step(expr, "number")
        if expr.is_Add:
            minus, plus = sp.sift(self._grouped(expr), is_subtracted, binary=True)
            return self._step(expr, "sum", map(self._value, plus), [self._value(-term) for term in minus])
        if expr.is_Mul or _is_low_power(expr):
            return self._product(expr)
        if expr.is_Pow:
            root = expr.exp is sp.S.Half
            return self._step(expr, "sqrt" if root else "pow", map(self._value, expr.args[: 2 - root]))
        if isinstance(expr, sp.Piecewise):
            *cases, (last, _) = expr.args if expr.args[-1].cond is sp.true else (*expr.args, (sp.nan, True))
            name = self._value(last)
            for value, condition in reversed(cases):
                name = self._step(expr, "where", (self._value(condition), self._value(value), name))
            return name
        if isinstance(expr, sp.Rel | sp.And | sp.Or):
            sign = expr.rel_op if isinstance(expr, sp.Rel) else "&" if isinstance(expr, sp.And) else "|"
            return self._step(expr, sign, map(self._value, expr.args))
        if isinstance(expr, functions.BINDERS):
            return self._bound(expr)
        if kind := (ELEMENTARY | SPECIAL).get(expr.func):
            first = isinstance(expr, functions.Remainder) and expr.args[0] == 1
            higher = isinstance(expr, functions.Remainder) and not first
            return self._step(expr, kind + "_n" * higher, map(self._value, expr.args[first:]))
        raise UnsupportedError(f"{expr.func.__name__ if expr.args else expr} cannot be written as code")

    def _grouped(self, expr: sp.Expr) -> list[sp.Expr]:
        """The terms or factors, with those that do not vary joined into one, and never very many."""
        moving, fixed = sp.sift(expr.args, self._varies, binary=True)
        parts = [expr.func(*fixed), *moving] if moving and fixed else list(expr.args)
        if len(parts) <= _MOST_OPERANDS:
            return parts
        size = -(-len(parts) // _MOST_OPERANDS)
        return [expr.func(*parts[n : n + size]) for n in range(0, len(parts), size)]

    def _product(self, expr: sp.Expr) -> str:
        top: list[str] = []
        bottom: list[str] = []
        for factor in self._grouped(expr) if expr.is_Mul else [expr]:
            base, n = (factor.base, int(factor.exp)) if _is_low_power(factor) else (factor, 1)
            if factor.is_Rational and factor.q > 1 and max(abs(factor.p), factor.q) < 2**49:
                top += [self._value(sp.S(factor.p))] * (factor.p != 1)
                base, n = sp.S(factor.q), -1
            (top if n > 0 else bottom).extend([self._value(base)] * abs(n))
        return self._step(expr, "product", top, bottom)

    def _bound(self, expr: sp.Expr) -> str:
        """A sum, product, integral or root."""
        solved = isinstance(expr, functions.Solution)
        term, old, *ends = (expr.args[0].expr, *expr.args[0].variables, *expr.args[1:]) if solved else summand(expr)
        variable = sp.Dummy(old.name, **old.assumptions0)
        term = term.xreplace({old: variable})
        bodies = [self._body(variable, deflated(term, variable, ends) if solved else Form(term))]
        if isinstance(expr, sp.Sum) and self.program.ratios:
            plain = not any(part.has(variable) for part in term.atoms(sp.Piecewise, *functions.BINDERS))
            bodies.append(self._body(variable, Form(term_ratio(term, variable) if plain else sp.nan)))
        if isinstance(expr, sp.Sum) and ends[1] is sp.oo:
            return self._step(expr, "series", [self._value(first_index(term, variable, ends[0]))], bodies=bodies)
        if isinstance(expr, sp.Product) and any(end.is_infinite for end in ends):
            raise UnsupportedError("an infinite product cannot be written as code")
        if isinstance(expr, sp.Integral):
            require_smooth(term, variable)
            return self._step(expr, "integral", [*map(self._value, ends), "5e-14"], bodies=bodies)
        kind = "root" if solved else "total" if isinstance(expr, sp.Sum) else "product_over"
        return self._step(expr, kind, map(self._value, ends), bodies=bodies)

    def _body(self, variable: sp.Symbol, form: Form) -> Body:
        name = f"t{next(self.program.numbers)}"
        self.program.meanings[name] = variable
        block = _Block(self.program, self, {variable: name}, [variable])
        result = block.of(form)
        return Body(f"b{name[1:]}", name, tuple(needed(block.steps, result)), result)


def _is_low_power(expr: sp.Basic) -> bool:
    return expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _HIGHEST_POWER
