"""The stationary law of a large irreducible chain, with each probability right relative to its own size."""

from __future__ import annotations

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from symqueue.algebra.budget import poll
from symqueue.errors import LimitError

Floats = NDArray[np.float64]
_TINY, _MAX_WORK = 1e-250, 5_000_000


def factorised(rates: Any, leaving: Floats) -> Any:
    """The LU factors of diag(leaving) - rates^T. Without pivoting, only the diagonal can lose digits."""
    matrix = (sparse.diags_array(leaving) - rates.T).tocsc()
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def net_flow(rates: Any, x: Floats) -> Floats:
    """The flow into each state less the flow out, summed almost without rounding.

    A flow is rounded once, and is added and subtracted alike. That changes the rates by a rounding error each, to
    which the stationary law is insensitive.
    """
    edges, size = rates.tocoo(), len(x)
    flows = x[edges.row] * edges.data
    states, terms = np.concatenate([edges.col, edges.row]), np.concatenate([flows, -flows])
    unit = np.ldexp(4.0, np.frexp(np.bincount(states, abs(terms), size))[1])[states]
    high = (terms + unit) - unit
    return np.add(np.bincount(states, high, size), np.bincount(states, terms - high, size), dtype=float)


def stationary(rates: Any) -> tuple[Floats, float]:
    """The probabilities, and an estimate of their relative error."""
    size = rates.shape[0]
    if size == 1:
        return np.ones(1), 0.0
    leaving, fixed = np.asarray(rates.sum(axis=1)).ravel(), 0
    for attempt in range(4):
        if attempt:  # a heavy state, found by inverse iteration on the chain with a little mass leaking away
            factors, x = factorised(rates, leaving * (1 + 10.0 ** -(8 + attempt))), np.ones(size)
            for _ in range(4):
                x = factors.solve(x * leaving)
                x /= x.max()
            fixed = int(x.argmax())
        if (found := _with_one_fixed(rates, leaving, fixed)) is not None:
            return found
    return _without_subtraction(rates), 1e-15


def _without_subtraction(rates: Any) -> Floats:
    """Remove one state after another (Grassmann, Taksar and Heyman). Slow, but right for modes that rarely meet."""
    size, edges, work = rates.shape[0], rates.tocoo(), 0
    out: list[dict[int, Decimal]] = [{} for _ in range(size)]
    into: list[set[int]] = [set() for _ in range(size)]
    for i, j, rate in zip(edges.row.tolist(), edges.col.tolist(), edges.data.tolist(), strict=True):
        out[i][j] = Decimal(rate)
        into[j].add(i)
    with localcontext(Context(prec=25, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        shares: list[dict[int, Decimal]] = [{} for _ in range(size)]
        for k in range(size - 1, 0, -1):
            poll()
            down = {j: rate for j, rate in out[k].items() if j < k}
            total, work = sum(down.values()), work + len(down) * len(into[k])
            if work > _MAX_WORK or not total:
                raise LimitError("the balance equations are too ill-conditioned to be solved in double precision")
            shares[k] = {i: out[i].pop(k) / total for i in into[k] if i < k}
            for (i, share), (j, rate) in product(shares[k].items(), down.items()):
                out[i][j] = out[i].get(j, 0) + share * rate
                into[j].add(i)
        x = [Decimal(1)]
        for row in shares[1:]:
            x.append(sum((x[i] * share for i, share in row.items()), Decimal(0)))
        mass = sum(x)
        return np.array([float(one / mass) for one in x])


def _with_one_fixed(rates: Any, leaving: Floats, fixed: int) -> tuple[Floats, float] | None:
    others = np.delete(np.arange(len(leaving)), fixed)
    try:
        factors = factorised(rates[others][:, others], leaving[others])
    except RuntimeError:
        return None
    x = np.zeros(len(leaving))
    x[fixed] = 1
    with np.errstate(all="ignore"):
        for _ in range(12):
            change = factors.solve(net_flow(rates, x)[others])
            x[others] += change
            if not np.isfinite(x).all() or x.min() < -_TINY or x.max() > 1e100:
                return None
            if (error := float((abs(change) / (x[others] + _TINY)).max())) < 5e-14:
                return np.maximum(x, 0) / x.sum(), error
    return None


def occupation(rates: Any, exits: Floats, start: Floats) -> Floats:
    """The mean time in each state before the exit: the steady state of a chain that then begins again."""
    total = start.sum()
    closed = sparse.block_array(
        [[None, sparse.csr_array(start[None, :] / total)], [sparse.csr_array(exits[:, None]), rates]]
    )
    found, _ = stationary(closed.tocsr())
    return found[1:] * (total / found[0])
