"""Formulas that are written twice at once: in symbols, and with the numbers put in.

Arithmetic on terms only typesets. `rho / (1 - rho)` computes nothing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from qlib.model.numbers import Number
from qlib.results.text import format_number, latex_number

LONGEST_SUM = 12
SUM, PRODUCT, FRACTION, ATOM = range(4)  # how tightly a piece of a formula holds together


@dataclass(frozen=True)
class Latex:
    text: str
    binding: int = ATOM

    def at_least(self, binding: int) -> str:
        """The text, in brackets if it holds together less tightly than `binding`."""
        if self.binding >= binding:
            return self.text
        tall = r"\frac" in self.text or r"\sum" in self.text
        return rf"\left({self.text}\right)" if tall else f"({self.text})"


@dataclass(frozen=True)
class Term:
    """`numbers` is None where they cannot be put in; `flat` has its fractions slashed."""

    symbols: Latex
    numbers: Latex | None = None
    flat: Latex | None = None
    rounded: bool = False
    value: Number | None = None  # of a quantity that a solver gave

    def __add__(self, other: "Term | int") -> "Term":
        return _join(lambda x, y: Latex(f"{x.text} + {y.text}", SUM), self, other)

    def __rsub__(self, other: int) -> "Term":
        return _join(lambda x, y: Latex(f"{x.text} - {y.at_least(PRODUCT)}", SUM), other, self)

    def __mul__(self, other: "Term") -> "Term":
        product = _join(lambda x, y: _times(x, r" \cdot ", y), self, other)
        return replace(product, symbols=_times(self.symbols, r" \, ", other.symbols))

    def __truediv__(self, other: "Term") -> "Term":
        top, bottom = (replace(term, numbers=term.flat) for term in (self, other))
        return _join(lambda x, y: Latex(rf"\frac{{{x.text}}}{{{y.text}}}", FRACTION), top, bottom)

    def __pow__(self, other: "Term | int") -> "Term":
        base = replace(self, numbers=self.flat)
        return _join(lambda x, y: Latex(f"{x.at_least(ATOM)}^{{{y.text}}}", FRACTION), base, other)


def known(symbol: str, value: Number | None, power: float = 1) -> Term:
    """A quantity and its value. One that will be raised to a high `power` keeps more digits."""
    if value is None:
        return Term(Latex(symbol))
    if is_tidy(value):
        top, bottom = value.as_integer_ratio()
        fraction = Latex(rf"\frac{{{top}}}{{{bottom}}}", FRACTION)
        return Term(Latex(symbol), fraction, Latex(f"{top}/{bottom}", SUM), value=value)
    text, rounded = decimal(value, power)
    number = Latex(text, PRODUCT if r"\times" in text else ATOM)
    return Term(Latex(symbol), number, number, rounded, value)


def fixed(text: int | str) -> Term:
    """What reads the same in symbols and in numbers: a constant, or the index of a sum."""
    latex = Latex(str(text))
    return Term(latex, latex, latex)


def factorial(term: Term) -> Term:
    return _join(lambda x: Latex(f"{x.at_least(ATOM)}!"), term)


def series(first: int, last: Term, term: Term) -> Term:
    """The sum of `term` over n."""

    def write(end: Latex, each: Latex) -> Latex:
        return Latex(rf"\sum_{{n={first}}}^{{{end.text}}} {each.at_least(PRODUCT)}", PRODUCT)

    return _join(write, last, term)


def total(terms: Sequence[Term], in_brief: str = "") -> Term:
    """The terms added up; or, if they are many, the formula `in_brief`."""
    if in_brief and len(terms) > LONGEST_SUM:
        return known(in_brief, None)
    return reduce(Term.__add__, terms) if terms else fixed(0)


def times(n: int, term: Term) -> Term:
    return term if n == 1 else fixed(n) * term


def unknown(term: Term) -> Term:
    """`term` as a symbol still to be solved for, on both sides."""
    return fixed(term.symbols.text)


def is_tidy(value: Number) -> bool:
    """Whether `value` reads best as a fraction: 3/4 and 187/81 do, but 7/20 is 0.35."""
    if not isinstance(value, Fraction) or value.denominator == 1:
        return False
    if value.denominator % 5 == 0 and 10**6 % value.denominator == 0:
        return False
    return value.denominator < 1000 and value.numerator < 10_000


def decimal(value: Number, power: float = 1) -> tuple[str, bool]:
    """`value` in decimals, and whether it had to be rounded."""
    if isinstance(value, float):
        exact = False
    elif exact := Fraction(format_number(_float(value), 6)) == value:
        return latex_number(_float(value), 6), False
    digits = 4 + round(math.log10(max(power, 1)))
    if 0 < abs(1 - value) < 0.1 and (value < 1 or power > 1):
        digits -= math.ceil(math.log10(abs(1 - value)))  # so that 1 − ρ keeps its digits too
    return latex_number(_float(value), min(digits, 10)), not exact


def _float(value: Number) -> Number:
    """A float, or a fraction that is too extreme for one, which is shown in decimals anyway."""
    return float(value) if 1e-300 < value < 1e300 or value == 0 else value


def _times(x: Latex, sign: str, y: Latex) -> Latex:
    return Latex(x.at_least(PRODUCT) + sign + y.at_least(PRODUCT), PRODUCT)


def _join(write: Callable[..., Latex], *given: Term | int) -> Term:
    terms = [fixed(term) if isinstance(term, int) else term for term in given]
    symbols = write(*(term.symbols for term in terms))
    if any(term.numbers is None for term in terms):
        return Term(symbols)
    numbers, flat = write(*(term.numbers for term in terms)), write(*(term.flat for term in terms))
    return Term(symbols, numbers, flat, any(term.rounded for term in terms))
