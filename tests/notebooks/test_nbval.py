"""nbval, as the project sets it up, notices a wrong answer in a saved notebook."""

import subprocess
import sys
from pathlib import Path

import nbformat

from qlib.teach.refresh import refresh

ROOT = Path(__file__).resolve().parents[2]
CELLS = [
    "from qlib import Station, solve, tandem\n"
    "answer = solve(tandem(Station('till', rate=9), arrival_rate=8))",
    "print(f'{answer.throughput / 9:.4f}')",
    "answer",
]


def test_only_the_notebooks_with_a_changed_answer_fail(tmp_path):
    right = tmp_path / "right.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS)]), right)
    refresh(right)

    printed, table = (nbformat.read(right, as_version=4) for _ in range(2))
    assert printed.cells[1].outputs[0].text == "0.8889\n"
    printed.cells[1].outputs[0].text = "0.8888\n"
    shown = table.cells[2].outputs[0].data
    shown["text/html"] = shown["text/html"].replace("0.8889", "0.8888")
    nbformat.write(printed, tmp_path / "printed.ipynb")
    nbformat.write(table, tmp_path / "table.ipynb")

    options = ["-c", ROOT / "pyproject.toml", "--rootdir", tmp_path, "-v", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "."],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    failed = [line.split()[1] for line in done.stdout.splitlines() if line.startswith("FAILED")]
    assert [name.partition("::")[0] for name in failed] == ["printed.ipynb", "table.ipynb"]
    assert "2 failed, 7 passed" in done.stdout
