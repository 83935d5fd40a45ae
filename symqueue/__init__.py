"""Symbolic derivation in queueing theory: verify formulas, typeset moments, export accurate code.

Names are imported on first use, so that the command line can print its help without loading SymPy. Laws and models
come from `symqueue.registry`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symqueue import registry

if TYPE_CHECKING:
    from symqueue._typed_names import *  # noqa: F403

__version__ = "0.2.0"

_HOMES = {
    "algebra.atoms": "s z",
    "algebra.limits": "limit series",
    "algebra.roots": "root",
    "errors": "AccuracyWarning SymqueueError",
    "laws": "Law",
    "methods": "Derivation",
    "models.base": "Model",
    "notation": "latex",
    "numeric.codegen": "export lambdify",
    "proof": "Claim Correction Evidence Paper Verdict check",
    "proof.loading": "load_paper",
    "reader": "parse",
    "reader.rules.queue": "from_rules",
    "registry": "declare",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name in _MODULES:
        value = globals()[name] = getattr(import_module(f"symqueue.{_MODULES[name]}"), name)
        return value
    if not name.startswith("_") and name in registry.names():
        return registry.entry(name).make
    raise AttributeError(f"module 'symqueue' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_MODULES, *registry.names()])
