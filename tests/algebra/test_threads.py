"""The working precision and time limits, with several threads."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from flint import ctx

from symqueue.algebra.budget import time_budget
from symqueue.algebra.precision import working_precision
from symqueue.errors import OutOfTime


def never_polls():
    while True:
        with suppress(Exception), working_precision(999):
            sum(range(100))


def stopped(seconds):
    with pytest.raises(OutOfTime), time_budget(seconds):
        never_polls()
    return True


def test_each_thread_keeps_its_precision():
    def steady(bits):
        with working_precision(bits):
            return {ctx.prec for _ in range(200_000)}

    before = ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(steady, range(100, 108))) == [{bits} for bits in range(100, 108)]
    assert ctx.prec == before


def test_a_time_limit_ends_code_that_never_polls_in_any_thread():
    before = ctx.prec
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(stopped, [0.01, 0.02]))
    assert stopped(0.01)
    assert ctx.prec == before


def test_an_inner_limit_leaves_the_outer_one_running():
    with time_budget(600):
        assert stopped(0.01)
    with pytest.raises(OutOfTime, match=r"0\.01 s"), time_budget(0.01), time_budget(600):
        never_polls()
