import base64
import io
import subprocess
import sys

import ipywidgets
import matplotlib
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

from qlib import ModelError, axes, explore
from qlib.display.picture import WIDGET_VIEW, Picture, widget_bundle
from qlib.display.style import COLOURS, WIDTH, finish
from tests.browser.lab import notebook_of

NEW = 'ax = axes("x", "y", alt="A sketch.")\n'
LAST_LINES = [
    "ax.plot([1, 2], label='line')",
    "ax.plot([1, 2]);",
    "ax.hist([1, 2, 2])",
    "ax.bar([1], [2])",
    "ax.set_ylim(0, 3)",
    "ax.set(xlim=(0, 3), yscale='log')",
    "ax.set_xticks([])",
    "ax.axis('off')",
    "ax.set_title('title')",
]


@pytest.fixture(scope="module")
def notebook():
    cells = [
        "from qlib import axes",
        *(NEW + line for line in LAST_LINES),
        NEW + "ax.plot([1, 2])\n6 * 7",
        NEW + NEW + "ax.plot([1, 2])",
        NEW + "1 / 0",
        "[None]",
    ]
    return NotebookClient(notebook_of(*cells), allow_errors=True).execute()


def shown(cell):
    return [output.get("ename") or output.data["text/plain"] for output in cell.outputs]


def test_a_cell_shows_its_figure_once_and_no_left_overs(notebook):
    for cell in notebook.cells[1:-4]:
        assert shown(cell) == ["Figure: A sketch."], cell.source
        assert cell.outputs[0].metadata["image/png"] == {"alt": "A sketch.", "width": WIDTH}


def test_other_values_and_later_cells_show_as_usual(notebook):
    assert [shown(cell) for cell in notebook.cells[-4:]] == [
        ["42", "Figure: A sketch."],
        ["Figure: A sketch."] * 2,
        ["ZeroDivisionError"],
        ["[None]"],
    ]


def test_figures_pass_strict_nbval(notebook, tmp_path):
    nbformat.write(notebook_of(*notebook.cells[:4]), tmp_path / "figures.ipynb")
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "figures.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "4 passed" in run.stdout, run.stdout


def test_global_settings_are_left_alone():
    before = dict(dict.items(matplotlib.rcParams))
    assert Picture(axes("x", "y", alt="Empty.").figure, "Empty.").png
    explore(lambda ax, n: ax.plot([0, n]), n=(1, 3))._repr_mimebundle_()
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_lines_take_the_course_colours_in_turn():
    ax = axes("x", "y", alt="Lines.")
    assert ax.get_xlim() == (0, 1)
    assert tuple(ax.plot([0, 1])[0].get_color() for _ in COLOURS) == COLOURS


def test_panels_share_a_single_label():
    panels = axes("time", ["L", "W"], alt="Two.")
    assert [(ax.get_xlabel(), ax.get_ylabel()) for ax in panels] == [("time", "L"), ("time", "W")]
    with pytest.raises(ModelError, match="3 x labels and 2 y labels"):
        axes(["a", "b", "c"], ["L", "W"], alt="Uneven.")


def test_counts_get_whole_ticks_and_probabilities_do_not():
    ax = axes("n", "probability", alt="Bars.")
    ax.bar(range(3), [0.5, 0.3, 0.2])
    finish(ax)
    assert not (ax.get_xticks() % 1).any()
    assert (ax.get_yticks() % 1).any()
    assert ax.get_legend() is None


def test_the_legend_is_whole_and_clear_of_data_and_title():
    ax = axes(["x", "x"], "y", alt="Lines.")[1]
    names = ["first", r"load $\rho_1$", "a rather long name", "four", "five"]
    for name in names:
        ax.plot([0, 1], label=name)
    ax.set_title("Title")
    finish(ax)
    ax.figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert len(ax.get_legend().get_texts()) == len(names)
    assert ax.bbox.y1 <= box.y0 < box.y1 <= ax.title.get_window_extent().y0
    assert box.x1 <= ax.figure.bbox.x1


def test_a_picture_is_opaque_sharp_and_small():
    ax = axes("x", "y", alt="A wave.")
    ax.plot(np.sin(np.linspace(0, 20, 300)))
    data, _ = Picture(ax.figure, "A wave.")._repr_mimebundle_()
    png = base64.b64decode(data["image/png"])
    image = Image.open(io.BytesIO(png)).convert("RGBA")
    assert image.getpixel((0, 0)) == (255, 255, 255, 255)
    assert image.width == 2 * WIDTH
    assert len(png) < 50_000


def test_a_widget_travels_with_its_still_picture():
    widget = ipywidgets.Button()
    data, _ = widget_bundle(widget, Picture(axes("x", "y", alt="Still.").figure, "Still."))
    assert set(data) == {WIDGET_VIEW, "image/png", "text/plain"}
    assert data[WIDGET_VIEW]["model_id"] == widget.model_id
    assert data["text/plain"] == "Figure: Still."
