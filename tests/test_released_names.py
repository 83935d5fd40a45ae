"""Every import path and name of release 0.1.0 still works."""

import importlib
import inspect

import pytest

import symqueue as sq

NAMES = """
symqueue: MG1 AccuracyWarning Claim Correction CyclicWaiting Derivation Deterministic Erlang Evidence
symqueue: Exponential Finite Gamma General GeneralDiscrete Geometric HyperExponential Law Paper PhaseType
symqueue: Poisson SlottedStarter SojournLimit SymqueueError TransientMM1 Uniform Verdict check export from_lst
symqueue: from_pgf lambdify latex limit load_paper parse s series z
symqueue.errors: SymqueueError DomainError UnsupportedError UndecidedError LimitError OutOfTime AccuracyWarning
symqueue.methods: Derivation Step expectation factored fixed_point integrate normalise solve_linear specialise
symqueue.methods: summation tidied
symqueue.methods.bessel: bessel_transform invert
symqueue.methods.branches: coefficients roots_around
symqueue.methods.calculus: Limits integrate summation expectation Term Calculus
symqueue.methods.carry_over: slotted_step continuous_step steady_state
symqueue.methods.derivation: Step Derivation
symqueue.methods.embedded_chain: Chain solve_skip_free solve_reflected
symqueue.methods.explicit_roots: explicit_roots
symqueue.methods.inactive_period: Input InactivePeriod until_arrival until_threshold vacation_then then_setup
symqueue.methods.integral_equations: Arbitrary arbitrary Volterra
symqueue.methods.integrals: integral whole_integral by_primitive needs_pieces_or_laws with_pieces_done
symqueue.methods.level_crossing: tail Jumps
symqueue.methods.operators: OPERATORS carry_out
symqueue.methods.piecewise: Facts Branch Smooth STEPWISE decide by_order piece_by_piece
symqueue.methods.random_walk: taboo_transform
symqueue.methods.specialisation: specialise
symqueue.methods.substituted: substituted
symqueue.methods.unknowns: solve_linear fixed_point normalise
symqueue.simulation:
symqueue.simulation.cyclic_waiting: Run simulate
symqueue.simulation.estimates: CONFIDENCE BATCHES WARM_UP Estimate independent_mean batch_mean
symqueue.simulation.mg1: Run simulate
symqueue.simulation.slotted_starter: additional_delays
symqueue.simulation.sojourn_limit: Run simulate
symqueue.simulation.transient_mm1: Paths simulate
symqueue.simulation.variates: Floats number draw stream
symqueue.laws.distribution: estimate
"""
ARGUMENTS = {
    "MG1": "arrival_rate service vacation rule setup threshold batch",
    "SlottedStarter": "no_arrival setup",
    "CyclicWaiting": "arrival_rate service_rate cycle",
    "TransientMM1": "arrival_rate service_rate vacation start",
    "SojournLimit": "arrival_rate service vacation limit rule",
    "check": "lhs rhs assume timeout",
    "limit": "expr var point dir assume",
    "series": "expr var point order dir assume",
    "latex": "thing moments transforms names",
    "parse": "text let",
    "lambdify": "args expr backend",
    "export": "args expr language name",
    "from_lst": "expr var assume",
    "from_pgf": "expr var assume",
}


@pytest.mark.parametrize("line", NAMES.strip().splitlines(), ids=lambda line: line.partition(":")[0])
def test_names(line):
    path, _, names = line.partition(":")
    module = importlib.import_module(path)
    assert [name for name in names.split() if not hasattr(module, name)] == []


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_places(name):
    released = ARGUMENTS[name].split()
    assert list(inspect.signature(getattr(sq, name)).parameters)[: len(released)] == released
