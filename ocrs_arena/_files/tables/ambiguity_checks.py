"""Checks that rows whose first two cells were assumed to be an edge's ends really are edges.

Without titles, the same cells may be a matrix, an adjacency list, labels with spaces in them, or
pieces of another syntax. Each check looks for the signs of one of these, and refuses the file with
the way to settle it. `--layout edges` settles what has two honest readings. It does not settle
rows that cannot be edges, such as `1 -> 2` read as an edge from 1 to the arrow.
"""

import re

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import quoted_list
from ocrs_arena._files.tables.rows import (
    TableRow,
    counts_up,
    is_count,
    is_plain_number,
    is_whole_number,
    value_of,
)

ARROW = r"[-<>=:~\u2013\u2192]+"

_IF_EDGES = "If each row is an edge and starts with its two ends, pass --layout edges."
_CHOOSE_ENDS = "Say which columns are the ends, as in --column source=1 --column target=3."
_END_MARKERS = ("-1", "end", "eof")
# An edge seldom has more cells than two ends, a weight and a time.
_USUAL_EDGE_WIDTH = 4
# A matrix is mostly zeros, while few of a graph's edges end in the vertex 0.
_SHARE_OF_ZEROS_IN_MATRIX = 0.25


def check_rows_are_edges(rows: list[TableRow], delimiter: str | None, is_stated: bool) -> None:
    """Run the checks. `is_stated` means that the user said that each row is an edge."""
    if delimiter is not None and all(len(row.cells) == 1 for row in rows):
        raise InputError(
            f"line {rows[0].line}: {quoted_list(rows[0].cells)} is one cell, and an edge needs "
            "two. Name what stands between them with --delimiter."
        )
    if not is_stated:
        check_is_no_matrix(rows)
        _check_is_no_adjacency_list(rows)
    _check_no_quote_swallows_lines(rows, delimiter, is_stated)
    _check_is_no_other_syntax(rows)
    if not is_stated:
        _check_target_is_no_weight(rows)
    if not is_stated and delimiter == " ":
        _check_labels_have_no_spaces(rows)


def check_is_no_matrix(rows: list[TableRow]) -> None:
    width = len(rows[0].cells)
    if width < 3 or any(len(row.cells) != width for row in rows):
        return
    has_row_labels = not any(is_plain_number(row.cells[0]) for row in rows)
    start = 1 if has_row_labels else 0
    if not all(is_plain_number(cell) for row in rows for cell in row.cells[start:]):
        return
    if _looks_like_matrix([list(map(value_of, row.cells[start:])) for row in rows], width):
        raise InputError(
            f"line {rows[0].line}: these rows look like a matrix. If they are, pass --layout "
            f"adjacency-matrix. {_IF_EDGES}"
        )


def _looks_like_matrix(matrix: list[list[float]], width: int) -> bool:
    """Whether the numbers suit a matrix better than edges. `width` counts row labels too."""
    if len(matrix) > 1 and all(entry in (0, 1) for row in matrix for entry in row):
        return True
    pairs = {tuple(row[:2]) for row in matrix}
    has_repeats_or_loops = len(pairs) < len(matrix) or any(u == v for u, v in pairs)
    if len(matrix) == len(matrix[0]):
        has_zero_diagonal = not any(row[index] for index, row in enumerate(matrix))
        is_symmetric = matrix == [list(column) for column in zip(*matrix, strict=True)]
        if has_zero_diagonal or is_symmetric or width > _USUAL_EDGE_WIDTH:
            return True
        if has_repeats_or_loops and width == _USUAL_EDGE_WIDTH:
            return True
    ends = [entry for row in matrix for entry in row[:2]]
    has_many_zeros = ends.count(0) >= _SHARE_OF_ZEROS_IN_MATRIX * len(ends)
    if has_repeats_or_loops and has_many_zeros and any(0 in row[2:] for row in matrix):
        return True
    return len(matrix[0]) > 2 and not all(end.is_integer() for end in ends)


def _check_is_no_adjacency_list(rows: list[TableRow]) -> None:
    if all(len(row.cells) == 2 for row in rows):
        return
    short = next((row for row in rows if len(row.cells) < 2), None)
    uneven = next((row for row in rows if len(row.cells) != len(rows[0].cells)), None)
    if short or _extra_cells_may_be_neighbors(rows, is_ragged=uneven is not None):
        row = short or uneven or rows[0]
        raise InputError(
            f"line {row.line}: {quoted_list(row.cells)} may not be one edge. If a row is a vertex "
            f"and its neighbors, pass --layout adjacency-list. {_IF_EDGES} If labels hold spaces, "
            "put them in quotes, or tabs between them."
        )


def _extra_cells_may_be_neighbors(rows: list[TableRow], is_ragged: bool) -> bool:
    """Whether the cells after the first two may be more vertices, rather than weights."""
    sources = {row.cells[0] for row in rows}
    labels = sources | {row.cells[1] for row in rows}
    extras = {cell for row in rows for cell in row.cells[2:] if cell}
    are_numbered = all(map(is_whole_number, labels))
    has_one_row_per_source = len(sources) == len(rows)
    if not are_numbered and not all(map(is_plain_number, extras & labels)):
        return True
    if not is_ragged:
        return has_one_row_per_source and _even_rows_list_neighbors(rows, sources, labels, extras)
    has_one_extra_at_most = all(len(row.cells) <= 3 for row in rows)
    if not has_one_extra_at_most and all(map(is_plain_number, extras)):
        return True
    if not are_numbered:
        return any(cell in labels or not is_plain_number(cell) for cell in extras)
    # One weight that some edges lack is the only thing that can be told from neighbors.
    are_weights = has_one_extra_at_most and not has_one_row_per_source and not extras & labels
    return all(map(is_whole_number, extras)) and not are_weights


def _even_rows_list_neighbors(
    rows: list[TableRow], sources: set[str], labels: set[str], extras: set[str]
) -> bool:
    """Whether rows of one width give every vertex a row, or list known vertices in rising order."""
    if any(len(set(row.cells)) < len(row.cells) for row in rows):
        return False
    if labels | extras == sources:
        return True
    are_mostly_vertices = 2 * len(extras & labels) >= len(extras)
    if not are_mostly_vertices or not all(map(is_count, labels | extras)):
        return False
    return len(rows) > 2 and all(row.cells[1:] == sorted(row.cells[1:], key=int) for row in rows)


def _check_no_quote_swallows_lines(
    rows: list[TableRow], delimiter: str | None, is_stated: bool
) -> None:
    """Two stray quotes turn the edges between them into one label."""
    for row in rows:
        for label in row.cells[:2]:
            if "\n" not in label:
                continue
            if delimiter is not None and delimiter in label:
                advice = "If it is one label, put the titles source and target above the rows."
            elif is_stated:
                continue
            else:
                advice = _IF_EDGES
            raise InputError(f"line {row.line}: a quote runs over several lines. {advice}")


def _share_matching(cells: list[str], pattern: str) -> float:
    matches = re.compile(pattern).fullmatch
    return sum(1 for cell in cells if matches(cell)) / len(cells)


def _most_match(cells: list[str], pattern: str) -> bool:
    return _share_matching(cells, pattern) > 0.5


def _is_no_edge(row: TableRow, advice: str) -> InputError:
    return InputError(
        f"line {row.line}: {quoted_list(row.cells)} does not look like an edge. {advice}"
    )


def _check_is_no_other_syntax(rows: list[TableRow]) -> None:
    """Refuse rows such as `1 -> 2`, `e 1 2`, `1: 2 3` and `(1, 2)`."""
    sources = [row.cell(0) for row in rows]
    targets = [row.cell(1) for row in rows]
    if len(rows[-1].cells) > 2:
        has_arrows = _most_match(targets, f"{ARROW}|to")
        is_dimacs = len(rows) > 2 and _most_match(sources, "e") and _most_match(targets, r"\d+")
        if has_arrows or is_dimacs:
            raise _is_no_edge(rows[0], _CHOOSE_ENDS)
    fewer, more = sorted(_share_matching(cells, r".+[,;:]") for cells in (sources, targets))
    one_end_has_punctuation = fewer == 0 and more > 0.5
    opens_bracket = _most_match(sources, r"[(\[{][^)\]}]*")
    has_dict_as_target = any(target == "{}" or target.startswith("{'") for target in targets)
    if one_end_has_punctuation or opens_bracket or has_dict_as_target:
        raise _is_no_edge(
            rows[0],
            "Remove the punctuation around the labels, or name the --delimiter. For rows such as "
            "'1: 2 3', pass --layout adjacency-list. If it is part of the labels, put the titles "
            "source and target above the rows.",
        )


def _check_target_is_no_weight(rows: list[TableRow]) -> None:
    """Refuse decimal fractions as targets, where no source is one."""
    targets_are_fractions = _most_match([row.cell(1) for row in rows], r"-?\d*+\.0*+[1-9]\d*+")
    if targets_are_fractions and not any(re.fullmatch(r"-?\d*+\.\d++", r.cell(0)) for r in rows):
        raise _is_no_edge(rows[0], f"Its second cell may be a weight. {_IF_EDGES}")


def _check_labels_have_no_spaces(rows: list[TableRow]) -> None:
    """Refuse rows split by spaces whose third cell may be the rest of a label."""
    if all(is_plain_number(cell) for row in rows for cell in row.cells[:2]):
        return
    longer = [row for row in rows if len(row.cells) > 2 and not row.cells[2].startswith("#")]
    with_words = [row for row in longer if not all(map(_is_measurement, row.cells[2:]))]
    if with_words or _number_may_end_label(rows, longer):
        row = (with_words or longer)[0]
        raise InputError(
            f"line {row.line}: {quoted_list(row.cells)} may be two labels with spaces. If so, put "
            f"them in quotes, or tabs between them. {_IF_EDGES} If a row is a vertex and its "
            "neighbors, pass --layout adjacency-list."
        )


def _number_may_end_label(rows: list[TableRow], longer: list[TableRow]) -> bool:
    """Whether labels such as `Gate 1` were split. `longer` are the rows of over two cells."""
    # In 'Hub Gate 1' and 'Hub Gate 2', only the number tells the two targets apart.
    third_is_number = [row for row in longer if is_count(row.cells[2])]
    sources = {row.cells[0] for row in rows}
    targets_are_stems = sources.isdisjoint(row.cells[1] for row in third_is_number)
    if targets_are_stems and _has_repeated_ends(third_is_number):
        return True
    # In 'Gate 1 7' and 'Gate 1 8', the number is part of the source.
    word_then_number = [r for r in longer if is_count(r.cells[1]) and not is_count(r.cells[0])]
    if _has_repeated_ends(word_then_number):
        return True
    # 'Gate 1 7' beside 'Hub 7' has no weight either.
    return len(longer) < len(rows) and any(is_count(row.cells[1]) for row in third_is_number)


def _has_repeated_ends(rows: list[TableRow]) -> bool:
    return len({tuple(row.cells[:2]) for row in rows}) < len(rows)


def _is_measurement(cell: str) -> bool:
    """Whether the cell is a number, a percentage, a date or a time."""
    return is_plain_number(cell) or re.fullmatch(r"\d[\d/:.%TZ+-]*|(?i:nan|inf)", cell) is not None


def check_has_no_vertex_list(rows: list[TableRow]) -> None:
    """Refuse rows `1 Ann`, `2 Bob`, ... that describe vertices, above edges between the numbers.

    One line of counts may stand above them.
    """
    for start in (0, 1):
        listed = 0
        for row in rows[start:]:
            if not is_count(row.cell(0)) or not row.cell(1) or is_count(row.cell(1)):
                break
            listed += 1
        vertices, edges = rows[start : start + listed], rows[start + listed :]
        if listed < 2 or not edges or not counts_up([row.cells[0] for row in vertices]):
            continue
        ends = (row.cell(end) for row in edges for end in (0, 1))
        if all(is_count(end) and int(end) <= listed for end in ends):
            raise InputError(
                f"lines {vertices[0].line} to {vertices[-1].line} look like a list of vertices, "
                f"and the edges start in line {edges[0].line}. Delete all lines but the edges. If "
                "all are edges, put the titles source and target above them."
            )


def check_has_no_end_marker(rows: list[TableRow], source: int, target: int) -> None:
    """Refuse a row such as `-1 -1`, with which some programs close a list of numbered vertices."""
    markers = [
        row
        for row in rows
        if row.cell(source) == row.cell(target) and _is_negative(row.cell(source))
    ]
    if rows and rows[-1].cell(source).casefold() in _END_MARKERS:
        markers.append(rows[-1])
    if not markers:
        return
    marker_lines = {row.line for row in markers}
    edges = [row for row in rows if row.line not in marker_lines]
    if edges and all(is_count(row.cell(end)) for row in edges for end in (source, target)):
        raise InputError(
            f"line {markers[0].line}: {quoted_list(markers[0].cells)} looks like a mark for the "
            "end of the list, and not like an edge. Delete it."
        )


def _is_negative(cell: str) -> bool:
    return cell.startswith("-") and is_whole_number(cell)
