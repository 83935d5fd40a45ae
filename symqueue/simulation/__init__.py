"""Seeded simulators, written from each system's rules alone."""
