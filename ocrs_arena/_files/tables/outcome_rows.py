"""Tables with several rows for one element, where each row is one outcome of its random value."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

from ocrs_arena._files.columns import Cell, Columns, agreed_cell

_OUTCOME_ROLES = ("value", "probability")
_RULE = "Only the value and the probability may differ between an element's rows."


class OutcomeRows:
    """A table's rows, grouped by the element that they belong to.

    `row_keys` has a key for each row, and rows with equal keys are one element's. `names` has that
    element's name for each row, for messages. The cells of an element's rows must agree, except in
    the roles `from_first_row`.
    """

    def __init__(
        self,
        columns: Columns,
        row_keys: Sequence[Hashable],
        names: Sequence[str],
        from_first_row: Sequence[str] = (),
    ) -> None:
        groups: dict[Hashable, list[int]] = {}
        for row, key in enumerate(row_keys):
            groups.setdefault(key, []).append(row)
        self._groups = list(groups.values())

        def element_cell(role: str, group: list[int]) -> Cell:
            cells = [columns[role][row] for row in group]
            if role in from_first_row:
                return cells[0]
            return agreed_cell(cells, names[group[0]], role, _RULE)

        self.per_row = {role: columns[role] for role in columns if role in _OUTCOME_ROLES}
        self.per_element = {
            role: [element_cell(role, group) for group in self._groups]
            for role in columns
            if role not in _OUTCOME_ROLES
        }

    def outcome_lists(
        self, numbers: dict[str, list[Fraction]], notes: list[str]
    ) -> dict[str, list[list[float]]]:
        """Each element's values and probabilities, from the numbers in the columns `per_row`."""
        lists = {
            role: [[float(column[row]) for row in group] for group in self._groups]
            for role, column in numbers.items()
        }
        count = len(self._groups)
        noun = "element" if count == 1 else "elements"
        note = f"{len(numbers['value'])} rows were read as the outcomes of {count} {noun}"
        if "probability" not in lists:
            lists["probability"] = [[1 / len(group)] * len(group) for group in self._groups]
            note += "; with no column probability, an element's rows are equally likely"
        notes.append(note)
        return lists
