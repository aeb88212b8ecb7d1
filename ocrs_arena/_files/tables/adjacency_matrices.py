"""Adjacency matrices in a table: each entry that is not 0 is an edge from its row to its column.

Labels may stand above the columns, in front of the rows, or both, and they name the vertices. A
square matrix is a graph on one set of vertices, unless its rows and columns have different labels.
"""

from dataclasses import replace
from math import isclose

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import header_key, quoted_list
from ocrs_arena._files.network_formats import matrices
from ocrs_arena._files.networks import Network, distinct
from ocrs_arena._files.tables.row_names import is_row_name_title
from ocrs_arena._files.tables.rows import TableRow, is_count, is_plain_number, value_of
from ocrs_arena._files.tables.side_cells import is_summary_label

# Titles in the top left corner which say that the first column holds labels.
_CORNER_TITLES = ("id", "name", "label", "node", "vertex", "source", "from")


def is_surely_matrix(rows: list[TableRow]) -> bool:
    """Whether both axes have the same labels, or the cells are a simple graph's 0s and 1s."""
    if len(rows) < 3 or len(rows[0].cells) not in (len(rows), len(rows) - 1):
        return False
    table = [row.cells for row in rows]
    return _has_same_labels_on_both_axes(table) or _is_simple_graph(table)


def _has_same_labels_on_both_axes(table: list[list[str]]) -> bool:
    header, *body = table
    if header[-len(body) :] != [cells[0] for cells in body]:
        return False
    has_number_in_corner = len(header) > len(body) and is_plain_number(header[0])
    is_full = all(len(cells) == len(body) + 1 for cells in body)
    has_only_numbers = all(is_plain_number(cell) for cells in body for cell in cells[1:])
    return is_full and has_only_numbers and not has_number_in_corner


def _is_simple_graph(table: list[list[str]]) -> bool:
    """Whether the table is a symmetric square of 0s and 1s, with 0s on its diagonal."""
    if not all(len(cells) == len(table) and all(map(is_plain_number, cells)) for cells in table):
        return False
    return all(
        cell == table[j][i] and value_of(cell) in ((0,) if i == j else (0, 1))
        for i, cells in enumerate(table)
        for j, cell in enumerate(cells)
    )


def read_matrix(
    rows: list[TableRow], has_header: bool | None, has_two_sides: bool, notes: list[str]
) -> Network:
    header, body = _header_and_body(rows, has_header)
    has_row_labels = _has_row_labels(header, body)
    first_column = 1 if has_row_labels else 0
    entries = _entries(body, first_column)
    width = len(body[0].cells) - first_column
    row_labels = _row_labels(body) if has_row_labels else []
    column_labels = _column_labels(header, width, has_row_labels, notes) if header else []
    _check_has_no_totals(entries, row_labels, column_labels)
    axes_differ = bool(row_labels and column_labels) and row_labels != column_labels
    if axes_differ and not has_two_sides and sorted(row_labels) == sorted(column_labels):
        raise InputError("the rows and the columns of the matrix are in different orders.")
    if has_two_sides or axes_differ or len(body) != width:
        return matrices.two_sided_network(
            entries, len(body), distinct(row_labels), distinct(column_labels)
        )
    network = matrices.one_sided_network(matrices.without_mirrors(entries, notes))
    if labels := distinct(row_labels or column_labels):
        edges = [(labels[int(u) - 1], labels[int(v) - 1]) for u, v in network.edges]
        return replace(network, edges=edges)
    return network


def _header_and_body(
    rows: list[TableRow], has_header: bool | None
) -> tuple[TableRow | None, list[TableRow]]:
    first, below = rows[0], rows[1:]
    if below and _states_size(first, below, has_header):
        return None, below
    if has_header is None:
        has_header = _is_header(first, below)
    if has_header and not below:
        raise InputError("the matrix has no rows.")
    return (first, below) if has_header else (None, rows)


def _states_size(first: TableRow, below: list[TableRow], has_header: bool | None) -> bool:
    """Whether the first line counts the rows, and perhaps the columns or the edges."""
    width = len(below[-1].cells)
    if first.cells[0] != str(len(below)) or len(first.cells) > 2 or width <= 2:
        return False
    if first.cells[1:] in ([], [str(width)]):
        return True
    is_square = width == len(below)
    return bool(has_header) and is_square and is_count(first.cells[1])


def _is_header(first: TableRow, below: list[TableRow]) -> bool:
    """Whether the first row labels the columns. Raises if its numbers may be labels or entries."""
    corner, *labels = first.cells
    heads = [row.cells[0] for row in below]
    if not corner or not all(map(is_plain_number, labels)):
        return True
    is_word = not is_plain_number(corner)
    if not below:
        return False
    is_short = len(first.cells) < len(below[-1].cells)
    if heads in (first.cells, labels) and (is_short or is_word):
        return True
    if is_word and (_is_corner_title(corner) or all(map(is_plain_number, heads))):
        return True
    if _are_labels_beside_flags(labels, [cell for row in below for cell in row.cells[1:]]):
        raise InputError(
            f"line {first.line}: {quoted_list(first.cells)} may be the labels of the columns. If "
            "so, pass --header. If they are entries, pass --no-header."
        )
    return False


def _is_corner_title(cell: str) -> bool:
    return is_row_name_title(cell) or header_key(cell) in _CORNER_TITLES


def _are_labels_beside_flags(line: list[str], others: list[str]) -> bool:
    """Whether a row or column has distinct whole numbers, where all the rest has only 0 and 1."""
    flags = {"0", "1", "0.0", "1.0"}
    are_distinct = len(set(line)) == len(line) > 1 and all(map(is_count, line))
    return are_distinct and not flags.issuperset(line) and flags.issuperset(others)


def _has_row_labels(header: TableRow | None, body: list[TableRow]) -> bool:
    """Whether the first column holds labels. Raises if its numbers may be labels or entries."""
    heads = [row.cells[0] for row in body]
    if not all(map(is_plain_number, heads)):
        return True
    width = len(body[0].cells)
    if header is None:
        return False
    corner, *labels = header.cells
    if not corner or labels == heads:
        return True
    are_distinct = len(set(heads)) == len(heads)
    if len(header.cells) == width - 1:  # R leaves out the corner
        if not are_distinct:
            raise _labels_do_not_fit(header, width)
        return True
    if len(header.cells) != width:
        return False
    is_word_beside_numbers = not is_plain_number(corner) and all(map(is_plain_number, labels))
    if are_distinct and labels and (_is_corner_title(corner) or is_word_beside_numbers):
        return True
    if _are_labels_beside_flags(heads, [cell for row in body for cell in row.cells[1:]]):
        raise InputError(
            f"line {header.line}: the column {corner[:40]!r} may hold the labels of the rows. If "
            "so, leave its title empty. If it holds entries, add a first column of labels."
        )
    return False


def _row_labels(body: list[TableRow]) -> list[str]:
    for row in body:
        if not row.cells[0]:
            raise InputError(f"line {row.line}: this row of the matrix has no label. Give it one.")
    return [row.cells[0] for row in body]


def _column_labels(
    header: TableRow, width: int, has_row_labels: bool, notes: list[str]
) -> list[str]:
    """The header's cells above the entries. None if the header is only a title."""
    is_title = not has_row_labels and len(header.cells) < width
    if is_title:
        notes.append(f"line {header.line} was taken as a title")
        return []
    has_corner = has_row_labels and len(header.cells) == width + 1
    labels = header.cells[1:] if has_corner else header.cells
    if len(labels) != width:
        raise _labels_do_not_fit(header, width)
    if len(set(labels)) < len(labels) and all(map(is_plain_number, labels)):
        raise InputError(f"line {header.line} repeats numbers, so it holds entries and no labels.")
    if "" in labels:
        raise InputError(f"line {header.line}: a column of the matrix has no label. Give it one.")
    return labels


def _labels_do_not_fit(header: TableRow, width: int) -> InputError:
    return InputError(
        f"line {header.line}: {quoted_list(header.cells)} is not one label for each of the "
        f"matrix's {width} columns. Mend that line, or delete it."
    )


def _entries(body: list[TableRow], first_column: int) -> list[matrices.MatrixEntry]:
    """The entries that are not 0."""
    width = len(body[0].cells)
    entries = []
    for number, row in enumerate(body, 1):
        if len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the matrix has {width} columns. "
                "If its first line is a count, delete that."
            )
        for column, cell in enumerate(row.cells[first_column:], 1):
            if not is_plain_number(cell):
                raise InputError(f"line {row.line}: the entry {cell[:40]!r} is not a number.")
            if value := value_of(cell):
                entries.append((number, column, value))
    return entries


def _check_has_no_totals(
    entries: list[matrices.MatrixEntry], row_labels: list[str], column_labels: list[str]
) -> None:
    """Refuse a last row or column that sums the others, as in a pivot table. It is no vertex."""
    for axis, labels in enumerate((row_labels, column_labels)):
        if len(labels) < 2 or not is_summary_label(labels[-1]):
            continue
        in_last = sum(entry[2] for entry in entries if entry[axis] == len(labels))
        in_others = sum(entry[2] for entry in entries if entry[axis] < len(labels))
        if isclose(in_last, in_others):
            raise InputError(f"{labels[-1]!r} looks like a total. Delete it, or rename the vertex.")
