import json
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def kinds_of_output(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return {kind for output in outputs for kind in output.get("data", [output.get("name", output.output_type)])}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_reads_well_unrun_and_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert len(json.dumps(notebook)) < 400_000
    assert {"text/latex", "image/png"} <= kinds_of_output(notebook)
    assert not {"error", "stderr"} & kinds_of_output(notebook)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert {"text/latex", "image/png"} <= kinds_of_output(notebook)
