"""The MILP that finds a blocking set: a feasible set beside which the target does not fit.

A family is taken apart into linear rows and *oracles*, parts that only answer whether a set is
feasible. The target is blocked if it is blocked in one part, so each part gets a MILP of its own,
with a binary for each element. The rows of the family enter it directly. All else enters by cuts:
whenever the solver's set is infeasible, or does not block, a new row rules it out.

Each set is checked in exact arithmetic, so rounding can cost a round but never give a wrong set.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ocrs_arena import Constraint, Intersection, Program, Row

# Limits on the rounds of cuts, and on the nodes of one solve. Past them, a game stays unsettled.
_MAX_ROUNDS, _MAX_NODES = 200, 20_000
# A row with a larger capacity is loosened to so many units, which the solver can still tell apart.
_MAX_UNITS = 10**6


def solve_blocking(
    family: Constraint, present: list[int], target: int
) -> tuple[list[int] | None, bool]:
    """A blocking set of present elements or None, and whether that answer is sure."""
    if not family.is_feasible([target]):
        return [], True
    usable = [element for element in present if element != target and family.is_feasible([element])]
    parts = list(_parts_of(family))
    rows = [_RowPart.of(part, [*usable, target]) for part in parts if isinstance(part, Row)]
    oracles = [_OraclePart(part) for part in parts if isinstance(part, Constraint)]
    may_block: list[_RowPart | _OraclePart] = [row for row in rows if target in row.weights]
    is_sure = True
    for part in [*may_block, *oracles]:
        blocking_set, is_settled = _block_in_part(family, rows, part, usable, target)
        if blocking_set is not None:
            return blocking_set, True
        is_sure &= is_settled
    return None, is_sure


class _RowPart(NamedTuple):
    """A linear row of the family, cut down to the elements that matter."""

    weights: dict[int, int]
    capacity: int

    @classmethod
    def of(cls, row: Row, elements: list[int]) -> "_RowPart":
        members = row.members.tolist()
        weights = dict(zip(members, row.weights or [1] * len(members), strict=True))
        kept = {element: weights[element] for element in elements if element in weights}
        return cls(kept, row.capacity)

    @property
    def unit(self) -> int:
        """The weight that counts as 1 in the program."""
        return self.capacity // _MAX_UNITS + 1

    def is_feasible(self, elements: list[int]) -> bool:
        return sum(self.weights.get(element, 0) for element in elements) <= self.capacity

    def require_feasible(self, program: Program, columns: dict[int, int]) -> None:
        """Add this row, with its weights rounded down so that no feasible set is lost."""
        if sum(self.weights.values()) > self.capacity:
            terms = [
                (columns[element], weight // self.unit)
                for element, weight in self.weights.items()
                if element in columns
            ]
            program.row(terms, "<=", self.capacity // self.unit)

    def require_blocking(self, program: Program, columns: dict[int, int], target: int) -> None:
        """Ask for too much weight to fit the target. Rounding up loses no blocking set."""
        terms = [
            (columns[element], _divided_up(weight, self.unit))
            for element, weight in self.weights.items()
            if element != target
        ]
        least_weight = self.capacity - self.weights[target] + 1
        program.row(terms, ">=", _divided_up(least_weight, self.unit))

    def harmless_superset(self, chosen: list[int], usable: list[int], target: int) -> set[int]:
        """Just `chosen`: a set that fails to block a row is only a near miss from rounding."""
        return set(chosen)


class _OraclePart(NamedTuple):
    """A part of the family that has no rows, such as a graphic matroid."""

    constraint: Constraint

    def is_feasible(self, elements: list[int]) -> bool:
        return self.constraint.is_feasible(elements)

    def require_blocking(self, program: Program, columns: dict[int, int], target: int) -> None:
        """Ask for some element. Nothing more is known before the first cut."""
        program.row([(column, 1.0) for column in columns.values()], ">=", 1)

    def harmless_superset(self, chosen: list[int], usable: list[int], target: int) -> set[int]:
        """A superset of `chosen` within which no feasible set blocks the target in this part.

        The larger it is, the more sets one cut rules out.
        """
        beside_target = list(chosen)
        harmless = set(chosen)
        for element in usable:
            if element in harmless:
                continue
            if self.is_feasible([*beside_target, element, target]):
                beside_target.append(element)
                harmless.add(element)
            elif self.constraint.is_known_matroid() and not self.is_feasible(
                [*beside_target, element]
            ):
                harmless.add(element)  # it lies in the span of a set that does not span the target
        return harmless


def _parts_of(family: Constraint) -> Iterator[Row | Constraint]:
    """The rows and the oracles whose intersection is the family."""
    if isinstance(family, Intersection):
        for member in family.members:
            yield from _parts_of(member)
    elif rows := family.linear_rows():
        yield from rows
    else:
        yield family


def _block_in_part(
    family: Constraint,
    rows: list[_RowPart],
    part: _RowPart | _OraclePart,
    usable: list[int],
    target: int,
) -> tuple[list[int] | None, bool]:
    """A set of the family that blocks the target in this part or None, and whether that is sure."""
    if part.is_feasible([*usable, target]):
        return None, True
    program = Program(plain_branching=True)
    # For a row, any solution will do. For an oracle, a smallest set runs into the fewest cuts.
    cost = 1.0 if isinstance(part, _OraclePart) else 0.0
    columns = {element: program.column(cost, integer=True) for element in usable}
    for row in rows:
        row.require_feasible(program, columns)
    part.require_blocking(program, columns, target)
    for _ in range(_MAX_ROUNDS):
        solution = program.solve(nodes=_MAX_NODES)
        if solution.values is None:
            return None, solution.status == "infeasible"
        chosen = [element for element in usable if solution.values[columns[element]] > 0.5]
        if not family.is_feasible(chosen):
            circuit = _minimal_infeasible(family, chosen)
            program.row([(columns[element], 1.0) for element in circuit], "<=", len(circuit) - 1)
        elif part.is_feasible([*chosen, target]):
            harmless = part.harmless_superset(chosen, usable, target)
            outside = [element for element in usable if element not in harmless]
            program.row([(columns[element], 1.0) for element in outside], ">=", 1)
        else:
            return chosen, True
    return None, False


def _minimal_infeasible(family: Constraint, infeasible: list[int]) -> list[int]:
    """An infeasible subset that turns feasible if any one element is dropped."""
    kept = infeasible
    for element in infeasible:
        others = [other for other in kept if other != element]
        if not family.is_feasible(others):
            kept = others
    return kept


def _divided_up(numerator: int, denominator: int) -> int:
    """The quotient rounded up, exactly even for integers too large for a float."""
    return -(-numerator // denominator)
