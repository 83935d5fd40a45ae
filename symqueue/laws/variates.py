"""Random draws. A simulator takes only those that a law makes from its parameters, never from its transform."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws.parameters import number

Floats = NDArray[np.floating]
_BLOCK = 16_384

__all__ = ["Floats", "draw", "number", "sample", "stream"]


class Drawable(Protocol):
    discrete: bool

    def _draw(self, random: np.random.Generator, size: int) -> Floats | None: ...

    def quantile(self, p: Any) -> Any: ...


def draw(law: Drawable, random: np.random.Generator, size: int) -> Floats:
    """`size` independent values of a named law."""
    if (values := law._draw(random, size)) is None:
        raise UnsupportedError(f"only the named laws can be simulated, not {law}")
    return values


def stream(law: Drawable, random: np.random.Generator) -> Iterator[float]:
    """An endless supply of independent values."""
    while True:
        yield from draw(law, random, _BLOCK).tolist()


def sample(law: Drawable, size: Any, random_state: Any) -> Any:
    """Values of any law with numbers for its parameters; if it is not a named one, its quantiles at uniform levels."""
    try:
        shape = np.empty(() if size is None else size, bool).shape
    except (TypeError, ValueError):
        raise DomainError(f"the size must be a whole number of at least 0, or a tuple of them, not {size!r}") from None
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31, size=4)
    try:
        random = np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise DomainError(f"random_state must be a seed or a NumPy generator, not {random_state!r}") from None
    count = int(np.prod(shape))
    if (values := law._draw(random, count)) is None:
        values = law.quantile(random.random(count))
    values = values.astype(np.int64) if law.discrete and (values < 2.0**63).all() else values
    return values.reshape(shape) if shape else values.item()
