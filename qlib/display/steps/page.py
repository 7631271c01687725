"""The page that a solution is written on, as Markdown with LaTeX."""

from collections.abc import Iterable, Sequence

from qlib.display.steps.lines import Line, aligned, listed
from qlib.display.steps.terms import Term, decimal, is_tidy
from qlib.model.numbers import Number

MOST_STATIONS = 12  # that are listed one by one
MOST_WORKED = 4  # stations that are all worked in full
GAP = "…"


class Page:
    """Paragraphs, displays and tables, in order. Text given to it is Markdown already."""

    def __init__(self) -> None:
        self.blocks: list[str] = []
        self._steps = 0

    def step(self, title: str, why: str) -> None:
        self._steps += 1
        self.say(f"**Step {self._steps}. {title}.** {why}")

    def say(self, text: str) -> None:
        self.blocks.append(text)

    def abridged(self, how: str) -> None:
        self.say(f"*Abridged: {how}*")

    def equations(self, lines: Iterable[Line]) -> None:
        if lines := list(lines):
            self.say(aligned(lines))

    def values(self, lines: Iterable[Line]) -> None:
        if lines := list(lines):
            self.say(listed(lines))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        rule = [":--", *[":-:"] * (len(header) - 1)]
        self.say("\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows]))

    def strip(self, titles: Sequence[str], columns: Sequence[Sequence[str]], most: int) -> None:
        """A table laid on its side, in pieces of at most so many columns."""
        for start in range(0, len(columns), most):
            header, *rows = zip(titles, *columns[start : start + most], strict=True)
            self.table(header, rows)


def cell(value: Number | None) -> str:
    """A number for a table: a tidy fraction, or decimals."""
    if value is None:
        return GAP
    return f"${value}$" if is_tidy(value) else decimal_cell(value)


def decimal_cell(value: Number) -> str:
    return f"${decimal(value)[0]}$"


def inline(term: Term) -> str:
    """A quantity and its value, for use in a sentence."""
    assert term.flat is not None
    relation = r"\approx" if term.rounded else "="
    return f"${term.symbols.text} {relation} {term.flat.text}$"


def numbered(stations: Sequence[int]) -> str:
    """Stations by their numbers, which count from 1: "stations 1, 2 and 4"."""
    *others, last = (str(i + 1) for i in stations)
    if len(others) >= MOST_STATIONS:
        return f"{len(stations)} stations"
    return f"stations {', '.join(others)} and {last}" if others else f"station {last}"
