"""Distributions from transforms: exactly where partial fractions do it, and else numerically, with errors."""
