"""Carrying out the derivatives, limits, integrals, sums and products that are written in an expression."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment
from symqueue.algebra.derivatives import derivative
from symqueue.calculus.arbitrary_means import arbitrary_mean
from symqueue.calculus.averages import Convergent
from symqueue.calculus.case_splits import by_cases
from symqueue.calculus.derivatives import nth_derivative
from symqueue.calculus.index_ranges import whole_ends, whole_parameters, written_out
from symqueue.calculus.integrals import by_periods, has_pieces_or_laws, in_parts
from symqueue.calculus.interchange import as_a_mean, has_one_sign, swapped, under_the_mean
from symqueue.calculus.points import at_a_point, limit_of
from symqueue.calculus.products import closed_product
from symqueue.calculus.region import Divergent, Region, Undetermined, real_symbols
from symqueue.calculus.standard_integrals import closed_integral
from symqueue.calculus.sums import closed_sum, unevaluated_sum
from symqueue.errors import OutOfTime, UndecidedError, UnsupportedError

OPERATORS = (sp.Derivative, sp.Subs, sp.Limit, sp.Integral, sp.Sum, sp.Product, Convergent)
_RANGED = (sp.Integral, sp.Sum, sp.Product)


def carry_out(expr: sp.Basic, assume: Sequence[Boolean] = (), generic: bool = True) -> tuple[sp.Basic, list[Boolean]]:
    """`expr` with every operator done that can be done exactly, and the conditions of convergence that this used.

    With `generic`, a symbol that the end of a sum counts with is taken to be whole, a result may have a removable
    singularity, and it has pieces where a range may be reversed. Without, a sum that would need any of that stays.
    A divergent series or integral of positive terms is oo.
    """
    if not expr.has(*OPERATORS):
        return expr, []
    ends = [end for total in expr.atoms(sp.Sum, sp.Product) for bounds in total.limits for end in bounds[1:]]
    whole = whole_parameters(ends, expr.free_symbols) if generic else {}
    expr, facts = expr.xreplace(whole), tuple(fact.xreplace(whole) for fact in assume)
    needed: list[Boolean] = []
    region = Region(facts, real_symbols([expr]) if generic else frozenset(), needed=needed)
    done = Operators("pieces" if generic else "keep")(region, expr)
    back = {stand_in: x for x, stand_in in whole.items()}
    return done.xreplace(back), [condition.xreplace(back) for condition in dict.fromkeys(needed)]


@dataclass(frozen=True)
class Operators:
    """`cases` says what to do with a result that depends on a case: give "pieces", "keep" the operator, or "ask"."""

    cases: str
    may_swap: bool = True

    def __call__(self, region: Region, expr: sp.Basic) -> sp.Basic:
        if not expr.has(*OPERATORS) or isinstance(expr, sp.Lambda):
            return expr
        if isinstance(expr, sp.Piecewise) and not isinstance(expr, Convergent):
            return self._piecewise(region, expr)
        if not isinstance(expr, OPERATORS):
            parts = [self(region, arg) for arg in expr.args]
            return expr.func(*parts, **({"evaluate": False} if expr.is_Relational else {}))
        done, needed = _remembered(self, region.about(expr), expr, region.needed is not None)
        if isinstance(done, Undetermined):
            raise Undetermined(done.test)
        region.lists(*needed)
        return done

    def attempted(self, region: Region, expr: sp.Expr) -> tuple[sp.Expr | Undetermined, list[Boolean]]:
        """The value of one operator, or the question that it raises, and the conditions of convergence."""
        try:
            done = self._in_cases(region, expr)
        except OutOfTime:
            raise
        except (UnsupportedError, UndecidedError) as error:
            asks = isinstance(error, Undetermined) and self.cases == "ask" and not error.test.has(*region.bound)
            return Undetermined(error.test) if asks and isinstance(error, Undetermined) else expr, []
        escaped = done.free_symbols - expr.free_symbols - done.atoms(Moment)  # SymPy moved a Piecewise out of a sum
        return (expr, []) if escaped else (done, region.needed or [])

    def _piecewise(self, region: Region, expr: sp.Piecewise) -> sp.Expr:
        """Each value is carried out where it applies."""
        pieces = []
        for value, given in expr.args:
            condition = self(region, given)
            if (holds := region.decide(condition)) is not False:
                pieces.append((self(region.given(*sp.And.make_args(condition)), value), holds or condition))
            if holds:
                break
            region = region.given(*sp.And.make_args(sp.Not(condition).to_nnf(simplify=False)))
        return sp.Piecewise(*pieces) if pieces else sp.nan

    def _in_cases(self, region: Region, expr: sp.Expr) -> sp.Expr:
        try:
            return self._operator(region, expr)
        except Undetermined as question:
            if self.cases != "pieces" and not question.test.has(*region.bound):
                raise
        return by_cases(region, expr, lambda known, part: self._operator(known, part))

    def _operator(self, region: Region, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, Convergent):
            return self._convergent(region, expr)
        if isinstance(expr, sp.Derivative):
            return self._derivative(region, expr)
        if isinstance(expr, sp.Subs):
            return at_a_point(self, region, expr)
        if isinstance(expr, sp.Limit):
            body, x, point, side = expr.args
            return limit_of(replace(self, cases="pieces"), region, body, x, point, str(side))
        if not isinstance(expr, _RANGED):
            return self(region, expr)
        if any(len(bounds) != 3 for bounds in expr.limits):
            raise UnsupportedError("an integral needs both its ends")
        *inner, (bound, low, high) = expr.limits
        low, high = self(region, low), self(region, high)
        # The variable gets a name of its own, so that no assumption about a symbol outside applies to it.
        x = sp.Dummy(bound.name, **{"real" if isinstance(expr, sp.Integral) else "integer": True})
        body = (expr.func(expr.function, *inner) if inner else expr.function).subs(bound, x)
        try:
            if isinstance(expr, sp.Integral):
                return self._integral(region, body, x, low, high)
            return self._over_an_index(region, expr.func, body, x, *whole_ends(low, high))
        except Divergent:
            return _infinite(region, self(region.over(x, low, high), body), x, low, high)

    def _convergent(self, region: Region, expr: Convergent) -> sp.Expr:
        (value, condition), (infinite, _) = expr.args
        try:
            for test in sp.And.make_args(condition):
                region.converges_if(test.gts - test.lts, strict=isinstance(test, sp.Gt | sp.Lt))
        except Divergent:
            if infinite is sp.nan:
                raise
            return infinite
        return self(region, value)

    def _derivative(self, region: Region, expr: sp.Derivative) -> sp.Expr:
        body = replace(self, cases="pieces" if self.cases == "pieces" else "keep")(region, expr.expr)
        for x, order in expr.variable_count:
            if not order.is_Integer and not (order.is_integer and region.is_nonnegative(order)):
                raise UnsupportedError("the order of a derivative must be whole and not negative")
            body = derivative(body, x, int(order)) if order.is_Integer else nth_derivative(region, body, x, order)
        return body if body.has(sp.Derivative) else self(region, body)

    def _integral(self, region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if (periods := by_periods(region, body, x, low, high)) is not None:
            return self(region, periods)
        if (mean := self._as_a_mean(region, body, x, low, high)) is not None:
            return mean
        if has_pieces_or_laws(body) and not body.has(*(kind for kind in OPERATORS if kind is not sp.Integral)):
            return self._swapped(region, sp.Integral(body, (x, low, high))) or in_parts(region, body, [(x, low, high)])
        ordered = region.decide(sp.Le(low, high, evaluate=False))
        done = self(region.over(x, *((low, high) if ordered else (-sp.oo, sp.oo))), body)
        if has_pieces_or_laws(done) and not done.has(sp.Sum):
            return in_parts(region, done, [(x, low, high)])
        try:
            value = closed_integral(region, done, x, low, high)
        except UnsupportedError:
            left = sp.Integral(done, (x, low, high))
            return self._swapped(region, left) or self._swapped(region, sp.Integral(body, (x, low, high))) or left
        return region.converging().tidied(value)

    def _as_a_mean(self, region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        """An integral such as that of E[(X - x)^+], whose parts diverge one by one, as the mean of an integral."""
        if high is not sp.oo or not body.has(sp.Integral) or not self.may_swap or (found := as_a_mean(body)) is None:
            return None
        inside, value, law = found
        once, within = replace(self, may_swap=False), replace(region, bound=(*region.bound, value))
        inside = sp.piecewise_fold(once(within.over(x, low, high), inside))
        if inside.has(sp.Integral) or not has_one_sign(within.over(x, low, high), inside):
            return None
        total = once(within, sp.Integral(inside, (x, low, high)))
        return None if total.has(sp.Integral, sp.oo) else arbitrary_mean(region, total, value, law)

    def _over_an_index(
        self, region: Region, kind: type, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr:
        if (terms := written_out(body, k, low, high)) is not None:
            total = (sp.Add if kind is sp.Sum else sp.Mul)(*[self(region, term) for term in terms])
            return total if total.has(sp.oo, -sp.oo, sp.zoo, sp.nan) or len(terms) < 2 else region.tidied(total)
        done = self(region.over(k, low, high), body)
        if kind is sp.Product:
            return closed_product(region, done, k, low, high)
        if done.has(sp.oo) and not done.has(*OPERATORS):
            raise Divergent("a term of the sum is infinite")
        if (swap := self._swapped(region, sp.Sum(done, (k, low, high)))) is not None:
            return swap
        value = closed_sum(region, done, k, low, high, unevaluated_sum)
        return value if value.has(sp.Sum, sp.zoo, sp.nan) else region.converging().tidied(value)

    def _swapped(self, region: Region, expr: sp.Expr) -> sp.Expr | None:
        """The value in the other order, if that leaves no operator inside another."""
        if not self.may_swap or not isinstance(expr, sp.Sum | sp.Integral):
            return None
        once, known = replace(self, may_swap=False), len(region.needed or ())
        if len(expr.limits) == 1 and (found := under_the_mean(region, expr)) is not None:
            inside, x, law = found
            value = once(replace(region, bound=(*region.bound, x), generic=region.generic | {x}), inside)
            if not any(part.has(x) and part.has(sp.oo, sp.Integral) for part in value.atoms(sp.Sum, sp.Integral)):
                return arbitrary_mean(region, value, x, law)
        elif (other := swapped(region, expr)) is not None:
            value = once(region, other)
            if not any(len(part.limits) > 1 or part.function.has(*_RANGED) for part in value.atoms(*_RANGED)):
                return value
        del (region.needed or [])[known:]
        return None


@lru_cache(maxsize=4096)
def _remembered(
    operators: Operators, region: Region, expr: sp.Expr, lenient: bool
) -> tuple[sp.Expr | Undetermined, list[Boolean]]:
    return operators.attempted(replace(region, needed=[] if lenient else None), expr)


def _infinite(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The value of a divergent series or integral whose terms have one sign."""
    for sign in (1, -1) if region.decide(sp.Le(low, high, evaluate=False)) else ():
        late = region.over(x, low + 5 if x.is_integer and high is sp.oo else low, high).converging()
        if body is sign * sp.oo or (not body.has(sp.oo) and late.is_positive(sign * body)):
            return sign * sp.oo
    raise Divergent("the integral or series diverges")
