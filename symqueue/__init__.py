"""Symbolic derivation in queueing theory: verify formulas, typeset moments, export accurate code.

Names are imported on first use, so that the command line can print its help without loading SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symqueue.algebra.atoms import s, z
    from symqueue.algebra.limits import limit, series
    from symqueue.errors import AccuracyWarning, SymqueueError
    from symqueue.laws import (
        Deterministic,
        Erlang,
        Exponential,
        Finite,
        Gamma,
        General,
        GeneralDiscrete,
        Geometric,
        HyperExponential,
        Law,
        PhaseType,
        Poisson,
        Uniform,
        from_lst,
        from_pgf,
    )
    from symqueue.methods import Derivation
    from symqueue.models.cyclic_waiting.queue import CyclicWaiting
    from symqueue.models.mg1.queue import MG1
    from symqueue.models.slotted_starter.queue import SlottedStarter
    from symqueue.models.sojourn_limit.queue import SojournLimit
    from symqueue.models.transient_mm1.queue import TransientMM1
    from symqueue.notation import latex
    from symqueue.numeric.codegen import export, lambdify
    from symqueue.proof import Claim, Correction, Evidence, Paper, Verdict, check
    from symqueue.proof.loading import load_paper
    from symqueue.reader import parse

__version__ = "0.1.0"

_HOMES = {
    "algebra.atoms": "s z",
    "algebra.limits": "limit series",
    "errors": "AccuracyWarning SymqueueError",
    "laws": "Deterministic Erlang Exponential Finite Gamma General GeneralDiscrete Geometric HyperExponential Law "
    "PhaseType Poisson Uniform from_lst from_pgf",
    "methods": "Derivation",
    "models.cyclic_waiting.queue": "CyclicWaiting",
    "models.mg1.queue": "MG1",
    "models.slotted_starter.queue": "SlottedStarter",
    "models.sojourn_limit.queue": "SojournLimit",
    "models.transient_mm1.queue": "TransientMM1",
    "notation": "latex",
    "numeric.codegen": "export lambdify",
    "proof": "Claim Correction Evidence Paper Verdict check",
    "reader": "parse",
    "proof.loading": "load_paper",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = [
    "MG1", "AccuracyWarning", "Claim", "Correction", "CyclicWaiting", "Derivation", "Deterministic", "Erlang",
    "Evidence", "Exponential", "Finite", "Gamma", "General", "GeneralDiscrete", "Geometric", "HyperExponential", "Law",
    "Paper", "PhaseType", "Poisson", "SlottedStarter", "SojournLimit", "SymqueueError", "TransientMM1", "Uniform",
    "Verdict", "check", "export", "from_lst", "from_pgf", "lambdify", "latex", "limit", "load_paper", "parse", "s",
    "series", "z",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'symqueue' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"symqueue.{_MODULES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
