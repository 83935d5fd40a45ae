"""Verdicts on formulas, and papers as claims that rest on one another."""

from symqueue.proof.checking import check
from symqueue.proof.claim import Claim, Correction
from symqueue.proof.evidence import Evidence
from symqueue.proof.paper import Paper
from symqueue.proof.verdict import Counterexample, Verdict
from symqueue.proof.working import Working

__all__ = ["Claim", "Correction", "Counterexample", "Evidence", "Paper", "Verdict", "Working", "check"]
