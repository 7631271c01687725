"""Slider to new picture in Chromium: every explorer in the course, beside plain `interact`.

Both draw the same function at the same size, for the same few steps of one slider. Every step
is to a value not drawn before. Run it alone as `python -m benchmarks.sliders [NOTEBOOK ...]`.
"""

import copy
import json
import statistics
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import ipywidgets
import nbformat

from qlib.display.explorer import Explorer
from qlib.display.sliders.canvas import Canvas
from qlib.display.style import dress, finish
from tests.browser.lab import LESSONS, ROOT, Lab, notebook_of

MOVES = 7
TARGET = 4  # for the median explorer; each one must reach 1

FIRST_CELL = f"""
import sys; sys.path.insert(0, {str(ROOT)!r})
from benchmarks import sliders as _sliders
_shown = _sliders.note_explorers()
"""
LAST_CELL = "%matplotlib inline\n_sliders.show_peers(_shown)"

# From the key or click to the first frame in which the new picture has been decoded.
TIME_A_MOVE = """async (box, [selector, move]) => {
  const old = box.querySelector('img').src, control = box.querySelector(selector);
  const changed = new Promise((done, fail) => {
    setTimeout(fail, 60000, 'No new picture came.');
    const watcher = new MutationObserver(() => {
      const image = box.querySelector('img');
      if (image && image.src !== old) { watcher.disconnect(); done(image); }
    });
    watcher.observe(box, {subtree: true, childList: true, attributeFilter: ['src']});
  });
  const begun = performance.now(), menu = control.querySelector('select');
  if (typeof move === 'string')
    control.querySelector('.noUi-handle').dispatchEvent(new KeyboardEvent('keydown', {key: move}));
  else if (menu) {
    menu.selectedIndex = move;
    menu.dispatchEvent(new Event('change', {bubbles: true}));
  } else control.querySelectorAll('button, input')[move].click();
  await (await changed).decode();
  await new Promise(requestAnimationFrame);
  return (performance.now() - begun) / 1000;
}"""


def rows(lessons: Iterable[Path] = LESSONS) -> Iterator[dict[str, Any]]:
    """One row for each explorer. `checked` says that both ended on the expected caption."""
    with Lab.start() as lab:
        for lesson in lessons:
            cells = nbformat.read(lesson, as_version=4).cells
            with lab.open(notebook_of(FIRST_CELL, *cells, LAST_CELL)) as notebook:
                notebook.run_all()
                if problems := notebook.problems():
                    raise RuntimeError(f"{lesson.name}: {problems}")
                plans = json.loads(notebook.page.locator(".qlib-plans").inner_text())
                peers = notebook.page.locator(".qlib-peer").all()
                trios = zip(notebook.explorers(), peers, plans, strict=True)
                for number, (ours, peer, plan) in enumerate(trios, 1):
                    control = f".widget-gridbox > :nth-child({2 * plan['control'] + 2})"
                    yield {
                        "work": f"slider: {lesson.stem}, explorer {number} ({plan['name']})",
                        "peer": "interact",
                        "ours_seconds": _median_time(notebook, ours.box, control, plan),
                        "peer_seconds": _median_time(notebook, peer, ":scope > *", plan),
                        "target": TARGET,
                        "checked": all(
                            " ".join(plan["caption"].split()) in " ".join(text.split())
                            for text in (ours.seen()[1], peer.inner_text())
                        ),
                    }


def _median_time(notebook: Any, box: Any, control: str, plan: dict[str, Any]) -> float:
    box.scroll_into_view_if_needed()
    times = []
    for move in plan["moves"]:
        notebook.settle()
        times.append(box.evaluate(TIME_A_MOVE, [control, move]))
    notebook.settle()
    return statistics.median(times)


# The rest runs in the lesson's kernel.


def note_explorers() -> list[Explorer]:
    """A list that gains every explorer as it is shown."""
    shown, bundle = [], Explorer._repr_mimebundle_

    def note(explorer: Explorer, **options: Any) -> Any:
        shown.append(explorer)
        return bundle(explorer, **options)

    Explorer._repr_mimebundle_ = note
    return shown


def show_peers(explorers: list[Explorer]) -> None:
    from IPython.display import HTML, display

    from qlib.results.text import escape

    plans = [_plan(explorer) for explorer in explorers]
    for explorer, plan in zip(explorers, plans, strict=True):
        _interact(explorer, plan["name"])
    display(HTML(f'<pre class="qlib-plans">{escape(json.dumps(plans))}</pre>'))


def _twin(control: Any) -> Any:
    """The same control on a widget of its own."""
    twin, widget = copy.copy(control), control.widget
    settings = [name for name in ("min", "max", "step", "options") if widget.has_trait(name)]
    twin.widget = type(widget)(**{name: getattr(widget, name) for name in [*settings, "value"]})
    return twin


def _walks(widget: Any) -> Iterator[list[tuple[Any, Any]]]:
    """Ways to move `widget`: lists of (the key or the button's index, the value it leads to)."""
    if isinstance(widget, ipywidgets.Checkbox):
        yield [(0, not widget.value)]
    elif isinstance(widget, ipywidgets.ToggleButtons | ipywidgets.Dropdown):
        yield [(i, option) for i, option in enumerate(widget.options) if i != widget.index]
    elif isinstance(widget, ipywidgets.SelectionSlider):
        yield [("ArrowRight", option) for option in widget.options[widget.index + 1 :]]
        yield [("ArrowLeft", option) for option in widget.options[: widget.index][::-1]]
    else:
        for key, step in (("ArrowRight", widget.step), ("ArrowLeft", -widget.step)):
            values = [round(widget.value + k * step, 10) for k in range(1, MOVES + 1)]
            yield [(key, value) for value in values if widget.min <= value <= widget.max]


def _plan(explorer: Explorer) -> dict[str, Any]:
    """The longest walk on which every move gives a new plot. A twin tries it, to warm no cache."""
    controls = [_twin(control) for control in explorer._controls.values()]
    canvas = Canvas(explorer._canvas._count, explorer._canvas._height)
    twin = Explorer(explorer._plot, controls, canvas, explorer.alt)
    best: dict[str, Any] = {"moves": []}
    for index, control in enumerate(controls):
        for walk in list(_walks(control.widget)):
            moves, caption = [], ""
            for move, position in walk[:MOVES]:
                before = twin.png
                control.widget.value = position
                if twin.error is not None or twin.png == before:
                    break
                moves, caption = [*moves, move], twin.caption
            if len(moves) > len(best["moves"]):
                best = {"control": index, "name": control.name, "moves": moves, "caption": caption}
            if len(moves) == MOVES:
                return best
            twin.reset()
    if not best["moves"]:
        raise RuntimeError(f"No single step changes this picture: {explorer.alt}")
    return best


def _interact(explorer: Explorer, name: str) -> None:
    import matplotlib.pyplot as plt

    control, values, model = _twin(explorer._controls[name]), explorer.values, explorer._canvas

    def draw(position: Any) -> None:
        size = {"figsize": model.figure.get_size_inches(), "dpi": model.figure.dpi}
        panels = tuple(plt.subplots(1, model._count, squeeze=False, **size)[1][0])
        for ax in panels:
            dress(ax)
        given = panels if len(panels) > 1 else panels[0]
        caption = explorer._plot(given, **values | {name: control.value})
        for ax in panels:
            finish(ax)
        plt.show()
        print(caption)

    ipywidgets.interact(draw, position=control.widget).widget.add_class("qlib-peer")


if __name__ == "__main__":
    for row in rows([Path(name) for name in sys.argv[1:]] or LESSONS):
        ours, peer = row["ours_seconds"], row["peer_seconds"]
        verdict = "" if row["checked"] else "  WRONG CAPTION"
        print(
            f"{row['work']}: {ours:.3f} s, interact {peer:.3f} s, {peer / ours:.1f} times{verdict}"
        )
