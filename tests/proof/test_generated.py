"""Verdicts on generated statements against an independent evaluator, and changes that must not alter a verdict."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import cache
from random import Random

import pytest
import sympy as sp
from generated_statements import Undefined, a, generate, j, k, t, value

import symqueue as sq

SEEDS = range(60)


@cache
def judged(seed):
    statement = generate(seed)
    return statement, sq.check(statement.claim, assume=statement.assumptions)


def truth_at(conditions, point):
    with suppress(Undefined, ZeroDivisionError):
        return all(value(condition, point) for condition in conditions)
    return None


@pytest.mark.parametrize("seed", SEEDS)
def test_a_verdict_agrees_with_the_evaluator(seed):
    statement, verdict = judged(seed)
    if verdict.status == "proved":
        for point in statement.points(Random(seed), 150):
            assert not truth_at(verdict.conditions, point) or truth_at([statement.claim], point) is not False, point
    if verdict.status == "refuted":
        given = {x.name: Fraction(number.p, number.q) for x, number in verdict.counterexample.parameters.items()}
        point = dict.fromkeys("abcdumn", Fraction(1)) | given
        assert truth_at(statement.assumptions, point)
        assert truth_at([statement.claim], point) is not True


def test_most_generated_statements_are_decided():
    counts = Counter(judged(seed)[1].status for seed in SEEDS)
    assert min(counts["proved"], counts["refuted"]) > len(SEEDS) / 4
    assert counts["undecided"] < len(SEEDS) / 5


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_swapping_renaming_and_reordering_change_no_verdict(seed):
    statement, verdict = judged(seed)
    names = {k: sp.Symbol("j", integer=True), j: sp.Symbol("i", integer=True), t: sp.Symbol("h", real=True)}
    left, right = (side.xreplace(names) for side in statement.claim.args)
    swapped = sp.Rel(right, left, statement.claim.rel_op.translate(str.maketrans("<>", "><")), evaluate=False)
    assert sq.check(swapped, assume=statement.assumptions[::-1]).status == verdict.status


@pytest.mark.parametrize("seed", SEEDS[1::9])
def test_a_false_row_never_leaves_a_statement_proved(seed):
    statement, _ = judged(seed)
    both = sp.And(statement.claim, sp.Eq(a**2 + 3, 2 * a, evaluate=False), evaluate=False)
    assert sq.check(both, assume=statement.assumptions).status != "proved"
