"""Turning the containers that users pass into plain lists, with the labels that they carry.

A list of weights may come as a dict, a pandas Series or a sparse matrix. Plain iteration would give
a dict's keys or a DataFrame's titles, and would ignore that a Series has an order of its own. These
functions take out the entries, and `aligned` matches their labels with the elements.

Neither pandas nor SciPy is imported: their objects are known by their methods. `field` is always
the argument's name, for error messages.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral, Number
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._errors import InputError

Labels = tuple[Hashable, ...] | None


class Labelled(NamedTuple):
    """A container's entries, and its keys or index if it has any that say more than 0, 1, 2."""

    entries: list[Any]
    labels: Labels


def is_sparse(given: object) -> bool:
    """Whether this is a SciPy sparse matrix or array."""
    return hasattr(given, "tocoo")


def is_frame(given: object) -> bool:
    """Whether this is a pandas DataFrame."""
    return hasattr(given, "iloc") and getattr(given, "ndim", 0) == 2


def is_labelled(given: object) -> bool:
    """Whether this is a mapping, a Series or a DataFrame."""
    return isinstance(given, Mapping) or hasattr(given, "iloc")


def listed(given: Any, field: str) -> Labelled:
    """The entries of a list, or of a matrix with one row or one column, in the order given."""
    if is_sparse(given) or is_frame(given):
        if len(given.shape) == 2 and 1 not in given.shape:
            raise InputError(f"{field} has the shape {given.shape}. Give one column or one row.")
        if is_sparse(given):
            return Labelled(list(given.toarray().ravel()), None)
        given = given.iloc[:, 0] if given.shape[1] == 1 else given.iloc[0]
    if isinstance(given, Mapping):
        return Labelled(list(given.values()), tuple(given))
    if is_labelled(given):
        return Labelled(list(given.to_numpy()), _index_labels(given))
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{field} must be a list, got {given!r:.60}")
    return Labelled(list(given), None)


def rows_of(given: Any, field: str) -> Labelled:
    """The rows of a matrix, or the entries of anything else."""
    if is_sparse(given):
        return Labelled(list(given.toarray()), None)
    if is_frame(given):
        columns = [given.iloc[:, place].to_numpy() for place in range(given.shape[1])]
        rows = [dict(zip(given.columns, row, strict=True)) for row in zip(*columns, strict=True)]
        if len(set(given.columns)) < len(columns):
            raise InputError(f"{field} has two columns of one name. Make the names distinct.")
        return Labelled(rows, _index_labels(given))
    return listed(given, field)


def matrix(given: Any, field: str) -> tuple[Labelled, Labels]:
    """The rows as lists, and the columns' labels. A labelled row may leave out its zeros."""
    given_rows, row_labels = rows_of(given, field)
    rows = [listed(row, f"{field}[{index}]") for index, row in enumerate(given_rows)]
    columns = tuple(dict.fromkeys(label for row in rows for label in row.labels or ()))
    rows_are_labelled_alike = len({row.labels for row in rows} - {None}) <= 1
    if rows_are_labelled_alike:
        return Labelled([row.entries for row in rows], row_labels), columns or None
    if any(row.labels is None for row in rows):
        raise InputError(f"{field} mixes labelled rows with plain ones. Label all or none.")
    if set(columns) == set(range(len(columns))):
        columns = tuple(range(len(columns)))  # these labels are indices, so they give the order
    by_label = [dict(zip(row.labels or (), row.entries, strict=True)) for row in rows]
    full_rows = [[row.get(column, 0) for column in columns] for row in by_label]
    return Labelled(full_rows, row_labels), columns


def members_of(given: Any, field: str) -> list[Any]:
    """The members of a set. Those of a mapping are its keys, unless the value is 0 or False."""
    if isinstance(given, Mapping):
        flags = given.items()
        return [key for key, flag in flags if not isinstance(flag, Number | np.bool_) or flag]
    return listed(given, field).entries


def sparse_rows(given: Any) -> list[list[int]]:
    """For each row of a sparse matrix, the columns in which it is not 0."""
    flags = (given.tocsr() != 0).tocsr().sorted_indices()
    return [row.tolist() for row in np.split(flags.indices, flags.indptr[1:-1])]


def aligned(
    given: Any, field: str, count: int, *namings: Sequence[Hashable] | None, what: str = "element"
) -> Labelled:
    """The container's entries, in the order of `count` things, which are called `what`.

    A *naming* lists a label for each thing, in their order: the elements' names, say, or their
    edges. A container without labels is taken in its order. One with labels is sorted to match a
    naming or, if it is a mapping, the indices. Labels that have nothing to do with any naming are
    new names for the things, and are returned. Labels that match only in part are an error.
    """
    if isinstance(given, Set) and not isinstance(given, Mapping):
        raise InputError(f"{field} is a set, which has no order. Give a list or a mapping.")
    entries, labels = listed(given, field)
    known = [naming for naming in namings if naming is not None]
    if labels is None:
        if is_labelled(given) and any(map(_is_shuffled, known)):
            raise _shuffled_index(field)
        return Labelled(entries, None)
    is_mapping = isinstance(given, Mapping)
    indices = tuple(range(count))
    for naming in [*known, indices] if is_mapping else known:
        if tuple(naming) == labels:
            return Labelled(entries, None)
        if (positions := _positions_in(labels, naming)) is not None:
            return Labelled([entries[position] for position in positions], None)
    if not is_mapping and _is_shuffled(labels):
        raise _shuffled_index(field)
    are_new = _are_new_keys(labels, known, count) if is_mapping else _is_new_index(labels, known)
    if not are_new:
        raise InputError(f"{field} {_mismatch(labels, known or [indices], what)}.")
    return Labelled(entries, labels if len(labels) == count else None)


def _positions_in(labels: Sequence[Hashable], naming: Sequence[Hashable]) -> list[int] | None:
    """Where each label of the naming stands in `labels`, or None unless the two match one to one.

    Labels are compared as they are, or else as edges without a direction, or else as text.
    """
    for form in (_itself, _unordered, str):
        position = {form(label): index for index, label in enumerate(labels)}
        wanted = list(map(form, naming))
        if len(position) == len(labels) == len(wanted) and position.keys() == set(wanted):
            return [position[label] for label in wanted]
    return None


def _are_new_keys(
    keys: Sequence[Hashable], known: Sequence[Sequence[Hashable]], count: int
) -> bool:
    """Whether a mapping's keys can name the things. Numbers from 0 were meant as indices."""
    are_indices = all(isinstance(key, Integral) for key in keys) and 0 in keys
    return not known and len(keys) == count and not are_indices


def _is_new_index(index: Sequence[Hashable], known: Sequence[Sequence[Hashable]]) -> bool:
    """Whether a Series' index shares no label with a naming, as the row numbers of a table may."""
    known_labels = {_unordered(label) for naming in known for label in naming}
    return known_labels.isdisjoint(map(_unordered, index))


def _is_shuffled(labels: Sequence[Hashable]) -> bool:
    """Whether the labels are the indices, in another order."""
    indices = range(len(labels))
    return set(labels) == set(indices) and tuple(labels) != tuple(indices)


def _shuffled_index(field: str) -> InputError:
    return InputError(
        f"{field} is a Series whose index is in another order than the elements. Pass .to_dict() "
        "to go by its labels, or .to_numpy() to go by position."
    )


def _mismatch(labels: Sequence[Hashable], namings: Sequence[Sequence[Hashable]], what: str) -> str:
    """How the labels differ from the nearest naming, in words that follow the argument's name."""
    given = set(map(_unordered, labels))
    nearest = max(namings, key=lambda naming: len(given.intersection(map(_unordered, naming))))
    expected = set(map(_unordered, nearest))
    for label in labels:
        if _unordered(label) not in expected:
            return f"has the key {label!r}, which is no {what}"
    for label in nearest:
        if _unordered(label) not in given:
            return f"has no entry for the {what} {label!r}"
    return f"has {len(labels)} keys that do not tell the {len(nearest)} {what}s apart. Give a list"


def _index_labels(given: Any) -> Labels:
    """The index of a pandas object, or None if it only counts from 0."""
    labels = tuple(given.index)
    return None if labels == tuple(range(len(labels))) else labels


def _itself(label: Hashable) -> Hashable:
    return label


def _unordered(label: Hashable) -> Hashable:
    """The label in a form that makes the edges (u, v) and (v, u) equal.

    A parallel edge has its number after the ends. Any other label stays as it is.
    """
    if isinstance(label, tuple | frozenset) and len(label) in (2, 3):
        return frozenset(tuple(label)[:2]), tuple(label)[2:]
    return label
