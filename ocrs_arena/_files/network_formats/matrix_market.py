"""Matrix Market, through SciPy."""

import io
import re

import numpy as np

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.network_formats import matrices
from ocrs_arena._files.networks import Network
from ocrs_arena._files.numbers import half_width

BANNER = re.compile(r"(?i)%+[ \t]*matrixmarket\b")

_REAL = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_WHOLE = r"-?[0-9]+(?:\.0*)?"
_FIELDS = {
    "pattern": [],
    "integer": [_WHOLE],
    "unsigned-integer": [_WHOLE],
    "complex": [_REAL, _REAL],
}


def read(text: str, two_sided: bool, notes: list[str]) -> Network:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    banner, *lines = (line.strip() for line in half_width(text).lower().split("\n"))
    body = [_plain(line) for line in lines if line and not line.startswith("%")]
    data = "\n".join([" ".join(BANNER.sub("%%MatrixMarket", banner).split()), *body, ""]).encode()
    try:
        rows, columns, count, layout, numbers, symmetry = mminfo(io.BytesIO(data))
        if max(rows, columns, count) > MAX_ELEMENTS:
            raise InputError(f"the matrix is larger than the limit of {MAX_ELEMENTS:,}")
        if symmetry != "general" and rows != columns:
            raise InputError(f"a {symmetry} matrix must be square")
        if layout == "array" and symmetry != "general":
            count = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
        places = ["[0-9]+"] * 2 * (layout == "coordinate")
        _check_entries(body[1:], count, places + _FIELDS.get(numbers, [_REAL]))
        matrix = coo_array(mmread(io.BytesIO(data))) if rows and columns else coo_array((1, 1))
    except (ValueError, OverflowError) as error:
        reason = re.sub(r"^Line \d+: ", "", str(error))
        raise InputError(f"this is not valid Matrix Market: {reason.rstrip('.')}.") from None
    is_set = matrix.data != 0
    if zeros := int(np.sum(~is_set)):
        notes.append(f"a 0 gives no edge: {zeros} of the matrix's entries")
    ends = (matrix.row[is_set] + 1).tolist(), (matrix.col[is_set] + 1).tolist()
    entries = list(zip(*ends, matrix.data[is_set].tolist(), strict=True))
    if two_sided or rows != columns:
        return matrices.two_sided_network(entries, rows)
    if symmetry == "general":
        entries = matrices.without_mirrors(entries, notes)
    elif layout == "coordinate":  # the mirrored entries come last
        entries = entries[: (len(entries) + sum(row == column for row, column, _ in entries)) // 2]
    else:
        entries = [entry for entry in entries if entry[0] >= entry[1]]
    return matrices.one_sided_network(entries)


def _plain(line: str) -> str:
    """SciPy reads Fortran's 0.9D-01 as 0.9, and knows no leading plus."""
    return " ".join(word.replace("d", "e").removeprefix("+") for word in line.split())


def _check_entries(lines: list[str], count: int, fields: list[str]) -> None:
    """SciPy reads the start of a malformed entry and skips the rest."""
    entry = re.compile(" ".join(fields))
    for line in lines:
        if not entry.fullmatch(line):
            raise InputError(
                f"the entry {line[:60]!r} should have {len(fields)} numbers, of the banner's type"
            )
    if len(lines) != count:
        raise InputError(f"it promises {count} entries, but has {len(lines)}")
