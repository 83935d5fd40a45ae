"""Options that several commands have."""

import math
from typing import Annotated

import typer

from symqueue.errors import DomainError


def _seconds(timeout: float) -> float:
    if not 0 < timeout < math.inf:
        raise DomainError(f"--timeout must be a positive number of seconds, not {timeout:g}")
    return timeout


Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="Time allowed for each formula.", callback=_seconds)]
MomentStyle = Annotated[
    str, typer.Option("--moments", metavar="STYLE", help="Notation for moments: expectation, overline or superscript.")
]
TransformStyle = Annotated[
    str, typer.Option("--transforms", metavar="STYLE", help="Notation for transforms: star or tilde.")
]
