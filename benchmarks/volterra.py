"""The Volterra solver beside the paper's truncated Neumann series, each taken to a relative 1e-9.

The series is summed on even grids by the trapezoidal rule, and the grids are halved and extrapolated by Romberg's
method until the blocking probability is as accurate. Its breaks lie on the grid, which favours it.
"""

import numpy as np
from measure import best_time, report

import symqueue as sq

RATE = 1.2
CASES = {
    "exponential": (sq.Exponential(1), sq.Exponential(0.5), 3),
    "Erlang": (sq.Erlang(2, 2), sq.Erlang(3, 2), 3),
    "Erlang, long limit": (sq.Erlang(2, 2), sq.Erlang(3, 2), 20),
    "fixed": (sq.Deterministic(1), sq.Deterministic(1.5), 3.5),
}


def on_a_grid(service: sq.Law, vacation: sq.Law, limit: float, steps: int) -> float:
    """The blocking probability (14) under multiple vacations. At a jump, a tail is the mean of its two sides."""
    x, h = np.linspace(0, limit, steps + 1), limit / steps
    H, V = ((law.sf(np.maximum(x - 1e-13, 0)) + law.sf(x + 1e-13)) / 2 for law in (service, vacation))
    term, omega = V, V.copy()
    while term.max() > 1e-13 * omega.max():
        kept = np.convolve(H, term)[: x.size] - (H * term[0] + H[0] * term) / 2
        lost = H[::-1] * term
        term = RATE * h * (kept - (np.cumsum(lost) - (lost[0] + lost) / 2))
        omega += term
    beyond = float(vacation.mean) - np.trapezoid(V, x)
    return (np.trapezoid(H[::-1] * omega, x) + beyond) / (np.trapezoid(omega, x) + beyond)


def by_neumann_series(case: tuple, target: float) -> float:
    """The relative error that is reached, within 2^11 times the first grid."""
    row: list[float] = []
    for halvings in range(12):
        row, earlier = [on_a_grid(*case, (14 if case[2] < 10 else 56) << halvings)], row
        for k, value in enumerate(earlier, 1):
            order = k if isinstance(case[0], sq.Deterministic) else 2 * k  # jumps that meet leave odd powers too
            row.append(row[-1] + (row[-1] - value) / (2**order - 1))
        if (error := min(abs(value / target - 1) for value in row)) < 1e-9:
            break
    return error


def compare(name: str, case: tuple) -> None:
    def solved() -> float:
        return float(sq.SojournLimit(RATE, *case).blocking_probability)

    ours, target = best_time(solved), solved()
    peer = best_time(lambda: by_neumann_series(case, target))
    figure = f"{ours * 1e3:.0f} ms; series {peer * 1e3:.0f} ms to {by_neumann_series(case, target):.0e}"
    report(f"one parameter set: {name}", figure, "about 0.1 s", ours < 0.125)


if __name__ == "__main__":
    for name, case in CASES.items():
        compare(name, case)
