"""Mappings, pandas objects and sparse matrices as plain lists, with the labels that they carry.

Iterating over any of them gives something other than its entries. Neither pandas nor SciPy is
imported: their objects are known by their methods.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral, Number
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._errors import InputError

Labels = tuple[Hashable, ...] | None


class Labelled(NamedTuple):
    entries: list[Any]
    labels: Labels


def is_sparse(given: object) -> bool:
    return hasattr(given, "tocoo")


def is_frame(given: object) -> bool:
    return hasattr(given, "iloc") and getattr(given, "ndim", 0) == 2


def is_labelled(given: object) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "iloc")


def listed(given: Any, field: str) -> Labelled:
    """The entries of a list, or of a matrix with one row or one column, in their own order."""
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
    rows, labels = rows_of(given, field)
    read = [listed(row, f"{field}[{index}]") for index, row in enumerate(rows)]
    columns = tuple(dict.fromkeys(label for row in read for label in row.labels or ()))
    if len({row.labels for row in read} - {None}) <= 1:
        return Labelled([row.entries for row in read], labels), columns or None
    if any(row.labels is None for row in read):
        raise InputError(f"{field} mixes labelled rows with plain ones. Label all or none.")
    if set(columns) == set(range(len(columns))):
        columns = tuple(range(len(columns)))
    cells = [dict(zip(row.labels or (), row.entries, strict=True)) for row in read]
    return Labelled([[row.get(each, 0) for each in columns] for row in cells], labels), columns


def members_of(given: Any, field: str) -> list[Any]:
    """What a set holds. A mapping holds its keys, less those whose value is 0 or False."""
    if isinstance(given, Mapping):
        flags = given.items()
        return [key for key, flag in flags if not isinstance(flag, Number | np.bool_) or flag]
    return listed(given, field).entries


def sparse_rows(given: Any) -> list[list[int]]:
    """The columns of each row's entries that are not 0."""
    flags = (given.tocsr() != 0).tocsr().sorted_indices()
    return [row.tolist() for row in np.split(flags.indices, flags.indptr[1:-1])]


def aligned(
    given: Any, field: str, count: int, *namings: Sequence[Hashable] | None, what: str = "element"
) -> Labelled:
    """One entry for each of `count` things. Labels must match one of the namings, or the indices.

    Labels that have nothing to match are handed back, with the entries in their own order.
    """
    if isinstance(given, Set) and not isinstance(given, Mapping):
        raise InputError(f"{field} is a set, which has no order. Give a list or a mapping.")
    entries, labels = listed(given, field)
    known = [naming for naming in namings if naming is not None]
    is_mapping, indices = isinstance(given, Mapping), tuple(range(count))
    if labels is None:
        if is_labelled(given) and any(map(_is_shuffled, known)):
            raise _shuffled_index(field)
        return Labelled(entries, None)
    for naming in [*known, indices] if is_mapping else known:
        if tuple(naming) == labels:
            return Labelled(entries, None)
        for spell in (_itself, _unordered, str):
            place = {spell(label): index for index, label in enumerate(labels)}
            wanted = list(map(spell, naming))
            if len(place) == len(labels) == len(wanted) and place.keys() == set(wanted):
                return Labelled([entries[place[key]] for key in wanted], None)
    if not is_mapping and _is_shuffled(labels):
        raise _shuffled_index(field)
    is_numbered = all(isinstance(label, Integral) for label in labels)
    if is_mapping:
        is_new = not known and len(labels) == count and not (is_numbered and 0 in labels)
    else:  # an index of its own, such as the row numbers of a table that was filtered
        is_new = {_unordered(key) for naming in known for key in naming}.isdisjoint(
            map(_unordered, labels)
        )
    if not is_new:
        raise InputError(f"{field} {_mismatch(labels, known or [indices], what)}.")
    return Labelled(entries, labels if len(labels) == count else None)


def _is_shuffled(labels: Sequence[Hashable]) -> bool:
    indices = range(len(labels))
    return set(labels) == set(indices) and tuple(labels) != tuple(indices)


def _shuffled_index(field: str) -> InputError:
    return InputError(
        f"{field} is a Series whose index is in another order than the elements. Pass .to_dict() "
        "to go by its labels, or .to_numpy() to go by position."
    )


def _mismatch(labels: Sequence[Hashable], namings: Sequence[Sequence[Hashable]], what: str) -> str:
    own = set(map(_unordered, labels))
    nearest = max(namings, key=lambda naming: len(own.intersection(map(_unordered, naming))))
    theirs = set(map(_unordered, nearest))
    for label in labels:
        if _unordered(label) not in theirs:
            return f"has the key {label!r}, which is no {what}"
    for label in nearest:
        if _unordered(label) not in own:
            return f"has no entry for the {what} {label!r}"
    return f"has {len(labels)} keys that do not tell the {len(nearest)} {what}s apart. Give a list"


def _index_labels(given: Any) -> Labels:
    labels = tuple(given.index)
    return None if labels == tuple(range(len(labels))) else labels


def _itself(label: Hashable) -> Hashable:
    return label


def _unordered(label: Hashable) -> Hashable:
    """An edge may be named from either end. A parallel one has its number after the ends."""
    if isinstance(label, tuple | frozenset) and len(label) in (2, 3):
        return frozenset(tuple(label)[:2]), tuple(label)[2:]
    return label
