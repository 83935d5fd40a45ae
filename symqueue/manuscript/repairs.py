"""One small change that makes a link follow, and a simple premise under which it would follow as it is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import Moment
from symqueue.algebra.budget import poll
from symqueue.algebra.tidy import tidied
from symqueue.errors import OutOfTime, SymqueueError
from symqueue.judging.diagnosis import small_changes
from symqueue.manuscript.names import is_lone
from symqueue.notation import text
from symqueue.proof.consequence.failing_cases import Remainder
from symqueue.reader.meaning.displays import Link

_MOST_SITES, _MOST_CHANGES, _MOST_PROOFS, _LONGEST_PREMISE = 80, 400, 4, 4


@dataclass(frozen=True)
class Repair:
    left: sp.Expr
    right: sp.Expr
    words: str
    pointer: str


def repair(
    link: Link,
    others: set[sp.Symbol],
    is_likely: Callable[[sp.Expr], bool],
    is_proved: Callable[[sp.Expr, sp.Expr], bool],
) -> Repair | None:
    """The likeliest slip whose correction is proved. `is_likely` screens the difference of the sides.

    `others` are further names that may have been meant.
    """
    names = sorted(link.left.free_symbols | link.right.free_symbols | others, key=str)
    changes = [
        (rank, number, new)
        for number, site in list(enumerate(link.sites))[:_MOST_SITES]
        for rank, new in (*small_changes(site), *_slips(site.kind, site.value, names))
    ]
    blank, patterns, proofs = sp.Dummy("blank", integer=True), {}, 0
    seen = {(link.left, link.right)}
    for _, number, new in sorted(changes, key=lambda change: (change[0], -change[1]))[:_MOST_CHANGES]:
        poll()
        try:
            if number not in patterns:
                patterns[number] = link.edited(number, blank)
            left, right = (side.xreplace({blank: new}) for side in patterns[number])
            if (left, right) in seen or (left - right).has(sp.zoo, sp.nan) or not is_likely(left - right):
                continue
            seen.add((left, right))
            left, right = link.edited(number, new)
            if is_proved(left, right):
                site = link.sites[number]
                return Repair(left, right, _words(site.kind, site.value, new), site.at.source.pointer(site.at.position))
        except OutOfTime:
            raise
        except (SymqueueError, ArithmeticError, TypeError, ValueError):
            continue
        if (proofs := proofs + 1) >= _MOST_PROOFS:
            break
    return None


def _slips(kind: str, value: sp.Expr, names: list[sp.Symbol]) -> Iterator[tuple[int, sp.Expr]]:
    """An index or exponent that is one off, a wrong letter, and a term 1 or a factor that was lost."""
    if kind == "term":
        yield from ((3, value + 1), (3, value - 1)) if value.is_integer and not value.is_Number else ()
        yield from ((8, value - 1), (8, value + 1), (8, 1 - value), (9, sp.S.Zero))
        yield from ((9, value * name**power) for name in names for power in (1, -1))
    elif value.is_Symbol and not isinstance(value, Moment):
        yield from ((5, name) for name in names if name != value and bool(name.is_integer) == bool(value.is_integer))
    elif value.is_Pow or isinstance(value, sp.exp):
        base, power = value.as_base_exp()
        yield from ((1, base ** (power + 1)), (1, base ** (power - 1)))
    elif isinstance(value, AppliedUndef):
        for k, index in ((k, index) for k, index in enumerate(value.args) if index.is_integer):
            yield from ((3, value.func(*value.args[:k], index + step, *value.args[k + 1 :])) for step in (1, -1))


def _words(kind: str, old: sp.Expr, new: sp.Expr) -> str:
    if new == -old:
        return f"change the sign of {_short(old).lstrip('-')}"
    if new == (0 if kind == "term" else 1) and not old.is_Number:
        return f"leave out the {kind} {_short(old)}"
    if len(text(old)) > 20 and (new - old).is_Integer:
        return f"{'add' if new - old > 0 else 'subtract'} {abs(new - old)} at the mark"
    return f"write {text(new)} for {_short(old)}"


def _short(value: sp.Expr) -> str:
    return words if len(words := text(value)) <= 60 else "the marked term"


def open_factors(remainder: Remainder) -> list[sp.Expr]:
    """The factors of the difference of the sides that can be zero: any one of them, if zero, makes the link true."""
    system = remainder.reduction.system
    try:
        value, _ = system.reduced(remainder.reduction.goal.gap)
        return [need.lhs for need in system.nonzero(value)] if value else []
    except OutOfTime:
        raise
    except SymqueueError:
        return []


def missing_premise(factors: list[sp.Expr]) -> sp.Eq | None:
    """The shortest of those factors as an equation, solved for a name if it can be, unless it is long."""
    found = []
    for factor in factors:
        terms = sp.Add.make_args(sp.expand(factor))
        bases = [part.as_base_exp()[0] for term in terms for part in sp.Mul.make_args(term)]
        if 1 < len(terms) <= _LONGEST_PREMISE and all(base.is_Rational or is_lone(base) for base in bases):
            blank, mixed = sp.Dummy(), len({term.could_extract_minus_sign() for term in terms if not term.is_number})
            for name in sorted(factor.atoms(sp.Symbol, AppliedUndef), key=str):
                slope = factor.xreplace({name: blank}).diff(blank)
                if slope != 0 and not slope.has(blank) and not factor.xreplace({name: 0}).has(sp.zoo):
                    value = tidied(-factor.xreplace({name: 0}) / slope)
                    found.append(
                        (sp.count_ops(value) + mixed, -getattr(name, "order", 0), sp.Eq(name, value, evaluate=False))
                    )
    return min(found, key=lambda option: option[:2])[2] if found else None
