"""Steps that any paper needs. Derivation files import them from here."""

from symqueue.algebra.tidy import factored, tidied
from symqueue.calculus.exponential_polynomials import expectation, integrate, summation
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
