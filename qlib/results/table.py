"""A table that shows in a notebook and in a terminal."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from numbers import Integral, Real

import numpy as np

from qlib.model import ModelError
from qlib.results.text import escape, format_number


class Table:
    """Rows of text and numbers under a header. The first column labels the rows.

    >>> Table(["servers", "wait"], [(3, 9.5704), (4, 1.1351)])
    servers   wait
    3         9.57
    4        1.135
    """

    def __init__(
        self,
        header: Sequence[str],
        rows: Iterable[Iterable[object]],
        *,
        caption: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        self._header = [str(title) for title in header]
        self._rows = [[*map(_text, row)] if _is_many(row) else [_text(row)] for row in rows]
        self._caption = caption
        self._notes = [notes] if isinstance(notes, str) else list(notes)
        if not self._header:
            raise ModelError("A table needs a header, with a title for each column.")
        for row in self._rows:
            if len(row) != len(self._header):
                raise ModelError(f"The row {row} does not fit the header {self._header}.")

    def __repr__(self) -> str:
        lines = [self._header, *self._rows]
        first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
        body = [
            "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
            for label, *cells in lines
        ]
        return "\n".join(filter(None, [self._caption, *body, *self._notes]))

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            label, *rest = map(escape, cells)
            others = "".join(f"<{tag}>{cell}</{tag}>" for cell in rest)
            return f'<tr><th style="text-align:left">{label}</th>{others}</tr>'

        caption = f"<div><b>{escape(self._caption)}</b></div>" if self._caption else ""
        body = "\n".join(line(row, "td") for row in self._rows)
        notes = "".join(f"<div>{escape(note)}</div>" for note in self._notes)
        return (
            f'{caption}<table style="margin:0.4em 0">\n<thead>{line(self._header, "th")}</thead>\n'
            f"<tbody>\n{body}\n</tbody></table>{notes}"
        )


def _is_many(value: object) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def _text(cell: object) -> str:
    """A number rounded, several of them (an interval, a state) in brackets, the rest as text."""
    if isinstance(cell, np.ndarray | np.generic):
        cell = cell.tolist()
    if isinstance(cell, tuple | list):
        return f"({', '.join(map(_text, cell))})"
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return format_number(cell if isinstance(cell, Fraction) else float(cell))
    return "" if cell is None else str(cell)


class ShownAsTable:
    """Gives a class with a `_table` method its text and HTML forms."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
