"""Generated functions beside SymPy's `lambdify` and SymEngine's LLVM `Lambdify`, all on one thread."""

import os
import tracemalloc
from functools import partial

import mpmath
import numpy as np
import symengine
import sympy as sp
from measure import best_time, report

import symqueue as sq
from symqueue import s, z

lam, mu, T = sp.symbols("lambda mu T", positive=True)
CASES = {
    "Lakatos's (4)": (z, sq.load_paper("lakatos-cyclic-waiting")[4].printed, (0.5, 2.0, 0.7), 1),
    "vacation LST": (
        s, sq.MG1(lam, sq.Gamma(2, mu), vacation=sq.Deterministic(T)).waiting_time.lst(s), (0.5, 2.0, 1.0), 10,
    ),
}  # fmt: skip


def worst_error(function, x, expr, parameters, points) -> float:
    """The largest relative error at the first and last points, and at some between, against mpmath."""
    reference, values = sp.lambdify((x, lam, mu, T), expr, "mpmath"), function(points, *parameters)
    with mpmath.workdps(60):
        places = [*range(20), *range(0, points.size, points.size // 100), *range(-20, 0)]
        return float(max(abs(values[k] / reference(*map(mpmath.mpf, (points[k], *parameters))) - 1) for k in places))


def repeated(function, point) -> None:
    for _ in range(1000):
        function(*point)


def floor(points) -> float:
    """The time of NumPy's bare passes for the vacation queue's transform, on blocks that stay in the cache: ten for the
    form that is accurate near s = 0, and two for the range over which its error must be bounded."""
    buffers = np.empty((3, 1 << 15))

    def passes() -> None:
        out = np.empty_like(points)
        for start in range(0, points.size, 1 << 15):
            x, value = points[start : start + (1 << 15)], out[start : start + (1 << 15)]
            u, v, w = buffers[:, : x.size]
            np.subtract(np.divide(np.add(x, 4.0, u), np.square(np.add(x, 2.0, v), v), u), 2.0, u)
            np.divide(np.expm1(np.multiply(x, -1.0, v), w), np.multiply(u, v, u), u)
            np.multiply(u, -1.0, value)
            x.argmin(), x.argmax()

    return best_time(passes, 7)


def compare(name: str, x: sp.Symbol, expr: sp.Expr, parameters: tuple[float, ...], end: float) -> None:
    args = (x, lam, mu, T)
    built = best_time(lambda: sq.lambdify(args, expr)(np.array([0.3, 0.4]), *parameters), 1, cold=True)
    peer_built = best_time(lambda: sp.lambdify(args, expr, cse=True), 1, cold=True)
    ours, compiled, peer = sq.lambdify(args, expr), sq.lambdify(args, expr, "numba"), sp.lambdify(args, expr, cse=True)
    jit = best_time(lambda: compiled(np.array([0.3, 0.4]), *parameters), 1)
    report(f"{name}: building", f"{built:.2f} s, with Numba {jit:.2f} s; SymPy {peer_built:.2f} s")
    for kind, point in (("real", (0.3, *parameters)), ("complex", (0.3 + 0.1j, *parameters))):
        one, peer_one = (best_time(partial(repeated, f, point), 7) * 1e3 for f in (ours, peer))
        figure = f"{one:.2f} µs; SymPy {peer_one:.2f} µs: {one / peer_one:.1f}x the time"
        report(f"{name}: one {kind} scalar call", figure, "3x", one <= 3 * peer_one)
    llvm = symengine.Lambdify([x], [expr.subs(dict(zip(args[1:], parameters, strict=True)))], backend="llvm", cse=True)
    for size in (10**6, 10**7):
        points = np.linspace(0, end, size + 2)[1:-1].copy()
        numpy, sympy, numba = (best_time(lambda f=f, x=points: f(x, *parameters), 7) for f in (ours, peer, compiled))
        engine = best_time(lambda x=points: llvm(x), 7)
        for what, time, other, target in (("NumPy", numpy, sympy, 2), ("Numba", numba, engine, 1.5)):
            figure = f"{time * 1e3:.1f} ms; {'SymPy' if target == 2 else 'SymEngine'} {other * 1e3:.1f} ms"
            report(
                f"{name}: {what}, {size:.0e} points",
                f"{figure}: {other / time:.1f}x",
                f"{target}x",
                other >= target * time,
            )
        if x == s:
            least = floor(points)
            report(f"{name}: NumPy's floor, {size:.0e} points", f"{least * 1e3:.1f} ms: {sympy / least:.1f}x")
    error = max(worst_error(function, x, expr, parameters, points) for function in (ours, compiled))
    report(
        f"{name}: relative error",
        f"{error:.1e}; SymPy {worst_error(peer, x, expr, parameters, points):.1e}",
        "1e-12",
        error < 1e-12,
    )
    peaks = []
    for function in (ours, peer):
        tracemalloc.start()
        function(points, *parameters)
        peaks.append(tracemalloc.get_traced_memory()[1] / points.nbytes)
        tracemalloc.stop()
    report(f"{name}: memory, in outputs", f"{peaks[0]:.2f}; SymPy {peaks[1]:.2f}", "about 1", peaks[0] < 1.2)


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    for name, case in CASES.items():
        compare(name, *case)
