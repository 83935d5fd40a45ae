"""A grid of transient probabilities, beside SciPy's action of the chain's matrix exponential."""

import numpy as np
from measure import best_time, report
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import symqueue as sq

LAM, PI, NU, START, LENGTHS = 0.9, 8.0, 3, 2, np.arange(1, 21)


def by_matrix_exponential(end: float, size: int = 400) -> np.ndarray:
    """The states are (length, phase), where phase 0 is a busy server. This needs a whole shape."""
    rates = sparse.lil_array((size * (NU + 1),) * 2)
    for j, phase in np.ndindex(size, NU + 1):
        here = j * (NU + 1) + phase
        if j + 1 < size:
            rates[here + NU + 1, here] = LAM
        if phase:
            rates[here + 1 if phase < NU else here - NU + (j == 0), here] = PI
        elif j:
            rates[here - NU - 1 + (j == 1), here] = 1
    generator = rates.tocsr() - sparse.diags_array(rates.sum(axis=0))
    states = expm_multiply(generator, np.eye(1, rates.shape[0], START * (NU + 1))[0], end / 100, end, 100)
    return states[:, LENGTHS * (NU + 1)]


def compare(end: float) -> None:
    queue, times = sq.TransientMM1(LAM, 1, sq.Gamma(NU, PI), START), np.linspace(end / 100, end, 100)[:, None]
    ours, peer = best_time(lambda: queue.probability(times, LENGTHS)), best_time(lambda: by_matrix_exponential(end))
    gap = abs(queue.probability(times, LENGTHS) - by_matrix_exponential(end)).max()
    figure = f"{ours:.2f} s; SciPy {peer:.2f} s; they differ by {gap:.0e}"
    report(f"100 times up to {end:g} by 20 queue lengths", figure, "about 1 s", ours < 1.25)


if __name__ == "__main__":
    for end in (10, 100, 1000):
        compare(end)
