"""Rows with no header that may be something else than one element each.

Each check refuses, and names the option that settles the doubt.
"""

import re
from statistics import median

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import listed
from ocrs_arena._files.tables.rows import Row, is_plain_number, is_whole, value_of

_IF_EDGES = "If each row is an edge and starts with its two ends, pass --layout edges."
_GAPS = ("-", "?", "na", "n/a", "nan", "inf", "none", "null")
_CHOOSE_ENDS = "Say which columns are the ends, as in --column source=1 --column target=3."


def check_edge_count(rows: list[Row]) -> None:
    first, below = rows[0], rows[1:]
    if not below or len(first.cells) > 4 or not all(map(_is_count, first.cells)):
        return
    counts = list(map(int, first.cells))
    if len(counts) > 1 and counts[0] >= len(below) > 2 and _is_metis(rows):
        raise InputError(
            "this looks like the format METIS, which is not read. Save the graph as GraphML, GML "
            "or an edge list. If it is an edge list, pass --no-header."
        )
    labels = {cell for row in below for cell in row.cells[:2]}
    widths = {len(row.cells) for row in below}
    highest = max(map(int, labels)) if all(map(_is_count, labels)) else None
    if len(counts) == 1:
        is_count = len({len(row.cells) for row in below[1:]}) <= 1
    elif len(widths) == 1 and len(counts) not in widths and len(below) > 2:
        is_count = True
    else:
        is_count = _are_sizes(counts, below, len(labels), highest)
    if is_count:
        raise InputError(
            f"line {first.line}: {listed(first.cells)} looks like a count of vertices and edges. "
            "If it is, pass --header to skip it, with --bipartite if each end has its own "
            "numbering. If it is an edge, pass --no-header."
        )


def _are_sizes(counts: list[int], below: list[Row], vertices: int, highest: int | None) -> bool:
    def holds_all(size: int) -> bool:
        return size == vertices or size >= (vertices if highest is None else highest)

    edges, (first, second, *rest) = len(below), counts
    if not first or not second:
        return False
    if edges == second and (first == vertices or (holds_all(first) and not rest)):
        return True
    pairs = {tuple(row.cells[:2]) for row in below}
    if edges == 2 * second and holds_all(first) and all(pair[::-1] in pairs for pair in pairs):
        return True
    if rest and rest[0] == edges and highest is not None:  # a matrix's rows, columns and entries
        is_inside = all(int(pair[0]) <= first and int(pair[-1]) <= second for pair in pairs)
        if is_inside or first + second == vertices:
            return True
    if highest is None:
        return False
    if first == edges and first > highest and second in (vertices, highest):
        return True
    # The file may have lost some of the edges that it promises.
    return not rest and first == vertices >= highest and second > max(first + 1, edges)


def _is_metis(rows: list[Row]) -> bool:
    """Below the counts, line i lists the neighbors of vertex i."""
    top = rows[0].line
    arcs = {(str(row.line - top), cell) for row in rows[1:] for cell in row.cells}
    return len(arcs) == 2 * int(rows[0].cells[1]) and all(
        u != v and (v, u) in arcs for u, v in arcs
    )


def check_item_count(rows: list[Row], size_column: int | None, capacity: float | None) -> None:
    """Knapsack collections start with the number of items, the capacity, or both."""
    first, below = rows[0], rows[1:]
    if not below or not all(map(is_plain_number, first.cells)):
        return
    numbers = list(map(value_of, first.cells))
    items = [row for row in below if len(row.cells) == len(below[len(below) // 2].cells)]
    sizes = [
        value_of(cell)
        for row in (items if size_column is not None else ())
        for cell in row.cells[size_column:][:1]
        if is_plain_number(cell)
    ]
    is_capacity = bool(sizes) and capacity in numbers and max(numbers) > max(sizes)
    if len(items) in numbers and _is_count(first.cells[numbers.index(len(items))]):
        numbers.remove(len(items))
        is_odd = len(first.cells) != len(items[0].cells)
        is_count = not numbers or is_odd
        is_count |= len(numbers) == 1 and bool(sizes) and numbers[0] > median(sizes)
    else:
        is_count = is_capacity and len(numbers) <= 2
    if is_count:
        raise InputError(
            f"line {first.line}: {listed(first.cells)} looks like the number of items, or the "
            "capacity. Pass --header to skip it, or --layout knapsack if it is both. If it is an "
            "item, pass --no-header."
        )


def check_rows_are_edges(rows: list[Row], is_split_by_spaces: bool) -> None:
    check_is_no_matrix(rows)
    if any(len(row.cells) != 2 for row in rows):
        _check_is_no_adjacency_list(rows)
    if split := next((row for row in rows if "\n" in "".join(row.cells[:2])), None):
        raise InputError(f"line {split.line}: a quote runs over several lines. {_IF_EDGES}")
    _check_labels(rows)
    if is_split_by_spaces:
        _check_labels_have_no_spaces(rows)


def check_is_no_matrix(rows: list[Row]) -> None:
    width = len(rows[0].cells)
    if width < 3 or any(len(row.cells) != width for row in rows):
        return
    has_labels = not any(is_plain_number(row.cells[0]) for row in rows)
    if not all(is_plain_number(cell) for row in rows for cell in row.cells[has_labels:]):
        return
    matrix = [list(map(value_of, row.cells[has_labels:])) for row in rows]
    ends = [entry for row in matrix for entry in row[:2]]
    has_zeros = any(0 in row[2:] for row in matrix)
    pairs = {tuple(row[:2]) for row in matrix}
    is_degenerate = len(pairs) < len(rows) or any(u == v for u, v in pairs)
    is_square = len(rows) == width - has_labels
    if (
        (len(rows) > 1 and all(entry in (0, 1) for row in matrix for entry in row))
        or (is_square and (width > 4 or not any(row[at] for at, row in enumerate(matrix))))
        or (is_square and matrix == list(map(list, zip(*matrix, strict=True))))
        or (has_zeros and is_degenerate and 4 * ends.count(0) >= len(ends))
        or (is_square and is_degenerate and width > 3)
        or (width - has_labels > 2 and not all(entry.is_integer() for entry in ends))
    ):
        raise InputError(
            f"line {rows[0].line}: these rows look like a matrix. If they are, pass --layout "
            f"adjacency-matrix. {_IF_EDGES}"
        )


def _check_is_no_adjacency_list(rows: list[Row]) -> None:
    sources = {row.cells[0] for row in rows}
    labels = sources | {cell for row in rows for cell in row.cells[1:2]}
    extras = {cell for row in rows for cell in row.cells[2:] if cell}
    are_numbered = all(map(is_whole, labels))
    like_labels = {cell for cell in extras if cell in labels or is_whole(cell) == are_numbered}
    if are_numbered and not all(map(is_whole, extras)):
        like_labels = set()
    elif not are_numbered:
        like_labels -= {cell for cell in extras - labels if is_plain_number(cell)}
    has_row_each = len(sources) == len(rows)
    odd = next((row for row in rows if len(row.cells) != len(rows[0].cells)), None)
    if short := next((row for row in rows if len(row.cells) < 2), None):
        odd, is_doubtful = short, True
    elif not are_numbered and any(not is_plain_number(cell) for cell in extras & labels):
        is_doubtful = True
    elif odd:
        # Only one weight that some edges lack is told from neighbors, or from broken rows.
        is_narrow = all(len(row.cells) <= 3 for row in rows)
        are_weights = is_narrow and are_numbered and not has_row_each and not extras & labels
        is_doubtful = bool(like_labels) and not are_weights
        is_doubtful |= not is_narrow and all(map(is_plain_number, extras))
    else:
        is_doubtful = has_row_each and _lists_neighbors(rows, sources, labels, extras)
    if is_doubtful:
        row = odd or rows[0]
        raise InputError(
            f"line {row.line}: {listed(row.cells)} may not be one edge. If a row is a vertex and "
            f"its neighbors, pass --layout adjacency-list. {_IF_EDGES} If labels hold spaces, "
            "put them in quotes, or tabs between them."
        )


def _lists_neighbors(
    rows: list[Row], sources: set[str], labels: set[str], extras: set[str]
) -> bool:
    """For rows of one width, whose further numbers may as well be weights."""
    if any(len(set(row.cells)) < len(row.cells) for row in rows):
        return False
    if labels | extras == sources:
        return True
    if not all(map(_is_count, labels | extras)) or 2 * len(extras & labels) < len(extras):
        return False
    return len(rows) > 2 and all(row.cells[1:] == sorted(row.cells[1:], key=int) for row in rows)


def _check_labels(rows: list[Row]) -> None:
    """The first two cells may be pieces of another syntax."""
    sources, targets = ([row.cells[at] for row in rows] for at in range(2))
    place = f"line {rows[0].line}: {listed(rows[0].cells)} does not look like an edge."

    def share(cells: list[str], pattern: str) -> float:
        return sum(re.fullmatch(pattern, cell) is not None for cell in cells) / len(cells)

    if len(rows[-1].cells) > 2 and (
        share(targets, r"[-<>=:~\u2013\u2192]+|to") > 0.5
        or (len(rows) > 2 and share(sources, "e") > 0.5 and share(targets, r"\d+") > 0.5)
    ):
        raise InputError(f"{place} {_CHOOSE_ENDS} {_IF_EDGES}")
    ended = sorted(share(cells, r".+[,;:]") for cells in (sources, targets))
    if (ended[0] == 0 and ended[1] > 0.5) or share(sources, r"[(\[{][^)\]}]*") > 0.5:
        raise InputError(
            f"{place} Remove the punctuation around the labels, or name the --delimiter. For rows "
            f"such as '1: 2 3', pass --layout adjacency-list. {_IF_EDGES}"
        )
    if share(targets, r"-?\d*\.\d*[1-9]\d*") > 0.5 and share(sources, r"-?\d*\.\d+") == 0:
        raise InputError(f"{place} Its second cell may be a weight. {_IF_EDGES}")


def _check_labels_have_no_spaces(rows: list[Row]) -> None:
    if all(is_plain_number(cell) for row in rows for cell in row.cells[:2]):
        return
    long = [row for row in rows if len(row.cells) > 2 and not row.cells[2].startswith("#")]
    worded = [row for row in long if not all(map(_is_measure, row.cells[2:]))]
    # In 'Hub Gate 1' and 'Hub Gate 2', only the number tells two vertices apart.
    numbered = [row for row in long if _is_count(row.cells[2])]
    pairs = {tuple(row.cells[:2]) for row in numbered}
    stems = {row.cells[1] for row in numbered} - {row.cells[0] for row in rows}
    is_stem = len(pairs) < len(numbered) and all(row.cells[1] in stems for row in numbered)
    # In 'Gate 1 7', the second label is a number, as a weight would be.
    has_number = [row for row in long if _is_count(row.cells[1]) and not _is_count(row.cells[0])]
    is_split = len({tuple(row.cells[:2]) for row in has_number}) < len(has_number)
    is_uneven = len(long) < len(rows) and any(_is_count(row.cells[1]) for row in numbered)
    if worded or is_stem or is_split or is_uneven:
        row = (worded or long)[0]
        raise InputError(
            f"line {row.line}: {listed(row.cells)} may be two labels with spaces. If so, put "
            f"them in quotes, or tabs between them. {_IF_EDGES} If a row is a vertex and its "
            "neighbors, pass --layout adjacency-list."
        )


def label_faults(labels: set[str]) -> dict[str, str]:
    """The labels that are a gap among numbered vertices, or a second spelling of a number."""
    others = sorted(label for label in labels if not label.isdecimal())
    gaps = [label for label in others if label.casefold() in _GAPS]
    if gaps and len(gaps) < len(labels) and all(map(is_whole, set(others) - set(gaps))):
        return {
            gap: f"{gap!r} is no vertex's number. Fill it in, or delete the row." for gap in gaps
        }
    return {
        label: f"the labels {label} and {twin} may be one vertex. Write them alike, or rename one."
        for label in others
        if is_whole(label) and (twin := f"{value_of(label):.17g}") != label and twin in labels
    }


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 30


def _is_measure(cell: str) -> bool:
    """A number, a share, a date or a time."""
    return is_plain_number(cell) or re.fullmatch(r"\d[\d/:.%TZ+-]*|(?i:nan|inf)", cell) is not None
