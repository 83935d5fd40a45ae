"""`--timeout` stops a derivation file wherever it is."""

import json
from contextlib import nullcontext

from symqueue.cli.derivation_files import reports_of_file
from symqueue.report.findings import exit_status
from symqueue.report.json_format import to_json

SOURCE = """import signal, time
import sympy as sp
import symqueue as sq

def hang():
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())  # as in one long call to a library
    time.sleep(600)

class Stuck(dict):
    items = __iter__ = keys = __len__ = lambda self: hang()

x, paper = sp.Symbol("x", positive=True), sq.Paper("mine")
"""


def verified(tmp_path, body, timeout):
    (path := tmp_path / "mine.py").write_text(SOURCE + body, encoding="utf-8")
    return reports_of_file(str(path), timeout, False, lambda *_: nullcontext(lambda share: None))


def test_a_stuck_check_and_a_stuck_file_are_undecided_and_the_rest_is_judged(tmp_path):
    body = "paper.claim(1, printed=x, derived=x, examples=[Stuck()])\npaper.claim(2, printed=x, derived=2 * x)\nhang()"
    (report,) = verified(tmp_path, body, 3)
    assert [finding.verdict.status for finding in report.findings] == ["undecided", "refuted", "undecided"]
    assert all("out of time after 3 s" in finding.verdict.reason for finding in report.findings[::2])


def test_a_file_that_ends_its_process_does_not_look_verified(tmp_path):
    assert exit_status(verified(tmp_path, "paper.claim(1, printed=x, derived=x)\nimport os; os._exit(0)", 60)) == 3


def test_a_file_may_hold_what_cannot_be_pickled(tmp_path):
    body = "class f(sp.Function): pass\npaper.premise(1, 'given', f(x))\npaper.claim(2, printed=x, derived=x)"
    (paper,) = json.loads(to_json(verified(tmp_path, body, 60)))["papers"]
    assert [(claim["printed"], claim["status"]) for claim in paper["claims"]] == [("f(x)", "premise"), ("x", "proved")]


def test_claims_after_a_stuck_derivation_are_judged(tmp_path):
    body = """paper.premise(1, "given", x)
paper.derive(2, "", 2 * x)(lambda steps: hang())
paper.derive(3, "", 4 * x)(lambda steps: 2 * steps.use(2))
paper.derive(4, "", 4 * x)(lambda steps: 3 * steps.use(1))
"""
    (report,) = verified(tmp_path, body, 3)
    assert [finding.verdict.status for finding in report.findings] == ["premise", "undecided", "undecided", "refuted"]
