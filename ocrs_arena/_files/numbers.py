"""Reading one number exactly, as a `Fraction`: 0.25, "1/4", "25%" and "0,25" are all the same."""

import re
from decimal import Decimal
from fractions import Fraction

# Exact arithmetic slows down with the digits, and this many hold any float down to 1e-324.
MAX_DIGITS = 400
# Floats end near 1e308, and a sum of many numbers must still be a float.
_MAX_EXPONENT = 300

_DECIMAL = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]{1,9})?"
_NUMBER = re.compile(rf"({_DECIMAL})\s*(?:(%)|/\s*({_DECIMAL}))?")
# A comma that may just as well set off thousands, in the numerator or the denominator.
_MAY_BE_THOUSANDS = re.compile(r"(?<![0-9])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")
# Unicode keeps the full-width forms of ASCII in one block, in the same order, but for the space.
_FULL_WIDTH_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}


def half_width(text: str) -> str:
    """The text with the full-width digits and signs of East Asian keyboards as ASCII."""
    return text if text.isascii() else text.translate(_FULL_WIDTH_TO_ASCII)


def parse_number(value: object) -> Fraction:
    """The exact value. A ValueError's message reads on after a field's name: "x must be ..."."""
    if isinstance(value, str) and (number := _parse_text(value)) is not None:
        return number
    if isinstance(value, float):
        return _exact(Decimal(repr(value)))  # the decimal that prints it, so 0.1 is 1/10
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return _exact(Decimal(value))
    is_ambiguous = isinstance(value, str) and _MAY_BE_THOUSANDS.search(value)
    hint = ", whose comma may be a decimal one or set off thousands" if is_ambiguous else ""
    raise ValueError(f'must be a number such as 0.25 or "1/4", got {value!r:.60}{hint}')


def _parse_text(text: str) -> Fraction | None:
    if len(text) > 2 * MAX_DIGITS:  # a fraction has two numbers
        raise ValueError(f"has more than {MAX_DIGITS} digits")
    plain = half_width(text).strip()
    if not _MAY_BE_THOUSANDS.search(plain):
        plain = plain.replace(",", ".")
    found = _NUMBER.fullmatch(plain.replace("\N{MINUS SIGN}", "-"))
    if found is None:
        return None
    numerator, percent_sign, denominator = found.groups()
    divisor = Fraction(100) if percent_sign else _exact(Decimal(denominator or 1))
    if divisor == 0:
        raise ValueError(f"divides by zero: {text!r}")
    return _exact(Decimal(numerator)) / divisor


def parse_float(value: object) -> float:
    """The nearest float to what `parse_number` reads."""
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < _MAX_EXPONENT:
        return float(value)
    try:
        return float(parse_number(value))
    except OverflowError:
        raise ValueError(f"is too large: {value!s:.60}") from None


def _exact(number: Decimal) -> Fraction:
    if not number.is_finite():
        raise ValueError(f"must be a finite number, got {number}")
    is_in_range = -MAX_DIGITS < number.adjusted() < _MAX_EXPONENT
    if not is_in_range or len(number.as_tuple().digits) > MAX_DIGITS:
        raise ValueError(f"has more than {MAX_DIGITS} digits, or is 1e{_MAX_EXPONENT} or more")
    return Fraction(number)
