"""Whole commands from a cold start, beside the time that importing SymPy takes."""

import resource
import subprocess
import sys

from measure import best_time, report

CHECK = ["check", "lambda E[S^2] / (2(1 - rho))", "--against", "MG1(lambda, S).waiting_time.mean"]


def seconds(*arguments: str) -> float:
    return best_time(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))


def main() -> None:
    peer = seconds("-c", "import sympy")
    report("import sympy", f"{peer:.2f} s")
    for what, arguments, target in (("--help", ["--help"], 0.3), ("check", CHECK, 1), ("verify", ["verify"], 10)):
        taken = seconds("-m", "symqueue", *arguments)
        figure = f"{taken:.2f} s: {taken / peer:.1f} imports of SymPy"
        report(f"symqueue {what}", figure, f"about {target} s", taken < 1.1 * target)
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    report("peak memory of any of them", f"{memory:.0f} MB", "500 MB", memory < 500)


if __name__ == "__main__":
    main()
