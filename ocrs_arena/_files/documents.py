"""TOML and JSON documents, with decimals kept exact."""

import json
import re
import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._text import read_text


def read_document(path: Path, notes: list[str], exact: bool = True) -> dict[str, Any]:
    text = read_text(path, notes)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    document = parse_document(text, is_json, exact)
    if not isinstance(document, dict):
        raise InputError("the file must hold one object of keys and values.")
    return document


def parse_document(text: str, is_json: bool, exact: bool) -> Any:
    number = Decimal if exact else float
    try:
        if is_json:
            document = json.loads(text, parse_float=number, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text, parse_float=number)
    except RecursionError:
        raise InputError("the file is nested too deeply. Flatten it.") from None
    except (ValueError, InvalidOperation) as error:
        reason = str(error).partition(" for integer string")[0]
        hint = " No-break spaces do not count as spaces." * ("\xa0" in text)
        raise InputError(
            f"this is not valid {'JSON' if is_json else 'TOML'}: {reason}. "
            f"Mend the syntax there.{hint}"
        ) from None
    return document


def check_format(document: dict[str, Any], newest: int) -> None:
    written = str(document.get("format", newest))
    if not (whole := re.fullmatch(r"\s*([0-9]{1,9})(\.0+)?\s*", written)):
        raise InputError(f"format must be a whole number, got {written:.60}.")
    version = document["format"] = int(whole[1])
    if not 1 <= version <= newest:
        raise InputError(
            f"format is {version}, but this version reads formats up to {newest}. "
            "Upgrade ocrs-arena."
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table
