"""Users' numbers as arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from symqueue.errors import DomainError


def not_real(values: Any, what: str) -> DomainError:
    return DomainError(f"{what} must be a real number or an array of them, not {values!r}")


def real_array(values: Any, what: str) -> NDArray[np.floating]:
    """`values` as floats. Text, truth values, complex numbers and masked entries are refused: NumPy would
    convert them without a word."""
    if np.ma.is_masked(values):
        raise DomainError(f"{what} has masked entries: fill them or leave them out")
    try:
        if np.asarray(values).dtype.kind in "iufO":
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise not_real(values, what)
