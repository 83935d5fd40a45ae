"""Judging typed text in the test's own process."""

from itertools import islice

from symqueue.errors import SymqueueError
from symqueue.judging.formula import Outcome, outcomes
from symqueue.reader.meaning.statements import Typed


def outcome(formula: str, let=(), assume=(), against=None, model=None) -> Outcome:
    """The outcome with its verdict, before any search for a repair."""
    typed = Typed(formula, against, tuple(let), tuple(assume), model=model)
    return list(islice(outcomes(typed, 120), 2))[-1]


def status(formula: str, let=(), assume=(), against=None, model=None) -> str:
    try:
        return outcome(formula, let, assume, against, model).verdict.status
    except SymqueueError:
        return "refused"
