"""From an expression to a function that is accurate everywhere.

`request` checks the input, and `removal` rewrites it into forms without its removable singularities. `program` turns a
form into single operations, and `error_bounds` adds a bound on their rounding error. Where no form is accurate enough,
more digits are used: `double_double`, and then Arb's balls in `lambdify` or `long_numbers` in exported source.
`callables` is the front of `lambdify`, and `source` that of `export`.
"""

from symqueue.numeric.codegen.callables import lambdify
from symqueue.numeric.codegen.source import export

__all__ = ["export", "lambdify"]
