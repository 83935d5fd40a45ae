"""A released import path for `symqueue.proof.confidence_intervals`."""

from symqueue.proof.confidence_intervals import BATCHES, CONFIDENCE, WARM_UP, Estimate, batch_mean, independent_mean

__all__ = ["BATCHES", "CONFIDENCE", "WARM_UP", "Estimate", "batch_mean", "independent_mean"]
