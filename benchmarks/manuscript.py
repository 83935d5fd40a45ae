"""Manuscripts of 20 and of 200 different formulas: the time should grow in line with their number."""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import best_time, report

FORMULAS = (
    "% symqueue: against MG1(N lambda, S, vacation=V).waiting_time.mean\n"
    r"\[ E[W] = \frac{N \lambda E[S^2]}{2(1-\rho)} + \frac{E[V^2]}{2E[V]} \]",
    "% symqueue: check\n" r"\[ \lim_{s \to 0} \frac{1 - S^*(N s)}{s} = N E[S] \]",
    "% symqueue: against MG1(lambda, Erlang(2, N mu)).sojourn_time.mean\n"
    r"\[ \frac{2}{N\mu} + \frac{3\rho}{2 \cdot N\mu(1-\rho)} \]",
    "% symqueue: check\n" r"\[ \int_0^\infty x e^{-(N + \mu) x} dx = \frac{1}{(N + \mu)^2} \]",
)  # fmt: skip


def seconds(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paper.tex")
        path.write_text("\n".join(FORMULAS[n % len(FORMULAS)].replace("N", str(n + 2)) for n in range(count)))
        command = [sys.executable, "-m", "symqueue", "verify", str(path)]
        return best_time(lambda: subprocess.run(command, check=True, capture_output=True))


if __name__ == "__main__":
    few, many = seconds(20), seconds(200)
    report("20 and 200 formulas", f"{few:.1f} s and {many:.1f} s: {many / few:.1f} times", "10 times", many <= 10 * few)
