"""Means of an M/M/c chain with many states, from sums in ball arithmetic."""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from math import factorial
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.budget import poll
from symqueue.algebra.exact import MAX_ORDER
from symqueue.errors import LimitError
from symqueue.models.mmc.weights import Rates
from symqueue.models.rounding import rounded

MOST_TERMS = 2_000_000


def orders(placeholder: Callable[[int], sp.Symbol], expr: sp.Expr) -> list[int]:
    """The k for which `expr` holds `placeholder(k)`."""
    symbols = expr.free_symbols
    return [k for k in range(MAX_ORDER + 1) if placeholder(k) in symbols]


def stage_moments(stages: Iterable[tuple[Any, Any]], order: int, zero: Any) -> list[Any]:
    """For k up to `order`, the sum over j of weight_j E[(stages 1 to j)^k]/k!, from each stage's weight and rate."""
    moments, sums = [zero + 1, *[zero] * order], [zero] * (order + 1)
    for weight, rate in stages:
        for k in range(1, order + 1):
            moments[k] += moments[k - 1] / rate
            sums[k] += weight * moments[k]
    return sums


def _products(ratio: Callable[[int], arb], length: Any, order: int = 0) -> Iterator[arb]:
    """The products of ratio(1), ratio(2), ..., which do not increase.

    They stop where the rest, times a power `order` of the index, is below the working precision.
    """
    term, total, small = arb(1), arb(1), arb(2) ** -(ctx.prec + 32 + order * MOST_TERMS.bit_length())
    last = int(length) if length is not sp.oo else None
    for j in count(1):
        if last is not None and j > last:
            return
        step = ratio(j)
        term *= step
        yield term
        total += term
        if j % 64 == 0:
            poll()
            if term < small * total * (1 - step):
                return
            if j > MOST_TERMS:
                raise LimitError(f"more than {MOST_TERMS} states carry probability, which is beyond the limit")


def evaluate(
    expr: sp.Expr,
    r: Rates,
    edge: sp.Symbol,
    full: sp.Symbol,
    queued: Callable[[int], sp.Symbol],
    stages: dict[int, Any],
) -> sp.Expr:
    """`expr`, whose placeholders are those of `theory`, as a Float."""

    def ball() -> acb:
        exact, c = Evaluator({}), int(r.servers)
        arrival, service, patience = (exact(value).real for value in (r.arrival, r.service, r.patience))
        sources = None if r.population is None else int(r.population)

        def birth(n: int) -> arb:
            return arrival if sources is None else arrival * (sources - n)

        def death(j: int) -> arb:
            return service * c + patience * j

        below = sum(_products(lambda k: service * (c - k + 1) / birth(c - k), c), arb(0))
        if r.geometric and not r.short(r.room):
            ratio, room = arrival / death(0), None if r.top is None else int(r.room)
            last = arb(0) if room is None else ratio**room
            above = arb(room + 1) if room and r.arrival == r.death(0) else (1 - last * ratio) / (1 - ratio)
            relative = {queued(0): above, full: last}
        else:
            powers = {0, *orders(queued, expr)}
            weights = [arb(1), *_products(lambda j: birth(c + j - 1) / death(j), r.room, max([*powers, *stages]))]
            relative = {queued(k): sum((j**k * w for j, w in enumerate(weights)), arb(0)) for k in powers}
            if full in expr.free_symbols:
                rest = range(len(weights), int(r.room) + 1)
                if len(rest) > MOST_TERMS:
                    raise LimitError(f"the waiting room is beyond the limit of {MOST_TERMS} places")
                relative[full] = weights[-1]
                for j in rest:
                    relative[full] *= birth(c + j - 1) / death(j)
            if stages:
                sums = stage_moments(((w, death(j)) for j, w in enumerate(weights) if j), max(stages), arb(0))
                relative |= {symbol: factorial(k) * sums[k] for k, symbol in stages.items()}
        total = (below + relative[queued(0)]) * arb(1, arb(2) ** -ctx.prec)  # the ball covers the terms left out
        return Evaluator({symbol: acb(value / total) for symbol, value in (relative | {edge: arb(1)}).items()})(expr)

    return rounded(ball)
