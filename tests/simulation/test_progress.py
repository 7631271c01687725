"""A long run shows progress and can be interrupted. A short one does neither."""

import io
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from nbclient import NotebookClient

from qlib import simulate
from qlib.simulation import progress
from tests.simulation.networks import FEEDBACK, MARKET, assert_same_record, lecture_line


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def long_run(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)


@pytest.fixture
def interrupt(monkeypatch):
    """Ctrl-C, just after the engine's first pause."""
    update = progress.Progress.update

    def interrupted(self, share):
        update(self, share)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(progress.Progress, "update", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.mark.parametrize("net", [MARKET, FEEDBACK, lecture_line("rejection")])
def test_an_interrupted_run_is_the_run_so_far(net, long_run, interrupt, monkeypatch, capsys):
    run = simulate(net, until=50_000, seed=1, warmup=45_000)
    assert 0 < run.until < 45_000
    assert run.warmup == run.until / 10
    assert "Interrupted at time" in repr(run)
    assert "Interrupted at time" in capsys.readouterr().err
    monkeypatch.undo()
    shorter = simulate(net, until=run.until, seed=1)
    assert_same_record(run, shorter)
    assert (run.L, run.throughput, run.loss) == pytest.approx(
        (shorter.L, shorter.throughput, shorter.loss), rel=1e-4
    )


def test_a_short_run_lets_the_interrupt_through(interrupt, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 3600)
    with pytest.raises(KeyboardInterrupt):
        simulate(MARKET, until=1000, seed=2)


@pytest.mark.parametrize("quiet", [0, 3600])
def test_a_terminal_sees_a_line_only_in_a_long_run_and_it_is_wiped(quiet, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    simulate(MARKET, until=1000, seed=3)
    shown = terminal.getvalue()
    if quiet:
        assert shown == ""
    else:
        first, *_, last = filter(None, shown.split("\r"))
        assert first.startswith("Simulating: 50%")
        assert last == " " * len(first)


def test_a_long_run_in_another_thread_and_into_a_pipe(long_run, capsys):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(simulate, MARKET, 1000, 4).result().until == 1000
    assert capsys.readouterr() == ("", "")


LONG_CELL = """
import sys
from qlib import Station, simulate, tandem
from qlib.simulation import progress
progress.QUIET_SECONDS = 0
print("before")
run = simulate(tandem(Station("a", rate=2), arrival_rate=1), until=50_000, seed=1)
assert "ipywidgets" not in sys.modules
"""


def test_a_notebook_sees_a_line_and_keeps_nothing():
    messages = []

    class Client(NotebookClient):
        def process_message(self, msg, cell, cell_index):
            messages.append(msg["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(msg, cell, cell_index)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(LONG_CELL)])
    printed, line = Client(notebook).execute().cells[0].outputs
    assert any(text.startswith("Simulating: 40%") for text in messages)
    assert (printed.text, line.data) == ("before\n", {})


def test_nbval_passes_a_cell_saved_on_a_machine_too_fast_to_show_the_line(tmp_path):
    printed = nbformat.v4.new_output("stream", name="stdout", text="before\n")
    cell = nbformat.v4.new_code_cell(LONG_CELL, execution_count=1, outputs=[printed])
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "long.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "long.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout
