"""A running bound on the rounding error of a program.

Errors are relative, in units of one rounding, and are followed to first order (Higham, "Accuracy and Stability of
Numerical Algorithms", section 3.3). A check that fails, of a range or of the distance to a step, adds 1e300.

In the text of a bound, `least(x)` is |x| where a smaller value is worse, and `log_size(x)` is |log|x||. They differ
from `abs` only when x is an interval.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import factorial, frexp, inf, log2

import sympy as sp

from symqueue.numeric.codegen.program import RELATIONS, SPECIAL, Body, Program, Step, needed
from symqueue.numeric.codegen.ranges import (
    MAY_UNDERFLOW,
    USUAL,
    WIDE,
    WIDEST,
    Checks,
    Range,
    of_product,
    of_sum,
    within,
)

LIMIT = 8000
"""The largest bound that is accepted: 8000 roundings of 2^-53 are 9e-13."""

_CONDITIONS = {
    "exp": "abs({u})",
    "expm1": "abs({u})*abs({f} + 1)/least({f})",
    "log": "1/least({f})",
    "log1p": "abs({u})/least(1 + {u})/least({f})",
    "exprel": "abs({u} - {k} + {first}/{f})",
    "logrel": "abs(1/((1 + {u})*{f}) - {k})",
    "abs_real": "abs({u})/least({f})",
    "gamma": "(1 + abs({u})*(1 + log_size({u})))",
}
"""Bounds on |u f'(u)/f(u)|, by which a function magnifies the error of its argument."""

_MOST_NAMES = 24
Error = Counter[str]
"""A sum of named bounds with their weights; the key "" is for the constant."""


@dataclass
class _Known:
    range: Range
    error: Error = field(default_factory=Counter)
    checks: Checks = field(default_factory=dict)


def _roundings(n: int) -> Error:
    return Counter({"": n})


class Bounds:
    """`steps` follow those of the program. `error` and `checks` are texts whose sum, `total`, bounds the result's
    error. The arguments have `given` roundings each. With `tiny`, the result may underflow, by 2^`loss` at most."""

    def __init__(self, program: Program, given: int = 0, tiny: bool = False) -> None:
        self._program, self._steps = program, list[Step]()
        self._known: dict[str, _Known] = {}
        for name in program.arguments:
            checks: Checks = {}
            self._known[name] = _Known(within(name, WIDE, USUAL, checks), +_roundings(given), checks)
        self._follow(program.steps)
        result = self._of(program.result)
        self.loss, checks = result.range.loss, dict(result.checks)
        if not tiny:
            within(program.result, result.range, WIDEST, checks)
        self.error, self.checks = _written(result.error), _calls(checks)
        self.total = " + ".join([self.error, *self.checks])
        self.steps = needed(self._steps, self.total)

    def is_exact(self, name: str) -> bool:
        return not self._of(name).error

    def _of(self, name: str) -> _Known:
        return self._known.get(name) or _Known(Range.of(log2(abs(float(name)) or 1)))

    def _named(self, letter: str, text: str) -> str:
        self._steps.append(Step(name := f"{letter}{next(self._program.numbers)}", "bound", (text,)))
        return name

    def _bound(self, text: str, roundings: int) -> Error:
        return Counter({self._named("e", text): 1, "": roundings})

    def _follow(self, steps: Iterable[Step]) -> None:
        for step in steps:
            checks: Checks = {}
            for name in step.operands[: 1 if step.kind == "where" else None] + step.opposed:
                checks |= {call: min(span, checks.get(call, span)) for call, span in self._of(name).checks.items()}
            known, error = self._step(step, checks)
            if step.kind in ("sum", "product") and self._is_whole(step):
                known, error = within(step.name, Range(0, known.high), 52, checks), Counter()
            if len(checks) > _MOST_NAMES:
                checks = {self._named("c", " + ".join(_calls(checks))): 0}
            self._known[step.name] = _Known(
                known, +error if len(error) < _MOST_NAMES else self._bound(_written(error), 0), checks
            )

    def _is_whole(self, step: Step) -> bool:
        """Whether the step adds or multiplies exact whole numbers, which takes no rounding."""
        parts = step.operands + step.opposed
        return (step.kind == "sum" or not step.opposed) and all(
            self.is_exact(x) and (self._program.meanings[x].is_integer if x in self._known else float(x).is_integer())
            for x in parts
        )

    def _step(self, step: Step, checks: Checks) -> tuple[Range, Error]:
        name, parts = step.name, [self._of(x) for x in step.operands + step.opposed]
        if step.kind == "number":
            size = abs(step.expr)  # type: ignore[arg-type]
            return Range.of(float(sp.log(size.evalf(), 2)) if size.is_finite else 0), _roundings(
                int(bool(size.is_finite))
            )
        if step.kind == "sum":
            further = _roundings(len(parts) - 2)
            errors = zip(step.operands + step.opposed, (part.error + further for part in parts), strict=True)
            sizes = " + ".join(_times(f"abs({term})", error) for term, error in errors if error)
            known = of_sum([part.range for part in parts])
            return known, self._bound(f"({sizes})/least({name})", 1) if sizes else _roundings(1)
        if step.kind == "product":
            top, bottom = ([(x, self._of(x).range) for x in side] for side in (step.operands, step.opposed))
            inexact = [x for x, _ in top + bottom if x in self._known or abs(frexp(float(x))[0]) != 0.5]
            roundings = max(0, len(inexact) - any(x in inexact for x in step.operands))
            return of_product(top, bottom, checks), sum((part.error for part in parts), _roundings(roundings))
        if step.kind == "where":
            test, (_, yes, no) = step.operands[0], parts
            if yes.checks or no.checks:
                sides = ", ".join(" + ".join(_calls(side.checks)) or "0" for side in (yes, no))
                checks[self._named("c", f"where({test}, {sides})")] = 0
            known = of_sum([yes.range, no.range])
            exact = not yes.error and not no.error
            return known, Counter() if exact else self._bound(
                f"where({test}, {_written(yes.error)}, {_written(no.error)})", 0
            )
        if step.kind in ("&", "|"):
            return WIDE, Counter()
        if step.kind == "abs":
            return parts[0].range, parts[0].error
        ranges = [part.range for part in parts]
        if step.kind != "exp":
            ranges = [within(x, known, WIDEST, checks) for x, known in zip(step.operands, ranges, strict=True)]
        if step.kind in (*RELATIONS, "floor", "ceil"):
            return self._discrete(step, ranges[0], checks), Counter()
        if step.kind == "sqrt":
            return Range(ranges[0].low / 2, ranges[0].high / 2), parts[0].error + _roundings(1)
        if step.kind == "pow":
            base, power = (part.error + _roundings(1) for part in parts)
            text = f"{_times(f'abs({step.operands[1]})', base)} + {_times(f'log_size({name})', power)}"
            return MAY_UNDERFLOW, self._bound(text, 2)
        return self._over(step) if step.bodies else self._call(step, checks)

    def _discrete(self, step: Step, known: Range, checks: Checks) -> Range:
        """A comparison or floor is exact unless its operands are within their error of the step."""
        if errors := [_times(f"abs({x})", self._of(x).error) for x in step.operands if not self.is_exact(x)]:
            x = step.operands[0]
            gap = f"{x} - ({step.operands[1]})" if step.kind in RELATIONS else f"{x} - floor({x} + 0.5)"
            checks[self._named("c", f"near({gap}, {' + '.join(errors)})")] = 0
        return Range(0, max(known.high, 0) + 1)

    def _call(self, step: Step, checks: Checks) -> tuple[Range, Error]:
        kind, name, (*orders, u) = step.kind, step.name, step.operands
        error = self._of(u).error
        if kind in SPECIAL.values():
            # The slope is estimated from a nearby value, and an error in an order is taken to be magnified as much.
            error = sum((self._of(order).error for order in orders), error + _roundings(4))
            moved = f"{kind}({', '.join([*orders, f'{u}*(1 + 1e-9)'])})"
            size = "".join(
                f" + abs({order})*(1 + log_size({u}))" if "gamma" in kind else f" + abs({order})" for order in orders
            )
            slope = f"1e9*abs({moved} - {name})/(abs({name}) + 1e-300)"
            return MAY_UNDERFLOW, self._bound(_times(f"({slope}{size})", error), 200)
        kind, k = kind.removesuffix("_n"), int(float(orders[0])) if orders else 1
        known = MAY_UNDERFLOW if kind in ("exp", "gamma") else Range(-60, 11) if kind == "log" else WIDE
        own = 20 if kind == "gamma" else 3 if k == 1 else 5 * k if kind == "exprel" else 2 * k * 2**k
        if kind == "gamma":
            checks[self._named("c", f"where({u} > 0, 0, 1e300)")] = 0
        if not (error := error + _roundings(2 * (k > 1) + (kind == "gamma"))):
            return known, _roundings(own)
        condition = _CONDITIONS[kind].format(u=u, f=name, k=k, first=1 / factorial(k - 1))
        return known, self._bound(_times(condition, error), own)

    def _over(self, step: Step) -> tuple[Range, Error]:
        """The error of a sum, product, integral or root comes from a second body, which bounds that of the first."""
        body, ends, outer = step.bodies[0], step.operands, self._steps
        checks: Checks = {}
        whole = step.kind not in ("root", "integral")
        variable = Range(0, 53) if whole else within(body.variable, WIDE, 3 * USUAL, checks)
        self._known[body.variable] = _Known(variable, Counter() if whole else _roundings(2), checks)
        self._steps = []
        self._follow(body.steps)
        term = self._of(body.result)
        checks, loss = dict(term.checks), term.range.loss
        if step.kind in ("root", "product_over"):
            within(body.result, term.range, WIDEST if step.kind == "root" else USUAL, checks)
            text = _written(term.error + _roundings(1))
        else:
            terms = {"total": f"abs({ends[-1]} - ({ends[0]}))", "series": f"({body.variable} - ({ends[0]}))"}
            text = f"abs({body.result})*({_written(term.error)} + {terms.get(step.kind, 200)})"
        failed = " + ".join(_calls(checks)) or "0"
        # An integrand underflows near the ends as a matter of course, so there a failed check only voids that value.
        text += f" + abs({body.result})*(({failed}) > 0)*1e16" if step.kind == "integral" else f" + {failed}"
        inner, self._steps = needed([*body.steps, *self._steps], text), outer
        bound = Body(f"b{next(self._program.numbers)}", body.variable, tuple(inner), text)
        name, kind = (
            f"e{next(self._program.numbers)}",
            {"product_over": "total", "root": "beside"}.get(step.kind, step.kind),
        )
        self._steps.append(
            Step(name, kind, {"beside": (step.name,), "integral": (*ends[:2], "0.1")}.get(kind, ends), bodies=(bound,))
        )
        if step.kind == "root":
            return WIDE, Counter({name: 1, "": 2})
        if step.kind == "product_over":
            return WIDE, Counter({name: 1})
        edges = "".join(
            f" + {_times(f'abs({end})*{self._at(body, end)}', self._of(end).error)}"
            for end in ends[:2]
            if not whole and not self.is_exact(end)
        )
        known = Range(-inf, inf, (max(loss, -1022) if whole else -900) + 60)
        return known, self._bound(f"(abs({name}){edges})/least({step.name})", 1)

    def _at(self, body: Body, end: str) -> str:
        """The size of an integrand at an end, by which an error in that end is multiplied."""
        again = Body(f"b{next(self._program.numbers)}", body.variable, body.steps, body.result)
        self._steps.append(Step(name := f"e{next(self._program.numbers)}", "at", (end,), bodies=(again,)))
        return f"abs({name})"


def _calls(checks: Checks) -> list[str]:
    return [f"{call}, {span})" if "(" in call else call for call, span in checks.items()]


def _written(error: Error) -> str:
    parts = [name if weight == 1 else f"{weight}*{name}" for name, weight in error.items() if name and weight]
    return " + ".join(parts + [str(error[""])] * bool(error[""] or not parts))


def _times(factor: str, error: Error) -> str:
    written = _written(error)
    return factor if written == "1" else f"{factor}*({written})" if "+" in written else f"{factor}*{written}"
