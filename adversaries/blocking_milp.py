"""The MILP for a feasible set that blocks a target.

Linear limits enter as rows, and everything else as cuts that are generated on demand. Each answer
is checked in exact arithmetic, so a rounded row can cost a round but never a wrong set.
"""

from collections.abc import Iterator

from ocrs_arena import Constraint, Intersection, Program, Row

Weights = tuple[dict[int, int], int]  # a row's entries by element, and its capacity

_MOST_ROUNDS = 200
_MOST_NODES = 20_000
# Rows with a larger capacity are rounded outwards to this grid, which the solver can tell apart.
_GRID = 10**6


def solve_blocking(
    family: Constraint, present: list[int], target: int
) -> tuple[list[int] | None, bool]:
    """A feasible set of present elements that shuts the target out, and whether that is settled."""
    if not family.is_feasible([target]):
        return [], True
    usable = [e for e in present if e != target and family.is_feasible([e])]
    parts, is_settled = list(_parts(family)), True
    rows = [_weights(part, [*usable, target]) for part in parts if isinstance(part, Row)]
    blockers: list[Weights | Constraint] = [row for row in rows if target in row[0]]
    blockers += [part for part in parts if isinstance(part, Constraint)]
    for blocker in blockers:
        found, is_proven = _search(family, usable, target, rows, blocker)
        if found is not None:
            return found, True
        is_settled &= is_proven
    return None, is_settled


def _add_rows(program: Program, column: dict[int, int], rows: list[Weights]) -> None:
    for weights, capacity in rows:
        unit = capacity // _GRID + 1
        terms = [(column[e], weight // unit) for e, weight in weights.items() if e in column]
        if sum(weights.values()) > capacity:
            program.row(terms, "<=", capacity // unit)


def _forbid(
    program: Program, column: dict[int, int], family: Constraint, chosen: list[int]
) -> None:
    """Cut off a minimal infeasible part of `chosen`."""
    for element in chosen[:]:
        if not family.is_feasible(others := [e for e in chosen if e != element]):
            chosen = others
    program.row([(column[e], 1.0) for e in chosen], "<=", len(chosen) - 1)


def _parts(family: Constraint) -> Iterator[Row | Constraint]:
    if isinstance(family, Intersection):
        for member in family.members:
            yield from _parts(member)
    elif rows := family.linear_rows():
        yield from rows
    else:
        yield family


def _weights(row: Row, elements: list[int]) -> Weights:
    weights = dict(zip(row.members.tolist(), row.weights or [1] * len(row.members), strict=True))
    return {e: weights[e] for e in elements if e in weights}, row.capacity


def _search(
    family: Constraint,
    usable: list[int],
    target: int,
    rows: list[Weights],
    blocker: Weights | Constraint,
) -> tuple[list[int] | None, bool]:
    """Look for a set that blocks the target in one row, or in one other member."""

    def leaves_room(chosen: list[int]) -> bool:
        if isinstance(blocker, Constraint):
            return blocker.is_feasible([*chosen, target])
        return sum(blocker[0].get(e, 0) for e in [*chosen, target]) <= blocker[1]

    if leaves_room(usable):
        return None, True
    program = Program(plain_branching=True)
    # A row needs any set at all. Elsewhere a smallest one meets the fewest cuts.
    cost = float(isinstance(blocker, Constraint))
    column = {element: program.column(cost, integer=True) for element in usable}
    _add_rows(program, column, rows)
    if not isinstance(blocker, Constraint):
        weights, capacity = blocker
        unit = capacity // _GRID + 1
        terms = [(column[e], -(-weight // unit)) for e, weight in weights.items() if e != target]
        program.row(terms, ">=", -(-(capacity - weights[target] + 1) // unit))
    else:
        program.row([(index, 1.0) for index in column.values()], ">=", 1)
    for _ in range(_MOST_ROUNDS):
        solution = program.solve(nodes=_MOST_NODES)
        if solution.values is None:
            return None, solution.status == "infeasible"
        chosen = [e for e in usable if solution.values[column[e]] > 0.5]
        if not family.is_feasible(chosen):
            _forbid(program, column, family, chosen)
        elif not leaves_room(chosen):
            return chosen, True
        else:
            harmless = _widest_harmless(chosen, usable, target, blocker)
            program.row([(column[e], 1.0) for e in usable if e not in harmless], ">=", 1)
    return None, False


def _widest_harmless(
    chosen: list[int], usable: list[int], target: int, blocker: object
) -> set[int]:
    """A superset of `chosen` within which no feasible set blocks the target."""
    if not isinstance(blocker, Constraint):
        return set(chosen)
    held, harmless = list(chosen), set(chosen)
    for element in usable:
        if element in harmless:
            continue
        if blocker.is_feasible([*held, element, target]):
            held.append(element)
            harmless.add(element)
        elif blocker.is_known_matroid() and not blocker.is_feasible([*held, element]):
            harmless.add(element)
    return harmless
