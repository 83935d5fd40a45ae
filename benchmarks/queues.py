"""The standard queues: fourth moments in symbols, and Erlang's formulas for 10,000 servers beside mpmath."""

import subprocess
import sys
from itertools import product

import mpmath
from measure import report

SETUP = """
import time, sympy as sp, symqueue as sq
from symqueue import MG1, MMc, GM1, Priority
lam, mu, theta = sp.symbols("lambda mu theta", positive=True)
c, K, N = sp.symbols("c K N", positive=True, integer=True)
rates, B, V = sp.symbols("lambda_1:4", positive=True), sq.General("B"), sq.General("V")
services = [sq.General(f"B_{k}") for k in (1, 2, 3)]
"""
MIXES = [
    ", ".join(filter(None, mix)) for mix in product(("", "capacity=K"), ("", "population=N"), ("", "patience=theta"))
]
QUEUES = [
    *(f"MMc(lam, mu, c, {mix})".replace(", )", ")") for mix in MIXES),
    "GM1(B, mu)",
    "Priority(rates, services).of(2)",
    "Priority(rates, services, True).of(3)",
    "MG1(lam, B, discipline='lcfs', vacation=V)",
    "MG1(lam, B, discipline='lcfs-preemptive')",
    "MG1(lam, B, capacity=5)",
    "MG1(lam, B, retrial=theta)",
]


def fresh(expression: str) -> tuple[float, str]:
    """The processor time of an expression in a new process, after the imports, and its value if that is a float."""
    timing = (
        f"start = time.process_time(); x = {expression}; print(time.process_time() - start, type(x) is float and x)"
    )
    run = subprocess.run([sys.executable, "-c", SETUP + timing], capture_output=True, text=True, check=True)
    seconds, value = run.stdout.split()
    return float(seconds), value


def erlangs(load: int, servers: int, patience: mpmath.mpf) -> list[mpmath.mpf]:
    a = mpmath.mpf(load)
    loss = a**servers * mpmath.exp(-a) / mpmath.gammainc(servers + 1, a)
    above = mpmath.hyp1f1(1, servers / patience + 1, a / patience, maxterms=10**6)
    abandonment = above * loss / (1 + (above - 1) * loss) * (1 + servers / a * (1 / above - 1))
    return [loss, loss / (1 - a / servers * (1 - loss)), abandonment]


def main() -> None:
    for queue in QUEUES:
        seconds = max(fresh(f"{queue}.{name}.moment(4)")[0] for name in ("sojourn_time", "number_in_system"))
        report(f"4th moment, {queue}", f"{seconds:.2f} s", "1 s", seconds < 1)
    asked = {
        "B": "MMc(9900, 1, 10_000, capacity=10_000).blocking_probability",
        "C": "MMc(9900, 1, 10_000).delay_probability",
        "A": "MMc(9900, 1, 10_000, patience=0.3).abandonment_probability",
    }
    with mpmath.workdps(40):
        for (name, quantity), right in zip(asked.items(), erlangs(9900, 10_000, mpmath.mpf(3) / 10), strict=True):
            seconds, value = fresh(f"float({quantity})")
            error = float(abs(float(value) / right - 1))
            figure = f"{seconds:.2f} s, relative error {error:.0e}"
            report(f"Erlang's {name}, 10,000 servers", figure, "1 s, 1e-12", seconds < 1 and error < 1e-12)


if __name__ == "__main__":
    main()
