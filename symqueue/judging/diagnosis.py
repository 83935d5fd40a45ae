"""Why a refuted formula is wrong. Each remark is itself proved before it is made."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, laws_in, moment, s, z
from symqueue.algebra.point import Point
from symqueue.algebra.tidy import factored, tidied
from symqueue.calculus.operators import carry_out
from symqueue.errors import OutOfTime, SymqueueError
from symqueue.judging.user_notation import Wording
from symqueue.laws import Deterministic, Exponential, General, Law
from symqueue.methods import specialise
from symqueue.proof import Counterexample, check
from symqueue.proof.specimens import realised
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.links import Side
from symqueue.reader.meaning.reading import Site
from symqueue.reader.meaning.statements import Question

_MOST_EDITS, _MOST_CHECKS, _SECONDS, _SHORT = 600, 12, 3.0, 8


class Diagnosis:
    """`wrong` was typed, and differs from `right` in the counterexample."""

    def __init__(self, question: Question, wrong: Side, right: Side, assume: Sequence[Boolean], case: Counterexample):
        self.question, self.wrong, self.right, self.assume = question, wrong, right, list(assume)
        self.words, self._checks = Wording(question), 0
        values = {s: sp.Rational(2, 3), z: sp.Rational(2, 5), **case.parameters}
        self._names = list(values)
        self._diverges = any(side in (sp.oo, -sp.oo) for side in (case.lhs, case.rhs))
        self._point = Point(values, lambda atom: realised(atom, case.laws.get(atom.law.name, Exponential(1))))

    def remarks(self) -> Iterator[str]:
        with suppress(SymqueueError):
            if self._diverges and self._equal(self.wrong.value, self.right.value):  # an idle change would "mend" it
                yield "The sides agree wherever they are finite."
                return
        for remarks in (self._mends(), self._special_laws(), self._other_quantities()):
            with suppress(SymqueueError):
                yield from islice(remarks, 1)

    def _equal(self, a: sp.Expr, b: sp.Expr) -> bool:
        """The counterexample's own numbers rule most candidates out at once."""
        try:
            if not self._point.ball(self._evaluable(a - b)).contains(0):
                return False
        except OutOfTime:
            raise
        except SymqueueError:
            return False
        self._checks += 1
        return self._checks <= _MOST_CHECKS and bool(check(a, b, self.assume, timeout=_SECONDS))

    def _evaluable(self, gap: sp.Expr) -> sp.Expr:
        """Finite sums and products are simply added up in the case at hand, which needs no closed form."""
        ends = (end for total in gap.atoms(sp.Sum, sp.Product) for limits in total.limits for end in limits[1:])
        if gap.has(sp.Derivative, sp.Subs, sp.Limit, sp.Integral) or any(end.is_infinite for end in ends):
            return carry_out(gap, self.assume)[0]
        known = {x.name: x for x in self._names}
        return gap.xreplace({x: known[x.name] for x in gap.free_symbols if x.name in known})

    def _mends(self) -> Iterator[str]:
        sides = [(self.wrong, self.right), (self.right, self.wrong)]
        for side, other in sides:
            yield from self._edits(side, other.value) if side.terms else ()
        wrong, right = (carry_out(side.value, self.assume)[0] for side in sides[0])
        options = [("add", tidied(right - wrong, self.assume))]
        options += [("multiply by", factored(right / wrong, self.assume))] if tidied(wrong, self.assume) != 0 else []
        verb, change = min(options, key=lambda option: sp.count_ops(self.words.own(option[1])))
        if sp.count_ops(self.words.own(change)) <= min(_SHORT, sp.count_ops(self.words.own(right)) - 1):
            verb, change = (
                ("subtract", -change) if verb == "add" and change.could_extract_minus_sign() else (verb, change)
            )
            yield f"One change mends it: {verb} {self.words.plain(change)}."

    def _reader(self) -> Meaning:
        first = self.question.meaning
        m = Meaning(first.scope, first.style, first.choices)
        m.given = self.assume
        return m

    def _edits(self, side: Side, target: sp.Expr) -> Iterator[str]:
        assert side.terms is not None
        reader = self._reader()
        reader.sum(side.terms)
        edits = [(rank, n, site, new) for n, site in enumerate(reader.sites) for rank, new in small_changes(site)]
        for _, n, site, new in sorted(edits, key=lambda edit: edit[:2])[:_MOST_EDITS]:
            m = self._reader()
            m.edit = n, new
            try:
                mended = m.sum(side.terms)
            except (SymqueueError, ArithmeticError, TypeError, ValueError):
                continue
            if self._equal(mended, target):
                old = self.words.plain(site.value)
                what = (
                    f"change the sign of {old.lstrip('-')}"
                    if new == -site.value
                    else f"write {self.words.plain(new)} for {old}"
                )
                what = f"leave out the factor {old}" if new == 1 and not site.value.is_Number else what
                yield f"One change mends it: {what}.\n{site.at.source.pointer(site.at.position)}"

    def _special_laws(self) -> Iterator[str]:
        sides = self.wrong.value, self.right.value
        laws = [General(law.name) for law in laws_in(*sides) if not law.discrete]
        for kind, words in ((lambda mean: Exponential(1 / mean), "exponential"), (Deterministic, "fixed")):
            for chosen in [*([law] for law in laws), *[laws] * (len(laws) > 1)]:
                choices = {law: kind(sp.Dummy("mean", positive=True)) for law in chosen}
                left, right, *assume = (specialise(part, choices) for part in (*sides, *self.assume))
                if check(left, right, assume, timeout=_SECONDS):
                    which = " and ".join(law.name for law in chosen)
                    verb = "are" if chosen[1:] else "is"
                    yield f"It holds for {words} times only: it is right if {which} {verb} {words}."

    def _other_quantities(self) -> Iterator[str]:
        found = self.question.quantity
        if found is None or self.right.terms is not None:
            return
        attributes = list(getattr(found.model, "laws", ()))
        for name in sorted(attributes, key=lambda name: name != found.attribute) or [""]:
            with suppress(SymqueueError):
                law = getattr(found.model, name) if name else found.law
                for words, value in _quantities(law, self.wrong.value) if law is not None else ():
                    if self._equal(self.wrong.value, value):
                        yield f"It equals another quantity of the model: {name or law}.{words}."


def _quantities(law: Law, formula: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
    if formula.has(s, z):
        if formula.has(z) == law.discrete:
            yield ("pgf(z)", law.pgf(z)) if law.discrete else ("lst(s)", law.lst(s))
        return
    yield "mean", law.mean
    yield "moment(2)", law.moment(2)
    yield "variance", law.variance
    if law.discrete:
        yield "factorial_moment(2)", law.factorial_moment(2)


def small_changes(site: Site) -> Iterator[tuple[int, sp.Expr]]:
    """Small changes to a term or factor, each with a rank: the likelier slips come first."""
    value = site.value
    if site.kind == "term":
        yield 1, -value
        return
    base, power = value.as_base_exp()
    if isinstance(base, Moment) and power.is_Integer and power > 0:
        mean = moment(base.law, 1)
        yield from [(0, moment(base.law, int(power)))] if base.order == 1 and power > 1 else ()
        yield from [(0, mean ** (base.order * power))] if base.order > 1 else ()
        yield from [(2, (base - mean**2) ** power)] if base.order == 2 else ()
        yield from ((3, moment(base.law, order) ** power) for order in (base.order + 1, base.order - 1) if order)
    for second in (part for part in value.args if value.is_Add and isinstance(part, Moment) and part.order == 2):
        yield from [(2, second)] if value == second - moment(second.law, 1) ** 2 else ()
    if value.is_Integer and site.at.kind != "NAME":
        yield from (
            (2, sp.S(new))
            for new in dict.fromkeys((value + 1, value - 1, 2 * value, value / 2, value + 2))
            if new.is_Integer
        )
    elif not value.is_Number:
        yield from ((4, value**2), (5, sp.S.One), (6, 2 * value), (6, value / 2), (7, 1 / value), (7, value**3))
