"""Balls for infinite series, improper integrals and derivatives of symbolic order."""

from symqueue.calculus.integrals import with_pieces_done

__all__ = ["with_pieces_done"]
