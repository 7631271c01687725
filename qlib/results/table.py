"""A table that shows in a notebook and in a terminal."""

from collections.abc import Iterable, Sequence

from qlib.model.numbers import Number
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
        rows: Iterable[Iterable[str | Number]],
        *,
        caption: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        self._header = [str(title) for title in header]
        self._rows = [[x if isinstance(x, str) else format_number(x) for x in row] for row in rows]
        self._caption = caption
        self._notes = list(notes)
        for row in self._rows:
            if len(row) != len(self._header):
                raise ValueError(f"The row {row} does not fit the header {self._header}.")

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


class ShownAsTable:
    """Gives a class with a `_table` method its text and HTML forms."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
