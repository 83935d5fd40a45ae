"""Moments from bare transforms, beside SymPy's series and limit, with its cache cleared."""

import multiprocessing
from itertools import product

import sympy as sp
from measure import best_time, peak_megabytes, report

import symqueue as sq
from symqueue import s, z
from symqueue.models.mg1.queue import QUANTITIES
from symqueue.models.mg1.theory import theory

PATIENCE = 40
lam, mu, T = sp.symbols("lambda mu T", positive=True)
B, V = sq.General("B"), sq.General("V")


def wait(service: sp.Expr, vacation: sp.Expr) -> sp.Expr:
    return (1 - lam * B.mean) * s / (s - lam + lam * service) * (1 - vacation) / (s * V.mean)


def our_moment(n: int) -> sp.Expr:
    return sq.from_lst(wait(B.lst(s), V.lst(s)), s).moment(n)


def sympys_moment(n: int) -> sp.Expr:
    """SymPy cannot expand an arbitrary transform, so it is given their Taylor polynomials."""
    service, vacation = (sum(law.moment(k) * (-s) ** k / sp.factorial(k) for k in range(n + 2)) for law in (B, V))
    return sp.series(wait(service, vacation), s, 0, n + 1).coeff(s, n) * (-1) ** n * sp.factorial(n)


def lakatos() -> sp.Expr:
    """Equations (2), (3) and (4) of Lakatos, "On a simple continuous cyclic-waiting problem"."""

    def within(rate: sp.Expr) -> sp.Expr:
        return 1 - sp.exp(-rate * T)

    one, two = lam * (1 - z), lam * (2 - z)
    a = (mu + lam * z * within(mu) * sp.exp(-one * T) / within(one + mu)) / (lam + mu)
    b = within(two) * within(one + mu) / (2 - z) - lam / (two + mu) * within(two + mu) * within(one)
    b /= within(lam) * within(one + mu)
    empty = 1 - lam / (lam + mu) * within(lam + mu) / (sp.exp(-lam * T) * within(mu))
    return empty * (b * (lam * z + mu) - z * a * (lam + mu)) / (mu * (b - z))


def sympys_mean() -> None:
    sp.limit(lakatos().diff(z), z, 1, "-")


def fourth_moment(options: dict[str, object], quantity: str) -> float:
    theory.cache_clear()
    return best_time(lambda: getattr(sq.MG1(lam, B, **options), quantity).moment(4), 1, cold=True)


def every_combination() -> list[dict[str, object]]:
    leaving = [{}, {"vacation": V}, {"vacation": V, "rule": "single"}]
    batches, setups = [{}, {"batch": sq.GeneralDiscrete("G")}], [{}, {"setup": sq.General("S")}]
    threshold = {"threshold": sp.Symbol("N", positive=True, integer=True)}
    return [a | b | c for a, b, c in product(leaving, batches, setups)] + [threshold | c for c in setups]


def main() -> None:
    tenth = best_time(lambda: our_moment(10), cold=True)
    twentieth = best_time(lambda: our_moment(20), cold=True)
    mean = best_time(lambda: sq.from_pgf(lakatos(), z).mean, cold=True)
    slowest = max(fourth_moment(*case) for case in product(every_combination(), QUANTITIES))
    memory = peak_megabytes()

    answers = []
    peer = best_time(lambda: answers.append(sympys_moment(10)), 1, cold=True)
    assert sq.check(answers[0], our_moment(10))
    ratio = peer / tenth
    report(
        "10th moment, vacation queue", f"{tenth:.3f} s, SymPy {peer:.1f} s: {ratio:.0f} times", "50 times", ratio >= 50
    )
    report("20th moment", f"{twentieth:.2f} s: {twentieth / peer:.2f} of SymPy's 10th", "about 2 s", twentieth < 2.5)

    child = multiprocessing.Process(target=sympys_mean)
    child.start()
    child.join(PATIENCE)
    outcome = f"no answer in {PATIENCE} s" if child.is_alive() else f"ended within {PATIENCE} s"
    child.kill()
    report("mean of Lakatos's P(z)", f"{mean:.3f} s, SymPy {outcome}", "about 0.2 s", mean < 0.25)
    report("slowest 4th moment of MG1, any options and quantity", f"{slowest:.2f} s", "1 s", slowest < 1)
    report("peak memory before SymPy's turn", f"{memory:.0f} MB", "500 MB", memory < 500)


if __name__ == "__main__":
    main()
