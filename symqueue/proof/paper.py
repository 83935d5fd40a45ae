"""A paper as a list of claims. A derivation file builds one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.errors import DomainError, LimitError, OutOfTime, SymqueueError, UndecidedError, UnsupportedError
from symqueue.laws import Law
from symqueue.methods.derivation import Derivation, as_side
from symqueue.methods.prose import in_math_mode
from symqueue.notation import Typeset, escape_text
from symqueue.proof.checking import Example
from symqueue.proof.claim import Claim, Correction
from symqueue.proof.evidence import Experiment
from symqueue.proof.working import Label, Working

WATCHER: ContextVar[Callable[[Paper], None] | None] = ContextVar("watcher", default=None)
"""Is called with a paper each time it gains a premise or claim."""
GATE: ContextVar[Callable[[str, str], str] | None] = ContextVar("gate", default=None)
"""Is called with a paper's id and a label before that claim is derived. It may return a reason to skip it."""
_NO_ANSWER = (UnsupportedError, UndecidedError, LimitError)
Where = Mapping[sp.Expr, Any] | None


class Paper(Typeset):
    """Premises and claims in order. `assume` holds in every claim. `notation` gives the paper's abbreviations, such
    as {"ρ": lam * B.mean}, for reports to use. In titles and notes, mathematics goes between backticks.

    >>> from symqueue import General, s
    >>> V, paper = General("V"), Paper("note")
    >>> _ = paper.premise(1, "The delay is a residual vacation", V.residual().lst(s))
    >>> @paper.derive(2, "Mean delay, `E[D]`", V.mean / 2)
    ... def mean_delay(steps):
    ...     steps.limit("Differentiate at `s = 0`", -steps.use(1).diff(s), s, 0)
    >>> mean_delay.status, mean_delay.rests_on
    ('refuted', (<claim 1: The delay is a residual vacation>,))
    """

    def __init__(
        self,
        id: str,
        title: str = "",
        authors: str = "",
        *,
        assume: Any = (),
        notation: Mapping[str, Any] | None = None,
    ) -> None:
        self.id, self.title, self.authors = str(id), str(title), str(authors)
        self.assume = exact_conditions(assume)
        self.notation = {str(name): exact(value, f"the meaning of {name}") for name, value in (notation or {}).items()}
        self.results: dict[str, Claim] = {}
        """The claims made by `derive`, by the names of their functions."""
        self._section = ""
        self.not_checked: dict[str, str] = {}
        self.laws: dict[str, tuple[Law, int]] = {}
        self._claims: dict[str, Claim] = {}

    @property
    def claims(self) -> list[Claim]:
        return list(self._claims.values())

    def __iter__(self) -> Iterator[Claim]:
        return iter(self.claims)

    def __getitem__(self, label: str | int) -> Claim:
        if str(label) not in self._claims:
            raise DomainError(
                f"{self.id} has no claim {str(label)!r}; its labels are {', '.join(self._claims) or 'none'}"
            )
        return self._claims[str(label)]

    def section(self, heading: str) -> Callable[[Callable[[], None]], Callable[[], None]]:
        """Decorates a function that states the premises and claims of one section, and runs it."""

        def run(function: Callable[[], None]) -> Callable[[], None]:
            outer, self._section = self._section, str(heading)
            try:
                function()
            finally:
                self._section = outer
            return function

        return run

    def premise(
        self,
        label: Label,
        about: str,
        formula: Any = None,
        *,
        name: str = "",
        note: str = "",
        where: Where = None,
        rests_on: Iterable[Label] = (),
        in_paper: bool = True,
    ) -> Claim:
        """A definition or modelling step, whose formula later claims get by `steps.use(label)`.

        `name` is the formula's left side, in plain notation such as `D^*(s)`. A premise in words that mentions earlier
        claims lists them in `rests_on`.
        """
        printed = None if formula is None else as_side(formula, f"the formula of premise {label}")
        claim = Claim(str(label), about, name, printed, rests_on=self._listed(rests_on), note=note, in_paper=in_paper)
        steps = Working(self.__getitem__, (), {})
        return self._add(steps.with_conditions(_with_letters(claim, where, steps)))

    def derive(
        self,
        label: Label,
        about: str,
        printed: Any,
        *,
        name: str = "",
        where: Where = None,
        assume: Any = (),
        through: Callable[[Working, Any], Any] | None = None,
        correction: Any = None,
        examples: Sequence[Example] = (),
        note: str = "",
        in_paper: bool = True,
    ) -> Callable[[Callable[[Working], Any]], Claim]:
        """Decorates the function that derives a printed formula, and gives the `Claim` in its place.

        The function records its steps in its argument, and gets earlier formulas from `steps.use(label)`: those are
        what the claim rests on. The derived side is what it returns, or else its last step.

        `where` maps each letter of the formula to an expression, or to the label of the formula that defines it.
        `through(steps, printed)` gives what to compare in place of the printed formula, such as its transform.
        """
        if callable(printed) and not isinstance(printed, sp.Basic):
            raise DomainError(f"claim {label} needs its printed formula: @paper.derive(label, title, printed)")
        conditions = exact_conditions([*self.assume, *exact_conditions(assume)])

        def decorate(function: Callable[[Working], Any]) -> Claim:
            stopped = "" if (gate := GATE.get()) is None else gate(self.id, str(label))

            def run(printed: Any = printed, changed: Mapping[str, sp.Basic] | None = None) -> Claim:
                steps = Working(self.__getitem__, conditions, changed or {})
                derived, obstacle = (
                    (None, stopped) if stopped else _attempt(lambda: function(steps), "the derivation", _NO_ANSWER)
                )
                if derived is None and not steps.steps and not obstacle:
                    raise DomainError(f"the function of claim {label} records no step and returns nothing")
                derived = sp.nan if obstacle else steps if derived is None else derived
                claim = replace(self._claim(label, about, printed, derived, name, steps), rederive=run, note=note)
                claim = replace(claim, correction=_as_correction(correction, label), examples=examples)
                claim, compared = _with_letters(claim, where, steps), None
                if through is not None and not obstacle:
                    steps.note("That is the derived side. The next steps start from the stated formula")
                    whole = claim.written_out(claim.printed)
                    compared, obstacle = _attempt(
                        lambda: through(steps, whole), "the printed formula", (SymqueueError,)
                    )
                claim = replace(
                    claim,
                    steps=tuple(steps),
                    rests_on=tuple(steps.used.values()),
                    in_paper=in_paper,
                    compared=None if compared is None else as_side(compared, f"what claim {label} compares"),
                    obstacle=obstacle,
                )
                return steps.with_conditions(claim)

            self.results[function.__name__] = added = self._add(run())
            return added

        return decorate

    def claim(
        self,
        label: str | int,
        about: str = "",
        *,
        printed: Any,
        derived: Any,
        rests_on: Iterable[str | int] = (),
        name: str = "",
        steps: Derivation | None = None,
        assume: Any = (),
        correction: Any = None,
        examples: Sequence[Example] = (),
        note: str = "",
        in_paper: bool = True,
    ) -> Claim:
        """A formula as `printed`, to be compared with what was `derived` from the earlier claims in `rests_on`.

        `rests_on` is taken on trust here. `derive` computes it.

        The sides are two expressions, which must be equal; two conditions, which must be equivalent; or two tuples
        of these. `derived` may be a `Derivation`, whose last step is then the derived side.
        """
        claim = replace(
            self._claim(label, about, printed, derived, name, steps),
            rests_on=self._listed(rests_on),
            assume=exact_conditions([*self.assume, *exact_conditions(assume)]),
            correction=_as_correction(correction, label),
            examples=examples,
            note=note,
            in_paper=in_paper,
        )
        return self._add(claim)

    def _claim(
        self, label: Label, about: str, printed: Any, derived: Any, name: str, steps: Derivation | None
    ) -> Claim:
        shown = derived if steps is None and isinstance(derived, Derivation) else steps
        return Claim(
            label=str(label),
            about=about,
            name=name or (shown.steps[-1].name if shown is derived and shown is not None and shown.steps else ""),
            printed=as_side(printed, f"the printed side of claim {label}"),
            derived=as_side(derived, f"the derived side of claim {label}"),
            steps=tuple(shown or ()),
        )

    def _listed(self, labels: Iterable[Label]) -> tuple[Claim, ...]:
        return tuple(self[label] for label in ([labels] if isinstance(labels, Label) else labels))

    def unchecked(self, label: str, why: str) -> None:
        """List a statement that is no formula, so that the report does not look more complete than it is."""
        self.not_checked[str(label)] = why

    def tabulate(self, name: str, law: Law, order: int = 2) -> None:
        """Have reports give the moments, up to `order`, of the variable `name`."""
        self.laws[name] = (law, order)

    def simulation(self, label: str | int) -> Callable[[Experiment], Experiment]:
        """Decorates a function from a progress callback to a list of `Evidence`, to run on `verify --simulate`."""

        def attach(experiment: Experiment) -> Experiment:
            self[label].experiments.append(experiment)
            return experiment

        return attach

    def _add(self, claim: Claim) -> Claim:
        if claim.label in self._claims:
            raise DomainError(f"{self.id} already has a claim {claim.label!r}")
        self._claims[claim.label] = claim = replace(claim, section=self._section, notation=self.notation)
        if (watcher := WATCHER.get()) is not None:
            watcher(self)
        return claim

    def __repr__(self) -> str:
        return f"<paper {self.id}: {len(self._claims)} claims>"

    def _latex(self, printer: Any) -> str:
        rows = [
            rf"\text{{{escape_text(claim.label)}}} & \textbf{{{claim.status}}} & {in_math_mode(claim.about)}"
            for claim in self
        ]
        return "\\begin{array}{lll}\n" + " \\\\\n".join(rows) + "\n\\end{array}"


def _attempt(work: Callable[[], Any], what: str, errors: tuple[type[Exception], ...]) -> tuple[Any, str]:
    """The result of `work`, or the reason why there is none."""
    try:
        return work(), ""
    except OutOfTime:
        raise
    except errors as error:
        return None, f"{what} could not be worked through: {error}"


def _as_correction(correction: Any, label: Label) -> Correction | None:
    if correction is None:
        return None
    correction = correction if isinstance(correction, Correction) else Correction(correction)
    return replace(correction, formula=as_side(correction.formula, f"the correction of claim {label}"))


def _with_letters(claim: Claim, where: Where, steps: Working) -> Claim:
    """The claim with the definitions of its letters, and resting on all that `steps` has used."""
    definitions = tuple(steps.define(letter, meaning) for letter, meaning in (where or {}).items())
    claim = replace(claim, definitions=definitions, rests_on=(*claim.rests_on, *steps.used.values()))
    if not definitions or claim.printed is None:
        return claim
    corrected = any(source is not None and _may_be_corrected(source) for *_, source in definitions)
    return replace(
        claim, written=claim.printed, printed=claim.printed if corrected else claim.written_out(claim.printed)
    )


def _may_be_corrected(claim: Claim) -> bool:
    """Whether the formula that a claim hands out holds a correction, of its own or in one of its letters."""
    sources = [source for *_, source in claim.definitions if source is not None]
    return claim.correction is not None or any(map(_may_be_corrected, sources))
