"""A released import path for `symqueue.models.slotted_starter.simulation`."""

from symqueue.models.slotted_starter.simulation import additional_delays

__all__ = ["additional_delays"]
