"""What the writers of Python and of C both start from."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from symqueue.numeric.codegen.program import Program

METHOD = [
    "The relative error is below 1e-12. Each form bounds its own rounding error, in roundings, and the first that is",
    "accurate gives the value. If none is, the formula is evaluated with as many digits as it takes. Where it is 0/0",
    "the result is its limit, at a pole infinite, and otherwise nan.",
]


@dataclass(frozen=True)
class Listing:
    """`whole` has "i" for each argument that is a whole number. `plain` is the formula as given."""

    name: str
    arguments: list[str]
    whole: str
    heading: list[str]
    forms: list[tuple[str, Program]]
    plain: Program


def with_calls(code: str, names: Mapping[str, str], prefix: str) -> str:
    """`code` with each function called by its entry in `names`, or else with `prefix`."""
    return re.sub(r"\b([a-z_0-9]+)\(", lambda call: names.get(call[1], prefix + call[1]) + "(", code)


def needed(definitions: Mapping[str, str], users: Iterable[str]) -> list[str]:
    """The definitions that the users mention, directly or not, in their own order."""
    found: set[str] = set()
    waiting = list(users)
    while waiting:
        new = (set(re.findall(r"(?<![.\w])\w+", waiting.pop())) & definitions.keys()) - found
        found |= new
        waiting += [definitions[name] for name in new]
    return [code for name, code in definitions.items() if name in found]
