"""Columns of text cells from a data file, and how their titles, labels and numbers are read.

A column's *role* is what it gives for each element, such as its x, its value or its source. A
table's columns and a network's attributes both end up as `Columns`, so they are read alike.
"""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.numbers import half_width, parse_number


class Cell(NamedTuple):
    """One element's text in one column."""

    place: str  # for messages, such as "line 3"
    text: str


Columns = dict[str, list[Cell]]  # by role

NUMERIC_ROLES = ("x", "value", "probability", "size", "capacity")
ROLES = ("name", *NUMERIC_ROLES, "part", "source", "target", "neighbors", "batch")

# In 1,234 and 1.234 the sign may be a decimal mark or a thousands separator.
_AMBIGUOUS_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}(?P<sign>[.,])\d{3}")
# Groups of three digits, and perhaps decimals after another sign: 1,234,567.8 or 1 234,5.
_GROUPED_NUMBER = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<separator>[.,' ])\d{3}(?:(?P=separator)\d{3})*+"
    r"(?:(?!(?P=separator))(?P<mark>[.,])\d++)?"
)
_OTHER_MARK = {".": ",", ",": "."}
_CURRENCY_SIGN = re.compile(r"^[$€£¥\uffe5]|[$€£¥\uffe5]$")
_TYPOGRAPHIC_SIGNS = str.maketrans(
    {"\N{FRACTION SLASH}": "/", "\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)
# A message stays readable with this many cells, each cut to this length.
_CELLS_SHOWN = 12
_CHARACTERS_SHOWN = 40


def tidy_label(text: str) -> str:
    """The text without the spaces around it, and with each accent in one spelling."""
    return unicodedata.normalize("NFC", text.strip().strip("\u200b\ufeff").strip())


def header_key(title: str) -> str:
    """The form in which titles are compared: lower case, with _ as a space and single spaces."""
    words = half_width(tidy_label(title)).casefold().replace("_", " ").split()
    return " ".join(words)


def vertex_label(text: str) -> str:
    """The label as it is, except that a number in full-width digits becomes that number."""
    plain = half_width(text)
    return plain if plain.isdecimal() else text


def quoted_list(cells: Iterable[str]) -> str:
    """The first few cells, for a message."""
    shown = (repr(cell[:_CHARACTERS_SHOWN]) for cell in islice(cells, _CELLS_SHOWN))
    return ", ".join(shown) or "none"


def agreed_cell(cells: list[Cell], element: str, role: str, rule: str) -> Cell:
    """The one cell of an element that has several rows. Those that are filled must be equal."""
    first = next((cell for cell in cells if cell.text), cells[0])
    for other in cells:
        if other.text not in ("", first.text):
            raise InputError(
                f"{other.place}: {element!r} has the {role} {other.text}, but {first.text} in "
                f"{first.place}. {rule}"
            )
    return first


def is_number(text: str) -> bool:
    """Whether `read_numbers` would take the text for a number, with some decimal mark."""
    try:
        _parse_cell(_without_decoration(text), ",")
    except ValueError:
        return False
    return True


def decimal_mark(cells: Iterable[Cell], usual: str | None) -> str | None:
    """The mark that the unambiguous numbers use: None if they differ, `usual` if none has one."""
    marks: set[str] = set()
    for cell in cells:
        text = _without_decoration(cell.text)
        if _AMBIGUOUS_NUMBER.fullmatch(text):
            continue
        grouped = _GROUPED_NUMBER.fullmatch(text)
        if grouped is None:
            marks.update(mark for mark in ".," if mark in text)
        elif mark := grouped["mark"] or _OTHER_MARK.get(grouped["separator"]):
            marks.add(mark)
    if not marks:
        return usual
    return marks.pop() if len(marks) == 1 else None


def read_numbers(cells: list[Cell], role: str, mark: str | None) -> list[Fraction]:
    """A column's numbers, none negative. The decimal `mark` settles one such as 1,234."""
    return [_read_number(cell, role, mark) for cell in cells]


def _read_number(cell: Cell, role: str, mark: str | None) -> Fraction:
    text = _without_decoration(cell.text)
    if not text:
        raise InputError(f"{cell.place}: {role} is empty. Fill it in, or delete the row.")
    if ambiguous := _AMBIGUOUS_NUMBER.fullmatch(text):
        if role in ("x", "probability"):  # these are never in the thousands
            mark = ambiguous["sign"]
        elif mark is None and ambiguous["sign"] == ",":
            raise InputError(
                f"{cell.place}: {role} {cell.text!r} has a decimal comma or a thousands separator. "
                'Say which, with the option decimal = "," or ".".'
            )
    try:
        number = _parse_cell(text, mark or ".")
    except ValueError as error:
        raise InputError(f"{cell.place}: {role} {error}.") from None
    if number < 0:
        raise InputError(f"{cell.place}: {role} must be 0 or more, got {cell.text}.")
    return number


def _without_decoration(text: str) -> str:
    """The text without currency signs, and with typographic signs and spaces made plain."""
    if text.isascii() and "$" not in text:
        return text.strip().lstrip("'")  # Excel's mark for a number that is kept as text
    plain = _CURRENCY_SIGN.sub("", half_width(text).strip())
    if len(plain) == 1:  # only a fraction on its own is unfolded, since 1½ would become 11/2
        plain = unicodedata.normalize("NFKC", plain)
    return re.sub(r"\s", " ", plain).translate(_TYPOGRAPHIC_SIGNS).strip()


def _parse_cell(text: str, mark: str) -> Fraction:
    """The number, after its thousands separators are taken out."""
    ambiguous = _AMBIGUOUS_NUMBER.fullmatch(text)
    is_decimal = ambiguous is not None and ambiguous["sign"] == mark
    if not is_decimal and (grouped := _GROUPED_NUMBER.fullmatch(text)):
        text = text.replace(grouped["separator"], "")
    return parse_number(text.replace(",", "."))
