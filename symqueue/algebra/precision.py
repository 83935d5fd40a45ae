"""FLINT's working precision, made safe for threads.

`flint.ctx.prec` belongs to the whole process. So every computation in balls runs inside `working_precision`, which
lets one thread in at a time. Nothing else may set `ctx.prec`, or call `ctx.workprec` or `ctx.extraprec`.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

from symqueue.algebra.budget import poll

_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()  # the thread that held it does not exist in a forked process


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute in balls of `bits` bits. It nests. Inside it, do not yield from a generator or wait for a thread."""
    lock, before = _lock, None
    taken: list[bool] = []
    try:
        while not any(taken):
            taken.extend(map(lock.acquire, [True], [0.05]))  # one step, which a time limit cannot interrupt
            if not any(taken):
                poll()
        before, ctx.prec = ctx.prec, int(bits)
        yield
    finally:
        if before is not None:
            ctx.prec = before
        if True in taken:
            lock.release()
