"""Numerical inversion by Fourier series, on a line or on a circle."""
