"""Reading a table that has one element or edge in each row.

The steps: find the header, give each role its column, leave out what stands beside the table,
check that the rows are what they were taken for, and hand back the cells of each role.
"""

from collections.abc import Collection

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import NUMERIC_ROLES, ROLES, Cell, Columns, header_key, quoted_list
from ocrs_arena._files.tables import ambiguity_checks, count_lines, row_names, side_cells, workbook
from ocrs_arena._files.tables.headers import (
    TableStart,
    find_start,
    no_known_column,
    start_by_titles,
)
from ocrs_arena._files.tables.rows import RawTable, TableOptions, TableRow
from ocrs_arena._suggest import suggestion

_Positions = dict[str, int]  # each role's column, from 0


def read_columns(table: RawTable, options: TableOptions, notes: list[str]) -> Columns:
    """The cells of each column that has a role."""
    rows = table.rows
    if table.uncomputed_formulas and start_by_titles(rows, options) is None:
        workbook.check_all_formulas_are_computed(table)  # any of them may be a title
    start = find_start(rows, options)
    header = None if start.header is None else rows[start.top]
    body = rows[start.top + 1 :] if header else rows[start.top :]
    if not body:
        raise InputError(f"there are no rows below the header in line {rows[-1].line}.")
    if start.top > 0:
        notes.append(f"what stands above line {rows[start.top].line} was taken as a title")
    positions = _positions(start, rows[start.top], body, options)
    if header or options.chosen_columns:
        body = side_cells.without_side_cells(header, body, positions, table.delimiter, notes)
    workbook.check_cells_have_values(table, header, body, positions.values())
    if options.has_edges:
        _check_edges(table, start, body, positions, options, notes)
    elif not header and options.has_header is None and start.top == 0:
        count_lines.check_first_row_is_item(body, positions.get("size"), options.capacity)
    if header or not (options.is_edge_list or options.has_edge_in_each_row):
        _check_widths(header, body, positions, table.delimiter)
    _note_unused_columns(header, body, positions.values(), notes)
    side_cells.check_has_no_total(body)
    return {
        role: [Cell(f"line {row.line}", row.cell(column)) for row in body]
        for role, column in positions.items()
    }


def _positions(
    start: TableStart, first: TableRow, body: list[TableRow], options: TableOptions
) -> _Positions:
    """Each role's column: the one that the user chose, or else the one with the role's title."""
    header = start.header or []
    width = max(len(row.cells) for row in (first, *body))
    positions = {
        role: _chosen_position(chosen, header, first.line, width)
        for role, chosen in options.chosen_columns.items()
    }
    titles = list(map(header_key, header))
    # The batch may be any column that also has another role, such as an edge's source.
    taken = {column for role, column in positions.items() if role != "batch"}
    for role in ROLES:
        title = options.title_of(role)
        if title and titles.count(title) > 1:
            raise InputError(f"line {first.line}: two columns are called {title!r}. Rename one.")
        if role in titles and role not in positions and titles.index(role) not in taken:
            positions[role] = titles.index(role)
    if options.has_edges and "neighbors" not in positions:
        positions = _default_ends(start, first, body, positions, options) | positions
        if "source" in positions and positions["source"] == positions.get("target"):
            raise InputError("source and target are the same column. Name both with --column.")
    elif header and _is_first_column_spare(positions) and row_names.are_names(header, body):
        positions["name"] = 0
    if not positions:
        raise no_known_column(first)
    return positions


def _is_first_column_spare(positions: _Positions) -> bool:
    """Whether it could give the names: it has no role, and no other column gives them."""
    return bool(positions) and "name" not in positions and 0 not in positions.values()


def _chosen_position(chosen: int | str, header: list[str], line: int, width: int) -> int:
    if isinstance(chosen, int):
        if not 1 <= chosen <= width:
            raise InputError(f"there is no column {chosen}. Positions run from 1 to {width}.")
        return chosen - 1
    titles = list(map(header_key, header))
    if header_key(chosen) not in titles:
        raise InputError(
            f"line {line}: there is no column {chosen!r}.{suggestion(chosen, header)} "
            f"Found: {quoted_list(header)}."
        )
    return titles.index(header_key(chosen))


def _default_ends(
    start: TableStart,
    first: TableRow,
    body: list[TableRow],
    positions: _Positions,
    options: TableOptions,
) -> _Positions:
    """The columns of an edge's ends, for where no title or option names them."""
    if start.ends is not None:
        return {"source": start.ends.source, "target": start.ends.target}
    if not start.header:
        return {"source": 0, "target": 1}
    if not options.has_header or {"source", "target"} <= positions.keys():
        return {}
    source = row_names.count_row_number_columns(start.header, body)
    if len(start.header) < source + 2:
        source = 0  # an edge needs the numbers as one of its ends
    elif len(start.header) > source + 2 and row_names.may_label_rows(
        start.header[source], [row.cell(source) for row in body]
    ):
        raise InputError(
            f"line {first.line}: column {source + 1} may hold row names or "
            "the sources. Say which columns are the ends, as in --column source=2 "
            "--column target=3."
        )
    may_share_column = {"batch"} & options.chosen_columns.keys()
    taken = {column for role, column in positions.items() if role not in may_share_column}
    return {} if taken & {source, source + 1} else {"source": source, "target": source + 1}


def _check_edges(
    table: RawTable,
    start: TableStart,
    body: list[TableRow],
    positions: _Positions,
    options: TableOptions,
    notes: list[str],
) -> None:
    """Check that each row is an edge. The less the header and options say, the more is checked."""
    if start.header is None:
        _check_untitled_edges(table, table.rows[: start.top], body, options)
    chosen = options.chosen_columns.keys()
    named = {*map(header_key, start.header or ()), *chosen}
    if start.ends is None and "neighbors" not in named and not {"source", "target"} <= named:
        skipped = positions.get("source", 0) if start.header and "source" not in named else 0
        rows = (
            [row._replace(cells=row.cells[skipped:] or [""]) for row in body] if skipped else body
        )
        ambiguity_checks.check_rows_are_edges(rows, table.delimiter, options.has_edge_in_each_row)
    elif start.header and start.ends and chosen.isdisjoint(("source", "target", "neighbors")):
        if not start.ends.is_clear and not options.has_edge_in_each_row:
            ambiguity_checks.check_is_no_matrix(body)
        titles = quoted_list(start.header[column] for column in start.ends.columns)
        notes.append(f"the columns {titles} were read as source and target")
    if "source" in positions and "target" in positions:
        ambiguity_checks.check_has_no_end_marker(body, positions["source"], positions["target"])


def _check_untitled_edges(
    table: RawTable, skipped: list[TableRow], body: list[TableRow], options: TableOptions
) -> None:
    """Check that no line of a table without a header counts or describes the vertices."""
    ambiguity_checks.check_has_no_vertex_list(body)
    if not options.has_header:
        count_lines.check_first_row_counts_no_sections(body)
        if options.has_header is None:
            count_lines.check_first_row_is_edge(body)
        return
    if table.has_header_in_comment and not count_lines.looks_like_graph_size(skipped[0], body):
        raise InputError(
            f"line {skipped[0].line}: --header would skip this line, but the header seems to be "
            "the comment above it. If so, leave out --header. If not, delete the comment."
        )
    count_lines.check_counts_allow_edges(skipped, body, options.has_two_sides)


def _check_widths(
    header: TableRow | None, body: list[TableRow], positions: _Positions, delimiter: str | None
) -> None:
    """Refuse a row with more cells than the table has columns, or that repeats the header."""
    width = max(len((header or body[0]).cells), max(positions.values()) + 1)
    for row in body:
        if len(row.cells) > width:
            causes = _causes_of_long_row(header, body, positions, delimiter)
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the table has {width} columns. "
                + " ".join(causes)
            )
        if header and row.cells == header.cells:
            raise InputError(f"line {row.line} repeats the header. Delete it.")


def _causes_of_long_row(
    header: TableRow | None, body: list[TableRow], positions: _Positions, delimiter: str | None
) -> list[str]:
    causes = []
    if header and row_names.may_lack_title_for_row_names(header, body):
        causes.append("If the rows start with row names, add a title for them to the header.")
    if delimiter == "," and any(role in positions for role in NUMERIC_ROLES):
        causes.append("A decimal comma needs quotes, or semicolons between the cells.")
    if delimiter == " ":
        causes.append("A label with spaces needs quotes.")
    return [*causes, "A further column needs a title."]


def _note_unused_columns(
    header: TableRow | None, body: list[TableRow], used: Collection[int], notes: list[str]
) -> None:
    width = max(len(row.cells) for row in body)
    unused = [column for column in range(width) if column not in used]
    if unused:
        names = ((header.cell(column) if header else "") or str(column + 1) for column in unused)
        notes.append(f"columns not used: {quoted_list(names)}")
