"""Writing a name for a value wherever it occurs: in multiples and powers, under roots, and among other terms."""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from symqueue.algebra.tidy import factored, tidied
from symqueue.errors import SymqueueError

_MAX_TIDIED, _MOST_SCALED = 400, 8


def abbreviated(expr: sp.Basic, value: sp.Expr, name: sp.Symbol) -> sp.Basic:
    """`expr` with `name` for `value`. The result equals `expr` once the value is put back.

    >>> a, b, r = sp.symbols("a b r", positive=True)
    >>> abbreviated(sp.sqrt(a / b) + 2 * a**2 / b**2, a / b, r)
    sqrt(r) + 2*r**2
    """
    spread = sp.expand_mul(value)

    def named(part: sp.Basic) -> sp.Basic:
        if part == value:
            return name
        if not part.args or not part.free_symbols >= value.free_symbols or not value.args:
            return part.xreplace({value: name})
        args = [named(arg) for arg in part.args]
        part = part if args == list(part.args) else part.func(*args)
        if part.is_Add:
            for whole in dict.fromkeys((value, spread)):
                part = _in_sum(part, whole, name)
        if isinstance(part, sp.exp) and isinstance(value, sp.exp):
            return _in_exponential(part, value, name)
        return _in_product(part, value, name) if part.is_Mul or part.is_Pow else part

    found = named(expr)
    if not (value.is_Mul and isinstance(found, sp.Expr) and found.has(name)):
        return found
    scaled = found.replace(lambda part: part.is_Add, lambda total: _scaled(total, value, name))
    return found if scaled == found else min(named(scaled), found, key=sp.count_ops)


def _scaled(total: sp.Expr, value: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """A sum that is one of its terms times a polynomial in `value`, as mu (1 - rho) is for mu - lambda."""
    if len(total.args) > _MOST_SCALED or total.has(name) or not total.free_symbols >= value.free_symbols:
        return total
    for term in total.args:
        unit = term.as_coeff_Mul()[1]
        ratios = [_in_product(other / unit, value, name) for other in total.args]
        if unit != 1 and all(ratio.free_symbols <= {name} and ratio.is_polynomial(name) for ratio in ratios):
            content, rest = sp.Add(*ratios).as_content_primitive()
            return sp.Mul(content, unit, rest)
    return total


def substituted(expr: sp.Basic, value: sp.Expr, name: sp.Symbol) -> sp.Basic:
    """As `abbreviated`, but it also rearranges: a square root in `value` goes everywhere, and so does a symbol if
    that is no longer, as in rho/(1 - rho) for lambda/(mu - lambda)."""
    found = abbreviated(expr, value, name)
    if not isinstance(found, sp.Expr) or sp.count_ops(found) > _MAX_TIDIED:
        return found
    radicals = {sp.sqrt(power.base) for power in value.atoms(sp.Pow) if _is_radical(power) and power.free_symbols}
    with suppress(SymqueueError):
        if len(radicals) == 1 and value.free_symbols:
            return _without_radical(found, value, name, radicals.pop())
        if not found.has(name) and value.is_Mul and found.free_symbols >= value.free_symbols:
            pivots = [factor for factor in value.args if factor.is_Symbol]
            options = [factored(found.xreplace({pivot: name * pivot / value})) for pivot in pivots]
            return min([*options, found], key=sp.count_ops)
    return found


def _is_radical(power: sp.Expr) -> bool:
    return bool(power.is_Pow and power.exp.is_Rational and power.exp.q == 2)


def _in_sum(total: sp.Expr, value: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """Each set of terms that is a multiple of the sum `value`, as that multiple of `name`."""
    if not (value.is_Add and total.is_Add):
        return total
    terms, pivot = list(total.args), max(value.args, key=sp.count_ops)
    for term in total.args:
        multiple = term / pivot
        parts = [multiple * part for part in value.args]
        if all(part in terms for part in parts):
            terms = [other for other in terms if other not in parts] + [multiple * name]
    return total if terms == list(total.args) else sp.Add(*terms)


def _in_exponential(power: sp.exp, value: sp.exp, name: sp.Symbol) -> sp.Expr:
    unit, exponent = sp.expand_mul(value.exp), sp.expand_mul(power.exp)
    for term in sp.Add.make_args(exponent):
        times = term / sp.Add.make_args(unit)[0]
        rest = sp.expand_mul(exponent - times * unit)
        exact = times.is_integer or (times.is_Rational and unit.is_real)
        if exact and _length(rest) + _length(unit) <= _length(exponent):
            return name**times * sp.exp(sp.factor_terms(rest))
    return power


def _length(total: sp.Expr) -> int:
    return len(sp.Add.make_args(total)) - (total == 0)


def _in_product(product: sp.Expr, value: sp.Expr, name: sp.Symbol) -> sp.Expr:
    """The highest power of `value` that is a factor. A sum in `value` may appear with the opposite sign."""
    if value.is_Add:
        return product
    scale, rest = value.as_coeff_Mul()
    present, wanted, ratios = _exponents(product), [], []
    for base, exponent in _exponents(rest).items():
        if base not in present and base.is_Add and exponent.is_Integer:
            base, scale = -base, scale * (-1) ** exponent
        if base not in present:
            return product
        wanted.append((base, exponent))
        ratios.append(present[base] / exponent)
    gaps = [sp.expand(ratio - ratios[0]) for ratio in ratios]
    if not all(gap.is_Rational for gap in gaps):
        return product
    low, high = ratios[0] + min(gaps), ratios[0] + max(gaps)
    times = high if high.is_negative else low
    if not times.is_polynomial() or (times.is_number and (not times.is_Rational or low * high <= 0)):
        return product
    if times.is_Rational and not (all(gap.is_Integer for gap in gaps) and _is_positive(scale, wanted)):
        times = sp.Integer(int(times))
    if times == 0 or not (times.is_integer or _is_positive(scale, wanted)):
        return product
    for base, exponent in wanted:
        present[base] = sp.expand(present[base] - exponent * times)
    return sp.Mul(name**times, scale**-times, *[base**exponent for base, exponent in present.items()])


def _exponents(product: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    found: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(product)):
        found[base] = found.get(base, 0) + exponent
    return found


def _is_positive(scale: sp.Expr, powers: list[tuple[sp.Expr, sp.Expr]]) -> bool:
    return bool(scale.is_positive) and all(base.is_nonnegative for base, _ in powers)


def _without_radical(expr: sp.Expr, value: sp.Expr, name: sp.Symbol, radical: sp.Expr) -> sp.Expr:
    """Solve name = (a + b r)/(c + d r) for the square root r, and put that in for every odd power of it."""
    r = sp.Dummy("r", positive=True)
    top, bottom = sp.together(_with_radical(value, radical, r)).as_numer_denom()
    gap = sp.expand(top - name * bottom)
    if gap.diff(r).has(r) or not gap.has(r) or not (marked := _with_radical(expr, radical, r)).has(r):
        return expr
    solved = marked.xreplace({r: tidied(-gap.xreplace({r: 0}) / gap.diff(r))})
    local = solved.replace(lambda part: part.is_Add and part.has(name), _shortest(factored))
    return min(local, _shortest(tidied)(solved), key=sp.count_ops)


def _shortest(rewrite: Callable[[sp.Expr], sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
    return lambda part: min(part, rewrite(part), key=sp.count_ops)


def _with_radical(expr: sp.Expr, radical: sp.Expr, r: sp.Symbol) -> sp.Expr:
    """`r` for the radical, however its argument is arranged, and where that is multiplied by a positive factor."""
    found = {}
    for power in expr.atoms(sp.Pow):
        if _is_radical(power) and power.base.free_symbols >= radical.base.free_symbols:
            ratio = factored(power.base / radical.base)
            if ratio.is_positive and not ratio.has(sp.Add):
                found[power] = (r * sp.sqrt(ratio)) ** power.exp.p
    return expr.xreplace(found)
