"""The mutation test of a paper: a check that cannot fail verifies nothing, so change each formula and see it fail."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product

import sympy as sp

from symqueue.algebra.budget import poll, time_budget
from symqueue.algebra.tidy import tidied
from symqueue.errors import DomainError, OutOfTime, SymqueueError, UnsupportedError
from symqueue.proof.checking import decide
from symqueue.proof.claim import Claim
from symqueue.proof.mutants import CHANGES, Change, factor, mutants
from symqueue.proof.paper import Paper
from symqueue.proof.statement import Statement
from symqueue.proof.working import cited


def weaknesses(paper: Paper, timeout: float | None = 20.0) -> list[str]:
    """What the mutation test finds wrong with a paper, in sentences. It passes if there are none.

    Every claim must be derived from an earlier formula, and fail when its printed formula or any formula that it uses
    is changed. Every part of a premise, and every result that is used, must be able to make a later claim fail.
    To fail is to be refuted or undecided, or to be impossible to derive. `timeout` limits each attempt.

    >>> x, paper = sp.Symbol("x"), Paper("circular")
    >>> _ = paper.premise(1, "The side of a square", x)
    >>> @paper.derive(2, "The area of the square", x**3)
    ... def area(steps):
    ...     steps.use(1)
    ...     return x**3
    >>> print(*weaknesses(paper), sep="\\n")
    (1) can be changed, and nothing fails
    (2) still holds when (1) is changed
    (2) does not depend on any earlier formula
    """

    @cache
    def fails(claim: Claim, earlier: Claim, part: int, change: Change) -> bool:
        formula = mutants(earlier.in_letters, change)[part]
        if earlier is claim:
            return _fails(claim, partial(_as_printed, claim, formula), timeout)
        assert claim.rederive is not None
        return _fails(claim, partial(claim.rederive, changed={earlier.label: formula}), timeout)

    def notice(claims: list[Claim], earlier: Claim, parts: list[int] | None = None) -> bool:
        """Whether some change of `earlier` makes one of the claims fail."""
        claims = sorted(claims, key=lambda claim: earlier in _letters(claim))
        tries = product(CHANGES, claims, _parts(earlier) if parts is None else parts)
        return any(fails(claim, earlier, part, change) for change, claim, part in tries)

    found = []
    for claim in paper:
        name = cited(claim.label)
        users = [later for later in paper if later.rederive is not None and claim in later.rests_on]
        if claim.derived is not None:
            if users and not notice(users, claim):
                found.append(f"{name} can be changed, and nothing that rests on it fails")
            found += _of_claim(claim, notice)
        elif users or not any(claim in _letters(later) for later in paper):  # else it is a part of a later premise
            ignored = [k for k in _parts(claim) if not notice(users, claim, [k])]
            what = name if ignored == _parts(claim) else f"a part of {name}"
            found += [f"{what} can be changed, and nothing fails"] * bool(ignored)
    return found


def _of_claim(claim: Claim, notice: Callable[..., bool]) -> Iterator[str]:
    name, letters = cited(claim.label), _letters(claim)
    if claim.rederive is None:
        yield f"{name} was not made by Paper.derive, so it cannot be derived again from changed formulas"
        return
    used = [earlier for earlier in claim.rests_on if earlier.in_letters is not None and earlier not in letters]
    for earlier in used:  # not the letters, since a formula may hold whatever they stand for
        if not notice([claim], earlier):
            yield f"{name} still holds when {cited(earlier.label)} is changed"
    if not any(notice([claim], earlier) for earlier in (*used, *letters)):
        yield f"{name} does not depend on any earlier formula"
    elif claim.compared is None and len(used) == 1 and claim.derived in (used[0].in_letters, used[0].formula):
        yield f"{name} only repeats an earlier formula"
    if not all(notice([claim], claim, [part]) for part in _parts(claim)):
        yield f"{name} still holds when its printed formula is changed"


def _as_printed(claim: Claim, printed: sp.Basic) -> Claim:
    return replace(claim.with_printed(printed), correction=None)


def _letters(claim: Claim) -> list[Claim]:
    return [source for *_, source in claim.definitions if source is not None]


def _parts(claim: Claim) -> list[int]:
    return [] if claim.in_letters is None else list(range(len(mutants(claim.in_letters, factor))))


def _fails(claim: Claim, derive: Callable[[], Claim], timeout: float | None) -> bool:
    """Whether the claim fails when it is derived again. Running out of time is not a failure: it shows nothing."""
    try:
        with time_budget(timeout):
            mutant = derive()
            if mutant.obstacle or claim.obstacle:
                return True
            pairs = zip(claim.standing_statements, mutant.standing_statements, strict=True)
            changed = [(old, new) for old, new in pairs if old != new]
            failed = any(_is_rescaled(*pair) for pair in changed) or any(
                decide(new, examples=claim.examples).status not in ("proved", "supported") for _, new in changed
            )
            poll()
    except OutOfTime:
        return False
    except (SymqueueError, ArithmeticError, ValueError):
        return True
    return failed


def _is_rescaled(old: Statement, new: Statement) -> bool:
    """Whether the sides of an equation were multiplied by different numbers, so that both equations cannot hold."""
    if old.relation != "==" or any(side.has(sp.oo, sp.Piecewise) or side == 0 for side in (old.lhs, old.rhs)):
        return False
    try:
        left, right = (sp.S.One if a == b else tidied(a / b) for a, b in ((new.lhs, old.lhs), (new.rhs, old.rhs)))
    except (UnsupportedError, DomainError):
        return False
    return bool(left.is_Rational and right.is_Rational and left != right)
