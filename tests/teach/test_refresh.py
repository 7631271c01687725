import json
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from qlib.teach.commands import main
from qlib.teach.files import CommandError, write_atomically
from qlib.teach.refresh import load, refresh

SLIDER = """
import ipywidgets
ipywidgets.IntSlider(3)
"""


def save(path, *cells):
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells), path)
    return path


def test_it_saves_outputs_keeps_every_cell_and_changes_nothing_the_second_time(tmp_path):
    note = new_markdown_cell("My own note on λ  \n", metadata={"tags": ["mine"]})
    stale = new_code_cell("print(1, flush=True)\nprint(2)", execution_count=9)
    stale.metadata.update(scrolled=True, execution={"iopub.status.busy": "2020-01-01T00:00:00Z"})
    path = save(tmp_path / "my notes.ipynb", note, stale, SLIDER, "")
    before = nbformat.read(path, as_version=4)

    assert refresh(path)
    after = nbformat.read(path, as_version=4)
    assert [(c.id, c.source) for c in after.cells] == [(c.id, c.source) for c in before.cells]
    assert [cell.metadata for cell in after.cells] == [{"tags": ["mine"]}, {}, {}, {}]
    assert [cell.execution_count for cell in after.cells[1:]] == [1, 2, None]
    assert [output.text for output in after.cells[1].outputs] == ["1\n2\n"]
    assert after.cells[2].outputs[0].data == {"text/plain": "IntSlider(value=3)"}
    assert "widgets" not in after.metadata

    saved = path.read_bytes()
    assert not refresh(path)
    assert path.read_bytes() == saved
    assert list(tmp_path.iterdir()) == [path]


def test_prints_keep_their_place_and_a_finished_progress_line_leaves_nothing(tmp_path):
    progress = "display({}, raw=True)"
    path = save(tmp_path / "a.ipynb", f"print(1); {progress}; print(2); display(3); print(4)")
    refresh(path)
    shown = [o.get("text") or o.data["text/plain"] for o in load(path).cells[0].outputs]
    assert shown == ["1\n2\n", "3", "4\n"]


def test_a_failing_notebook_is_left_alone_and_the_rest_still_run(tmp_path, capsys):
    bad, good = save(tmp_path / "bad.ipynb", "1", "1 / 0"), save(tmp_path / "good.ipynb", "6 * 7")
    before = bad.read_bytes()
    with pytest.raises(SystemExit, match=r"Not refreshed: bad\.ipynb$"):
        main(["refresh", str(bad), str(good)])
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert bad.read_bytes() == before
    assert load(good).cells[0].outputs[0].data == {"text/plain": "42"}


def test_an_edit_made_during_the_run_is_kept(tmp_path):
    path = save(tmp_path / "a.ipynb", "from pathlib import Path\nPath('a.ipynb').write_text('new')")
    with pytest.raises(CommandError, match="edited while it ran"):
        refresh(path)
    assert path.read_text() == "new"


def test_another_python3_kernel_on_the_machine_is_not_used(tmp_path, monkeypatch):
    other = tmp_path / "kernels" / "python3" / "kernel.json"
    other.parent.mkdir(parents=True)
    other.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    path = save(tmp_path / "a.ipynb", "import qlib\nqlib.__name__")
    refresh(path)
    assert load(path).cells[0].outputs[0].data == {"text/plain": "'qlib'"}


def test_missing_and_repeated_ids_are_replaced_in_the_same_way_each_time(tmp_path):
    cell = {"cell_type": "markdown", "metadata": {}, "source": "same"}
    cells = [cell, cell, cell | {"id": "a"}, cell | {"id": "a"}]
    path = tmp_path / "a.ipynb"
    path.write_text(json.dumps({"cells": cells, "metadata": {}, "nbformat": 4}))
    ids = [cell.id for cell in load(path).cells]
    assert len(set(ids)) == 4 and ids[2] == "a"
    assert [cell.id for cell in load(path).cells] == ids


@pytest.mark.parametrize("text", ["", "<<<<<<< HEAD", "[]", '{"cells": [{"source": ""}]}'])
def test_a_damaged_notebook_gets_a_message(tmp_path, text):
    path = tmp_path / "a.ipynb"
    path.write_text(text)
    with pytest.raises(CommandError, match=r"a\.ipynb is not a"):
        refresh(path)


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "a.ipynb"
    path.write_text("old")

    def write_half(self, content):
        self.write_text("n")
        raise KeyboardInterrupt

    monkeypatch.setattr(type(path), "write_bytes", write_half)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, b"new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C cannot be sent as a signal.")
def test_ctrl_c_stops_at_once_and_changes_nothing(tmp_path):
    press = "import os, signal, time\nos.kill(os.getppid(), signal.SIGINT)\ntime.sleep(500)"
    paths = [save(tmp_path / "a.ipynb", press), save(tmp_path / "b.ipynb", "1")]
    before = [path.read_bytes() for path in paths]
    command = [sys.executable, "-m", "qlib.teach", "refresh", *paths]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "Interrupted." in done.stderr and "Traceback" not in done.stderr
    assert [path.read_bytes() for path in paths] == before
