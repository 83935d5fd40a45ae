"""Steps as statements. A value that is read once is written where it is read, as a person would."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import sympy as sp

from symqueue.numeric.codegen.program import NAME, TESTS, Body, Step

_LONGEST_INLINE = 56
_PRECEDENCE = {"sum": 2, "product": 3, **dict.fromkeys(TESTS, 1)}
_ATOM = 9


class Printer:
    """Python, with each function called by the kind of its step. Subclasses write other languages and arithmetics."""

    kept: frozenset[str] = frozenset()
    """Steps that keep a statement of their own."""

    intervals = False
    powers = True

    def lines(self, steps: Sequence[Step], *results: str) -> tuple[list[str], list[str]]:
        """The statements, and an expression for each of the results, which are names or the texts of bounds."""
        reads = Counter([*(name for step in steps for name in step.uses), *NAME.findall(" ".join(results))])
        named = {name for step in steps if step.kind == "bound" for name in step.uses} | self.kept
        named |= {name for step in steps for body in step.bodies for name in body.captured}
        named |= {name for result in results if not NAME.fullmatch(result) for name in NAME.findall(result)}
        inline: dict[str, tuple[str, int]] = {}
        lines: list[str] = []
        for step in steps:
            for body in step.bodies:
                lines += self.body(body)
            text = self.text(step, inline)
            short = len(NAME.sub("lambda", text)) <= _LONGEST_INLINE or step.name in results
            if reads[step.name] == 1 and step.name not in named and short and step.kind != "bound":
                inline[step.name] = text, _ATOM if step.kind == "number" else _PRECEDENCE.get(step.kind, _ATOM)
            else:
                lines.append(self.statement(step, text))
        return lines, [
            inline[x][0] if x in inline else self.operand(x) if " " not in x else self.bound(x) for x in results
        ]

    def statement(self, step: Step, text: str) -> str:
        return f"{step.name} = {text}"

    def body(self, body: Body) -> Iterator[str]:
        lines, (result,) = self.lines(body.steps, body.result)
        yield f"def {body.name}({body.variable}):"
        yield from indented([*lines, f"return {result}"])

    def text(self, step: Step, inline: dict[str, tuple[str, int]]) -> str:
        def part(name: str, least: int = 0) -> str:
            text, precedence = inline.get(name) or (self.operand(name), _ATOM)
            return f"({text})" if precedence < least or (text[0] == "-" and least > 3) else text

        def factors(names: Iterable[str]) -> list[str]:
            runs = [(name, len(list(run))) for name, run in groupby(names)]
            if self.powers:
                return [part(name, 4) + f"**{n}" * (n > 1) for name, n in runs]
            return [part(name, 4) for name, n in runs for _ in range(n)]

        if step.kind == "bound":
            return self.bound(step.operands[0])
        if step.kind == "number":
            return self.number(step.expr)
        if step.kind == "sum":
            added = " + ".join(part(name, 3 if n else 2) for n, name in enumerate(step.operands))
            return re.sub(r"^ - ", "-", " - ".join([added, *(part(name, 3) for name in step.opposed)]))
        if step.kind == "product":
            sign = step.operands[:1] == ("-1.0",)
            top, bottom = factors(step.operands[sign:]), factors(step.opposed)
            if top and step.operands[sign] != (*step.operands, "")[1] and not sign:
                top[0] = part(step.operands[0], 3)
            below = [f"({'*'.join(bottom)})"] if len(bottom) > 1 else bottom
            return "-" * sign + "/".join(["*".join(top) or self.operand("1.0"), *below])
        if step.kind in TESTS:
            return self.test(step, [part(name, 2) for name in step.operands])
        return self.call(step, [part(name) for name in step.operands])

    def operand(self, name: str) -> str:
        return name.removesuffix(".0")

    def number(self, value: sp.Expr) -> str:
        return "1j" if value is sp.I else repr(float(value)).replace("inf", "np.inf").replace("nan", "np.nan")

    def test(self, step: Step, operands: list[str]) -> str:
        return f" {step.kind} ".join(operands)

    def call(self, step: Step, operands: list[str]) -> str:
        return f"{step.kind}({', '.join([*(body.name for body in step.bodies), *operands])})"

    def bound(self, text: str) -> str:
        if self.intervals:
            return text
        return re.sub(r"log_size\(([-\w.]+)\)", r"abs(log(abs(\1) + 1e-300))", text).replace("least(", "abs(")


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]


def with_calls(code: str, names: dict[str, str], prefix: str) -> str:
    """`code` with each function called by its entry in `names`, or else with `prefix`. Bodies keep their names."""
    return re.sub(
        r"(?<![\w.])(?!b\d)([a-z][a-z_0-9]*)\(", lambda call: names.get(call[1], prefix + call[1]) + "(", code
    )
