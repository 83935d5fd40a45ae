"""Every example runs: docstrings, and the `pycon` and `console` blocks of the README and the manual.

In a console block, each `$ symqueue ...` line is run, and the lines below it are its output. A `python` block whose
first line is a comment that names a file is saved under that name first.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest
from commands import symqueue as run_symqueue

import symqueue

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(symqueue.__path__, "symqueue.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    results = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(result.attempted for result in results) > 20
    assert not sum(result.failed for result in results)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "(?:pycon|console)")], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    for source in blocks(page, "python"):
        if named := re.match(r"# (\w+\.py)\n", source):
            Path(named[1]).write_text(source, encoding="utf-8")
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(session).failed
    for block in blocks(page, "console"):
        for part in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
            line, _, expected = part.partition("\n")
            program, *arguments = shlex.split(line)
            assert program == "symqueue", f"put other commands in an sh block: {line}"
            run = run_symqueue(*arguments)
            output = run.stdout + (run.stderr if run.returncode == 2 else "")
            assert "Traceback" not in run.stderr, run.stderr
            if expected.strip():
                assert doctest.OutputChecker().check_output(expected, output, FLAGS), f"{line}\n{output}"
            else:
                assert run.returncode == 0, f"{line}\n{output}"


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_readme_lists_every_page_and_the_reference_every_name():
    readme, reference = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/reference.md"))
    assert not [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme]
    assert not [
        name for name in symqueue.__all__ if not re.search(rf"`{name}\b", reference) or not hasattr(symqueue, name)
    ]
