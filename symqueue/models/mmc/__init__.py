"""Exponential servers, with finite room, a finite population or impatience."""
