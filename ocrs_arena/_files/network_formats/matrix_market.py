"""Matrix Market: a banner that gives the matrix's type, a line of sizes, and the entries.

SciPy parses the file. It misreads some spellings of numbers, and ignores the rest of a malformed
line, so the lines are respelt and checked before it sees them.
"""

import io
import re
from typing import NamedTuple

import numpy as np

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.network_formats import matrices
from ocrs_arena._files.networks import Network
from ocrs_arena._files.numbers import half_width

BANNER = re.compile(r"(?i)%++[ \t]*+matrixmarket\b")

_INDEX = r"[0-9]++"
_REAL = r"-?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?"
_WHOLE = r"-?[0-9]++(?:\.0*+)?"
# The numbers that make up one value, by the banner's field. Any other field has one real number.
_VALUE_PATTERNS = {
    "pattern": [],
    "integer": [_WHOLE],
    "unsigned-integer": [_WHOLE],
    "complex": [_REAL, _REAL],
}


class _MatrixHeader(NamedTuple):
    """What the banner and the line of sizes say, in the order of SciPy's `mminfo`."""

    rows: int
    columns: int
    entry_count: int
    storage: str  # "coordinate" lists entries with their places, and "array" lists all values
    field: str
    symmetry: str  # unless it is "general", the file holds one triangle


def read(text: str, has_two_sides: bool, notes: list[str]) -> Network:
    if not BANNER.match(text):
        raise InputError(
            "a Matrix Market file starts with the line %%MatrixMarket matrix ... Add it. Or, for "
            "a line of sizes and then edges, pass --layout edges --header, with --bipartite if "
            "rows and columns are different vertices."
        )
    try:
        header, entries = _parse(_respelt_lines(text), notes)
    except (ValueError, OverflowError) as error:
        raise InputError(f"this is not valid Matrix Market: {str(error).rstrip('.')}.") from None
    if has_two_sides or header.rows != header.columns:
        return matrices.two_sided_network(entries, header.rows)
    if header.symmetry == "general":
        entries = matrices.without_mirrors(entries, notes)
    elif header.storage == "coordinate":
        # SciPy puts the file's entries first, and then a mirror of each that is off the diagonal.
        on_diagonal = sum(1 for row, column, _ in entries if row == column)
        entries = entries[: (len(entries) + on_diagonal) // 2]
    else:
        entries = matrices.lower_triangle(entries)
    return matrices.one_sided_network(entries)


def _respelt_lines(text: str) -> list[str]:
    """The lines as SciPy needs them. Comments become blank, so its errors name the right line."""
    banner, *others = (line.strip() for line in half_width(text).lower().split("\n"))
    lines = [" ".join(BANNER.sub("%%MatrixMarket", banner).split())]
    for line in others:
        words = [] if line.startswith("%") else line.split()
        # SciPy reads Fortran's 0.9D-01 as 0.9, and knows no leading plus.
        lines.append(" ".join(word.replace("d", "e").removeprefix("+") for word in words))
    return lines


def _parse(lines: list[str], notes: list[str]) -> tuple[_MatrixHeader, list[matrices.MatrixEntry]]:
    """The header, and the entries that are not 0, with both triangles of a symmetric matrix."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = "\n".join([*lines, ""]).encode()
    header = _MatrixHeader(*mminfo(io.BytesIO(data)))
    if max(header.rows, header.columns, header.entry_count) > MAX_ELEMENTS:
        raise InputError(f"the matrix is larger than the limit of {MAX_ELEMENTS:,}")
    if header.symmetry != "general" and header.rows != header.columns:
        raise InputError(f"a {header.symmetry} matrix must be square")
    _banner, _sizes, *entry_lines = filter(None, lines)
    _check_entries(entry_lines, header)
    if header.rows == 0 or header.columns == 0:
        return header, []
    matrix = coo_array(mmread(io.BytesIO(data)))
    is_edge = matrix.data != 0
    if zeros := np.count_nonzero(~is_edge):
        notes.append(f"a 0 gives no edge: {zeros} of the matrix's entries")
    rows = (matrix.row[is_edge] + 1).tolist()
    columns = (matrix.col[is_edge] + 1).tolist()
    return header, list(zip(rows, columns, matrix.data[is_edge].tolist(), strict=True))


def _check_entries(lines: list[str], header: _MatrixHeader) -> None:
    """Check that the lines are as many as the header promises, and have the right numbers."""
    patterns = _VALUE_PATTERNS.get(header.field, [_REAL])
    if header.storage == "coordinate":
        patterns = [_INDEX, _INDEX, *patterns]
    entry = re.compile(" ".join(patterns))
    for line in lines:
        if not entry.fullmatch(line):
            raise InputError(
                f"the entry {line[:60]!r} should have {len(patterns)} numbers, of the banner's type"
            )
    promised = header.entry_count
    if header.storage == "array" and header.symmetry != "general":
        below_diagonal = header.rows * (header.rows - 1) // 2
        has_diagonal = header.symmetry != "skew-symmetric"
        promised = below_diagonal + header.rows if has_diagonal else below_diagonal
    if len(lines) != promised:
        raise InputError(f"it promises {promised} entries, but has {len(lines)}")
