"""What `explore` promises, as seen in the browser."""

import pytest

from tests.browser.lab import notebook_of

LABEL = "arrival rate λ₁ at <b>the $very$ first</b> station of the line (customers an hour)"
CELLS = [
    f"""
import time
from qlib import UnstableError, explore

def plot(ax, n=20, colour="blue"):
    if n == 0:
        raise UnstableError("There is no steady state.")
    ax.plot([0, n], color=colour)
    return f"n = {{n}}\\nin {{colour}}"

def slow(ax, n=1):
    drawn.append(n)
    time.sleep(0.5)
    ax.plot([0, n])
    return f"{{n}} after {{len(drawn)}}"

drawn = []
explore(plot, n=(0, 100), colour=["blue", "red"], labels={{"n": {LABEL!r}}})""",
    "explore(plot, n=(0, 100))",
    "explore(slow, n=(1, 100))",
    "explore(lambda ax, **_: None, a=(1, 5), b=(0.0, 1.0), c=[1, 2, 4], d=(0, 10**12))",
]


@pytest.fixture(scope="module")
def notebook(lab):
    with lab.open(notebook_of(*CELLS)) as opened:
        opened.run_all()
        yield opened


@pytest.fixture
def explorer(notebook):
    first = notebook.explorers()[0]
    first.click("Reset")
    return first


def test_a_drag_redraws_one_image_in_place_and_reset_undoes_it(notebook, explorer):
    start, neighbour = explorer.seen(), notebook.explorers()[1].seen()
    image = explorer.image.element_handle()
    explorer.drag(0, 1)
    explorer.click("red")
    picture, caption = explorer.seen()
    assert caption == "n = 100\nin red"
    assert picture != start[0]
    assert image.evaluate("image => image.isConnected")
    assert notebook.page.locator(".jp-OutputArea img").count() == len(CELLS)
    assert notebook.explorers()[1].seen() == neighbour
    explorer.click("Reset")
    assert explorer.seen() == start


def test_the_picture_follows_before_the_mouse_is_let_go(notebook, explorer):
    start = explorer.seen()
    explorer.handles.first.hover()
    handle = explorer.handles.first.bounding_box()
    notebook.page.mouse.down()
    notebook.page.mouse.move(handle["x"] + 80, handle["y"])
    notebook.settle()
    held = explorer.seen()
    notebook.page.mouse.up()
    assert held[0] != start[0]


def test_a_slow_plot_skips_stale_values_and_ends_at_the_last(notebook):
    slow = notebook.explorers()[2]
    slow.handles.first.evaluate(
        """handle => { for (let i = 0; i < 60; i++)
          handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight'})) }"""
    )
    notebook.settle()
    value, draws = map(int, slow.seen()[1].split(" after "))
    assert value == 61
    assert draws <= 5


def test_an_error_leaves_the_page_still_and_the_slider_working(notebook, explorer):
    height = explorer.box.bounding_box()["height"]
    explorer.drag(0, 0)
    assert "There is no steady state." in explorer.box.inner_text()
    assert explorer.seen()[1] == ""
    assert explorer.box.bounding_box()["height"] == height
    explorer.drag(0, 1)
    assert explorer.seen()[1] == "n = 100\nin blue"


def test_a_long_label_is_whole_and_stays_as_typed(explorer):
    label = explorer.box.get_by_text(LABEL, exact=True)
    assert label.evaluate("label => label.scrollWidth <= label.clientWidth")
    box, track = label.bounding_box(), explorer.box.locator(".noUi-base").bounding_box()
    assert box["x"] + box["width"] <= track["x"]
    assert track["width"] > 200


def test_the_tracks_of_all_kinds_of_slider_line_up_wherever_they_stand(notebook):
    several = notebook.explorers()[3]

    def spans():
        boxes = [track.bounding_box() for track in several.box.locator(".noUi-base").all()]
        return [(box["x"], box["width"]) for box in boxes]

    first = spans()[0]
    several.drag(3, 1)
    assert spans() == [first] * 4
