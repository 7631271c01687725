"""Exercises whose answer is a number, or a list of numbers."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from typing import Any

from qlib.course.tutor import slips
from qlib.course.tutor.problem import Feedback, Problem, brief, prompt, right, wrong
from qlib.model import ModelError
from qlib.model.numbers import Number, read_number
from qlib.results.text import format_number, is_short, latex_number

TOLERANCE = 0.01
NEAR_MISS = 0.05
# Over twice the tolerance; and an odd value, so that no tidy problem sits on the line.
SEPARATION = 0.02137

Answer = Number | Sequence[Number]


@dataclass(frozen=True, kw_only=True)
class Numerical(Problem):
    """`slips` maps what to tell the student to the value that the slip leads to.

    An answer passes within 1%, or correctly rounded to two significant digits. With `whole`, it
    is a count and must be exact.
    """

    kind = "number"

    answer: Answer
    unit: str = ""
    whole: bool = False
    slips: Mapping[str, Answer] = field(default_factory=dict)

    def is_fair(self) -> bool:
        answer, *slipped = (_numbers(value) for value in (self.answer, *self.slips.values()))
        apart = 0 if self.whole else SEPARATION
        alike = any(
            all(math.isclose(x, y, rel_tol=apart) for x, y in zip(a, b, strict=True))
            for a, b in combinations([answer, *slipped], 2)
        )
        slip_passes = any(self._matches(list(map(float, slip)), answer) for slip in slipped)
        return any(answer) and not alike and not slip_passes

    def answer_text(self) -> str:
        def typeset(x: Number) -> str:
            if not is_short(x) or x == int(x):
                return latex_number(x)
            sign = "=" if Fraction(format_number(float(x))) == x else r"\approx"
            return f"{latex_number(x)} {sign} {latex_number(float(x))}"

        values = r",\; ".join(map(typeset, _numbers(self.answer)))
        return f"${values}$ {self.unit}".strip()

    def starter(self) -> str:
        return f"q.check(...)  # {self._form()}"

    def _form(self) -> str:
        count, what = len(_numbers(self.answer)), "whole number" if self.whole else "number"
        form = f"a {what}" if count == 1 else f"a list of {count} {what}s"
        return f"{form}, in {self.unit}" if self.unit else form

    def judge(self, given: Any) -> Feedback:
        entries = _entries(given)
        if any(entry is ... or entry is None or _is_blank(entry) for entry in entries):
            return prompt(f"Replace the dots with {self._form()}, and run the cell again.")
        try:
            values = [_read(entry) for entry in entries]
        except ModelError:
            advice = f'The checker needs {self._form()}. A number looks like 2, 0.25 or "1/3".'
            return prompt(advice, f"It was given {brief(given)}")
        answer = _numbers(self.answer)
        if len(values) != len(answer):
            return prompt(f"The checker needs {self._form()}, and was given {len(values)}.")
        if self._matches(values, answer):
            return right(f"The answer is {self.answer_text()}.")
        return wrong(self._diagnosis(values, answer))

    def _diagnosis(self, values: list[float], answer: list[Number]) -> str:
        def distance(message: str) -> float:
            pairs = zip(values, _numbers(self.slips[message]), strict=True)
            return sum(abs(x - float(y)) for x, y in pairs)

        for message in sorted(self.slips, key=distance):
            if self._matches(values, _numbers(self.slips[message])):
                return message
        if max(answer) <= 1 and self._matches([x / 100 for x in values], answer):
            return slips.PERCENTAGE
        if len(answer) > 1:
            if self._matches(sorted(values), sorted(answer)):
                return "These are the right numbers in the wrong order."
            pairs = enumerate(zip(values, answer, strict=True), 1)
            off = [str(place) for place, (x, y) in pairs if not self._matches([x], [y])]
            if len(off) < len(answer):
                entries = f"entr{'y' if len(off) == 1 else 'ies'} {', '.join(off)}"
                return f"Part of the list is right. Look again at {entries}, counting from 1."
        if self.whole and not all(x.is_integer() for x in values):
            return "The answer is a count, so it must be a whole number."
        near = (math.isclose(x, y, rel_tol=NEAR_MISS) for x, y in zip(values, answer, strict=True))
        if not self.whole and all(near):
            return "That is close. Check each step, and keep four digits until the last one."
        return "Open the first hint that you have not read, and try again."

    def _matches(self, values: Sequence[float], targets: Sequence[Number]) -> bool:
        def matches(value: float, target: float) -> bool:
            if self.whole:
                return math.isclose(value, target, rel_tol=0, abs_tol=1e-9)
            if target == 0:
                return abs(value) < 1e-9
            half_digit = 0.5 * 10 ** (math.floor(math.log10(abs(target))) - 1)
            two_digits = float(f"{value:.2g}") == value
            error = abs(value - target) / (1 + 1e-9)
            return error <= TOLERANCE * abs(target) or (two_digits and error <= half_digit)

        return all(map(matches, values, map(float, targets)))


def _entries(given: Any) -> list[Any]:
    listed = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | Set)
    return list(given) if listed and getattr(given, "ndim", None) != 0 else [given]


def _numbers(answer: Answer) -> list[Number]:
    return [read_number(x, "An exercise's answer") for x in _entries(answer)]


def _is_blank(entry: object) -> bool:
    return isinstance(entry, str) and entry.strip() in ("", "...")


def _read(entry: object) -> float:
    if isinstance(entry, str) and entry.strip().endswith("%"):
        return _read(entry.strip()[:-1]) / 100
    return float(read_number(entry, "An answer"))
