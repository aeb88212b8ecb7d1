"""How a user refers to the elements: by index, by name, or by the keys of a mapping.

An instance has at most one list of *names*, the texts that its output shows. It may have several
*namings*: lists with a label for each element, by any of which a mapping may be keyed. The edges
of a graph are one naming, and the names are another.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ocrs_arena._constraints.base import Constraint, labels_of, namings_of
from ocrs_arena._constraints.inputs.containers import Labels, aligned, is_labelled, listed
from ocrs_arena._errors import InputError
from ocrs_arena._suggest import suggestion

_MAX_INDEX_DIGITS = 9  # more than any index has; `int` refuses a text of very many


class ElementNames:
    """The names and namings of an instance, collected while its arguments are read.

    Without given names, the first suitable labels serve: the constraint's, or a later argument's.
    """

    def __init__(self, constraint: Constraint, given_names: Any) -> None:
        self._n = int(constraint.n)
        self.names: tuple[str, ...] | None = None
        self.namings: list[Sequence[Hashable]] = namings_of(constraint)
        if given_names is None:
            self._adopt(labels_of(constraint))
        else:
            self.names = _checked_names(self._names_in_order(given_names), self._n)
            _refuse_reordered_keys(self.names, labels_of(constraint))
            self.namings.append(self.names)

    def name_of(self, element: int) -> str:
        return self.names[element] if self.names else str(element)

    def in_order(self, given: Any, field: str) -> Any:
        """An argument's entries in the order of the elements. Its labels may become the names."""
        if isinstance(given, np.ndarray | list | tuple):
            return given
        entries, labels = aligned(given, field, self._n, *self.namings)
        self._adopt(labels)
        return entries

    def _names_in_order(self, given: Any) -> Any:
        """The names in the order of the elements, where they come with keys."""
        if isinstance(given, Mapping):
            is_by_index = set(given) == set(range(self._n))
            return [given[element] for element in range(self._n)] if is_by_index else given
        if not is_labelled(given):
            return given
        index = listed(given, "names").labels  # of a pandas object
        if index and not any(set(index) == set(naming) for naming in self.namings):
            self.namings.append(index)
        return aligned(given, "names", self._n, *self.namings).entries

    def _adopt(self, labels: Labels) -> None:
        """Add a naming. It also gives the names, unless one could be taken for an index."""
        if labels is None:
            return
        self.namings.append(labels)
        texts = tuple(map(str, labels))
        looks_like_index = any(text.isdecimal() and int(text) < self._n for text in texts)
        if self.names is None and not looks_like_index and len(set(texts)) == self._n:
            self.names = texts


def index_by_name(names: Iterable[str] | None) -> dict[str, int]:
    return {name: element for element, name in enumerate(names or ())}


def find_element(element: int | str, indices: Mapping[str, int], n: int, instance_name: str) -> int:
    """The element with this name in `indices`, or else with this index."""
    if isinstance(element, str) and element in indices:
        return indices[element]
    text = str(element)
    if text.isdecimal() and len(text) <= _MAX_INDEX_DIGITS and int(text) < n:
        return int(text)
    raise InputError(
        f"{instance_name} has no element {element!r}.{suggestion(text, indices)} "
        f"Give a name, or an index from 0 to {n - 1}."
    )


def _checked_names(names: Iterable[str], n: int) -> tuple[str, ...]:
    """The names as texts: one for each element, and all distinct."""
    texts = tuple(map(str, names))
    if len(texts) != n:
        raise InputError(
            f"elements has {len(texts)} names, but the constraint has {n} elements. "
            "Give one name for each."
        )
    name, count = Counter(texts).most_common(1)[0]
    if count > 1:
        raise InputError(f"elements has the name {name!r} {count} times. Make the names distinct.")
    return texts


def _refuse_reordered_keys(names: tuple[str, ...], constraint_keys: Labels) -> None:
    """Refuse names under which one word would stand for two elements."""
    keys = tuple(map(str, constraint_keys or ()))
    are_reordered = set(names) == set(keys) and names != keys
    if are_reordered and not all(map(str.isdecimal, keys)):
        raise InputError("names lists the constraint's keys in another order. Leave it out.")
