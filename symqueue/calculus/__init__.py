"""Exact sums, integrals, expectations and linear equations. Nothing here is specific to queues.

The public functions are `sums.summation`, `integrals.integrate`, `expectations.expectation` and
`linear_equations.solve_linear`. A check calls `operators.carry_out`, `identities.shown` and `enclosures`.
"""
