"""The most valuable feasible set, by a MILP whose answer is checked in exact arithmetic.

The MILP starts from the constraint's linear rows, if it has any, and may allow too much. While its
answer is not feasible, a new row forbids a minimal infeasible part of that answer.
"""

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints.base import Constraint, shape_of
from ocrs_arena._program import Program

# The search gives up past so many solves, or so many nodes in one: the problem is NP-hard.
_MAX_ROUNDS, _MAX_NODES = 200, 20_000
# Rows with a larger capacity are rounded outwards to this grid, which the solver can tell apart.
_GRID = 10**6
# Lifts the costs above the solver's tolerances. A power of 2 adds no rounding error.
_COST_SCALE = 1024.0


def solve_heaviest(
    constraint: Constraint, available: list[int], values: Probabilities
) -> list[int] | None:
    """A most valuable feasible subset of the available elements, or None at the solver's limit."""
    if constraint.is_feasible(available):
        return available
    program = Program(cost_scale=_COST_SCALE)
    highest = values[available].max()
    column_of = {e: program.column(-values[e] / highest, integer=True) for e in available}
    _add_linear_rows(program, constraint, column_of)
    chosen = [] if program.rows else available  # with no rows the first answer is known
    for _ in range(_MAX_ROUNDS):
        if chosen:
            circuit = _minimal_infeasible_part(constraint, chosen)
            program.row([(column_of[e], 1.0) for e in circuit], "<=", len(circuit) - 1)
        solution = program.solve(nodes=_MAX_NODES)
        if solution.values is None or solution.status != "optimal":
            break
        chosen = [element for element in available if solution.values[column_of[element]] > 0.5]
        if constraint.is_feasible(chosen):
            return chosen
    return None


def _add_linear_rows(program: Program, constraint: Constraint, column_of: dict[int, int]) -> None:
    for member in shape_of(constraint).members:
        for row in member.linear_rows() or ():
            unit = row.capacity // _GRID + 1
            sizes = zip(row.members.tolist(), row.weights or [1] * len(row.members), strict=True)
            terms = [(column_of[e], size // unit) for e, size in sizes if e in column_of]
            program.row(terms, "<=", row.capacity // unit)


def _minimal_infeasible_part(constraint: Constraint, infeasible: list[int]) -> list[int]:
    part = infeasible
    for element in infeasible:
        others = [other for other in part if other != element]
        if not constraint.is_feasible(others):
            part = others
    return part
