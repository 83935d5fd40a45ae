"""Distributions of the M/M/c queue with numbers, from sums of positive terms."""

from functools import lru_cache

import numpy as np
from scipy import special
from scipy.integrate import quad

from symqueue.errors import LimitError
from symqueue.models.count_table import RELATIVE_ERROR, CountTable
from symqueue.models.mmc.large import MOST_TERMS
from symqueue.models.mmc.weights import Rates
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind

_UNDERFLOW = -760.0


@lru_cache(maxsize=8)
def _probabilities(r: Rates) -> tuple[Floats, float]:
    """The stationary law as far as it does not underflow, or up to its geometric tail; and that tail's decay."""
    c, endless = int(r.servers), r.geometric and r.top is None
    last = c if endless else np.inf if r.top is None else int(r.top)
    size = 2 * c + 1024
    while True:
        if min(size, last) > 8 * MOST_TERMS:
            raise LimitError(f"more than {MOST_TERMS} states carry probability, which is beyond the limit")
        n = np.arange(1.0, min(size, last) + 1)
        births = float(r.arrival) * (1 if r.population is None else int(r.population) - n + 1)
        steps = np.log(births / (float(r.service) * np.minimum(n, c) + float(r.patience) * np.maximum(n - c, 0)))
        mode = np.count_nonzero(steps > 0)
        logs = np.concatenate([-np.cumsum(steps[:mode][::-1])[::-1], [0], np.cumsum(steps[mode:])])
        if size >= last or logs[-1] < _UNDERFLOW:
            break
        size *= 4
    weights, decay = np.exp(logs), float(1 - r.arrival / r.death(0)) if endless else 1.0
    return weights / (weights.sum() + weights[-1] * (1 - decay) / decay), decay


def head_count(r: Rates, waiting_only: bool) -> CountTable:
    (masses, decay), c = _probabilities(r), int(r.servers)
    if not waiting_only:
        return CountTable(masses, float(r.room) + c, decay)
    waiting = masses[c + 1 :] if decay == 1 else masses[-1:] * (1 - decay)
    return CountTable(np.concatenate([[masses[: c + 1].sum()], waiting]), float(r.room), decay)


class Stages(Distribution):
    """The wait of the served, a mixture over j of j exponential stages, of which the i-th has rate base + i patience.

    Without patience that is an Erlang time, and with it exp(-patience W) has a beta law. A geometric number of stages
    is one slower stage. The service, if it is included, is added by quadrature.
    """

    def __init__(self, r: Rates, with_service: bool) -> None:
        (masses, decay), c = _probabilities(r), int(r.servers)
        at_once = np.arange(c + 1) @ masses[: c + 1]
        shares = c * (masses[c + 1 :] if decay == 1 else masses[-1:] * (1 - decay) / decay)
        self._atom, shares = at_once / (at_once + shares.sum()), shares / (at_once + shares.sum())
        self._base, self._patience = float(r.death(0)) * decay, float(r.patience)
        self._service, self._greatest = float(r.service) * with_service, np.inf if r.room or with_service else 0.0
        lengths = np.cumsum(1 / (self._base + self._patience * np.arange(1, len(shares) + 1)))
        self._j, self._shares, self._lengths = np.flatnonzero(shares) + 1.0, shares[shares > 0], lengths[shares > 0]

    def _wait(self, kind: Kind, t: float) -> float:
        j, base, patience = self._j, self._base, self._patience
        if patience == 0:
            x = base * t
            parts = {
                "sf": lambda: special.gammaincc(j, x),
                "cdf": lambda: special.gammainc(j, x),
                "pdf": lambda: base * np.exp(special.xlogy(j - 1, x) - x - special.gammaln(j)),
            }
        else:
            a, kept, gone = base / patience + 1, np.exp(-patience * t), -np.expm1(-patience * t)
            parts = {
                "sf": lambda: special.betainc(a, j, kept) if kept < 0.5 else special.betaincc(j, a, gone),
                "cdf": lambda: special.betaincc(a, j, kept) if kept < 0.5 else special.betainc(j, a, gone),
                "pdf": lambda: patience * np.exp(special.xlogy(j - 1, gone) - a * patience * t - self._log_beta),
            }
        return float(self._shares @ parts[kind]()) + self._atom * (kind == "cdf")

    @property
    def _log_beta(self) -> Floats:
        """log B(a, j), as a running sum: the difference of log-gammas loses digits when a is large."""
        a, j = self._base / self._patience + 1, np.arange(1, self._j.max(initial=0) + 1)
        return (np.cumsum(np.log(np.maximum(j - 1, 1) / (a + j - 1))))[self._j.astype(int) - 1]

    def _sojourn(self, kind: Kind, t: float) -> tuple[float, float]:
        """Each function is an integral of a positive term against the density of the wait."""
        rate = self._service

        def own(u: float) -> float:
            return float(-np.expm1(-rate * u) if kind == "cdf" else np.exp(-rate * u) * (rate if kind == "pdf" else 1))

        value, error = self._atom * own(t) + (self._wait("sf", t) if kind == "sf" else 0), 0.0
        if len(self._j) and t > 0:
            levels = np.cumsum(self._shares) / self._shares.sum()
            bulk = self._lengths[np.searchsorted(levels, [1e-9, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-9])]
            doubling = 2.0 ** np.arange(-3, 12)
            marks = np.unique([*bulk, *bulk[-1] * doubling, *bulk[0] * doubling, *(t - doubling / rate)])
            part, error, *_ = quad(
                lambda u: self._wait("pdf", u) * own(t - u), 0, t, points=marks[(marks > 0) & (marks < t)],
                epsabs=0, epsrel=1e-11, limit=400, full_output=True,
            )  # fmt: skip
            value += part
        return value, error

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        if kind == "pmf":
            return Estimate.exactly(np.where((t == 0) & (self._service == 0), self._atom, 0.0))
        pairs = [self._sojourn(kind, x) if self._service else (self._wait(kind, x), 0.0) for x in t.tolist()]
        value, error = np.array(pairs).reshape(-1, 2).T
        return Estimate(value, error + RELATIVE_ERROR * value)

    def support(self) -> tuple[float, float]:
        return 0.0, self._greatest

    def typical(self) -> float:
        return 1 / (self._service or self._base)
