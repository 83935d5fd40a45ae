"""From an expression to a function that is accurate everywhere.

`removal` rewrites the expression into forms without its removable singularities. `program` turns a form into
straight-line code that also bounds its own rounding error. Where no form is accurate enough, more digits are used:
Arb's balls in `lambdify`, and the small long arithmetic of `long_numbers` in exported source.
"""

from symqueue.numeric.codegen.callables import lambdify
from symqueue.numeric.codegen.source import export

__all__ = ["export", "lambdify"]
