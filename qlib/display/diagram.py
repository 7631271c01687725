"""Diagrams of networks and of their Markov chains, laid out automatically."""

from typing import Any, overload

from matplotlib.axes import Axes

from qlib.display.drawing.network import NetworkDiagram
from qlib.display.drawing.wording import describe
from qlib.display.picture import Picture
from qlib.model import require_network


@overload
def draw(x: Any, *, ax: None = None) -> Picture: ...
@overload
def draw(x: Any, *, ax: Axes) -> None: ...
def draw(x: Any, *, ax: Axes | None = None) -> Picture | None:
    """The diagram of a network."""
    require_network(x, "draw")
    sheet, alt = NetworkDiagram(x).sheet, describe(x)
    if ax is not None:
        sheet.render(ax)
        return None
    ax = sheet.new_axes()
    sheet.render(ax)
    return Picture(ax.figure, alt)
