"""Typed formulas, quantities and manuscripts, as expressions and claims."""
