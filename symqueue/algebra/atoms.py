"""The SymPy objects that stand for an arbitrary law: its moments, its transform and its distribution."""

from typing import Any, ClassVar

import sympy as sp
from sympy.core.function import ArgumentIndexError, PoleError
from sympy.functions.combinatorial.numbers import stirling

from symqueue.errors import DomainError, UnsupportedError

s = sp.Symbol("s")
z = sp.Symbol("z")


class LawName(sp.AtomicExpr):
    """Names an arbitrary law on [0, oo), or on 0, 1, 2, ... The law is taken not to be identically zero."""

    __slots__ = ("discrete", "name")
    is_number = False
    is_commutative = True
    name: str
    discrete: bool

    def __new__(cls, name: str, discrete: bool = False) -> "LawName":
        self = super().__new__(cls)
        self.name, self.discrete = name, discrete
        return self

    def __getnewargs__(self) -> tuple[str, bool]:
        return self.name, self.discrete

    def _hashable_content(self) -> tuple[str, bool]:
        return self.name, self.discrete

    def _sympystr(self, printer: Any) -> str:
        return self.name

    def _latex(self, printer: Any) -> str:
        return str(printer._print(sp.Symbol(self.name)))


class Moment(sp.Symbol):
    """E[X^n] of an arbitrary law, for n >= 1: a positive symbol that knows its law."""

    __slots__ = ("law", "order")
    law: LawName
    order: int

    def __new__(cls, law: LawName, order: int) -> "Moment":
        name = f"E[{law.name}]" if order == 1 else f"E[{law.name}^{order}]"
        self = sp.Symbol.__xnew__(cls, name, positive=True)
        self.law, self.order = law, order
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[LawName, int], dict[str, Any]]:
        return (self.law, self.order), {}

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.law.name, self.order, self.law.discrete

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return old.replaced_in(self, new) if hasattr(old, "replaced_in") else super()._eval_subs(old, new)

    def _latex(self, printer: Any, **_: Any) -> str:
        power = "" if self.order == 1 else f"^{{{self.order}}}"
        return f"E[{printer._print(self.law)}{power}]"


def moment(law: LawName, order: int) -> sp.Expr:
    """E[X^order], which is 1 for order 0."""
    return Moment(law, order) if order else sp.S.One


class LawFunction(sp.Function):
    """`F(law, n, x)` is the n-th derivative at x of a function that belongs to an arbitrary law."""

    nargs = 3
    is_commutative = True
    mark: ClassVar[str]
    latex_form: ClassVar[str]

    @property
    def law(self) -> LawName:
        return self.args[0]

    @property
    def order(self) -> int:
        return int(self.args[1])

    @property
    def point(self) -> sp.Expr:
        return self.args[2]

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        return self.func(self.law, self.order + 1, self.point)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return old.replaced_in(self, new) if hasattr(old, "replaced_in") else super()._eval_subs(old, new)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: sp.Expr | None = None, cdir: int = 0) -> sp.Expr:
        """Taylor's formula, for SymPy's own `series` and `limit`."""
        centre = self.point.limit(x, 0, "-" if cdir == -1 else "+")
        if not isinstance(self, LST | PGF):  # after a PoleError, SymPy would take it to be continuous
            raise UnsupportedError(f"{self} has no series or limit that holds for every law")
        if centre.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit):
            raise PoleError(f"no series expansion is known for {self} there")
        n = max(1, int(sp.ceiling(n)))
        step = sp.expand_mul((self.point.nseries(x, n=n, logx=logx, cdir=cdir) - centre).removeO())
        rate = step.leadterm(x, logx=logx, cdir=cdir)[1] if step != 0 else n
        if not sp.S(rate).is_positive or not sp.S(rate).is_Rational:
            raise PoleError(f"no series expansion is known for {self} there")
        terms = [
            self.func(self.law, self.order + k, centre) * sp.expand_multinomial(step**k) / sp.factorial(k)
            for k in range(sp.ceiling(sp.S(n) / rate))
        ]
        return sp.expand_mul(sp.Add(*terms)) + sp.Order(x**n, x)

    def _eval_as_leading_term(self, x: sp.Symbol, logx: sp.Expr | None = None, cdir: int = 0) -> sp.Expr:
        return self._eval_nseries(x, 1, logx, cdir).removeO().as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_is_meromorphic(self, x: sp.Symbol, a: sp.Expr) -> None:
        return None  # so that SymPy does not take a limit by substitution

    def _sympystr(self, printer: Any) -> str:
        primes = "'" * self.order
        return f"{self.mark.format(self.law.name)}{primes}({printer._print(self.point)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self.typeset(printer, self.latex_form, exp)

    def typeset(self, printer: Any, form: str, exp: str | None) -> str:
        """LaTeX in which `form`, with `#` for the law's name, is the function's symbol."""
        head = form.replace("#", printer._print(self.law))
        if self.order:
            head = "{" + head + "}" + ("'" * self.order if self.order < 3 else f"^{{({self.order})}}")
        call = rf"{head}\left({printer._print(self.point)}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"


class LST(LawFunction):
    """The Laplace-Stieltjes transform E[exp(-x X)] and its derivatives."""

    mark = "{}^*"
    latex_form = "#^{*}"

    @classmethod
    def eval(cls, law: LawName, order: sp.Integer, point: sp.Expr) -> sp.Expr | None:
        return (-1) ** order * moment(law, int(order)) if point.is_zero else None

    def _eval_is_positive(self) -> bool | None:
        return self.order % 2 == 0 if self.point.is_nonnegative else None


class PGF(LawFunction):
    """The generating function E[x^X] and its derivatives."""

    mark = "{}^"
    latex_form = r"\hat{#}"

    @classmethod
    def eval(cls, law: LawName, order: sp.Integer, point: sp.Expr) -> sp.Expr | None:
        if point is not sp.S.One:
            return None
        n = int(order)
        return sp.Add(*[stirling(n, k, kind=1, signed=True) * moment(law, k) for k in range(n + 1)])

    def _sympystr(self, printer: Any) -> str:
        primes = "'" * self.order
        return rf"\hat{{{self.law.name}}}{primes}({printer._print(self.point)})"


class Tail(LawFunction):
    """P(X > x). Its first derivative is minus the density, where there is one."""

    mark = "tail_{}"
    latex_form = r"\bar{F}_{#}"

    @classmethod
    def eval(cls, law: LawName, order: sp.Integer, point: sp.Expr) -> sp.Expr | None:
        if point.is_extended_negative:
            return sp.S.Zero if order else sp.S.One
        return sp.S.Zero if point is sp.oo else None

    def _eval_is_nonnegative(self) -> bool | None:
        return True if self.order == 0 else None


def laws_in(*expressions: sp.Basic) -> list[LawName]:
    """The arbitrary laws that the expressions mention, in order of name."""
    found = {atom for expr in expressions for atom in expr.atoms(LawName, Moment)}
    laws = {atom.law if isinstance(atom, Moment) else atom for atom in found}
    return sorted(laws, key=lambda law: (law.name, law.discrete))


def parameters_in(*expressions: sp.Basic) -> list[sp.Symbol]:
    """The free symbols other than moments, in order of name."""
    found = {symbol for expr in expressions for symbol in expr.free_symbols if not isinstance(symbol, Moment)}
    return sorted(found, key=sp.default_sort_key)


def require_distinct_names(*expressions: sp.Basic) -> None:
    """Refuse two different symbols or laws of one name: they print alike, so any answer would mislead."""
    symbols = [symbol for symbol in parameters_in(*expressions) if not isinstance(symbol, sp.Dummy)]
    for kind, names, advice in (
        ("symbols", [str(symbol) for symbol in symbols], "declare it once (symqueue.s and symqueue.z are declared)"),
        ("laws", [law.name for law in laws_in(*expressions)], "one is discrete and one is not"),
    ):
        for name in names:
            if names.count(name) > 1:
                raise DomainError(f"two different {kind} are both named {name}; {advice}")
