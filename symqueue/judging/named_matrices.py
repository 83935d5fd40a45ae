"""Equations between matrices that are known only by name, and so do not commute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from random import Random

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symqueue.algebra.budget import time_budget
from symqueue.errors import DomainError, LimitError, OutOfTime
from symqueue.proof import Verdict, checking
from symqueue.proof.statement import Statement
from symqueue.reader.meaning.matrices import IDENTITY, ONES

Word = tuple[sp.Expr, ...]
Polynomial = dict[Word, sp.Expr]
_LONGEST, _MOST_TERMS, _TRIALS = 2, 2_000, 4


def occur_in(statement: Statement) -> bool:
    return any(not x.is_commutative for part in statement.parts for x in part.free_symbols)


def decide(statement: Statement, timeout: float) -> Verdict:
    """Proved if the difference is a sum of multiples of the assumed equations and of A A^-1 - I."""
    about = [c for c in statement.assumptions if any(not x.is_commutative for x in c.free_symbols)]
    scalar = tuple(c for c in statement.assumptions if c not in about)
    if statement.lhs.is_commutative and statement.rhs.is_commutative:
        verdict = checking.decide(replace(statement, assumptions=scalar), timeout)
        return verdict if verdict else Verdict("undecided", "it may rely on matrices whose entries are not written")
    if statement.relation != "==":
        return Verdict("undecided", "only equations between matrices without written entries can be checked")
    gap = (statement.lhs - statement.rhs).xreplace({IDENTITY: sp.S.One})
    equations = [(c.lhs - c.rhs).xreplace({IDENTITY: sp.S.One}) for c in about if isinstance(c, sp.Eq)]
    try:
        with time_budget(timeout):
            if _follows(gap, equations):
                inverted = " whose inverses exist" * any(
                    p.exp.is_negative and not p.is_commutative for p in gap.atoms(sp.Pow)
                )
                reason = f"exact algebra reduces the difference to zero, for all matrices{inverted}"
                return Verdict("proved", reason, statement.assumptions)
    except (OutOfTime, LimitError) as error:
        return Verdict("undecided", str(error), statement.assumptions)
    names = sorted((x for x in gap.free_symbols if not x.is_commutative), key=str)
    if not about and all(x != ONES and x.name[0].isupper() for x in names):
        for verdict in _in_examples(statement, names, timeout):
            return verdict
    return Verdict("undecided", "no proof was found for matrices that do not commute", statement.assumptions)


def _polynomial(value: sp.Expr) -> Polynomial:
    """The words are in matrices and in inverses, and the coefficients are numbers."""
    found: Polynomial = defaultdict(lambda: sp.S.Zero)
    if value.is_commutative:
        return {(): value}
    if value.is_Add:
        for word, coefficient in (pair for term in value.args for pair in _polynomial(term).items()):
            found[word] += coefficient
        return found
    base, power = value.as_base_exp()
    if value.is_Mul or (power.is_Integer and power not in (1, -1)):
        result: Polynomial = {(): sp.S.One}
        for factor in value.args if value.is_Mul else [base ** sp.sign(power)] * abs(int(power)):
            result = _times(result, _polynomial(factor))
        return result
    return {(value,): sp.S.One}


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _MOST_TERMS:
        raise LimitError(f"multiplied out, this is beyond the limit of {_MOST_TERMS:,} terms")
    found: Polynomial = defaultdict(lambda: sp.S.Zero)
    for (left, x), (right, y) in product(a.items(), b.items()):
        start, end = list(left), list(right)
        while start and end and start[-1].as_base_exp()[0].is_Symbol and start[-1] * end[0] == 1:
            del start[-1], end[0]
        found[(*start, *end)] += x * y
    return found


def _follows(gap: sp.Expr, equations: Sequence[sp.Expr]) -> bool:
    target = {word: c for word, c in _polynomial(gap).items() if sp.expand(sp.numer(sp.together(c))) != 0}
    rules = list(map(_polynomial, equations))
    letters = {letter for one in (target, *rules) for word in one for letter in word}
    for inverse in (x for x in sorted(letters, key=str) if x.is_Pow and x.exp == -1 and not x.base.is_Symbol):
        base, alone = _polynomial(inverse.base), {(inverse,): sp.S.One}
        rules += [{**side, (): side.get((), 0) - 1} for side in (_times(base, alone), _times(alone, base))]
    letters |= {letter for rule in rules for word in rule for letter in word}
    if not target or not rules:
        return not target
    for longest in range(_LONGEST + 1):
        words = [word for size in range(longest + 1) for word in product(sorted(letters, key=str), repeat=size)]
        pairs = [(a, b) for a in words for b in words if len(a) + len(b) <= longest]
        rows = [_times(_times({a: sp.S.One}, rule), {b: sp.S.One}) for rule in rules for a, b in pairs]
        if len(rows) <= _MOST_TERMS and _rank(rows) == _rank([*rows, target]):
            return True
    return False


def _rank(rows: Sequence[Polynomial]) -> int:
    columns = {word: n for n, word in enumerate(dict.fromkeys(word for row in rows for word in row))}
    entries = {
        n: kept for n, row in enumerate(rows) if (kept := {columns[w]: sp.S(c) for w, c in row.items() if c != 0})
    }
    return int(DomainMatrix.from_dict_sympy(len(rows), len(columns), entries, field=True).rank())


def _in_examples(statement: Statement, names: Sequence[sp.Symbol], timeout: float) -> Iterator[Verdict]:
    """Refutations by small matrices of whole numbers."""
    random = Random(1)
    for _ in range(_TRIALS):
        values = {x.name.removesuffix("^T"): sp.Matrix(2, 2, lambda *_: random.randint(2, 9)) for x in names}
        try:
            left, right = (_evaluated(side, values) for side in (statement.lhs, statement.rhs))
        except (DomainError, ValueError):
            continue
        for n, pair in enumerate(zip(left, right, strict=True)):
            verdict = checking.decide(replace(statement, lhs=pair[0], rhs=pair[1]), timeout)
            if verdict.counterexample is not None:
                case = ", ".join(f"{name} = {matrix.tolist()}" for name, matrix in values.items())
                detail = f"entry ({n // 2 + 1}, {n % 2 + 1}) with {case}"
                yield replace(verdict, counterexample=replace(verdict.counterexample, detail=detail))


def _evaluated(value: sp.Expr, matrices: dict[str, sp.Matrix]) -> sp.Matrix:
    if value.is_commutative or value == IDENTITY:
        return sp.eye(2) * (1 if value == IDENTITY else value)
    if value.is_Symbol:
        return matrices[value.name[:-2]].T if value.name.endswith("^T") else matrices.get(value.name, sp.eye(2))
    if value.is_Pow and value.exp.is_Integer:
        return _evaluated(value.base, matrices) ** value.exp
    if not (value.is_Add or value.is_Mul):
        raise DomainError(f"{value} cannot be evaluated")
    first, *others = (_evaluated(arg, matrices) for arg in value.args)
    for other in others:
        first = first + other if value.is_Add else first * other
    return first
