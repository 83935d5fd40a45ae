"""Values of unknown functions and of their derivatives, each written as one plain call such as P'(1)."""

from functools import cache, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symqueue.algebra.unknown_functions import is_sequence

BINDERS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Subs, sp.Derivative)


@cache
def _derived(function: UndefinedFunction, orders: tuple[int, ...]) -> UndefinedFunction:
    if not any(orders):
        return function
    mark = "'" * orders[0] if len(orders) == 1 else f"^({','.join(map(str, orders))})"
    return sp.Function(function.name + mark, real=True, original=function, orders=orders)


def original(call: sp.Expr) -> UndefinedFunction:
    """P, for P''(z)."""
    return getattr(call.func, "original", call.func)


def orders(call: sp.Expr) -> tuple[int, ...]:
    """How often the function is differentiated by each argument."""
    return getattr(call.func, "orders", (0,) * len(call.args))


def derived(call: sp.Expr, place: int, times: int = 1) -> sp.Expr:
    """The call, differentiated by its argument at `place`."""
    raised = tuple(order + times * (k == place) for k, order in enumerate(orders(call)))
    return _derived(original(call), raised)(*call.args)


def calls_in(expr: sp.Basic) -> list[sp.Expr]:
    """The values of unknown functions and sequences, other than those with a bound variable in an argument."""
    found, free = expr.atoms(AppliedUndef), expr.free_symbols
    return sorted((call for call in found if call.free_symbols <= free), key=sp.default_sort_key)


def acts_on_unknown(expr: sp.Basic) -> bool:
    """Whether an operator's variable stands in the argument of an unknown function, as in a sum over p_n."""
    moving: set[sp.Basic] = set()
    for part in expr.atoms(*BINDERS):
        if isinstance(part, sp.Derivative | sp.Subs):
            moving |= variables_of(part)
        else:
            moving |= {part.args[1]} if isinstance(part, sp.Limit) else {limit[0] for limit in part.limits}
    return any(not moving.isdisjoint(call.free_symbols) for call in expr.atoms(AppliedUndef))


@lru_cache(maxsize=1024)
def derivative(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative by the chain rule, with those of unknown functions as plain calls."""
    if x not in expr.free_symbols:
        return sp.S.Zero
    if isinstance(expr, sp.Sum) and x not in sp.Tuple(*expr.limits).free_symbols:
        return expr.func(derivative(expr.function, x), *expr.limits)
    if expr.is_Add:
        return sp.Add(*[derivative(term, x) for term in expr.args])
    if expr.is_Mul:
        parts = expr.args
        return sp.Add(*[sp.Mul(*parts[:k], derivative(part, x), *parts[k + 1 :]) for k, part in enumerate(parts)])
    calls = [call for call in calls_in(expr) if x in call.free_symbols]
    if any(is_sequence(call) for call in calls):
        return sp.Derivative(expr, x)
    stand_ins = {call: sp.Dummy(real=True) for call in calls}
    plain = expr.xreplace(stand_ins)
    total = plain.diff(x)
    for call, stand_in in stand_ins.items():
        inner = sp.Add(*[derived(call, k) * derivative(argument, x) for k, argument in enumerate(call.args)])
        total += plain.diff(stand_in) * inner
    return total.xreplace({stand_in: call for call, stand_in in stand_ins.items()})


@lru_cache(maxsize=4096)
def flattened(expr: sp.Basic) -> sp.Basic:
    """`expr` with derivatives as plain calls, expanded arguments, and bound variables that nothing can capture."""
    if not expr.has(AppliedUndef, *BINDERS):
        return expr
    if isinstance(expr, sp.Derivative) and all(x.is_Symbol and n.is_Integer for x, n in expr.variable_count):
        result = flattened(expr.expr)
        for x, count in expr.variable_count:
            for _ in range(count):
                result = derivative(result, x)
        return result
    if isinstance(expr, sp.Subs):
        body = flattened(expr.expr)
        value = body.xreplace(dict(zip(expr.variables, map(flattened, expr.point), strict=True)))
        return expr if body.has(*BINDERS) or not is_defined(value) else flattened(value)
    if isinstance(expr, AppliedUndef):
        return expr.func(*[sp.expand(flattened(argument)) for argument in expr.args])
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral) and all(len(limit) == 3 for limit in expr.limits):
        *inner, (bound, low, high) = expr.limits
        body = flattened(expr.func(expr.function, *inner) if inner else expr.function)
        variable = _bound_variable(not isinstance(expr, sp.Integral), _depth(body))
        return expr.func(body.xreplace({bound: variable}), (variable, flattened(low), flattened(high)))
    if isinstance(expr, sp.Derivative):
        return expr
    parts = [flattened(part) for part in expr.args]
    return expr.func(*parts, evaluate=False) if expr.is_Relational else expr.func(*parts)


def _depth(expr: sp.Basic) -> int:
    own = len(expr.limits) if isinstance(expr, sp.Sum | sp.Product | sp.Integral) else 0
    return own + max(map(_depth, expr.args), default=0)


@cache
def _bound_variable(whole: bool, depth: int) -> sp.Dummy:
    return sp.Dummy("kjihg"[depth % 5], integer=True) if whole else sp.Dummy("uvwxy"[depth % 5], real=True)


def is_defined(expr: sp.Basic) -> bool:
    return not expr.has(sp.nan, sp.zoo)


def put(expr: sp.Basic, values: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    """`expr` with the values put in for free symbols and calls. A relation stays a relation."""
    if expr.is_Relational:
        return expr.func(put(expr.lhs, values), put(expr.rhs, values), evaluate=False)
    if expr.has(sp.Limit, sp.Subs, sp.Derivative):
        return _put_around(expr, values)
    return expr.xreplace(values)


def variables_of(operator: sp.Derivative | sp.Subs) -> set[sp.Symbol]:
    return set(operator.variables if isinstance(operator, sp.Subs) else (x for x, _ in operator.variable_count))


def _put_around(expr: sp.Basic, values: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    """A value that holds at one x says nothing of a limit or derivative in x, which is left whole."""
    if expr in values or not expr.args:
        return values.get(expr, expr)
    if isinstance(expr, sp.Limit | sp.Subs | sp.Derivative):
        moving = {expr.args[1]} if isinstance(expr, sp.Limit) else variables_of(expr)
        used = {old: new for old, new in values.items() if expr.has(old)}
        if any(moving & (old.free_symbols | new.free_symbols) for old, new in used.items()):
            return expr
    return expr.func(*[_put_around(part, values) for part in expr.args])
