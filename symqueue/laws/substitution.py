"""A law as an argument of SymPy's `subs`, as in `expr.subs(B, Exponential(mu))`."""

from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LST, PGF, LawFunction, Moment
from symqueue.algebra.limits import value_at
from symqueue.errors import DomainError


class LawArgument(sp.Atom):
    """What SymPy makes of a law. It is no `Expr`, so arithmetic with a law stays an error."""

    __slots__ = ("law",)
    law: Any

    def __new__(cls, law: Any) -> "LawArgument":
        self = super().__new__(cls)
        self.law = law
        return self

    def __getnewargs__(self) -> tuple[Any]:
        return (self.law,)

    def _hashable_content(self) -> tuple[int]:
        return (id(self.law),)

    def _sympystr(self, printer: Any) -> str:
        return repr(self.law)

    def replaced_in(self, atom: Moment | LawFunction, new: sp.Basic) -> sp.Expr | None:
        """A moment or a function of an arbitrary law with the law `new` for this one; None if it is another law's."""
        if atom.law != getattr(self.law, "symbol", None):
            return None
        if not isinstance(new, LawArgument):
            raise DomainError(
                f"the law {self.law} can be replaced only by a law, and not with simultaneous=True; "
                "symqueue.methods.specialise(expr, {B: law, ...}) replaces several at once"
            )
        law = new.law if self.law.discrete else new.law._as_time() or new.law
        if law.discrete != self.law.discrete:
            kind = "counts" if self.law.discrete else "times"
            raise DomainError(f"{self.law} is a law of {kind}, and cannot be replaced by {law}")
        if isinstance(atom, Moment):
            return law.moment(atom.order)
        return function_of(law, atom, atom.point._subs(self, new))


def function_of(law: Any, call: LawFunction, point: sp.Expr) -> sp.Expr:
    """The transform or tail, or the derivative of it, that `call` stands for: of `law`, at `point`."""
    if hasattr(call, "for_law"):  # a mean such as E[X^n], which brings its own rule
        return call.func(call.law, call.order, point, evaluate=False).for_law(law)
    function = law.lst if isinstance(call, LST) else law.pgf if isinstance(call, PGF) else law.sf
    if not call.order and isinstance(call, LST | PGF):
        return function(point)
    x = sp.Dummy("x", real=True)
    return value_at(function(x).diff(x, call.order), x, point, -1 if law.discrete else 1, law.conditions)
