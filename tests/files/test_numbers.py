"""Reading one number from a user's file."""

from fractions import Fraction

import pytest

from ocrs_arena._files.numbers import parse_number


@pytest.mark.parametrize("text", ["1,250", "+1,250", "1/1,000", "1,000/3", "12,500%"])
def test_a_comma_that_may_set_off_thousands_is_refused(text):
    with pytest.raises(ValueError, match="thousands"):
        parse_number(text)


@pytest.mark.parametrize(
    ("text", "number"),
    [("0,250", "1/4"), ("1,25", "5/4"), ("1/2,5", "2/5"), ("1234,500", "2469/2")],
)
def test_any_other_comma_is_a_decimal_one(text, number):
    assert parse_number(text) == Fraction(number)
