"""Steps that any paper needs. Derivation files import them from here."""

from symqueue.algebra.tidy import factored, tidied
from symqueue.calculus.expectations import expectation
from symqueue.calculus.integrals import integrate
from symqueue.calculus.sums import summation
from symqueue.methods.derivation import Derivation, Step
from symqueue.methods.specialisation import specialise
from symqueue.methods.unknowns import fixed_point, normalise, solve_linear

__all__ = [
    "Derivation",
    "Step",
    "expectation",
    "factored",
    "fixed_point",
    "integrate",
    "normalise",
    "solve_linear",
    "specialise",
    "summation",
    "tidied",
]
