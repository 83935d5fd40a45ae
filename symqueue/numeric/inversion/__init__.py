"""Distributions from their transforms."""
