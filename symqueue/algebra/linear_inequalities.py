"""Signs that follow from inequalities by adding them up, found by Fourier-Motzkin elimination.

Each monomial counts as a variable of its own, so the answer is exact for linear facts and safe for the others.
"""

from collections.abc import Hashable, Sequence

from flint import fmpq

from symqueue.algebra.budget import poll
from symqueue.algebra.fraction import Poly
from symqueue.algebra.orthant import ANY, POSITIVE, Fact, Signs, is_settled, termwise

Row = tuple[dict[Hashable, fmpq], bool]
"""A linear form, whose constant term has the key None, that is positive (True) or non-negative (False)."""

_MAX_ROWS, _MAX_TERMS = 300, 24


def linear_signs(poly: Poly, facts: Sequence[Fact], domain: Sequence[Signs]) -> Signs:
    """The signs that `poly` can have where the facts hold."""
    facts = [fact for fact in facts if len(fact[0]) <= _MAX_TERMS]
    if not facts or len(poly) > _MAX_TERMS:
        return ANY

    def form(p: Poly) -> dict[Hashable, fmpq]:
        return {powers if any(powers) else None: c for powers, c in p.terms()}

    rows = [(form(fact), strict) for fact, strict in facts]
    for powers in dict.fromkeys(m for p in (poly, *(fact for fact, _ in facts)) for m in p.monoms() if any(m)):
        if is_settled(signs := termwise(poly.context().term(exp_vec=powers), domain)):
            rows.append(({powers: fmpq(-1 if -1 in signs else 1)}, 0 not in signs))
    return _possible(form(poly), rows)


def multiplicative_signs(poly: Poly, facts: Sequence[Fact], domain: Sequence[Signs]) -> Signs:
    """The same in logarithms, for a difference of two monomials in positive variables: m1^3 <= m3, for one."""

    def form(p: Poly) -> dict[Hashable, fmpq] | None:
        if len(p) != 2 or sum(p.coeffs()) != 0:
            return None
        powers = {i: fmpq(int(a - b)) for i, (a, b) in enumerate(zip(*p.monoms(), strict=True)) if a or b}
        sign = 1 if p.leading_coefficient() > 0 else -1
        return {i: n * sign for i, n in powers.items() if n} if all(domain[i] == POSITIVE for i in powers) else None

    target = form(poly)
    rows = [(row, strict) for fact, strict in facts if (row := form(fact))] if target else []
    return _possible(target, rows) if target and rows else ANY


def _possible(target: dict[Hashable, fmpq], rows: list[Row]) -> Signs:
    opposite = {key: -c for key, c in target.items()}
    cases = {1: [(target, True)], -1: [(opposite, True)], 0: [(target, False), (opposite, False)]}
    return frozenset(sign for sign, more in cases.items() if not contradictory(rows + more))


def contradictory(rows: list[Row]) -> bool:
    """Whether the inequalities are shown to have no common solution."""
    while len(rows) <= _MAX_ROWS:
        poll()
        kept: dict[frozenset[tuple[Hashable, fmpq]], Row] = {}
        counts: dict[Hashable, list[int]] = {}
        for form, strict in rows:
            variables = [key for key in form if key is not None]
            if not variables:
                if form.get(None, 0) < 0 or (strict and not form):
                    return True
                continue
            size = max(map(abs, form.values()))
            form = {key: c / size for key, c in form.items()}
            name = frozenset(form.items())
            kept[name] = (form, strict or kept.get(name, (form, False))[1])
            for key in variables:
                counts.setdefault(key, [0, 0])[form[key] > 0] += 1
        if not counts:
            return False
        x = min(counts, key=lambda key: counts[key][0] * counts[key][1])
        lower, upper = ([row for row in kept.values() if row[0].get(x, 0) * sign > 0] for sign in (1, -1))
        rows = [row for row in kept.values() if x not in row[0]]
        for a, a_strict in lower:
            for b, b_strict in upper:
                total = {key: b.get(key, 0) * a[x] - a.get(key, 0) * b[x] for key in a | b}
                rows.append(({key: c for key, c in total.items() if c}, a_strict or b_strict))
    return False
