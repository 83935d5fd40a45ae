"""Expressions written back in the user's own names and notation."""

from contextlib import suppress

import sympy as sp

from symqueue.algebra.atoms import LawFunction
from symqueue.errors import SymqueueError
from symqueue.notation import latex, text
from symqueue.notation.tex import abbreviated
from symqueue.reader.meaning.definitions import defined
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.statements import Question


class Wording:
    def __init__(self, question: Question) -> None:
        self.tex, scope = question.meaning.style.tex, question.scope
        self._values = [(value, sp.Symbol(name, positive=True)) for name, value in scope.values.items()]
        self._functions: dict[tuple[type, sp.Basic], sp.FunctionClass] = {}
        m, x = Meaning(scope, question.meaning.style), sp.Dummy("x", positive=True)
        for key, definition in scope.definitions.items():
            if key in question.meaning.used and "[" not in key:
                with suppress(SymqueueError):
                    value = defined(m, key, definition.at, arguments=dict.fromkeys(definition.parameters, x))
                    if not definition.parameters:
                        self._values.append((value, sp.Symbol(key, positive=True)))
                    elif isinstance(value, LawFunction) and value.args[1:] == (0, x):
                        self._functions[value.func, value.law] = sp.Function(key)
        self._values = sorted(
            ((v, n) for v, n in self._values if v.free_symbols and v.is_commutative),
            key=lambda pair: -sp.count_ops(pair[0]),
        )

    def own(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with the user's names for what they stand for."""
        for value, name in self._values:
            expr = abbreviated(expr, value, name)
        return expr.replace(
            lambda part: isinstance(part, LawFunction) and not part.order and (part.func, part.law) in self._functions,
            lambda part: self._functions[part.func, part.law](part.point),
        )

    def plain(self, expr: sp.Basic) -> str:
        return text(self.own(expr))

    def to_paste(self, expr: sp.Basic) -> str:
        return latex(self.own(expr)) if self.tex else self.plain(expr)
