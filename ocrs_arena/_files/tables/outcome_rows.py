"""A table with several rows for one element, each an outcome of its value."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

from ocrs_arena._files.columns import Columns, agreed

_VARYING = ("value", "probability")
_RULE = "Only the value and the probability may differ between an element's rows."


class OutcomeRows:
    """`shared` has a cell for each element, and `varying` one for each row.

    Rows with equal `owners` are one element's. The roles in `keys` are taken from its first row.
    """

    def __init__(
        self,
        columns: Columns,
        owners: Sequence[Hashable],
        names: Sequence[str],
        keys: Sequence[str] = (),
    ) -> None:
        rows: dict[Hashable, list[int]] = {}
        for row, owner in enumerate(owners):
            rows.setdefault(owner, []).append(row)
        self._rows = list(rows.values())
        self.varying = {role: cells for role, cells in columns.items() if role in _VARYING}
        self.shared = {
            role: [
                cells[own[0]]
                if role in keys
                else agreed([cells[row] for row in own], names[own[0]], role, _RULE)
                for own in self._rows
            ]
            for role, cells in columns.items()
            if role not in _VARYING
        }

    def lists(
        self, numbers: dict[str, list[Fraction]], notes: list[str]
    ) -> dict[str, list[list[float]]]:
        """Each element's values and probabilities, from the numbers in `varying`."""
        lists = {
            role: [[float(column[row]) for row in own] for own in self._rows]
            for role, column in numbers.items()
        }
        note = f"{len(numbers['value'])} rows were read as the outcomes of {len(self._rows)}"
        note += " element" + "s" * (len(self._rows) > 1)
        if "probability" not in lists:
            lists["probability"] = [[1 / len(own)] * len(own) for own in self._rows]
            note += "; with no column probability, an element's rows are equally likely"
        notes.append(note)
        return lists
