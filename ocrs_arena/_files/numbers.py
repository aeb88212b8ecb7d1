"""Numbers as people write them: decimals, fractions and percentages, read exactly."""

import re
from decimal import Decimal
from fractions import Fraction

MAX_DIGITS = 400

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,9})?"
_NUMBER = re.compile(rf"({_DECIMAL})\s*(?:(%)|/\s*({_DECIMAL}))?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}


def half_width(text: str) -> str:
    """With the full-width digits and signs of East Asian keyboards as ASCII."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def parse_number(value: object) -> Fraction:
    """Raises ValueError with a reason that reads on after the field's name."""
    if isinstance(value, str):
        if len(value) > 2 * MAX_DIGITS:
            raise ValueError(f"has more than {MAX_DIGITS} digits")
        if found := _NUMBER.fullmatch(
            _with_point(half_width(value).strip()).replace("\u2212", "-")
        ):
            top, percent, bottom = found.groups()
            divisor = _exact(Decimal(100 if percent else bottom or 1))
            if divisor == 0:
                raise ValueError(f"divides by zero: {value!r}")
            return _exact(Decimal(top)) / divisor
    elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return _exact(Decimal(repr(value) if isinstance(value, float) else value))
    raise ValueError(f'must be a number such as 0.25 or "1/4", got {value!r:.60}')


def _with_point(text: str) -> str:
    """A decimal comma, unless it may separate thousands."""
    return text if re.match(r"[1-9][0-9]{0,2},[0-9]{3}(?![0-9])", text) else text.replace(",", ".")


def parse_float(value: object) -> float:
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 300:
        return float(value)
    try:
        return float(parse_number(value))
    except OverflowError:
        raise ValueError(f"is too large: {value!s:.60}") from None


def _exact(number: Decimal) -> Fraction:
    if not number.is_finite():
        raise ValueError(f"must be a finite number, got {number}")
    if len(number.as_tuple().digits) > MAX_DIGITS or not -MAX_DIGITS < number.adjusted() < 300:
        raise ValueError(f"has more than {MAX_DIGITS} digits, or is 1e300 or more")
    return Fraction(number)
