"""The laws and models by name. Python, the reader of typed quantities and the reference page all ask here.

A law or model enters through `@declare`, where it is defined. Ours are found by looking for that line in the source of
`laws` and `models`, so listing the names imports nothing. Others enter when their module is imported, and the command
line imports those that the environment variable SYMQUEUE_MODULES names.
"""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

from symqueue.errors import DomainError

Kind = Literal["number", "whole", "numbers", "time", "count", "times", "word", "flag", "name"]
"""How a typed argument is read: as an expression; one whose symbols are whole numbers; a list, matrix or dictionary of
expressions; a law of times; a law of counts; a list of laws of times; a string; True or False; a general law's name."""

_Made = TypeVar("_Made", bound=Callable[..., Any])
_DECLARATION = re.compile(r"^@(?:registry\.)?declare\b.*?^(?:class|def) (\w+)", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Entry:
    """A class or function that makes a law or a model, and the kinds of its arguments that are no plain numbers."""

    make: Callable[..., Any]
    kinds: Mapping[str, Kind]


_entries: dict[str, Entry] = {}


def declare(**kinds: Kind) -> Callable[[_Made], _Made]:
    """Register a law or a model under its own name. Each keyword is an argument that is no plain number, with its kind:
    "whole", "numbers" (a list), "time" or "count" (a law), "times" (a list of laws), "word" or "flag"."""

    def register(make: _Made) -> _Made:
        from inspect import signature

        name, parameters = make.__name__, signature(make).parameters
        for argument, kind in kinds.items():
            if argument not in parameters:
                raise DomainError(f"{name} has no argument {argument}; it takes {', '.join(parameters)}")
            if kind not in get_args(Kind):
                raise DomainError(f"the kind of {argument} must be one of {', '.join(get_args(Kind))}, not {kind!r}")
        if _shipped().get(name, make.__module__) != make.__module__:
            raise DomainError(f"symqueue already has a law or model named {name}")
        _entries[name] = Entry(make, kinds)
        return make

    return register


@cache
def _shipped() -> dict[str, str]:
    """The module of each of our own laws and models."""
    root = Path(__file__).parent
    return {
        name: ".".join(("symqueue", *path.relative_to(root).with_suffix("").parts))
        for folder in ("laws", "models")
        for path in sorted((root / folder).rglob("*.py"))
        for name in _DECLARATION.findall(path.read_text(encoding="utf-8"))
    }


def names() -> list[str]:
    """Every law and model."""
    for module in os.environ.get("SYMQUEUE_MODULES", "").replace(",", " ").split():
        try:
            import_module(module)
        except ImportError as error:
            raise DomainError(f"SYMQUEUE_MODULES names {module}, which cannot be imported: {error}") from error
    return list(_shipped() | _entries)


def entry(name: str) -> Entry:
    """The law or model of this name, which must be among `names()`."""
    if name not in _entries:
        import_module(_shipped()[name])
    return _entries[name]


def quantities(owner: Any) -> tuple[str, ...]:
    """The attributes that typed text may ask of a law or model: the `quantities` of it and of all its classes."""
    holders = [*reversed(owner.__mro__)] if isinstance(owner, type) else [*reversed(type(owner).__mro__), owner]
    return tuple(dict.fromkeys(name for one in holders for name in getattr(one, "__dict__", {}).get("quantities", ())))


def table() -> str:
    """The laws and models as the Markdown table of the reference page."""
    from inspect import signature

    rows = []
    for name in names():
        make = entry(name).make
        plain = [one.replace(annotation=one.empty) for one in signature(make).parameters.values()]
        call = str(signature(make).replace(parameters=plain, return_annotation=signature(make).empty)).replace("'", '"')
        is_model = "stability" in quantities(make)
        offers = ", ".join(f"`{one}`" for one in quantities(make) if one != "stability") if is_model else "A law"
        rows.append((is_model, name, f"| `{name}{call}` | {offers} |"))
    return "\n".join(["| Name | Gives |", "|---|---|", *(row for *_, row in sorted(rows))])
