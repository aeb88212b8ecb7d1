"""A table with one element or edge in each row: the column of each role."""

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import NUMERIC, ROLES, Cell, Columns, header_key, listed
from ocrs_arena._files.tables import doubts
from ocrs_arena._files.tables.headers import Start, find_start, no_known_column
from ocrs_arena._files.tables.rows import Hints, Row, Table
from ocrs_arena._suggest import suggestion


def read_columns(table: Table, hints: Hints, notes: list[str]) -> Columns:
    rows = table.rows
    start = find_start(rows, hints)
    top, header, _ = start
    if not (body := rows[top + (header is not None) :]):
        raise InputError(f"there are no rows below the header in line {rows[-1].line}.")
    if top:
        notes.append(f"what stands above line {rows[top].line} was taken as a title")
    width = max(len(row.cells) for row in rows[top:])
    if not (positions := _positions(start, rows[top].line, width, hints)):
        raise no_known_column(rows[top])
    if header is None and hints.has_header is None:
        if hints.has_edges:
            doubts.check_edge_count(body)
        elif not top:
            doubts.check_item_count(body, positions.get("size"), hints.capacity)
    are_ends_assumed = hints.has_edges and not _are_ends_named(start, hints)
    if are_ends_assumed and not hints.has_edge_in_each_row:
        doubts.check_rows_are_edges(body, table.delimiter == " ")
    if header and start.ends and not hints.chosen.keys() & {"source", "target", "neighbors"}:
        if not start.ends.is_clear and not hints.has_edge_in_each_row:
            doubts.check_is_no_matrix(body)
        titles = (header[at] for at in start.ends[:2])
        notes.append(f"the columns {listed(titles)} were read as source and target")
    _check_rows(body, header, positions, hints, notes)
    return {
        role: [
            Cell(f"line {row.line}", row.cells[at] if at < len(row.cells) else "") for row in body
        ]
        for role, at in positions.items()
    }


def _are_ends_named(start: Start, hints: Hints) -> bool:
    titles = {*map(header_key, start.header or ()), *hints.chosen}
    return start.ends is not None or "neighbors" in titles or {"source", "target"} <= titles


def _positions(start: Start, line: int, width: int, hints: Hints) -> dict[str, int]:
    header = start.header or []
    titles, positions = list(map(header_key, header)), {}
    for role, chosen in hints.chosen.items():
        if isinstance(chosen, str) and header_key(chosen) not in titles:
            hint = suggestion(chosen, header)
            raise InputError(
                f"line {line}: there is no column {chosen!r}.{hint} Found: {listed(header)}."
            )
        positions[role] = (
            titles.index(header_key(chosen)) if isinstance(chosen, str) else chosen - 1
        )
        if not 0 <= positions[role] < width:
            raise InputError(f"there is no column {chosen}. Positions run from 1 to {width}.")
    # The batch may be any column that also has another role, such as an edge's source.
    taken = {at for role, at in positions.items() if role != "batch"}
    for role in ROLES:
        if titles.count(hints.title_of(role) or "?") > 1:
            raise InputError(
                f"line {line}: two columns are called {hints.title_of(role)!r}. Rename one."
            )
        if role in titles and role not in positions and titles.index(role) not in taken:
            positions[role] = titles.index(role)
    if not hints.has_edges or "neighbors" in positions:
        return positions
    others = {at for role, at in positions.items() if role != "batch" or role not in hints.chosen}
    if start.ends is not None:
        positions = {"source": start.ends.source, "target": start.ends.target} | positions
    elif not header or (hints.has_header and not {0, 1} & others):
        positions = {"source": 0, "target": 1} | positions
    if positions.get("source", -1) == positions.get("target"):
        raise InputError("source and target are the same column. Name both with --column.")
    return positions


def _check_rows(
    body: list[Row],
    header: list[str] | None,
    positions: dict[str, int],
    hints: Hints,
    notes: list[str],
) -> None:
    width = max(len(header or body[0].cells), *(at + 1 for at in positions.values()))
    may_be_ragged = not header and (hints.is_edge_list or hints.has_edge_in_each_row)
    for row in () if may_be_ragged else body:
        if len(row.cells) > width:
            hint = " A decimal comma needs quotes, or semicolons between the cells."
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the table has {width} columns."
                + hint * any(role in positions for role in NUMERIC)
            )
        if row.cells == header:
            raise InputError(f"line {row.line} repeats the header. Delete it, or pass --no-header.")
    unused = sorted(set(range(max(len(row.cells) for row in body))) - set(positions.values()))
    if names := [
        (header[at] if header and at < len(header) else "") or str(at + 1) for at in unused
    ]:
        notes.append(f"columns not used: {listed(names)}")
    if header_key(body[-1].cells[0]).rstrip(":") in ("total", "sum"):
        raise InputError(
            f"line {body[-1].line} looks like a total. Delete it, or rename the element."
        )
