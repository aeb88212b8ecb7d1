"""Parsing TOML and JSON files into dicts, with errors that a user can act on.

With `exact`, a decimal such as 0.1 becomes a `Decimal` rather than the nearest float.
"""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.numbers import MAX_DIGITS
from ocrs_arena._text import count_records, decode_text, read_bytes, unpacked_name, within_memory

# Levels of nesting, in any format. Real files have a handful, and a scenario with the most nested
# intersections that are allowed has about 40.
MAX_DEPTH = 100
# A number or a bare key. This leaves room for the longest number, with underscores in it.
_MAX_TOML_WORD = 1_000
# Lines, lists or tags of any input: one for each element, and some for titles and other keys.
_MAX_RECORDS = MAX_ELEMENTS + 200
_LONG_FLAT_LIST = re.compile(rb"\[[^\[\]]{%d,}+" % _MAX_RECORDS)

_TOML_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_TOML_WORD = re.compile(rf"(?<![\w.])[\w.]{{{_MAX_TOML_WORD}}}")
_DEEP_TOML_KEY = re.compile(rf"(?:\.[^.,=\n\[\]{{}}]*+){{{MAX_DEPTH}}}")


def read_document(path: Path, notes: list[str], is_saved: bool = False) -> dict[str, Any]:
    """The keys of a TOML or JSON file.

    A file that the arena saved holds floats, and may be longer than one that a user wrote.
    """
    exact = not is_saved
    with within_memory():
        data = read_bytes(path)
        if not is_saved:
            check_record_count(data)
        text = decode_text(data, path.name, notes)
        is_json = unpacked_name(path).suffix.lower() == ".json" or text.lstrip().startswith("{")
        document = parse_json(text, exact) if is_json else _parse_toml(text, exact)
    if not isinstance(document, dict):
        raise InputError("the file must hold one object of keys and values.")
    return document


def check_record_count(data: bytes) -> None:
    """Refuse too many rows or entries while they are bytes. Parsed, they take far more memory."""
    list_lengths = (data.count(b",", *found.span()) for found in _LONG_FLAT_LIST.finditer(data))
    if count_records(data) > _MAX_RECORDS or any(length > _MAX_RECORDS for length in list_lengths):
        raise InputError(f"the file has more than the limit of {MAX_ELEMENTS:,} rows or entries.")


def parse_json(text: str, exact: bool) -> Any:
    with _syntax_errors("JSON", text):
        number = Decimal if exact else float
        return json.loads(text, parse_float=number, object_pairs_hook=_without_repeated_keys)


def _parse_toml(text: str, exact: bool) -> dict[str, Any]:
    # tomllib's time or memory grows with the square of a key's parts, or of a number's digits.
    outside_strings = _TOML_STRING_OR_COMMENT.sub("s", text)
    if _DEEP_TOML_KEY.search(outside_strings):
        raise nested_too_deeply()
    if word := _LONG_TOML_WORD.search(outside_strings):
        raise InputError(
            f"{word[0][:20]}... is too long. A number may have at most {MAX_DIGITS} digits."
        )
    with _syntax_errors("TOML", text):
        return tomllib.loads(text, parse_float=Decimal if exact else float)


@contextmanager
def _syntax_errors(language: str, text: str) -> Iterator[None]:
    """Turn what a parser raises into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except RecursionError:
        raise nested_too_deeply() from None
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        hint = " No-break spaces do not count as spaces." if "\xa0" in text else ""
        raise InputError(
            f"this is not valid {language}: {error}. Mend the syntax there.{hint}"
        ) from None
    except (ValueError, InvalidOperation):  # from int() or Decimal()
        raise InputError(f"a number has more than {MAX_DIGITS} digits. Shorten it.") from None


def nested_too_deeply() -> InputError:
    return InputError("the file is nested too deeply. Flatten it.")


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. Left to itself, the parser would keep the last value of a key in silence."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(
                f"this is not valid JSON: the key {key!r:.60} is given twice. Keep one."
            )
        table[key] = value
    return table


def check_format(document: dict[str, Any], newest: int) -> None:
    """Check that this release reads the document's `format`, and store that as an int."""
    written = str(document.get("format", newest))
    whole = re.fullmatch(r"\s*([0-9]{1,9})(\.0+)?\s*", written)
    if whole is None:
        raise InputError(f"format must be a whole number, got {written:.60}.")
    version = int(whole[1])
    if not 1 <= version <= newest:
        raise InputError(
            f"format is {version}, but this version reads formats up to {newest}. "
            "Upgrade ocrs-arena."
        )
    document["format"] = version
