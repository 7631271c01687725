"""The look of every figure in the course. Matplotlib's global settings are left alone."""

import math
import sys
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import AutoLocator

from qlib.display.picture import Picture
from qlib.model import ModelError

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)

INK = "#222222"  # text and outlines
GREY = "#707070"  # reference lines and lesser text
PALE = "#E8E8E8"  # grid lines and quiet fills
PAPER = "#FFFFFF"  # opaque, so that a figure reads in a dark theme too

# At this scale Matplotlib's ordinary 10-point type is 15 pixels high on the page.
DPI = 108
WIDTH = 760
HEIGHT = 380


def new_figure(width: float = WIDTH, height: float = HEIGHT) -> Figure:
    """An empty figure, so many pixels large on the page, that pyplot knows nothing of."""
    figure = Figure(figsize=(width / DPI, height / DPI), dpi=DPI, facecolor=PAPER)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def dress(ax: Axes) -> None:
    """Give `ax` the course's colours, a quiet grid and two spines."""
    ax.set_prop_cycle(color=COLOURS)
    ax.set_facecolor(PAPER)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        locator = axis.get_major_locator()
        if isinstance(locator, AutoLocator):
            locator.set_params(steps=[1, 2, 5, 10])  # never 2.5 customers
    ax.grid(True, color=PALE, linewidth=0.7)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(which="both", color=GREY, labelcolor=INK)
    for text in (ax.xaxis.label, ax.yaxis.label, ax.title):
        text.set_color(INK)


def finish(ax: Axes) -> None:
    """Once `ax` is drawn on: give counts whole-number ticks, and add a legend."""
    for axis, whole in zip((ax.xaxis, ax.yaxis), _holds_counts(ax), strict=True):
        locator = axis.get_major_locator()
        if whole and type(locator) is AutoLocator:
            locator.set_params(integer=True)
    add_legend(ax)


def _holds_counts(ax: Axes) -> tuple[bool, bool]:
    """Whether all that is plotted along x, and along y, is whole numbers."""
    lines = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    bars = [bar for bar in ax.patches if isinstance(bar, Rectangle)]
    tops = [(bar.get_x() + bar.get_width() / 2, bar.get_height()) for bar in bars]
    points = np.vstack([np.reshape(tops, (-1, 2)), *lines])
    if ax.collections or len(bars) < len(ax.patches) or not len(points):
        return False, False
    with np.errstate(invalid="ignore"):
        whole = (abs(points - points.round()) < 1e-9).all(axis=0) & (points.max(axis=0) > 1)
    return bool(whole[0]), bool(whole[1])


def add_legend(ax: Axes) -> None:
    """Name whatever is labelled on `ax` in rows above it, where they cover no data."""
    handles, labels = ax.get_legend_handles_labels()
    if ax.get_legend() is not None or not handles:
        return
    room = 0.9 * ax.bbox.width * 72 / ax.figure.dpi
    widths = [30 + 5.4 * len(label.split("$")[0] or label) for label in labels]  # in points
    for rows in range(1, len(labels) + 1):
        columns = [max(widths[i : i + rows]) for i in range(0, len(labels), rows)]
        if sum(columns) <= room:
            break
    ax.legend(
        handles,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=len(columns),
        frameon=False,
        labelcolor=INK,
        borderaxespad=0.2,
        borderpad=0.2,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1.3,
        labelspacing=0.3,
    )
    if ax.get_title():
        rows = math.ceil(len(labels) / len(columns))
        ax.set_title(
            ax.get_title(), fontproperties=ax.title.get_fontproperties(), pad=9 + 14 * rows
        )


@overload
def axes(xlabel: str, ylabel: str, *, alt: str, height: float = ...) -> Axes: ...
@overload
def axes(
    xlabel: str | Sequence[str], ylabel: str | Sequence[str], *, alt: str, height: float = ...
) -> Any: ...
def axes(
    xlabel: str | Sequence[str], ylabel: str | Sequence[str], *, alt: str, height: float = HEIGHT
) -> Axes | tuple[Axes, ...]:
    """Matplotlib Axes in the course's style. The figure appears when the cell ends.

    `alt` describes it to a reader who cannot see it. Whatever has a `label=` gets into a
    legend. A list for either label gives a tuple of panels, side by side:

        left, right = axes("time (hours)", ["customers", "wait (min)"], alt="...")
    """
    labels = [[label] if isinstance(label, str) else list(label) for label in (xlabel, ylabel)]
    count = max(map(len, labels))
    if any(len(given) not in (1, count) or not given for given in labels):
        raise ModelError(
            f"There are {len(labels[0])} x labels and {len(labels[1])} y labels. "
            "Give one for each panel, or a single text for all of them."
        )
    figure = new_figure(height=height)
    figure.set_layout_engine("constrained", w_pad=0.1, h_pad=0.08)
    panels = tuple(figure.subplots(1, count, squeeze=False)[0])
    for i, ax in enumerate(panels):
        dress(ax)
        ax.set(xlabel=labels[0][i % len(labels[0])], ylabel=labels[1][i % len(labels[1])])
    _show_when_cell_ends(Picture(figure, alt))
    return panels[0] if isinstance(xlabel, str) and isinstance(ylabel, str) else panels


def _show_when_cell_ends(picture: Picture) -> None:
    shell = get_ipython()
    if shell is None:
        return
    show_value = sys.displayhook

    def show_unless_left_over(value: object) -> None:
        if not _is_left_over(value, picture.figure):
            show_value(value)

    def show_picture(outcome: Any) -> None:
        shell.events.unregister("post_run_cell", show_picture)
        if outcome is not None and outcome.success:
            for ax in picture.figure.axes:
                finish(ax)
            display(picture)

    sys.displayhook = show_unless_left_over  # IPython puts its own back after every cell
    shell.events.register("post_run_cell", show_picture)


def _is_left_over(value: object, figure: Figure) -> bool:
    """Whether `value` is only what a drawing call returned, such as `[<Line2D at 0x...>]`."""
    if type(value).__module__.startswith("matplotlib"):
        return True
    if not isinstance(value, list | tuple):
        return False
    limits = [limit for ax in figure.axes for limit in (ax.get_xlim(), ax.get_ylim(), ax.axis())]
    return (
        all(item is None for item in value)
        or (all(isinstance(item, int | float) for item in value) and tuple(value) in limits)
        or any(_is_left_over(item, figure) for item in value)
    )
