"""A released import path for `symqueue.calculus.piecewise`."""

from symqueue.calculus.piecewise import STEPWISE, Branch, Facts, Smooth, by_order, decide, piece_by_piece

__all__ = ["STEPWISE", "Branch", "Facts", "Smooth", "by_order", "decide", "piece_by_piece"]
