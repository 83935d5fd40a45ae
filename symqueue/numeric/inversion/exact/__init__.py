"""Inversion by partial fractions and closed forms."""
