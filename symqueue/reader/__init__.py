"""Typed formulas and quantities as expressions: `tex` builds a syntax tree, and `meaning` turns it into SymPy.

No typed text is ever evaluated as code.
"""

from typing import Any


def parse(text: str, let: Any = ()) -> Any:
    r"""A typed formula, in LaTeX or plain text, as SymPy: an expression, or a relation if it has one.

    `let` is a list of definitions such as "rho = lambda E[S]". A name inside an expectation, a variance or a transform
    is a general law, s and z are the transform variables, and other names are positive symbols.

    >>> parse(r"\frac{\overline{S^2}}{2(1-\rho)}", let=["rho = lambda E[S]"])
    E[S^2]/(-2*E[S]*lambda + 2)
    """
    from symqueue.reader.parsing import parsed_formula

    return parsed_formula(text, let)
