"""Time limits. Long computations poll the deadline, and a watchdog interrupts library code that does not."""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symqueue.errors import OutOfTime

_GRACE, _ATTEMPTS = 0.2, 50
_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)


class _Interrupt(BaseException):
    """Raised inside a thread whose time is up. No `except Exception` in a library can swallow it."""


class _Watchdog(threading.Thread):
    """Interrupts the thread that made it, between two Python instructions: one long call into C ends first."""

    def __init__(self, seconds: float) -> None:
        super().__init__(daemon=True, name="symqueue time limit")
        self.seconds, self.target, self.fired = seconds, threading.get_ident(), False
        self.armed, self.guard, self.wake = True, threading.Lock(), threading.Event()

    def run(self) -> None:
        for pause in (self.seconds + _GRACE, *[_GRACE] * _ATTEMPTS):
            self.wake.wait(min(pause, threading.TIMEOUT_MAX))
            with self.guard:
                if not self.armed:
                    return
                self.fired = True
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.target), ctypes.py_object(_Interrupt))

    def stop(self) -> None:
        """On return, no interrupt is on its way."""
        while True:
            try:
                with self.guard:
                    self.armed = False
                self.wake.set()  # a call in Python, in which a pending interrupt arrives
                return
            except _Interrupt:
                continue


@contextmanager
def time_budget(seconds: float | None) -> Iterator[None]:
    """Raise `OutOfTime` after `seconds`, in any thread. An enclosing budget that ends sooner stays in force."""
    current = _deadline.get()
    if seconds is None or (current is not None and time.monotonic() + seconds >= current[0]):
        yield
        return
    token, watchdog = _deadline.set((time.monotonic() + seconds, seconds)), _Watchdog(seconds)
    try:
        try:
            watchdog.start()
            yield
        finally:
            watchdog.stop()
    except _Interrupt:
        if not watchdog.fired:
            raise
        watchdog.stop()
        raise out_of_time(seconds) from None
    finally:
        _deadline.reset(token)


def out_of_time(seconds: float) -> OutOfTime:
    return OutOfTime(f"ran out of time after {seconds:g} s")


def poll() -> None:
    """Raise `OutOfTime` if the budget in force is spent."""
    current = _deadline.get()
    if current is not None and time.monotonic() > current[0]:
        raise out_of_time(current[1])
