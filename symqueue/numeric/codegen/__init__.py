"""Expressions as accurate numerical code."""
