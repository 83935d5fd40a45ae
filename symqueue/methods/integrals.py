"""A released import path for `symqueue.calculus.integrals`."""

from symqueue.calculus.integrals import by_primitive, integral, needs_pieces_or_laws, whole_integral, with_pieces_done

__all__ = ["by_primitive", "integral", "needs_pieces_or_laws", "whole_integral", "with_pieces_done"]
