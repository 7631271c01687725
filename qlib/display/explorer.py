"""Sliders over a plot."""

import html
import inspect
import io
import textwrap
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
from PIL import Image

from qlib.display.picture import SHARPNESS, Bundle, Picture, widget_bundle
from qlib.display.screen import quick_png
from qlib.display.sliders.canvas import Canvas
from qlib.display.sliders.controls import NO_DEFAULT, Control
from qlib.display.style import GREY, HEIGHT, INK, RED, WIDTH, new_figure
from qlib.model import ModelError

MOST_PANELS = 4
HEIGHTS = range(120, 1201)
_UNSEEN = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"


def explore(
    plot: Callable[..., object],
    /,
    *,
    labels: Mapping[str, str] | None = None,
    alt: str | None = None,
    panels: int = 1,
    height: int = HEIGHT,
    **sliders: Any,
) -> "Explorer":
    """Put sliders over a plot. Leave the call on the last line of a cell.

        def plot(ax, rho=0.5):
            ax.bar(range(20), [(1 - rho) * rho**n for n in range(20)])
            return f"L = {rho / (1 - rho):.2f}"

        explore(plot, rho=(0.05, 0.95, 0.05), labels={"rho": "load ρ"})

    `plot(ax, **values)` draws on Matplotlib Axes (a tuple of them, with several `panels`), and
    may return a caption. A slider is `(low, high)`, `(low, high, step)`, a list of choices or
    a boolean, and starts at the default in `plot`'s signature. `alt` describes the picture to
    a reader who cannot see it, and `height` is in pixels.
    """
    labels = labels or {}
    if not isinstance(panels, int) or not 1 <= panels <= MOST_PANELS:
        raise ModelError(f"panels={panels!r} must be a whole number from 1 to {MOST_PANELS}.")
    if height not in HEIGHTS:
        raise ModelError(f"height={height!r} must be from {HEIGHTS[0]} to {HEIGHTS[-1]} pixels.")
    if not sliders:
        raise ModelError("There is no slider. Name one, as in explore(plot, servers=(1, 8)).")
    for name in labels:
        if name not in sliders:
            raise ModelError(f"labels names {name!r}, but the sliders are {', '.join(sliders)}.")
    try:
        signature = inspect.signature(plot)
        signature.bind("ax", **sliders)
    except TypeError as error:
        raise ModelError(
            f"The plot function must be callable as plot(ax, {', '.join(sliders)}): {error}."
        ) from None
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    controls = [
        Control(
            name, labels.get(name, name.replace("_", " ")), form, defaults.get(name, NO_DEFAULT)
        )
        for name, form in sliders.items()
    ]
    alt = alt or f"A plot that changes with {', '.join(control.label for control in controls)}."
    return Explorer(plot, controls, Canvas(panels, int(height)), alt)


class Explorer:
    """Sliders and their picture, as made by `explore`.

    `png` is the present picture and `caption` the text under it. `error` is what the plot
    function raised at this setting, or None.
    """

    def __init__(
        self, plot: Callable[..., object], controls: list[Control], canvas: Canvas, alt: str
    ) -> None:
        self.alt = alt
        self.png = b""
        self.caption = ""
        self.error: Exception | None = None
        self._plot = plot
        self._controls = {control.name: control for control in controls}
        self._canvas = canvas
        self._setting_several = False
        self._last_caption = ""
        self._lay_out()
        self._update()
        if self.error is not None and not isinstance(self.error, ModelError):
            raise self.error  # a mistake in the plot function: its author needs the traceback
        for control in controls:
            control.widget.observe(self._update, "value")

    @property
    def values(self) -> dict[str, Any]:
        """The present value of every slider."""
        return {name: control.value for name, control in self._controls.items()}

    @property
    def ends(self) -> dict[str, tuple[Any, ...]]:
        """Both ends of every slider, and all the choices of every row of buttons."""
        return {name: control.ends for name, control in self._controls.items()}

    def set(self, /, **values: Any) -> None:
        """Move sliders, and draw once."""
        for name in values:
            if name not in self._controls:
                raise ModelError(f"There is no slider {name!r}, only {', '.join(self._controls)}.")
        positions = {name: self._controls[name].position_of(values[name]) for name in values}
        self._setting_several = True
        try:
            for name, position in positions.items():
                self._controls[name].widget.value = position
        finally:
            self._setting_several = False
        self._update()

    def reset(self) -> None:
        """Put every slider back where it began."""
        self.set(**{name: control.default for name, control in self._controls.items()})

    def _lay_out(self) -> None:
        rows = []
        for control in self._controls.values():
            label = f'<div style="line-height:1.3;padding:5px 0">{html.escape(control.label)}</div>'
            rows += [widgets.HTML(label), control.widget]
        grid = {"grid_template_columns": "fit-content(45%) minmax(0, 1fr)", "grid_gap": "0 10px"}
        sliders = widgets.GridBox(rows, layout={**grid, "flex": "1", "align_items": "center"})
        reset = widgets.Button(description="Reset", icon="undo", layout={"width": "84px"})
        reset.on_click(lambda _: self.reset())
        # The picture is replaced in place, below the sliders, so nothing moves under the hand.
        self._image = widgets.Image(width=WIDTH, layout={"max_width": "100%", "margin": "6px 0"})
        self._words = widgets.HTML()
        self._widget = widgets.VBox(
            [widgets.HBox([sliders, reset]), widgets.Box([self._image]), self._words],
            layout={"max_width": f"{WIDTH}px"},
        ).add_class("qlib-explorer")

    def _update(self, _change: object = None) -> None:
        # The browser holds back a slider's later values until this returns, then sends only
        # the newest. So drawing here, not in the background, is what keeps a drag from lagging.
        if self._setting_several:
            return
        panels = self._canvas.clear()
        try:
            caption = self._plot(panels if len(panels) > 1 else panels[0], **self.values)
            pixels = self._canvas.render()
        except Exception as error:
            self.error, self.caption = error, ""
            self._write_error(error)
            pixels = self._canvas.render()
        else:
            self.error = None
            self._last_caption = self.caption = caption if isinstance(caption, str) else ""
        self._image.value = self.png = quick_png(pixels)
        self._words.value = self._caption_html()

    def _write_error(self, error: Exception) -> None:
        panels = self._canvas.clear()
        for ax in panels:
            ax.set_axis_off()
        panels[0].text(
            0.5,
            0.5,
            _wrap(textwrap.shorten(_explanation(error), 500), 64),
            transform=self._canvas.figure.transFigure,
            color=INK if isinstance(error, ModelError) else RED,
            bbox={"boxstyle": "round,pad=1.2", "facecolor": "#FDF4E0", "edgecolor": "none"},
            ha="center",
            va="center",
            fontsize=11,
            linespacing=1.5,
            parse_math=False,
        )

    def _caption_html(self) -> str:
        # During an error the last caption keeps its room, unseen, so the page does not jump.
        style = "font-size:16px;line-height:1.45;text-align:center;white-space:pre-line"
        style += "" if self.error is None else ";visibility:hidden"
        spoken = self.alt if self.error is None else _explanation(self.error)
        return (
            f'<span style="{_UNSEEN}">{html.escape(spoken)}</span>'
            f'<div class="qlib-caption" style="{style}">{html.escape(self._last_caption)}</div>'
        )

    def _still(self) -> Picture:
        """The picture with its caption and settings, for a reader with no kernel."""
        settings = "; ".join(
            str(control).replace(" ", "\xa0") for control in self._controls.values()
        )
        hint = _wrap(settings, 100) + "\nRun this cell to get the sliders."
        caption = _wrap(self.caption, 84)
        hint_room = 18 * len(hint.splitlines()) + 12
        footer = hint_room + 22 * len(caption.splitlines()) + 10
        drawn, sharp = self._canvas.figure, io.BytesIO()
        drawn.savefig(
            sharp, dpi=SHARPNESS * drawn.dpi, format="png", pil_kwargs={"compress_level": 0}
        )
        height = round(drawn.bbox.height) + footer
        figure = new_figure(height=height)
        figure.figimage(np.asarray(Image.open(sharp)), yo=SHARPNESS * footer, origin="upper")
        common: dict[str, Any] = {"ha": "center", "va": "bottom", "parse_math": False}
        figure.text(0.5, (hint_room + 4) / height, caption, color=INK, fontsize=10, **common)
        figure.text(0.5, 6 / height, hint, color=GREY, fontsize=8.5, **common)
        return Picture(figure, self.alt)

    def __repr__(self) -> str:
        outcome = self.caption if self.error is None else _explanation(self.error)
        settings = "; ".join(map(str, self._controls.values()))
        return f"Figure: {self.alt}\nSliders: {settings}\n{outcome}".rstrip()

    def _repr_mimebundle_(self, **_: object) -> Bundle:
        return widget_bundle(self._widget, self._still(), repr(self))


def _explanation(error: Exception) -> str:
    if isinstance(error, ModelError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    place = frames[min(1, len(frames) - 1)]  # the plot function's own line
    return f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"


def _wrap(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in text.splitlines())
