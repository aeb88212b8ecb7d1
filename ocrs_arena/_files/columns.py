"""Columns of text from a data file, and the numbers in them as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from ocrs_arena._errors import InputError
from ocrs_arena._files.numbers import half_width, parse_number


class Cell(NamedTuple):
    place: str
    text: str


Columns = dict[str, list[Cell]]  # by role

NUMERIC = ("x", "value", "probability", "size", "capacity")
ROLES = ("name", *NUMERIC, "part", "source", "target", "neighbors", "batch")

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<gap>[.,' ])\d{3}(?:(?P=gap)\d{3})*(?:(?!(?P=gap))(?P<mark>[.,])\d+)?"
)


def tidy_label(text: str) -> str:
    """Without the spaces around it, and with each accent in one spelling."""
    return unicodedata.normalize("NFC", text.strip().strip("\u200b\ufeff").strip())


def header_key(text: str) -> str:
    return " ".join(half_width(tidy_label(text)).casefold().replace("_", " ").split())


def vertex_label(text: str) -> str:
    """A vertex's number is the same in full-width digits."""
    return plain if (plain := half_width(text)).isdecimal() else text


def agreed(cells: list[Cell], owner: str, role: str, rule: str) -> Cell:
    """What an element with several rows has in one or in all of them."""
    first = next((cell for cell in cells if cell.text), cells[0])
    if other := next((cell for cell in cells if cell.text not in ("", first.text)), None):
        raise InputError(
            f"{other.place}: {owner!r} has the {role} {other.text}, but {first.text} in "
            f"{first.place}. {rule}"
        )
    return first


def listed(cells: Iterable[str]) -> str:
    return ", ".join(repr(cell[:40]) for cell in islice(cells, 12)) or "none"


def is_number(text: str) -> bool:
    try:
        _number(_bare(text), ",")
    except ValueError:
        return False
    return True


def decimal_mark(cells: Iterable[Cell], usual: str | None) -> str | None:
    """The mark that the file's unambiguous numbers use, or else the usual one."""
    marks = set()
    for text in (_bare(cell.text) for cell in cells):
        if _EITHER_WAY.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped["mark"] or {".": ",", ",": "."}.get(grouped["gap"], ""))
        else:
            marks.update(set(text) & {".", ","})
    marks.discard("")
    return marks.pop() if len(marks) == 1 else None if marks else usual


def numbers(cells: list[Cell], role: str, mark: str | None) -> list[Fraction]:
    """`mark` settles a number such as 1,234, which can be read in two ways."""
    found = []
    for place, written in cells:
        if not (text := _bare(written)):
            raise InputError(f"{place}: {role} is empty. Fill it in, or delete the row.")
        own = mark
        if either := _EITHER_WAY.fullmatch(text):
            own = either[1] if role in ("x", "probability") else mark or either[1].strip(",")
            if not own:
                raise InputError(
                    f"{place}: {role} {written!r} has a decimal comma or a thousands separator. "
                    'Say which, with the option decimal = "," or ".".'
                )
        try:
            found.append(_number(text, own or "."))
        except ValueError as error:
            raise InputError(f"{place}: {role} {error}.") from None
        if found[-1] < 0:
            raise InputError(f"{place}: {role} must be 0 or more, got {written}.")
    return found


def _bare(text: str) -> str:
    """Without currency signs, and with typographic signs and spaces made plain."""
    if text.isascii() and "$" not in text:
        return text.strip().lstrip("'")
    plain = re.sub(r"^[$€£¥\uffe5]|[$€£¥\uffe5]$", "", half_width(text).strip())
    # Only a fraction on its own is unfolded, since 1½ would become 11/2.
    plain = unicodedata.normalize("NFKC", plain) if len(plain) == 1 else plain
    return re.sub(r"\s", " ", plain).translate({0x2044: "/", 0x2212: "-", 0x2019: "'"}).strip()


def _number(text: str, mark: str) -> Fraction:
    grouped, either = _GROUPED.fullmatch(text), _EITHER_WAY.fullmatch(text)
    if grouped and not (either and either[1] == mark):
        text = text.replace(grouped["gap"], "")
    return parse_number(text.replace(",", "."))
