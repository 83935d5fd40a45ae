"""A paper's own letters for functions, such as H_j(t), and putting their definitions in."""

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact
from symqueue.calculus.integral_equations import arbitrary
from symqueue.errors import DomainError
from symqueue.notation import escape_text, math_name, plain_name, text


class Form(sp.AtomicExpr):
    """How a letter is written: plain notation, with # for each argument."""

    __slots__ = ("name",)
    is_number = False
    is_commutative = True
    name: str

    def __new__(cls, name: str) -> "Form":
        self = super().__new__(cls)
        self.name = name
        return self

    def __getnewargs__(self) -> tuple[str]:
        return (self.name,)

    def _hashable_content(self) -> tuple[str]:
        return (self.name,)

    def _sympystr(self, printer: Any) -> str:
        return self.name


class Letter(sp.Function):
    """`Letter(form, *arguments)` is a function that is known by its name alone."""

    is_commutative = True

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        written = plain_name(self.args[0].name)
        for argument in map(printer._print, self.args[1:]):
            before, _, after = written.partition("#")
            if argument.isalnum() and before.endswith("{") and after.startswith("}"):
                before, after = before[:-1], after[1:]
            written = before + argument + after
        return written

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        form = self.args[0].name
        code = math_name(form.replace("#", "[0]"))
        if code == rf"\text{{{escape_text(form.replace('#', '[0]'))}}}":
            code += rf"\left({', '.join(['[0]'] * form.count('#'))}\right)"
        code = code.replace("([0])", r"\left([0]\right)").replace("[[0]]", r"\left[[0]\right]")
        parts = code.rsplit("[0]", len(self.args) - 1)
        code = parts[0] + "".join(printer._print(a) + part for a, part in zip(self.args[1:], parts[1:], strict=True))
        return code if exp is None else f"{{{code}}}^{{{exp}}}"


def letter(form: str) -> Callable[..., sp.Expr]:
    """A function that prints as `form`, in which each # stands for an argument.

    >>> j, t = sp.symbols("j t")
    >>> letter("H_{#}(#)")(j + 1, t)
    H_{j + 1}(t)
    """

    def applied(*arguments: Any) -> sp.Expr:
        if len(arguments) != form.count("#"):
            raise DomainError(f"{form} takes {form.count('#')} arguments, not {len(arguments)}")
        return Letter(Form(form), *map(exact, arguments))

    return applied


def put(expr: Any, values: Mapping[sp.Expr, Any]) -> Any:
    """`expr` with each key replaced by its value, one after another. A key f(x) stands for f at any argument.

    >>> f, x = letter("f(#)"), sp.Symbol("x")
    >>> put(f(2) + f(x + 1), {f(x): x**2})
    (x + 1)**2 + 4
    """
    for key, value in values.items():
        if isinstance(key, sp.Function) and any(part.is_Symbol for part in key.args):
            calls = [call for call in expr.atoms(type(key)) if _matches(key, call)]
            expr = expr.xreplace({call: _at(exact(value), key, call) for call in calls})
        else:
            expr = expr.xreplace({key: exact(value)})
    return expr


def _matches(key: sp.Expr, call: sp.Expr) -> bool:
    return len(key.args) == len(call.args) and all(
        a.is_Symbol or a == b for a, b in zip(key.args, call.args, strict=True)
    )


def _at(value: sp.Expr, key: sp.Expr, call: sp.Expr) -> sp.Expr:
    moved = {a: b for a, b in zip(key.args, call.args, strict=True) if a != b}
    incoming = {x for b in moved.values() for x in b.free_symbols} | set(moved)
    for part in value.atoms(sp.Sum, sp.Integral):  # a bound variable must not capture an argument
        if clash := incoming & set(part.variables):
            value = value.xreplace({part: _renamed(part, clash)})
    return value.xreplace(moved)


def _renamed(part: sp.Expr, variables: set[sp.Symbol]) -> sp.Expr:
    body = part.function
    limits: list[sp.Tuple] = []
    for bound, *ends in part.limits:
        if bound in variables:
            fresh = sp.Dummy(f"{bound.name}_1", **bound.assumptions0)
            body, limits, bound = body.subs(bound, fresh), [one.subs(bound, fresh) for one in limits], fresh
        limits.append(sp.Tuple(bound, *ends))
    return part.func(body, *limits)


def may_coincide(expr: sp.Basic) -> bool:
    """Whether two letters such as f_n and f_m might be one function, though `as_arbitrary` takes them as two."""
    heads = {call.args[:-1] for call in expr.atoms(Letter) if len(call.args) > 1}
    return any(
        a[0] == b[0] and not any((x - y).is_nonzero for x, y in zip(a[1:], b[1:], strict=True))
        for a, b in combinations(heads, 2)
    )


def as_arbitrary(expr: sp.Basic) -> sp.Basic:
    """`expr` with each letter taken as an arbitrary function of its last argument, so that it can be checked.

    f_n and f_(n-1) become unrelated functions. A letter whose other arguments are summed or integrated over stays.
    """
    bound = {x for part in expr.atoms(sp.Sum, sp.Integral, sp.Product) for x in part.variables}
    calls = [call for call in expr.atoms(Letter) if len(call.args) > 1 and not sp.Tuple(*call.args[:-1]).has(*bound)]
    names = {call: text(Letter(*call.args[:-1], sp.Symbol("·"))).removesuffix("(·)") for call in calls}
    return expr.xreplace({call: arbitrary(name, call.args[-1]) for call, name in names.items()})
