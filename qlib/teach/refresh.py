"""Run a notebook and save it in its committed form.

Only outputs and volatile metadata change. The text of every cell stays as its author left it.
"""

import asyncio
import hashlib
import os
import re
import signal
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from qlib.teach.files import KERNEL_METADATA, CommandError, read_notebook, write_atomically

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_VOLATILE_CELL_METADATA = ("execution", "ExecuteTime", "collapsed", "scrolled", "trusted")
_SECONDS_PER_CELL = 600


def refresh(path: Path) -> bool:
    """Run the notebook at `path` from the top and save it. Return whether the file changed."""
    before = path.read_bytes()
    notebook = load(path)
    _run(notebook, path)
    after = committed_form(notebook)
    if path.read_bytes() != before:
        raise CommandError(f"{path} was edited while it ran, so it was left alone. Refresh again.")
    if after != before:
        write_atomically(path, after)
    return after != before


def load(path: Path) -> Any:
    """The notebook as nbformat's object. A cell with no id of its own gets one from its text."""
    notebook = read_notebook(path)
    notebook["nbformat_minor"] = max(notebook.get("nbformat_minor", 0), 5)
    taken: set[str] = set()
    for position, cell in enumerate(notebook["cells"]):
        if not cell.get("id") or cell["id"] in taken:
            cell["id"] = hashlib.sha256(f"{position} {cell['source']}".encode()).hexdigest()[:8]
        taken.add(cell["id"])
    try:
        nbformat.validate(notebook)
    except nbformat.ValidationError as error:
        raise CommandError(f"{path} is not a valid notebook: {error.message}") from error
    return nbformat.v4.to_notebook_json(nbformat.from_dict(notebook))


def committed_form(notebook: Any) -> bytes:
    """The notebook's file, less whatever differs between runs or needs a live kernel."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.update(KERNEL_METADATA)
    for cell in notebook.cells:
        for key in _VOLATILE_CELL_METADATA:
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            cell.outputs = _lasting(cell.outputs)
    return f"{nbformat.writes(notebook)}\n".encode()


def _lasting(outputs: list[Any]) -> list[Any]:
    """The outputs as they would be on a machine of any speed."""
    kept: list[Any] = []
    for output in outputs:
        # Left in, this key shows "model not found" in place of the still picture.
        output.get("data", {}).pop(_WIDGET_VIEW, None)
        if output.output_type == "stream" and kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        elif output.get("data") != {}:  # all that a slow run's progress line leaves behind
            kept.append(output)
    return kept


def _run(notebook: Any, path: Path) -> None:
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    # With no folders to search, the only kernel is this very Python.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    if kernel.has_trait("transport_encryption") and zmq.has("curve"):
        kernel.transport_encryption = "auto"
    client = NotebookClient(
        notebook,
        km=kernel,
        timeout=_SECONDS_PER_CELL,
        startup_timeout=_SECONDS_PER_CELL,
        # nbclient would report Ctrl+C as a dead kernel, and the next notebook would start.
        on_notebook_start=lambda **_: signal.signal(signal.SIGINT, signal.default_int_handler),
        shutdown_kernel="immediate",
        record_timing=False,
        store_widget_state=False,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        # An empty profile keeps personal start-up files out of the saved outputs.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
            client.execute(cleanup_kc=True, env={**os.environ, "IPYTHONDIR": profile})
    except asyncio.CancelledError:  # Ctrl+C while the kernel was starting
        raise KeyboardInterrupt from None
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        raise CommandError(f"{path} failed, and was left as it was.\n{report}") from error
