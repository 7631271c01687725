"""Equations, aligned and broken into lines that fit a narrow column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qlib.display.steps.terms import Term, decimal, is_tidy

COLUMN = 40  # in ems, of about 17 pixels
WIDEST_LEFT = 14
APPROX = r"\approx"

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = {"=": 1.35, "<": 1.35, APPROX: 1.35, r"\ge": 1.35, "+": 1.25, "-": 1.25, r"\times": 1.25}
_WIDTHS |= {r"\cdot": 0.75, r"\,": 0.17, r"\quad": 1, r"\qquad": 2, r"\sum": 1.7, r"\to": 1}
_WIDTHS |= {r"\left": 0.35, r"\right": 0.35, r"\text": 0, "(": 0.4, ")": 0.4, ",": 0.4, ".": 0.3}


@dataclass(frozen=True)
class Line:
    """`left`, and then each of `sides`, which starts with its relation."""

    left: str
    sides: tuple[str, ...]


def worked(quantity: Term, formula: Term | None = None, then: str = "") -> Line:
    """The quantity = its formula = the formula in numbers = the value that the solver gave."""
    sides, rounded = [], False
    if formula is not None:
        sides.append(f"= {formula.symbols.text}")
        if formula.numbers not in (None, formula.symbols, quantity.numbers):
            assert formula.numbers is not None
            rounded = formula.rounded
            sides.append(f"{_equals(rounded)} {formula.numbers.text}")
    if quantity.numbers is not None and quantity.value is not None:
        if formula is None or formula.symbols != quantity.numbers:
            sides.append(f"{_equals(rounded or quantity.rounded)} {quantity.numbers.text}")
        if is_tidy(quantity.value):
            text, rounded = decimal(quantity.value)
            sides[-1] += f" {_equals(rounded)} {text}"
    if then:
        sides[-1] += f" {then}"
    return Line(quantity.symbols.text, tuple(sides))


def aligned(lines: Sequence[Line]) -> str:
    """The lines as one display, with their first relations under one another."""
    indent = max((w for line in lines if (w := width(line.left)) <= WIDEST_LEFT), default=0)
    rows = []
    for line in lines:
        left, sides = line.left, line.sides
        if width(left) > WIDEST_LEFT:
            left, sides = "", (left, *sides)
        first, *rest = _filled(sides, COLUMN - indent)
        rows += [f"{left} &{first}", *(f"&{row}" for row in rest)]
    return "$$\n\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n$$"


def listed(lines: Sequence[Line]) -> str:
    """Short equations as one display, several to a row."""
    items = [" ".join([line.left, *line.sides]) for line in lines]
    per_row = max(1, int((COLUMN + 2.4) // (max(map(width, items)) + 2.4)))
    if per_row == 1:
        return aligned(lines)
    rows = [r", \qquad ".join(items[i : i + per_row]) for i in range(0, len(items), per_row)]
    if len(rows) == 1:
        return f"$$\n{rows[0]}\n$$"
    return "$$\n\\begin{gathered}\n" + ", \\\\\n".join(rows) + "\n\\end{gathered}\n$$"


def width(latex: str) -> float:
    """About how wide a formula is once typeset, in ems."""
    return _group_width(iter(_TOKEN.findall(latex)))


def _group_width(tokens: Iterator[str]) -> float:
    used = 0.0
    while (token := next(tokens, "}")) != "}":
        used += _token_width(token, tokens)
    return used


def _token_width(token: str, rest: Iterator[str]) -> float:
    if token == "{":
        return _group_width(rest)
    if token == r"\frac":
        return 0.45 + max(_token_width(next(rest), rest), _token_width(next(rest), rest))
    if token in ("^", "_"):
        return 0.08 + 0.71 * _token_width(next(rest), rest)
    return _WIDTHS.get(token, 0.5 if token.isdigit() else 0.85 if token.isupper() else 0.58)


def _filled(sides: Sequence[str], room: float) -> list[str]:
    """Rows that break before a relation where that is enough, and else before a plus sign."""
    rows: list[str] = []
    for side in sides:
        if rows and width(rows[-1]) + width(side) <= room:
            rows[-1] += f" {side}"
            continue
        first, *others = _summands(side)
        rows.append(first)
        for term in others:
            if width(f"{rows[-1]} + {term}") <= room:
                rows[-1] += f" + {term}"
            else:
                rows.append(rf"\quad + {term}")
    return rows


def _summands(latex: str) -> list[str]:
    """The pieces between those plus signs at which a line may be broken."""
    pieces: list[str] = []
    for piece in latex.split(" + "):
        last = pieces[-1] if pieces else ""
        if last.count("{") + last.count(r"\left") > last.count("}") + last.count(r"\right"):
            pieces[-1] += f" + {piece}"
        else:
            pieces.append(piece)
    return pieces


def _equals(rounded: bool) -> str:
    return APPROX if rounded else "="
