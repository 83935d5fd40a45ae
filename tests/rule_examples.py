"""Rule files for the tests, and a dense solver that knows nothing of them."""

from pathlib import Path

import numpy as np
import sympy as sp

import symqueue as sq
from symqueue.methods import specialise

MM1 = "states (n) from (0); (n) -> (n + 1) at lambda; (n) -> (n - 1) at mu if n >= 1".replace("; ", "\n")
MG1 = MM1.replace("at mu", "after S")
VACATIONS = """
states (n, server) from (0, away)
(n, server) -> (n + 1, server)  at lambda
(n, away)   -> (n, busy)        after V  if n >= 1
(0, away)   -> (0, away)        after V
(n, busy)   -> (n - 1, busy)    after S  if n >= 2
(1, busy)   -> (0, away)        after S
"""


def example(name):
    return (Path(__file__).parent.parent / "docs" / "examples" / f"{name}.queue").read_text(encoding="utf-8")


def queue(text, let=()):
    """From lines that are joined by semicolons."""
    return sq.from_rules(text.replace("; ", "\n"), let)


def number(result, values):
    """A result with numbers and laws, by name, put in."""
    laws = {
        (sq.GeneralDiscrete if x.discrete else sq.General)(k): x for k, x in values.items() if isinstance(x, sq.Law)
    }
    result = specialise(result, laws) if laws else result
    return float(result.subs({x: sp.Rational(str(values[x.name])) for x in result.free_symbols}))


def generator(start, moves):
    """The states reached from `start`, and their generator. `moves(state)` gives pairs of a state and a rate."""
    states, place, entries = [start], {start: 0}, []
    for i, state in enumerate(states):
        for target, rate in moves(state):
            if rate:
                if target not in place:
                    place[target] = len(states)
                    states.append(target)
                entries.append((i, place[target], rate))
    matrix = np.zeros((len(states),) * 2)
    for i, j, rate in entries:
        matrix[i, j] += rate
        matrix[i, i] -= rate
    return states, matrix


def stationary(start, moves):
    states, matrix = generator(start, moves)
    matrix[:, 0] = 1
    return dict(zip(states, np.linalg.solve(matrix.T, np.eye(len(states))[0]), strict=True))
