"""Typed quantities that the models know only in floating point."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import symqueue as sq
from symqueue.judging.moments_and_export import exported
from symqueue.reader.meaning.statements import Typed
from tests.typed_questions import status

LOSS = "MMc(450, 1, 500, capacity=500).blocking_probability"
TAIL = "MG1(0.5, Uniform(0, 1)).waiting_time.isf(0.1)"


def erlang_b(load: int | Fraction, servers: int) -> Fraction:
    loss = Fraction(1)
    for k in range(1, servers + 1):
        loss = load * loss / (k + load * loss)
    return loss


def decimal(value: Fraction, places: int, shift: int = 0) -> str:
    return f"0.{round(value * 10**places) + shift:0{places}d}"


@pytest.mark.parametrize(
    ("sign", "places", "shift", "expected"),
    [
        (r"\approx", 12, 0, "proved"),
        (r"\approx", 12, 1, "refuted"),
        ("<", 15, 1, "proved"),
        ("<", 15, -1, "refuted"),
        ("=", 15, 1, "refuted"),
        ("=", 40, 0, "supported"),
        *[(sign, 40, shift, "undecided") for sign in ("<", ">") for shift in (1, -1)],
    ],
)
def test_a_rounded_quantity_decides_only_what_its_digits_show(sign, places, shift, expected):
    assert status(f"P {sign} {decimal(erlang_b(450, 500), places, shift)}", against=LOSS) == expected


def test_two_rounded_quantities_in_one_formula():
    let = [f"B = {LOSS}", "C = MMc(450, 1, 500).delay_probability"]
    assert status("C = B/(1 - 0.9 (1 - B))", let) == "supported"
    assert status("C = B/(1 - 0.8 (1 - B))", let) == "refuted"


def test_equal_digits_prove_no_equation():
    let = [f"{x} = MMc(1, 2, 1, capacity={k}).delay_probability" for x, k in (("A", 500), ("B", 600))]
    assert status("A = B", let) == "supported"


def test_an_estimate_neither_proves_nor_refutes():
    assert status("t < 10", against=TAIL) == "supported"
    assert status("t > 10", against=TAIL) == "undecided"


def test_a_quantile_with_a_closed_form_is_exact():
    assert status(r"2 \ln(50)", against="MMc(0.5, 1).waiting_time.isf(0.01)") == "proved"


def test_the_tail_of_a_large_queue():
    loss = erlang_b(450, 500)
    tail = float(loss / (1 - Fraction(9, 10) * (1 - loss)) * Fraction(float(mpmath.exp(-0.5))))
    assert status(rf"P \approx {tail:.10f}", against="MMc(450, 1, 500).waiting_time.sf(0.01)") == "proved"


def test_a_rounded_quantity_exports_and_an_estimate_does_not():
    space: dict = {}
    exec(next(exported([Typed(LOSS)], "python", ["f"], "safe")), space)
    assert space["f"]() == pytest.approx(float(erlang_b(450, 500)), rel=1e-15)
    with pytest.raises(sq.SymqueueError, match="only an estimate"):
        next(exported([Typed(TAIL)], "python", ["f"], "safe"))


def test_infinite_room_and_a_law_of_patience():
    assert status("4/9", against="MMc(2, 1, 3, capacity=inf).delay_probability") == "proved"
    assert sq.MG1(0.5, sq.Exponential(1), capacity=float("inf"), discipline="LCFS").waiting_time.mean == 1
    # With equal rates of patience and service, the number present is that of M/M/infinity.
    assert float(sq.MMc(2, 3, 1, patience=sq.Exponential(3)).number_in_system.mean) == pytest.approx(2 / 3)
    with pytest.raises(sq.SymqueueError, match="Poisson"):
        sq.MMc(2, 1, sp.oo)


def test_the_queue_of_gm1_obeys_littles_law():
    arrivals, rate = sq.General("A"), sp.Symbol("mu", positive=True)
    queue = sq.GM1(arrivals, rate)
    assert sq.check(queue.number_in_queue.mean, queue.waiting_time.mean / arrivals.mean, queue.conditions)


def test_names_leave_no_mixed_notation():
    lam, mu, c = sp.symbols("lambda mu c", positive=True)
    shown = sq.latex(sq.MMc(lam, mu, 2).waiting_time.mean, names={"rho": lam / (2 * mu)})
    assert shown == r"\frac{\rho^{2}}{\mu \left(1 - \rho\right) \left(1 + \rho\right)}"
    both = sq.latex(sp.exp(lam / mu) / (1 - lam / (c * mu)), names={"a": lam / mu, "rho": lam / (c * mu)})
    assert both == r"\frac{e^{a}}{1 - \rho}"
    with pytest.raises(sq.SymqueueError, match="another meaning"):
        sq.latex(lam / mu, names={"lambda": lam / mu})


@pytest.mark.parametrize("load", [0.5, 1 - 1e-16, 1.0, 1 + 1e-9, 3.0])
def test_floats_put_into_a_result_lose_no_digits(load):
    lam, room = sp.Symbol("lambda", positive=True), sp.Symbol("K", positive=True, integer=True)
    weights = [Fraction(str(load)) ** n for n in range(11)]
    mean = sq.MMc(lam, 1, capacity=room).number_in_system.mean
    expected = float(sum(n * weight for n, weight in enumerate(weights)) / sum(weights))
    assert float(mean.subs({lam: load, room: 10})) == pytest.approx(expected, rel=1e-15)
    loss = sq.MMc(lam, 1, room, capacity=room).blocking_probability.subs([(lam, load), (room, 10)])
    assert float(loss) == pytest.approx(float(erlang_b(Fraction(str(load)), 10)), rel=1e-15)
