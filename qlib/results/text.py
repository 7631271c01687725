"""Numbers and names as a reader should see them."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

from qlib.model.numbers import Number

LONGEST_FRACTION = 10**6


def is_short(number: object) -> bool:
    """Whether `number` is a fraction that is easier to read than its decimals."""
    if not isinstance(number, Fraction):
        return False
    return max(abs(number.numerator), number.denominator) < LONGEST_FRACTION


def format_number(number: Number, digits: int = 4) -> str:
    """A short fraction as it is; anything else to `digits` significant digits."""
    if is_short(number) or isinstance(number, int):
        return str(number)
    if isinstance(number, Fraction):
        decimal = Decimal(number.numerator) / number.denominator
    elif math.isinf(number):
        return "∞" if number > 0 else "-∞"
    else:
        # Ten digits first, so that a tie such as 0.15625 never hangs on a float's last bit.
        decimal = Decimal(f"{number + 0.0:.10g}")
    power = decimal.adjusted()
    kept = max(digits, power + 1) if power < 9 else digits
    rounded = Context(prec=kept, rounding=ROUND_HALF_UP).normalize(decimal)
    return f"{rounded:f}" if -5 < power < 9 else f"{rounded:e}"


def latex_number(number: Number, digits: int = 4) -> str:
    """`format_number`, typeset."""
    text = format_number(number, digits).replace("∞", r"\infty")
    if "/" in text:
        top, bottom = text.lstrip("-").split("/")
        return rf"{'-' if number < 0 else ''}\frac{{{top}}}{{{bottom}}}"
    if "e" in text:
        mantissa, power = text.split("e")
        return rf"{mantissa} \times 10^{{{int(power)}}}"
    return text


# MathJax pairs delimiters within one run of text, so a span of their own disarms them.
_ESCAPES = {ord(c): f"&#{ord(c)};" for c in "&<>\"'`*_[]|~#"} | {
    ord("$"): "<span>&#36;</span>",
    ord("\\"): "<span>&#92;</span>",
    ord("\n"): " ",
    ord("\r"): " ",
}


def escape(text: str) -> str:
    """`text` as HTML or Markdown that shows exactly as typed. Keep it outside formulas."""
    return text.translate(_ESCAPES)
