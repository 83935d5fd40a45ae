import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import symqueue as sq
from symqueue import registry
from symqueue.errors import DomainError

DOCS = Path(__file__).parents[2] / "docs"


def python(*arguments, cwd=None, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment, check=False)


def test_the_manuals_recipe_adds_a_model_from_outside(tmp_path):
    source = re.search(r"```python\n(# infinite_server.py\n.*?)```", (DOCS / "models.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "infinite_server.py").write_text(source[1], "utf-8")
    script = """
import infinite_server, symqueue as sq
queue = sq.MGInf(2, sq.Uniform(1, 2))
assert queue.stability and queue.derivation().result == 3 and "load" in queue._repr_latex_()
assert sq.parse("E[N^2]", let=["N = MGInf(2, Uniform(1, 2)).number_in_system"]) == 12
assert "| `MGInf(arrival_rate, service)` | `number_in_system`, `load` |" in sq.registry.table()
print(queue)
"""
    run = python("-c", script, cwd=tmp_path)
    assert run.stdout == "MGInf(2, Uniform(1, 2))\n", run.stderr
    question = ["check", r"\rho", "--against", "MGInf(lambda, S).number_in_system.variance"]
    run = python("-m", "symqueue", *question, cwd=tmp_path, SYMQUEUE_MODULES="infinite_server")
    assert run.stdout.startswith("proved"), run.stderr


def test_listing_the_names_and_the_help_load_no_sympy():
    script = """
import sys, symqueue
from symqueue.cli import main
assert "MMc" in dir(symqueue) and "Pareto" in symqueue.__all__
sys.argv = ["symqueue", "--help"]
try:
    main()
finally:
    print("sympy" in sys.modules)
"""
    assert python("-c", script).stdout.endswith("False\n")


def test_the_reference_has_the_registrys_table():
    advice = 'replace the table in docs/reference.md by python -c "import symqueue; print(symqueue.registry.table())"'
    assert registry.table() in (DOCS / "reference.md").read_text("utf-8"), advice


def test_every_shipped_model_has_steps_and_a_simulator_of_its_own():
    models = [make for name in registry.names() if sq.Model in getattr(make := getattr(sq, name), "__mro__", ())]
    assert len(models) >= 8
    for model in models:
        assert "_simulate" in vars(model) and {"_steps", "derivation"} & set(vars(model)), model


def test_a_declaration_is_checked():
    def MG1(service): ...

    with pytest.raises(DomainError, match="no argument vacation"):
        sq.declare(vacation="time")(MG1)
    with pytest.raises(DomainError, match="kind of service"):
        sq.declare(service="law")(MG1)
    with pytest.raises(DomainError, match="already has"):
        sq.declare(service="time")(MG1)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("M/M/c", "MMc(lambda, mu, c)"),
        ("MM1(lambda, mu).waiting_time.mean", "MMc(lambda, mu)"),
        ("M/M/3/7", "MMc(lambda, mu, 3, capacity=7)"),
        ("M/M/c+M", "patience=theta"),
        ("M/D/1", "MG1(lambda, Deterministic(d))"),
        ("GI/M/1", "GM1(A, mu)"),
        ("M/G/2", "from_rules"),
        ("Mmc(1, 2).load", "did you mean MMc?"),
        ("MMc(1, 2).__class__", "there are stability, number_in_system"),
    ],
)
def test_another_spelling_is_told_ours(typed, advice):
    with pytest.raises(sq.SymqueueError, match=re.escape(advice)):
        sq.parse("x", let=[f"x = {typed}"])


def test_every_kind_of_argument_is_read():
    queue = "Priority([1/5, 3/10], [Exponential(1), Exponential(2/3)], preemptive=True)"
    assert sq.parse("E[T]", let=[f"T = {queue}.of(2).sojourn_time"]) == 5


def test_a_simulation_needs_numbers():
    with pytest.raises(DomainError, match="in place of B"):
        sq.MG1(1, sq.General("B")).simulate()
