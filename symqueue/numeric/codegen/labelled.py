"""Masked arrays and pandas objects as arguments. `export` copies this source."""

from collections.abc import Callable
from typing import Any

import numpy as np


def unlabelled(*given: Any) -> tuple[list[Any], Callable[[Any], Any]]:
    """Plain arrays, matched by label where they have labels; and what gives a result their mask or labels."""
    tables = [x for x in given if hasattr(x, "reindex_like")]
    if any(
        x.ndim != tables[0].ndim or any(set(a) != set(b) for a, b in zip(x.axes, tables[0].axes, strict=True))
        for x in tables[1:]
    ):
        raise ValueError("the arguments are tables with different labels: align them first")
    given = tuple(x.reindex_like(tables[0]) if any(x is table for table in tables[1:]) else x for x in given)
    masks = [np.ma.getmaskarray(x) for x in given if np.ma.isMaskedArray(x)]

    def restored(value: Any) -> Any:
        if tables and np.shape(value) == tables[0].shape and hasattr(tables[0], "axes"):
            return type(tables[0])(value, *tables[0].axes)
        return np.ma.array(value, mask=sum(masks, 0 * np.isnan(value)) > 0) if masks else np.asarray(value)[()]

    return [
        np.ma.filled(x * np.float64(1), np.nan) if np.ma.isMaskedArray(x) else np.asarray(x) for x in given
    ], restored
