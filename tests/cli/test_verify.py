import json
import subprocess
import sys

import pytest
from commands import symqueue

HEAD = """import sympy as sp
import symqueue as sq
V, x = sq.General("V"), sp.Symbol("x", positive=True)
paper = sq.Paper("mine")
paper.premise("1", "The delay is a residual vacation")
print("chatter")
"""
CLAIM = "paper.claim('2', 'Mean', derived=V.residual().mean, rests_on=['1'], {})"


def verified(tmp_path, body, *flags):
    path = tmp_path / "my papér.py"
    path.write_text(HEAD + body, encoding="utf-8")
    return symqueue("verify", path, *flags)


@pytest.mark.parametrize(
    ("arguments", "status", "code"),
    [
        ("printed=V.moment(2) / (2 * V.mean)", "proved", 0),
        ("printed=V.mean / 2", "refuted", 1),
        ("printed=V.mean / 2, correction=V.moment(2) / (2 * V.mean)", "refuted", 0),
        ("printed=V.mean / 2, correction=V.mean", "refuted", 1),
        ("printed=sp.Function('f')(x)", "undecided", 3),
    ],
)
def test_exit_status_and_json_for_a_users_derivation(tmp_path, arguments, status, code):
    run = verified(tmp_path, CLAIM.format(arguments), "--json")
    assert run.returncode == code
    assert [claim["status"] for claim in json.loads(run.stdout)["papers"][0]["claims"]] == ["premise", status]


def test_a_paper_of_premises_does_not_look_verified(tmp_path):
    run = verified(tmp_path, "")
    assert run.returncode == 3
    assert "nothing was checked" in run.stdout


def test_bad_input_in_a_derivation_is_one_message_with_its_line(tmp_path):
    run = verified(tmp_path, "sq.MG1(3, sq.Exponential(2))")
    assert run.returncode == 2
    assert ".py:7: " in run.stderr and "3/2" in run.stderr and "Traceback" not in run.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["verify", "zijlstra"], "zijlstra-1982"),
        (["verify", "absent.py"], "no file"),
        (["verify", "zijlstra-1982", "--html", "absent/out.html"], "folder does not exist"),
        (["verify", "zijlstra-1982", "--moments", "fancy"], "overline"),
        (["show", "zijlstra-1982", "99"], "mean-wait"),
    ],
)
def test_bad_arguments(tmp_path, arguments, cause):
    run = symqueue(*arguments, cwd=tmp_path)
    assert (run.returncode, run.stdout) == (2, "")
    assert cause in run.stderr and len(run.stderr.splitlines()) == 1


def test_an_output_never_replaces_an_input(tmp_path):
    run = verified(tmp_path, "", "--latex", tmp_path / "my papér.py")
    assert run.returncode == 2
    assert (tmp_path / "my papér.py").read_text(encoding="utf-8") == HEAD


def test_reports_are_written_and_the_verdicts_do_not_depend_on_the_run(tmp_path, monkeypatch):
    outputs = []
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        run = symqueue("verify", "zijlstra-1982", "--json", "--latex", "r.tex", "--html", "r.html", cwd=tmp_path)
        assert run.returncode == 0
        outputs.append([run.stdout, *((tmp_path / name).read_text(encoding="utf-8") for name in ("r.tex", "r.html"))])
    assert outputs[0] == outputs[1]
    assert outputs[0][1].rstrip().endswith(r"\end{document}")


def test_show_gives_the_steps():
    assert "L'Hôpital's rule" in symqueue("show", "zijlstra-1982", "mean-wait").stdout
    assert r"\frac{E[T^{2}]}{2 E[T]}" in symqueue("show", "zijlstra-1982", "mean-wait", "--latex").stdout


@pytest.mark.parametrize("command", [[], ["verify"], ["check"]])
def test_help_does_not_import_sympy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "symqueue", *command, "--help"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "Usage: symqueue" in run.stdout
    assert "sympy" not in run.stderr and "numpy" not in run.stderr
