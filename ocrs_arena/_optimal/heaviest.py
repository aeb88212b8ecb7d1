"""The most valuable feasible set, by a MILP whose answer is checked in exact arithmetic."""

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints.base import Constraint, shape_of
from ocrs_arena._program import Program

_MOST_ROUNDS, _MOST_NODES = 200, 20_000
# Rows with a larger capacity are rounded outwards to this grid, which the solver can tell apart.
_GRID = 10**6


def solve_heaviest(
    family: Constraint, available: list[int], values: Probabilities
) -> list[int] | None:
    """A most valuable feasible subset, or None at the solver's limit."""
    if family.is_feasible(available):
        return available
    program, top = Program(cost_scale=1024.0), values[available].max()
    column = {
        element: program.column(-values[element] / top, integer=True) for element in available
    }
    for row in (row for part in shape_of(family).members for row in part.linear_rows() or ()):
        unit, weights = row.capacity // _GRID + 1, row.weights or [1] * len(row.members)
        pairs = zip(row.members.tolist(), weights, strict=True)
        program.row(
            [(column[e], w // unit) for e, w in pairs if e in column], "<=", row.capacity // unit
        )
    chosen = [] if program.rows else available
    for _ in range(_MOST_ROUNDS):
        for element in chosen[:]:  # cut off a minimal infeasible part
            if not family.is_feasible(others := [e for e in chosen if e != element]):
                chosen = others
        if chosen:
            program.row([(column[element], 1.0) for element in chosen], "<=", len(chosen) - 1)
        solution = program.solve(nodes=_MOST_NODES)
        if solution.values is None or solution.status != "optimal":
            break
        chosen = [element for element in available if solution.values[column[element]] > 0.5]
        if family.is_feasible(chosen):
            return chosen
    return None
