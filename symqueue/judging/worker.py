"""Work in another process, which can be stopped even inside a long call to a library."""

from __future__ import annotations

import io
import multiprocessing
import pickle
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Self

from sympy.core.relational import Relational

from symqueue.algebra.budget import out_of_time
from symqueue.errors import LimitError, SymqueueError

CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


class _Pickler(pickle.Pickler):
    def reducer_override(self, part: Any) -> Any:
        return (partial(part.func, evaluate=False), part.args) if isinstance(part, Relational) else NotImplemented


def pickled(value: Any) -> bytes:
    """For another process, in which SymPy must not decide a relation such as x > 0 as it rebuilds it."""
    _Pickler(data := io.BytesIO()).dump(value)
    return data.getvalue()


class Worker:
    """One process for all tasks, so that it keeps what it has derived. It is replaced after a task is cut off."""

    def __init__(self) -> None:
        self._process: Any = None
        self._pipe: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def stream(self, task: Callable[..., Iterator[Any]], arguments: tuple[Any, ...], seconds: float) -> Iterator[Any]:
        """What `task(*arguments)` yields. If it has not ended in time, it is stopped and `OutOfTime` is raised."""
        if self._process is None:
            self._pipe, theirs = CONTEXT.Pipe()
            self._process = CONTEXT.Process(target=_serve, args=(theirs, self._pipe), daemon=True)
            self._process.start()
            theirs.close()
        try:
            self._pipe.send((task, arguments))
            self._pipe.recv()  # the clock starts once the process is ready
            deadline = time.monotonic() + seconds
            while self._pipe.poll(min(max(0.0, deadline - time.monotonic()), 1e6)):
                kind, value = self._pipe.recv()
                if kind == "error":
                    raise value
                if kind == "end":
                    return
                yield value
        except (EOFError, ConnectionError):
            self.__exit__()
            raise LimitError("the computation was ended by the system, perhaps for lack of memory") from None
        self.__exit__()
        raise out_of_time(seconds)


def _serve(pipe: Any, other_end: Any) -> None:
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while True:
        try:
            task, arguments = pipe.recv()
        except EOFError:
            return
        pipe.send("ready")
        try:
            for value in task(*arguments):
                pipe.send_bytes(pickled(("value", value)))
            pipe.send(("end", None))
        except SymqueueError as error:
            pipe.send(("error", error))
        except (MemoryError, RecursionError):
            pipe.send(("error", LimitError("this is too large or too deeply nested to be worked on")))
        except Exception as error:  # one formula's failure must not end a manuscript
            last = traceback.format_exception_only(error)[-1].strip()
            pipe.send(("error", SymqueueError(f"symqueue failed on this input, which is a bug: {last}")))
