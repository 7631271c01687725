"""Reading and writing notebooks without ever leaving half a file."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

Notebook = dict[str, Any]

KERNEL_METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


class CommandError(Exception):
    """A command cannot go on. The message names the cause and the way out."""


def read_notebook(path: Path) -> Notebook:
    """The notebook at `path`, with each cell's source as one string."""
    try:
        notebook: Notebook = json.loads(path.read_bytes())
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
    except (ValueError, KeyError, TypeError) as error:
        raise CommandError(
            f"{path} is not a readable notebook ({error}). Restore it from a copy."
        ) from error
    return notebook


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that an interruption leaves the old one whole."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
