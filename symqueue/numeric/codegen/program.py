"""A form as straight-line code, with a running bound on its rounding error.

Errors are relative, in units of one rounding, and are followed to first order (Higham, "Accuracy and Stability of
Numerical Algorithms", section 3.3). The text is valid in Python and in C, given the same functions.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from math import factorial

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.relational import Relational

from symqueue.errors import UnsupportedError
from symqueue.notation.order import is_subtracted
from symqueue.numeric.codegen.functions import AbsReal, ExpRel, LogRel, ScaledBessel
from symqueue.numeric.codegen.removal import Form
from symqueue.numeric.codegen.rewriting import with_expm1

LIMIT = 8000
"""The largest bound that is accepted: 8000 roundings of 2^-53 are 9e-13."""

ELEMENTARY = {
    sp.exp: "exp", expm1: "expm1", sp.log: "log", log1p: "log1p", ExpRel: "exprel", LogRel: "logrel",
    sp.Abs: "abs", AbsReal: "abs_real", sp.floor: "floor", sp.ceiling: "ceil",
}  # fmt: skip
SPECIAL = {
    sp.sin: "sin", sp.cos: "cos", sp.atan: "atan", sp.erf: "erf", sp.erfc: "erfc", sp.gamma: "gamma",
    ScaledBessel: "scaled_bessel", sp.lowergamma: "lower_gamma", sp.uppergamma: "upper_gamma",
}  # fmt: skip
"""Functions that are to be had in double precision only."""

_CONDITIONS = {
    "exp": "abs({u})",
    "expm1": "abs({u}*(1 + 1/{f}))",
    "log": "1/abs({f})",
    "log1p": "abs({u}/((1 + {u})*{f}))",
    "exprel": "abs({u} - {k} + {first}/{f})",
    "logrel": "abs(1/((1 + {u})*{f}) - {k})",
    "abs_real": "abs({u})/{f}",
}
"""|u f'(u)/f(u)|, by which a function magnifies the error of its argument."""

_LONGEST_PRODUCT = 4
Error = Counter[str]
"""A sum of named bounds with their weights; the key "" is for the constant."""


@dataclass(frozen=True)
class Step:
    """name = kind(operands). A "sum" subtracts its `opposed` operands, and a "product" divides by them."""

    name: str
    kind: str
    operands: tuple[str, ...]
    opposed: tuple[str, ...] = ()
    varying: bool = False
    number: sp.Expr | None = None

    @property
    def text(self) -> str:
        if self.kind == "sum":
            return " - ".join([" + ".join(self.operands), *self.opposed]).strip()
        if self.kind == "product":
            return "/".join(["*".join(self.operands) or "1", *self.opposed])
        if self.kind in ("<", "<=", ">", ">=", "==", "!=", "&", "|"):
            return f" {self.kind} ".join(self.operands)
        return self.operands[0] if self.kind == "bound" else f"{self.kind}({', '.join(self.operands)})"


class Program:
    """`steps` compute `result`, and `bounds` then compute `bound`. Steps that are not `varying` can be hoisted."""

    def __init__(self, form: Form, names: Mapping[sp.Symbol, str], varying: Iterable[sp.Symbol]) -> None:
        self.steps: list[Step] = []
        self.bounds: list[Step] = []
        self._definitions, self._numbers = form.steps, count(1)
        self._taken = set(names.values())
        self._names: dict[sp.Basic, str] = dict(names)
        self._errors: dict[str, Error] = {}
        self.varying = {names[symbol] for symbol in varying}
        self._moving: dict[sp.Basic, bool] = {symbol: name in self.varying for symbol, name in names.items()}
        self.result = self._value(with_expm1(form.expr))
        self.bound = _written(self._error(self.result))
        self._drop_unused_bounds()

    def _drop_unused_bounds(self) -> None:
        used, kept = set(re.findall(r"\w+", self.bound)), []
        for step in reversed(self.bounds):
            if step.name in used:
                kept.append(step)
                used.update(re.findall(r"\w+", step.text))
        self.bounds = kept[::-1]

    def _error(self, name: str) -> Error:
        return self._errors.get(name, Counter())

    def _varies(self, expr: sp.Basic) -> bool:
        if expr not in self._moving:
            parts = (self._definitions[expr],) if expr in self._definitions else expr.args
            self._moving[expr] = any(map(self._varies, parts))
        return self._moving[expr]

    def _value(self, expr: sp.Basic) -> str:
        if expr not in self._names:
            self._names[expr] = self._made(self._definitions.get(expr, expr))
        return self._names[expr]

    def _step(
        self, kind: str, operands: Iterable[str], opposed: Iterable[str] = (), number: sp.Expr | None = None
    ) -> str:
        name = next(f"t{n}" for n in self._numbers if not {f"t{n}", f"e{n}"} & self._taken)
        operands, opposed = tuple(operands), tuple(opposed)
        if varying := not self.varying.isdisjoint((*operands, *opposed)):
            self.varying.add(name)
        self.steps.append(Step(name, kind, operands, opposed, varying, number))
        return name

    def _bounded(self, name: str, bound: str, roundings: int) -> str:
        self.bounds.append(Step(f"e{name[1:]}", "bound", (bound,), varying=name in self.varying))
        self._errors[name] = Counter({f"e{name[1:]}": 1, "": roundings})
        return name

    def _made(self, expr: sp.Basic) -> str:
        if expr.is_Rational and abs(expr.p) < 2**40 and expr.q in (1, 2, 4, 8):
            return repr(float(expr))
        if expr.is_Rational or expr in (sp.pi, sp.E, sp.EulerGamma, sp.I):
            name = self._step("number", (), number=expr)
            self._errors[name] = Counter({"": 1})
            return name
        if expr.is_Add:
            return self._sum(self._grouped(expr))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _LONGEST_PRODUCT):
            return self._product(self._grouped(expr) if expr.is_Mul else [expr])
        if expr.is_Pow:
            return self._power(self._value(expr.base), self._value(expr.exp))
        if isinstance(expr, sp.Piecewise) and expr.args[-1].cond is sp.true:
            (value, condition), *rest = expr.args
            test, yes, no = self._value(condition), self._value(value), self._value(sp.Piecewise(*rest))
            bound = f"where({test}, {_written(self._error(yes))}, {_written(self._error(no))})"
            return self._bounded(self._step("where", (test, yes, no)), bound, 0)
        if isinstance(expr, Relational | sp.And | sp.Or):
            sign = expr.rel_op if isinstance(expr, Relational) else "&" if isinstance(expr, sp.And) else "|"
            return self._step(sign, map(self._value, expr.args))
        if expr.func in ELEMENTARY or expr.func in SPECIAL:
            return self._call(expr)
        raise UnsupportedError(f"{expr.func.__name__ if expr.args else expr} cannot be written as code")

    def _grouped(self, expr: sp.Expr) -> list[sp.Expr]:
        """The terms or factors, with those that do not vary joined into one."""
        moving, fixed = sp.sift(expr.args, self._varies, binary=True)
        return [*moving, expr.func(*fixed)] if moving and fixed else list(expr.args)

    def _sum(self, terms: list[sp.Expr]) -> str:
        # A varying term takes its sign into a coefficient, if it has one, and so may meet its twin elsewhere.
        minus, plus = sp.sift(terms, is_subtracted, binary=True)
        added, subtracted = [self._value(term) for term in plus], [self._value(-term) for term in minus]
        name, further = self._step("sum", added, subtracted), Counter({"": len(terms) - 2})
        errors = [(term, self._error(term) + further) for term in (*added, *subtracted)]
        if sizes := [_times(f"abs({term})", error) for term, error in errors if error]:
            return self._bounded(name, f"({' + '.join(sizes)})/abs({name})", 1)
        self._errors[name] = Counter({"": 1})
        return name

    def _product(self, factors: list[sp.Expr]) -> str:
        top: list[str] = []
        bottom: list[str] = []
        for factor in factors:
            short = factor.is_Pow and factor.exp.is_Integer and abs(factor.exp) <= _LONGEST_PRODUCT
            base, n = (factor.base, int(factor.exp)) if short else (factor, 1)
            (top if n > 0 else bottom).extend([self._value(base)] * abs(n))
        name = self._step("product", top, bottom)
        roundings = sum(part not in ("-1.0", "2.0", "-2.0", "0.5") for part in top[1:] + bottom)
        self._errors[name] = sum(map(self._error, top + bottom), Counter({"": roundings}))
        return name

    def _power(self, base: str, power: str) -> str:
        if power == "0.5":
            name = self._step("sqrt", (base,))
            self._errors[name] = self._error(base) + Counter({"": 1})
            return name
        name, one = self._step("pow", (base, power)), Counter({"": 1})
        spread = _times(f"abs(log(abs({name})))", self._error(power) + one)
        return self._bounded(name, f"{_times(f'abs({power})', self._error(base) + one)} + {spread} + lost({name})", 2)

    def _call(self, call: sp.Expr) -> str:
        kind, (*orders, u) = (ELEMENTARY | SPECIAL)[call.func], [self._value(arg) for arg in call.args]
        name, error = self._step(kind, (*orders, u)), self._error(u)
        if call.func in SPECIAL:
            # The slope is estimated from a nearby value, and an error in an order is taken to be magnified as much.
            error = sum(map(self._error, orders), error + Counter({"": 4}))
            moved = f"{kind}({', '.join([*orders, f'{u}*(1 + 1e-9)'])})"
            size = "".join(f" + abs({order})" for order in orders)
            return self._bounded(name, _times(f"(1e9*abs({moved}/{name} - 1){size})", error) + f" + lost({name})", 200)
        if kind not in _CONDITIONS:
            self._errors[name] = error if kind == "abs" else Counter()
            return name
        k = int(float(orders[0])) if orders else 1
        condition = _CONDITIONS[kind].format(u=u, f=name, k=k, first=1 / factorial(k - 1))
        parts = [_times(condition, error + Counter({"": 2 * (k > 1)}))] * bool(error or k > 1)
        parts += [f"lost({name})"] * (kind == "exp")
        if not parts:
            self._errors[name] = Counter({"": 3})
            return name
        return self._bounded(name, " + ".join(parts), 3 if k == 1 else 5 * k if kind == "exprel" else 2 * k * 2**k)


def _written(error: Error) -> str:
    parts = [name if weight == 1 else f"{weight}*{name}" for name, weight in error.items() if name and weight]
    return " + ".join(parts + [str(error[""])] * bool(error[""] or not parts))


def _times(factor: str, error: Error) -> str:
    written = _written(error)
    return factor if written == "1" else f"{factor}*({written})" if "+" in written else f"{factor}*{written}"
