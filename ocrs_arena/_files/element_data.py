"""`ElementData`: what a data file says about each element, once its format no longer matters."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import Columns, vertex_label
from ocrs_arena._files.networks import Network

# The roles that every kind of constraint takes. They give keys of the scenario.
COMMON_ROLES = ("name", "x", "value", "probability", "batch")

_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_MISSING_VALUES = ("na", "n/a", "nan", "<na>", "none", "null", "-")


@dataclass
class ElementData:
    """The elements of a data file. Every list has one entry for each of the `n` elements."""

    n: int
    columns: Columns
    numbers: dict[str, list[Fraction]] = field(default_factory=dict)  # the numeric columns, read
    network: Network | None = None  # if the elements are its edges
    neighbors: list[list[str]] | None = None  # if they are one side of a bipartite graph
    names: list[str] | None = None
    capacity: Fraction | None = None  # a knapsack's, if the file states it
    # If an element has several rows: its values and its probabilities.
    outcomes: dict[str, list[list[float]]] = field(default_factory=dict)

    def scenario_lists(self, notes: list[str]) -> dict[str, list[Any]]:
        """The lists that the file gives in place of a scenario's keys, by key."""
        lists: dict[str, list[Any]] = {
            role: list(map(float, numbers))
            for role, numbers in self.numbers.items()
            if role in COMMON_ROLES
        }
        if "batch" in self.columns:
            batches = self._batches()
            lists["batches"] = batches
            notes.append(
                f"the column batch puts {sum(map(len, batches))} of the {self.n} elements in "
                f"{len(batches)} {'batch' if len(batches) == 1 else 'batches'} of two or more"
            )
        return lists | self.outcomes

    def _batches(self) -> list[list[int]]:
        """The groups of two or more elements that have the same label in the column batch."""
        groups: dict[str, list[int]] = {}
        for element, label in enumerate(self.labels("batch", may_be_empty=True)):
            if label.casefold() in _MISSING_VALUES:
                raise InputError(
                    f"{self.columns['batch'][element].place}: the batch {label!r} may mean no "
                    "batch. If it does, leave the cell empty. If not, rename it."
                )
            groups.setdefault(vertex_label(label), []).append(element)
        return [members for label, members in groups.items() if label and len(members) > 1]

    def labels(self, role: str, may_be_empty: bool = False) -> list[str]:
        """The texts of a column that must be there."""
        self.need(role)
        for place, text in self.columns[role]:
            if not text and not may_be_empty:
                raise InputError(f"{place}: {role} is empty. Fill it in, or delete the row.")
            if _SPREADSHEET_ERROR.fullmatch(text):
                raise InputError(f"{place}: {role} is the error {text}. Mend its formula.")
        return [cell.text for cell in self.columns[role]]

    def need(self, role: str) -> None:
        """Raise unless some column has this role."""
        if role not in self.columns:
            raise InputError(
                f"there is no column {role!r}. Rename one, or say which it is, as in --column "
                f'{role}=HEADER or columns = {{ {role} = "HEADER" }}.'
            )
