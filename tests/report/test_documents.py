import json
import re
import shutil
import subprocess
from functools import cache
from html.parser import HTMLParser

import pytest
import shipped
import sympy as sp

import symqueue as sq
from symqueue.notation.tex import TexPrinter
from symqueue.report.findings import Finding, Report
from symqueue.report.html_format import to_html
from symqueue.report.json_format import to_json
from symqueue.report.latex_format import to_latex
from symqueue.report.line_breaking import equation_rows
from symqueue.report.terminal import print_claim

HOSTILE = r"a_b 100% <script>alert(1)</script> \input{secret} $x$ & #1 ^~ } λ≤é 中"
printer = cache(TexPrinter)
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def reports():
    return [Report.of(shipped.paper(name)) for name in shipped.FAULTS]


@pytest.fixture(scope="module")
def hostile():
    x, law = sp.Symbol(HOSTILE, positive=True), sq.General(HOSTILE + "2")
    paper, steps = sq.Paper(HOSTILE, HOSTILE, HOSTILE), sq.Derivation()
    steps.step(HOSTILE, x * law.lst(sq.s), HOSTILE)
    paper.premise(HOSTILE, HOSTILE, x, name=HOSTILE, note=HOSTILE)
    correction = sq.Correction(steps.result, HOSTILE)
    paper.claim("2" + HOSTILE, HOSTILE, printed=law.mean, derived=steps, rests_on=[HOSTILE], correction=correction)
    marked = f"`{HOSTILE}`"
    paper.unchecked(marked, marked)
    paper.unchecked(HOSTILE, HOSTILE)
    paper.tabulate(HOSTILE, law)
    return [Report.of(paper)]


def compiled(source, folder):
    """The log of pdflatex, which must succeed."""
    (folder / "report.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout[-2000:]
    return run.stdout


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@needs_tex
@pytest.mark.parametrize("notation", [("expectation", "star"), ("overline", "tilde"), ("superscript", "star")])
def test_the_report_compiles_and_nothing_runs_off_the_page(reports, notation, tmp_path):
    source = to_latex(reports if notation[0] == "expectation" else reports[:1], printer(*notation))
    assert "Overfull" not in compiled(source, tmp_path)
    assert "L'H" in source.replace("’", "'")


@needs_tex
def test_users_text_stays_text_in_latex(hostile, tmp_path):
    source = to_latex(hostile, TexPrinter())
    compiled(source, tmp_path)
    assert r"\input" not in source
    assert not re.search(r"(?<!\\)[%#]", source)


def test_a_broken_formula_keeps_its_value():
    lam = sp.Symbol("lambda", positive=True)
    moment = sq.MG1(lam, sq.General("B"), vacation=sq.General("V")).waiting_time.moment(6)
    rows = equation_rows(TexPrinter(), "w", moment)
    first, *named = re.split(r"\n(?=\S)", "\n".join(f"{left} {right}" for left, right in rows))
    assert len(rows) > 3
    lets = [definition.replace("\n", " ") for definition in reversed(named)]
    assert sq.check(sq.parse(first.partition("=")[2].replace("\n", " ").replace(r"\quad{}", ""), let=lets), moment)


def test_the_page_needs_no_network_and_has_the_faults_first(reports):
    source = to_html(reports, printer("expectation", "star"))
    page = Page(source)
    assert not {tag for tag, _ in page.tags} & {"script", "link", "img", "iframe", "merror"}
    links = {attributes["href"] for _, attributes in page.tags if "href" in attributes}
    assert links <= {"#" + attributes["id"] for _, attributes in page.tags if "id" in attributes}
    assert "@import" not in source and not re.search(r"url\((?!#)", source)
    assert source.count('class="fault"') == sum(map(len, shipped.FAULTS.values()))
    assert source.rindex('class="fault"') < source.index('id="paper-0"')
    assert not re.search(r"\\[A-Za-z]{2,}", page.text)
    prose = Page(re.sub(r"<(math|svg|style)\b.*?</\1>", "", source, flags=re.DOTALL)).text
    assert not re.findall(r".{0,30}(?:`|E\[|\^|lambda).{0,30}", prose)


def test_users_text_stays_text_in_html(hostile):
    page = Page(to_html(hostile, TexPrinter()))
    assert "script" not in {tag for tag, _ in page.tags}
    assert HOSTILE in page.text


def shown(capsys, name, label):
    print_claim(Finding.of(shipped.paper(name)[label]))
    return " ".join(capsys.readouterr().out.split())


def test_the_terminal_shows_what_goes_into_a_formula_and_what_cancels(capsys):
    out = shown(capsys, "levy-kleinrock-1986", 24)
    assert all(f"From ({label})" in out for label in (16, 22, 23))
    assert "common factor = λ/(1 - V^*(λ))" in out


def test_the_terminal_shows_lhopitals_rule_in_the_papers_letters(capsys):
    out = shown(capsys, "zijlstra-1982", "plain-lst")
    assert "denominator = λ*(s - λ + λ*Γ_X(s)) denominator(0) = 0" in out and "denominator'(0) = λ*(1 - ρ)" in out
    assert "z*A(z)" in shown(capsys, "lakatos-cyclic-waiting", 4)


def test_added_claims_and_corrections_are_marked_and_counted_apart(reports):
    paper = json.loads(to_json(reports))["papers"][3]
    claims = {claim["label"]: claim for claim in paper["claims"]}
    assert [(claims[label]["in_paper"], claims[label]["uses_correction"]) for label in ("7", "8", "total")] == [
        (True, []),
        (True, ["H_j"]),
        (False, ["H_j"]),
    ]
    assert "H_j(t - tau)" in claims["8"]["printed"]
    counts = [sum(c["status"] == "proved" and c["in_paper"] == own for c in claims.values()) for own in (True, False)]
    assert re.fullmatch(r"{} proved \(1 after a correction\), .*; added: {} proved.*".format(*counts), paper["summary"])


def test_json_has_the_fixed_keys(hostile):
    (paper,) = json.loads(to_json(hostile))["papers"]
    premise, claim = paper["claims"]
    assert (paper["id"], premise["label"], premise["status"], premise["correction"]) == (
        HOSTILE,
        HOSTILE,
        "premise",
        None,
    )
    assert (claim["status"], claim["correction"]["status"], claim["rests_on"]) == ("refuted", "proved", [HOSTILE])
    assert claim["counterexample"]["lhs"] != claim["counterexample"]["rhs"]
