"""A deadline that long computations poll."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symqueue.errors import OutOfTime

_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


@contextmanager
def time_budget(seconds: float | None) -> Iterator[None]:
    """Make `poll` raise after `seconds`. An enclosing budget that ends sooner stays in force."""
    current = _deadline.get()
    if seconds is not None and (current is None or time.monotonic() + seconds < current[0]):
        current = (time.monotonic() + seconds, seconds)
    token = _deadline.set(current)
    try:
        yield
    finally:
        _deadline.reset(token)


def out_of_time(seconds: float) -> OutOfTime:
    return OutOfTime(f"ran out of time after {seconds:g} s")


def poll() -> None:
    """Raise `OutOfTime` if the budget in force is spent."""
    current = _deadline.get()
    if current is not None and time.monotonic() > current[0]:
        raise out_of_time(current[1])
