"""Tables with a row for each vertex: adjacency lists and adjacency matrices."""

import re
from collections import Counter
from dataclasses import replace

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import vertex_label
from ocrs_arena._files.network_formats import matrices
from ocrs_arena._files.networks import Network
from ocrs_arena._files.tables.rows import Row, is_plain_number, value_of


def is_from_networkx(text: str) -> bool:
    """Its adjacency lists start with the command line and the time."""
    return re.match(r"#.*\n# GMT \w{3} \w{3} ", text) is not None


def has_row_for_each_vertex(rows: list[Row]) -> bool:
    heads = {row.cells[0] for row in rows}
    return len(heads) == len(rows) and all(heads.issuperset(row.cells) for row in rows)


def read_list(rows: list[Row], two_sided: bool, lists_once: bool, notes: list[str]) -> Network:
    """Unless the writer `lists_once`, an edge may be listed at both of its ends."""
    heads, edges = [], []
    has_colons = all(row.cells[0].endswith(":") or row.cells[1:2] == [":"] for row in rows)
    for _, (head, *others) in rows:
        heads.append(vertex_label(head.removesuffix(":") if has_colons else head))
        edges += [(heads[-1], vertex_label(cell)) for cell in others if cell not in ("", ":")]
    if not two_sided and not lists_once and Counter(edges) == Counter((v, u) for u, v in edges):
        notes.append("each edge is listed at both of its ends, and was read once")
        order = {head: at for at, head in enumerate(heads)}
        edges = [(u, v) for u, v in edges if order[u] <= order[v]]
    return Network(edges, None, [{} for _ in edges])


def is_surely_matrix(rows: list[Row]) -> bool:
    """Its rows and columns have the same labels, or it is a simple graph's 0s and 1s."""
    first, *below = (row.cells for row in rows)
    if len(below) < 2 or len(first) - len(below) not in (0, 1):
        return False
    if first[-len(below) :] == [cells[0] for cells in below]:
        is_full = all(len(cells) == len(below) + 1 for cells in below)
        has_corner = len(first) == len(below) or not is_plain_number(first[0])
        if is_full and has_corner and all(is_plain_number(c) for row in below for c in row[1:]):
            return True
    matrix = [first, *below]
    if not all(len(row) == len(matrix) and all(map(is_plain_number, row)) for row in matrix):
        return False
    return all(
        value_of(cell) in (0, int(i != j)) and cell == matrix[j][i]
        for i, row in enumerate(matrix)
        for j, cell in enumerate(row)
    )


def read_matrix(
    rows: list[Row], has_header: bool | None, two_sided: bool, notes: list[str]
) -> Network:
    """Labels may stand above the columns, in front of the rows, or both."""
    size = [str(len(rows) - 1), str(len(rows[-1].cells))]
    if rows[0].cells in (size[:1], size) and len(rows[-1].cells) > 2:
        rows, has_header = rows[1:], False  # that line states the size
    first = rows[0].cells
    if has_header is None:
        is_corner_odd = first[0] == "" or [row.cells[0] for row in rows[1:]] in (first, first[1:])
        has_header = not all(map(is_plain_number, first[1:])) or (
            is_corner_odd and (len(first) < len(rows[-1].cells) or not is_plain_number(first[0]))
        )
    header, body = (first, rows[1:]) if has_header else ([], rows)
    if not body:
        raise InputError("the matrix has no rows.")
    heads, width = [row.cells[0] for row in body], len(body[0].cells)
    has_heads = not all(map(is_plain_number, heads)) or (
        bool(header) and (not header[0] or header[1:] == heads or len(header) == width - 1)
    )
    entries = _entries(body, has_heads, width)
    columns = header[-(width - has_heads) :]
    is_square = len(body) == width - has_heads and not (has_heads and header and columns != heads)
    if two_sided or not is_square:
        if not two_sided and sorted(columns) == sorted(heads):
            raise InputError("the rows and the columns of the matrix are in different orders.")
        return matrices.two_sided_network(entries, len(body))
    network = matrices.one_sided_network(matrices.without_mirrors(entries, notes))
    labels = heads if has_heads else columns
    if len(set(labels)) < len(body):
        return network
    return replace(
        network, edges=[(labels[int(u) - 1], labels[int(v) - 1]) for u, v in network.edges]
    )


def _entries(body: list[Row], has_heads: bool, width: int) -> list[matrices.Entry]:
    entries = []
    for number, (line, cells) in enumerate(body, 1):
        if len(cells) != width:
            raise InputError(
                f"line {line} has {len(cells)} cells, but the matrix has {width} columns. If its "
                "first line is a count, delete that."
            )
        for column, cell in enumerate(cells[has_heads:], 1):
            if not is_plain_number(cell):
                raise InputError(f"line {line}: the entry {cell[:40]!r} is not a number.")
            if entry := value_of(cell):
                entries.append((number, column, entry))
    return entries
