"""Whole manuscripts, in small texts whose mistakes are planted."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy as sp
from commands import symqueue

from symqueue.manuscript.whole import verify_all
from symqueue.report.findings import exit_status
from symqueue.report.manuscript_page import manuscripts_html, typeset
from symqueue.report.manuscripts import status_of

EXAMPLE = Path(__file__).parents[2] / "docs/examples/single-server.tex"
MM1 = r"With $\rho = \lambda/\mu$, \[ L = \frac{\rho}{1-\rho} \] and \[ L = \lambda W. \]" + "\n"
MG1 = r"Let $\rho = \lambda E[S]$. We have \[ W^*(s) = \frac{(1-\rho)s}{s-\lambda+\lambda S^*(s)}. \]" + "\n"


def checked(folder, text, name="paper.tex"):
    (folder / name).write_text(text, encoding="utf-8")
    return verify_all(folder / name, 120)


def statuses(report):
    return " ".join(map(status_of, report.findings))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MM1 + r"Hence \[ W = \frac{1}{\mu-\lambda}. \]", "premise premise proved"),
        (MM1 + r"Hence \[ W = \frac{1}{\mu+\lambda}. \]", "premise premise refuted"),
        (r"\[ \frac{\lambda}{\mu-\lambda} = \frac{\rho}{1-\rho}, \] where $\rho = \lambda/\mu$.", "proved"),
        (r"\[ a b = 2, \] where \[ a = 2/b . \]", "proved premise"),
        (r"\[ \sum_{k=0}^\infty \rho^k = \frac{1}{1+\rho} \]", "refuted"),
        (r"\[ x = \frac{3}{4} + \frac{1}{8} = \frac{5}{8} \]", "premise refuted"),
        (r"\[ x = \frac{2}{3} = 0.667 \]", "premise supported"),
        (r"\[ e^{-\lambda h} = 1 - \lambda h + o(h) \]", "proved"),
        (MG1 + r"So \[ E[W] = \frac{\lambda E[S^2]}{2(1-\rho)}. \]", "premise proved"),
        (MG1 + r"So \[ E[W] = \frac{\lambda E[S]^2}{2(1-\rho)}. \]", "premise refuted"),
        # One link does not hide the others.
        (r"\begin{align} y &= \bad{x} \\ &= (a+b)^2 \\ &= a^2+2ab+b^2 \end{align}", "unreadable unreadable proved"),
        (r"\begin{align} y &= (x+1 \\ &= 2(a+b) = 2a+2b \end{align}", "unreadable unreadable proved"),
        # A later step is blamed neither for following a mistake nor for ignoring it.
        (MM1 + r"So \[ W = \frac{1}{\mu+\lambda} \] and \[ 1/W = \mu+\lambda \]", "premise premise refuted proved"),
        (MM1 + r"So \[ W = \frac{1}{\mu+\lambda} \] and \[ 1/W = \mu-\lambda \]", "premise premise refuted proved"),
        (r"\[ (a+b)^2 = a^2+ab+b^2 = a(a+2b) + b^2 \]", "refuted undecided"),
        # A name may be defined again.
        (MM1 + r"\section{Two} \[ \rho = \frac{\lambda}{2\mu} \] \[ L = 2\rho \]", "premise " * 3 + "premise"),
    ],
    ids=lambda value: value[-45:],
)  # fmt: skip
def test_the_verdict_on_each_link(tmp_path, text, expected):
    assert statuses(checked(tmp_path, text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        r"The two probabilities add up to one, so \[ m = \frac{pq}{(1-q)^2} = \frac{q}{p}. \]",
        r"With a single server, \[ a = \frac{\lambda}{c\mu} = \frac{\lambda}{\mu}. \]",
        MG1 + r"For a deterministic service we get \[ E[W] = \frac{\lambda E[S]^2}{2(1-\rho)}. \]",
        r"Thus $\sigma$ is the root of \[ \mu\sigma^2 + \lambda = (\lambda+\mu)\sigma . \]",
        r"At full load \[ \sum_{n=0}^K \rho^n = K+1. \]",
        r"\[ T = \frac{1}{\mu-\lambda}. \] A server of double speed gives \[ T = \frac{1}{2\mu-\lambda}. \]",
        r"The optimum has \[ g = h - \frac{K}{N^2} = 0. \]",
        r"\[ T = \frac{1}{4} = 15 \text{ minutes} \]",
        r"\[ u = \frac{4000}{1.5} = 2700 \]",
        MM1 + r"\section{A faster server} Then \[ W = \frac{1}{2\mu-\lambda}. \]",
        r"\begin{example} Take $\lambda = 3$. \end{example} Then \[ 2\lambda = 8 . \]",
    ],
    ids=lambda value: value[-45:],
)
def test_a_formula_that_relies_on_the_prose_is_not_refuted(tmp_path, text):
    report = checked(tmp_path, text)
    assert report.findings and not {"refuted", "unreadable"} & {*statuses(report).split()}


@pytest.mark.parametrize(
    "text",
    [
        r"The order has the size \[ Q_k = (b - P_{k-1}) \mathbf{1}_{\{P_{k-1} \le b\}} = b - P_{k-1}. \]",
        r"""Take $c = 1$. \begin{align*} p(n) &= (1-r) r^n, \quad n = 0, 1, \ldots \\ E[L] &= \frac{r^2}{1-r}, \\
        E[L] &= \sum_{n=0}^{c} n p(n) + \sum_{n=c+1}^\infty c p(n) = p(1) + \sum_{n=2}^\infty p(n). \end{align*}""",
    ],
)
def test_a_settled_case_and_a_name_used_twice_raise_no_alarm(tmp_path, text):
    found = statuses(checked(tmp_path, text))
    assert "refuted" not in found and "unreadable" not in found


def test_the_example_as_json(tmp_path):
    run = symqueue("verify", EXAMPLE, "--all", "--json", "--timeout", 120, "--latex", tmp_path / "report.tex")
    claims = json.loads(run.stdout)["papers"][0]["claims"]
    (fault,) = [claim for claim in claims if claim["status"] == "refuted"]
    assert (run.returncode, fault["label"], fault["place"]) == (1, "eq:sojourn", f"{EXAMPLE}:20")
    assert "eq:number" in fault["rests_on"] and fault["correction"]["formula"] == "W = 1/(mu - lambda)"
    case = {name: sp.Rational(value) for name, value in fault["counterexample"]["parameters"].items()}
    assert sp.Rational(fault["counterexample"]["lhs"]) == 1 / (case["mu"] - case["lambda"])
    assert [claim["status"] for claim in claims if claim["label"] == "eq:wait"] == ["premise", "proved"]
    assert any("p = 1 - q" in remark for remark in claims[-1]["remarks"])
    assert "100%" in run.stderr and "refuted" in (tmp_path / "report.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (r"\input{absent} \[ (a+b)^2 = a^2+2ab+b^2 \]", 0),
        (r"\[ a = b \]", 3),
        (r"\[ 1+1 = 2 \] \[ a = \bad{b} \]", 3),
        ("No display.", 3),
    ],
)
def test_exit_status(tmp_path, text, code):
    report = checked(tmp_path, text)
    assert (exit_status([report]), len(report.remarks)) == (code, "absent" in text)


def test_markdown_with_numbers_after_the_displays(tmp_path):
    text = "# Rates\n\n$$a = b + 1$$ (1)\n\nSo\n\n$$a^2$$\n\n$$= b^2 + 2b + 1$$\n(2)\n"
    last = checked(tmp_path, text, "paper.md").findings[-1]
    assert (last.verdict.status, last.label, last.rests_on, last.place[-2:]) == ("proved", "2", ("1",), ":9")


def test_directives_add_to_what_is_inferred(tmp_path):
    text = r"""% symqueue: let q = 1 - p
\[ \frac{p}{(1-q)^2} = \frac1p \]
Put $a = \lambda E[S]$.
% symqueue: against MG1(lambda, S).waiting_time.mean
\[ W = \frac{\lambda E[S^2]}{2(1-a)} \]
% symqueue: check
\[ x = 2y \]
"""
    assert statuses(checked(tmp_path, text)) == "proved proved refuted"


def test_a_model_checks_what_would_be_premises(tmp_path):
    (tmp_path / "mm1.queue").write_text("states (n) from (0)\n(n) -> (n + 1) at lambda\n(n) -> (n - 1) at mu if n >= 1")
    text = r"""% symqueue: model mm1.queue
% symqueue: let p_k = P(n = k)
% symqueue: let L = E[n]
With $\rho = \lambda/\mu$,
\begin{align} \lambda p_0 &= \mu p_1 \\ \mu p_n &= \lambda p_{n+1}, \quad n \ge 1 \\ L &= \frac{\rho}{1-\rho}
\end{align}
"""
    assert statuses(checked(tmp_path, text)) == "proved refuted proved"


def test_a_file_without_directives_is_told_of_the_flag():
    run = symqueue("verify", EXAMPLE)
    assert run.returncode == 3 and "--all" in run.stdout + run.stderr


def test_the_page_sets_each_display_and_keeps_text_as_text(tmp_path):
    text = r"\def\E#1{E[#1]} \[ \E{S} = \frac{1}{\mu} \label{<i>} \] \[ a = \text{<script>} \href{javascript:x}{b} \]"
    page = manuscripts_html([checked(tmp_path, text)])
    assert page.count("<math") == 2 and "<mfrac>" in page
    assert not re.search("<script|<i>|href=", page)
    assert len(ElementTree.fromstring(typeset(r"a &= b \\ &= \begin{cases} 1 & x \\ 2 & y \end{cases}"))[0]) == 2
