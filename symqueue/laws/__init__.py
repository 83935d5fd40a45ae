"""Arbitrary and named laws, their operations and their moments."""

from symqueue.laws.base import CountLaw, Law, TimeLaw
from symqueue.laws.counts import Finite, Geometric, Poisson
from symqueue.laws.general import General, GeneralDiscrete
from symqueue.laws.heavy_tailed import LogNormal, Pareto, Weibull
from symqueue.laws.mixture import Mixture
from symqueue.laws.phase_type import PhaseType
from symqueue.laws.times import Deterministic, Erlang, Exponential, Gamma, HyperExponential, Uniform
from symqueue.laws.transforms import derived_law, from_lst, from_pgf

__all__ = [
    "CountLaw",
    "Deterministic",
    "Erlang",
    "Exponential",
    "Finite",
    "Gamma",
    "General",
    "GeneralDiscrete",
    "Geometric",
    "HyperExponential",
    "Law",
    "LogNormal",
    "Mixture",
    "Pareto",
    "PhaseType",
    "Poisson",
    "TimeLaw",
    "Uniform",
    "Weibull",
    "derived_law",
    "from_lst",
    "from_pgf",
]
