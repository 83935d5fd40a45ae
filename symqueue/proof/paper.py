"""A paper as a list of claims. A derivation file builds one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from symqueue.algebra.exact import exact_conditions
from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.methods.derivation import Derivation
from symqueue.notation import Typeset, escape_text
from symqueue.proof.checking import Example
from symqueue.proof.claim import Claim, Correction, as_side
from symqueue.proof.evidence import Experiment


class Paper(Typeset):
    """Premises and claims in order. `assume` holds in every claim.

    >>> from symqueue import General
    >>> V = General("V")
    >>> paper = Paper("note")
    >>> _ = paper.premise("1", "The delay is a residual vacation")
    >>> paper.claim("2", "Its mean", printed=V.mean / 2, derived=V.residual().mean, rests_on=["1"]).status
    'refuted'
    """

    def __init__(self, id: str, title: str = "", authors: str = "", *, assume: Any = ()) -> None:
        self.id, self.title, self.authors = str(id), str(title), str(authors)
        self.assume = exact_conditions(assume)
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

    def premise(self, label: str | int, about: str, formula: Any = None, *, name: str = "", note: str = "") -> Claim:
        """A definition or modelling step. `name` is the formula's left side, in plain notation such as `D^*(s)`."""
        printed = None if formula is None else as_side(formula, f"the formula of premise {label}")
        return self._add(Claim(str(label), about, name, printed, note=note))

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
    ) -> Claim:
        """A formula as `printed`, to be compared with what was `derived` from the earlier claims in `rests_on`.

        The sides are two expressions, which must be equal; two conditions, which must be equivalent; or two tuples
        of these. `derived` may be a `Derivation`, whose last step is then the derived side.
        """
        shown = derived if steps is None and isinstance(derived, Derivation) else steps
        if correction is not None:
            correction = correction if isinstance(correction, Correction) else Correction(correction)
            correction = replace(correction, formula=as_side(correction.formula, f"the correction of claim {label}"))
        labels = [rests_on] if isinstance(rests_on, str | int) else rests_on
        claim = Claim(
            label=str(label),
            about=about,
            name=name or (shown.steps[-1].name if shown is derived and shown is not None and shown.steps else ""),
            printed=as_side(printed, f"the printed side of claim {label}"),
            derived=as_side(derived, f"the derived side of claim {label}"),
            steps=tuple(shown or ()),
            rests_on=tuple(self[earlier] for earlier in labels),
            assume=exact_conditions([*self.assume, *exact_conditions(assume)]),
            correction=correction,
            examples=examples,
            note=note,
        )
        return self._add(claim)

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
        self._claims[claim.label] = claim
        return claim

    def __repr__(self) -> str:
        return f"<paper {self.id}: {len(self._claims)} claims>"

    def _latex(self, printer: Any) -> str:
        rows = [
            rf"\text{{{escape_text(claim.label)}}} & \textbf{{{claim.status}}} & \text{{{escape_text(claim.about)}}}"
            for claim in self
        ]
        return "\\begin{array}{lll}\n" + " \\\\\n".join(rows) + "\n\\end{array}"
