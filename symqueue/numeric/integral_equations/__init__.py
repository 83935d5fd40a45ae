"""Volterra equations in numbers, and the piecewise polynomials that hold their solutions."""
