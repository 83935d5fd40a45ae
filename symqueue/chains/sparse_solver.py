"""The stationary law of a large irreducible chain, with each probability right relative to its own size."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from symqueue.errors import LimitError

Floats = NDArray[np.float64]
_TINY = 1e-250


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
    raise LimitError("the balance equations are too ill-conditioned to be solved in double precision")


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
