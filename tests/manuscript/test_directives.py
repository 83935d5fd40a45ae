from pathlib import Path

import pytest

from symqueue.errors import LimitError
from symqueue.manuscript.directives import verify_manuscript
from symqueue.report.findings import exit_status

EXAMPLE = (Path(__file__).parents[2] / "docs/examples/vacations.tex").read_text(encoding="utf-8")
EXPECTED = [(20, "eq:transform", "proved"), (26, "eq:residual", "proved"), (34, "eq:mean", "refuted")]


def verified(folder, files, name="paper.tex"):
    for file, content in (files if isinstance(files, dict) else {name: files}).items():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_bytes(content if isinstance(content, bytes) else content.encode())
    return verify_manuscript(folder / name, 60)


def lines(report):
    return [
        (int(f.place.rpartition(":")[2]), f.label, "unreadable" if f.unreadable else f.verdict.status)
        for f in report.findings
    ]


@pytest.mark.parametrize(
    "content",
    [
        EXAMPLE,
        EXAMPLE.encode("utf-8-sig"),
        EXAMPLE.encode("utf-16"),
        EXAMPLE.encode("utf-16-be"),
        EXAMPLE.replace("Customers", "Böhm’s customers").replace("V^2}}{2", "V²}}{2").encode("cp1252"),
        EXAMPLE.replace("\n", "\r\n"),
        EXAMPLE.replace("\n", "\r"),
        EXAMPLE.replace(" ", "\u00a0"),
        EXAMPLE.replace("% symqueue: let", "%%SymQueue :LET").replace("check", "Check").replace("against", "AGAINST"),
    ],
    ids=range(9),
)
def test_the_example_as_people_save_it(tmp_path, content):
    report = verified(tmp_path, content, "mon brouillon é/the paper.TEX")
    assert lines(report) == EXPECTED
    assert (len(report.formulas_not_checked), exit_status([report])) == (1, 1)
    assert "write E[S^2] for E[S]^2" in "".join(report.findings[2].remarks)


def test_inputs_packages_and_what_tex_skips(tmp_path):
    main = r"""\usepackage{amsmath,mine}
\def\be{\begin{equation}} \def\ee{\end{equation}}
\input{parts/one} % \input{missing}
\begin{verbatim}
% symqueue: check
$$ 1 = 2 $$
\end{verbatim}
\iffalse
% symqueue: check
\[ 1 = 2 \]
\fi
50\% of $a$$b$ \\[2pt] \verb|$$|
\be
% symqueue: check
\half + \half = 1 \tag{A.1}
\ee
\end{document}
\[ 1 = 2 \]"""
    files = {
        "paper.tex": main,
        "mine.sty": r"\newcommand\half{\frac12}",
        "parts/one.tex": "% symqueue: check\n$$ \\half = 3 $$",
    }
    report = verified(tmp_path, files)
    assert lines(report) == [(2, "", "refuted"), (13, "A.1", "proved")]
    assert report.findings[0].place.endswith("one.tex:2")
    assert not report.formulas_not_checked


def test_markdown(tmp_path):
    text = r"""It costs $5, or 10% more. $\newcommand{\E}{\mathbb{E}}$
<!-- symqueue: let rho = lambda E[S] -->
<!-- symqueue: check -->
$$
\rho/\lambda = \E S
$$
```
<!-- symqueue: check -->
$$ 1 = 2 $$
```
<!-- SYMQUEUE: against MG1(lambda, S).load -->
```math
\lambda
```
> $$ a = b $$ and `$$`
"""
    report = verified(tmp_path, text, "note.md")
    assert lines(report) == [(4, "", "proved"), (12, "", "refuted")]
    assert len(report.formulas_not_checked) == 1


def test_one_unreadable_formula_does_not_stop_the_rest(tmp_path):
    text = "% symqueue: check\n\\[ \\frac{a = b \\]\n% symqueue: check\n\\[ a + a = 2a \\]\n% symqueue: check"
    report = verified(tmp_path, text)
    assert lines(report) == [(2, "", "unreadable"), (4, "", "proved"), (5, "", "unreadable")]
    assert exit_status([report]) == 2


@pytest.mark.parametrize("directive", ["let b = 2a)", "asume b = 2a", "assume b"])
def test_nothing_is_refuted_for_want_of_an_unreadable_directive(tmp_path, directive):
    report = verified(tmp_path, f"% symqueue: {directive}\n% symqueue: check\n\\[ a + a = b \\]")
    assert lines(report) == [(1, "", "unreadable"), (3, "", "undecided")]


@pytest.mark.parametrize("part", [{}, {"part.tex": b"a\0b c d e f"}], ids=["missing", "no text"])
def test_nothing_is_refuted_for_want_of_an_unread_file(tmp_path, part):
    report = verified(tmp_path, {"paper.tex": "\\input{part}\n% symqueue: check\n\\[ a + a = b \\]", **part})
    assert lines(report) == [(1, "", "unreadable"), (3, "", "undecided")]


def test_reset_and_redefinition(tmp_path):
    check = "% symqueue: check\n\\[ a = 2 \\]\n"
    text = f"% symqueue: let a = 1\n{check}% symqueue: let a = 2\n{check}% symqueue: reset\n{check}"
    assert [line[2] for line in lines(verified(tmp_path, text))] == ["refuted", "proved", "refuted"]


def test_a_file_without_directives_does_not_look_verified(tmp_path):
    report = verified(tmp_path, r"\[ a = a \] \begin{align*} b &= b \end{align*}")
    assert (report.summary, exit_status([report])) == ("nothing was checked, 2 formulas not checked", 3)


def test_an_input_loop_is_refused(tmp_path):
    with pytest.raises(LimitError, match="inputs itself"):
        verified(tmp_path, {"paper.tex": r"\input{a}", "a.tex": r"\input paper"})


def test_a_file_written_for_the_first_release():
    report = verify_manuscript(Path(__file__).with_name("released.tex"), 60)
    assert lines(report) == [(5, "mean", "proved"), (7, "", "proved"), (11, "", "refuted"), (12, "", "unreadable")]
    assert (len(report.formulas_not_checked), exit_status([report])) == (1, 2)
