"""Deciding whether a relation follows from equations in unknown numbers, functions and sequences."""

from symqueue.proof.consequence.deciding import Consequence, Question, follows, needs_premises, verdict_from_premises
from symqueue.proof.consequence.premises import generalised

__all__ = ["Consequence", "Question", "follows", "generalised", "needs_premises", "verdict_from_premises"]
