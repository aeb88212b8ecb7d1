"""An instance: a constraint and a point of its polytope."""

import copy
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints import polytope
from ocrs_arena._constraints.axioms import axiom_fault
from ocrs_arena._constraints.base import (
    Constraint,
    labels_of,
    loops_of,
    misfits_of,
    namings_of,
    without_loops,
)
from ocrs_arena._constraints.inputs.arguments import element_count
from ocrs_arena._constraints.inputs.containers import (
    Labels,
    aligned,
    is_labelled,
    is_sparse,
    listed,
    members_of,
)
from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._constraints.relaxation import best_point
from ocrs_arena._errors import InputError
from ocrs_arena._model.outcomes import Law, Outcomes, checked_outcomes, has_lists
from ocrs_arena._suggest import suggestion

Amounts = ArrayLike | Mapping[Any, float]
AmountsOrLists = Amounts | Sequence[ArrayLike] | Mapping[Any, ArrayLike]


class Instance:
    """Elements `0..n-1`, each active independently with probability `x[e]`. Read-only.

    `x` is a list of numbers, "uniform" for the polytope's largest constant point, or "random"
    for a point on its boundary drawn from `seed`. With `normalize`, a point outside the polytope
    is scaled into it. `notes` says what was done to the input.

    Element e may be worth `values[e]`, and available with `probabilities[e]`, which bounds x[e].
    That defaults to a listed x, and otherwise to 1. `x="lp"` maximises the sum of value times x.

    Both may hold a list for an element, with an entry for each outcome. The element is then active
    in the top x[e] quantile of its values. The attributes still hold one number for it: its mean
    value when active, and the sum of its probabilities.

    At most one element of each of `batches` is active, and a batch arrives in one step. The
    attribute lists those with two or more elements.
    """

    constraint: Constraint
    n: int
    batches: tuple[tuple[int, ...], ...]
    x: Probabilities
    values: Probabilities | None
    probabilities: Probabilities | None
    name: str
    description: str
    notes: tuple[str, ...]
    _names: tuple[str, ...] | None
    _namings: list[Sequence[Hashable]]  # the keys by which a mapping may name the elements
    _rule: str | None  # the name that gives x again
    _outcomes: Outcomes | None

    def __init__(
        self,
        constraint: Constraint,
        x: Amounts | Literal["uniform", "random", "lp"] = "uniform",
        *,
        values: AmountsOrLists | None = None,
        probabilities: AmountsOrLists | None = None,
        names: Iterable[str] | None = None,
        batches: Iterable[Iterable[int | str]] = (),
        name: str = "instance",
        description: str = "",
        normalize: bool = False,
        seed: int = 0,
    ) -> None:
        if not isinstance(constraint, Constraint):
            raise InputError(f"an instance needs a Constraint first, got {constraint!r:.60}")
        if not isinstance(getattr(constraint, "n", None), Integral):
            raise InputError(f"{type(constraint).__name__} must set n, its number of elements")
        element_count(constraint.n)
        if fault := axiom_fault(constraint, int(constraint.n)):
            raise InputError(f"the constraint {type(constraint).__name__} {fault}.")
        vars(self).update(constraint=constraint, n=int(constraint.n), name=name, notes=())
        vars(self).update(description=description, _names=None, _namings=namings_of(constraint))
        self._name_elements(names)
        # Their keys may be the names by which the batches go.
        values = None if values is None else self._in_order(values, "value")
        if probabilities is not None:
            probabilities = self._in_order(probabilities, "probability")
        x = x if isinstance(x, str) else self._in_order(x, "x")
        vars(self)["batches"] = self._checked_batches(batches)
        outcomes, caps = self._worth(values, probabilities)
        if isinstance(x, str):
            point = self._named_point(x, seed, outcomes, np.ones(self.n) if caps is None else caps)
        else:
            point = self._own_point(x, normalize, caps)
        if outcomes is not None and caps is None:
            caps = np.ones(self.n) if isinstance(x, str) else point
            outcomes = Outcomes.single(outcomes.values, caps)
        worth = outcomes and outcomes.mean_when_active(point)
        vars(self).update(
            _outcomes=outcomes, _rule=x if isinstance(x, str) and x != "random" else None
        )
        self.__setstate__({"x": point, "values": worth, "probabilities": caps})
        if unclear := overlapping_batches(self).unclear:
            self._note(
                "probability sums to more than 1 on the batch of "
                f"{polytope.listing(unclear[0], self._name_of)}, so the prophet is unknown"
            )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an instance is read-only")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in (self.x, self.values, self.probabilities):
            if array is not None:
                array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.constraint.kind}, n = {self.n}>"

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The elements' names; by default their indices as text."""
        return self._names or tuple(map(str, range(self.n)))

    @cached_property
    def gauge(self) -> float:
        """The least b such that x lies in b times the polytope: 1 on its boundary."""
        return polytope.gauge(self.constraint, self.x)

    @cached_property
    def outcomes(self) -> tuple[Law, ...] | None:
        """Each element's pairs of a value and its probability, from the highest value down."""
        return None if self._outcomes is None else self._outcomes.laws()

    def posted_prices(self) -> list[tuple[float, float] | None]:
        """Return each element's price and its chance at a tie, or None where x is 0.

        An element is active if its value is above the price, and with that chance if it is equal.
        """
        if self._outcomes is None:
            raise InputError(f"{self.name} has no values, so there is no price to post.")
        return self._outcomes.posted_prices(self.x)

    def batch_of(self, element: int) -> tuple[int, ...]:
        """Return the elements that arrive together with this one, itself included."""
        return self._batch_by_element.get(element, (element,))

    @cached_property
    def _batch_by_element(self) -> dict[int, tuple[int, ...]]:
        return {element: batch for batch in self.batches for element in batch}

    @cached_property
    def _index_by_name(self) -> dict[str, int]:
        return {name: element for element, name in enumerate(self._names or ())}

    def _checked_batches(self, given: Any) -> tuple[tuple[int, ...], ...]:
        batches, owners = [], dict[int, int]()
        for index, members in enumerate(listed(given, "batches").entries):
            named = members_of(members, f"batches[{index}]")
            try:
                batch = [index_of(self, each) for each in named]
            except InputError as error:
                raise InputError(f"batches[{index}]: {error}") from None
            if isinstance(members, Set):  # whose own order differs from run to run
                batch.sort()
            for element in batch:
                if element in owners:
                    raise InputError(
                        f"element {self._name_of(element)} is in batches[{owners[element]}] and "
                        f"again in batches[{index}]. List it once."
                    )
                owners[element] = index
            batches += [tuple(batch)] * (len(batch) > 1)
        return tuple(batches)

    def _name_of(self, element: int) -> str:
        return self._names[element] if self._names else str(element)

    def _name_elements(self, names: Any) -> None:
        """Without names, the keys that came with the constraint serve."""
        if names is None:
            return self._adopt(labels_of(self.constraint))
        if isinstance(names, Mapping) and set(names) == set(range(self.n)):
            names = [names[element] for element in range(self.n)]
        elif is_labelled(names) and not isinstance(names, Mapping):
            own = listed(names, "names")
            if own.labels and not any(set(own.labels) == set(each) for each in self._namings):
                self._namings.append(own.labels)
            names = aligned(names, "names", self.n, *self._namings).entries
        vars(self)["_names"] = _checked_names(names, self.n)
        texts, keys = self._names or (), tuple(map(str, labels_of(self.constraint) or ()))
        if set(texts) == set(keys) and texts != keys and not all(map(str.isdecimal, keys)):
            raise InputError("names lists the constraint's keys in another order. Leave it out.")
        return self._namings.append(texts)

    def _adopt(self, labels: Labels) -> None:
        """Labels become names, unless one could be taken for another element's index."""
        if labels is not None:
            self._namings.append(labels)
            texts = tuple(map(str, labels))
            is_clear = not any(text.isdecimal() and int(text) < self.n for text in texts)
            if is_clear and len(set(texts)) == self.n and self._names is None:
                vars(self)["_names"] = texts

    def _note(self, note: str) -> None:
        vars(self)["notes"] += (note,)

    def _worth(
        self, values: Any, probabilities: Any
    ) -> tuple[Outcomes | None, Probabilities | None]:
        """The outcomes and each element's availability, as far as they are given."""
        if has_lists(values) or has_lists(probabilities):
            outcomes = checked_outcomes(values, probabilities, self.n, self._name_of)
            return outcomes, outcomes.availability()
        worth = None if values is None else self._amounts(values, "value", np.inf)
        caps = None if probabilities is None else self._amounts(probabilities, "probability", 1.0)
        if worth is None:
            return None, caps
        return Outcomes.single(worth, np.ones(self.n) if caps is None else caps), caps

    def _named_point(
        self, x: str, seed: int, outcomes: Outcomes | None, caps: Probabilities
    ) -> Probabilities:
        if len(misfits := misfits_of(self.constraint)):
            self._note(f"x is 0 on {len(misfits)} of the elements, which can never be accepted")
        if x == "lp":
            if outcomes is None:
                raise InputError(
                    'x = "lp" needs a value for each element. Add the list or column value.'
                )
            if not (point := lp_point(self, outcomes)).any():
                raise InputError("no element with a value can be accepted, so x is 0 everywhere")
            return point
        if x == "uniform":
            direction = np.ones(self.n)
        elif x == "random":
            direction = 1 - np.random.default_rng(seed).random(self.n)
        else:
            raise InputError(
                f'x must be a list of numbers, "uniform", "random" or "lp", got {x!r}.'
                + suggestion(x, ["uniform", "random", "lp"])
            )
        direction[misfits] = 0.0
        point = polytope.on_boundary(point_limits(self), direction)
        if capped := int(np.sum(point > caps + polytope.TOLERANCE)):
            self._note(f"x was lowered to the probability on {capped} of the elements")
        point = np.minimum(point, caps)
        if not point.any():
            raise InputError("no element can ever be accepted, so x has to be 0 everywhere")
        return point

    def _in_order(self, given: Any, field: str) -> Any:
        if not isinstance(given, np.ndarray | list | tuple):
            given, labels = aligned(given, field, self.n, *self._namings)
            self._adopt(labels)
        return given

    def _amounts(self, given: Any, field: str, most: float) -> Probabilities:
        try:
            amounts = np.array(given, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{field} must be a list of numbers") from None
        if amounts.shape != (self.n,):
            raise InputError(
                f"{field} has {amounts.size} entries, but the constraint has {self.n} elements. "
                "Give a flat list with one number for each."
            )
        if (wrong := ~np.isfinite(amounts) | (amounts < 0) | (amounts > most)).any():
            element = int(wrong.argmax())
            wanted = "a number, 0 or more" if field == "value" else "a probability from 0 to 1"
            raise InputError(
                f"{field} of element {self._name_of(element)} is {amounts[element]}. Give {wanted}."
            )
        return amounts

    def _own_point(self, x: Amounts, normalize: bool, caps: Probabilities | None) -> Probabilities:
        point = self._within_polytope(self._amounts(x, "x", np.inf), normalize)
        if caps is not None and (above := point > caps + polytope.TOLERANCE).any():
            element = int(above.argmax())
            raise InputError(
                f"x of element {self._name_of(element)} is {point[element]:.12g}, but it is "
                f"available only with probability {caps[element]:.12g}. Lower x."
            )
        return point

    def _within_polytope(self, point: Probabilities, normalize: bool) -> Probabilities:
        polytope.check_loops(self.constraint, point, self._name_of)
        if point[loops_of(self.constraint)].any():  # within the tolerance, but it must be no target
            self._note("x was set to 0 on elements that can never be accepted")
            point = without_loops(self.constraint, point)
        if too_large := np.count_nonzero(point[misfits_of(self.constraint)]):
            self._note(f"every score is 0, since {too_large} of the elements can never fit")
        if not point.any():
            raise InputError("x is 0 everywhere, so there is nothing to score. Raise one entry.")
        if not normalize:
            for batch in self.batches:
                if (total := point[list(batch)].sum()) > 1 + polytope.TOLERANCE:
                    raise InputError(
                        f"x sums to {total:.12g} on the batch of "
                        f"{polytope.listing(batch, self._name_of)}, but at most one of them is "
                        "active.\nLower them, or set normalize = true."
                    )
            if not polytope.check_point(self.constraint, point, self._name_of):
                self._note("x could not be shown to lie in the polytope, so no claim need hold")
            return np.minimum(point, 1.0)
        excess = polytope.gauge(point_limits(self), point)
        if excess > 1 + 1e-12:
            self._note(f"x was scaled by {1 / excess:.12g} to fit the polytope")
            point /= excess
        return np.minimum(point, 1.0)


def point_limits(instance: Instance) -> Constraint:
    """A constraint whose polytope holds the points that x may be."""
    if not instance.batches:
        return instance.constraint
    batches = dict.fromkeys(map(instance.batch_of, range(instance.n)))
    return Intersection([instance.constraint, Partition(list(batches))])


def lp_point(instance: Instance, outcomes: Outcomes) -> Probabilities:
    """The optimum of the ex-ante relaxation."""
    return best_point(point_limits(instance), outcomes.owners, outcomes.values, outcomes.chances)


class Overlaps(NamedTuple):
    sure: list[tuple[int, ...]]  # all their valuable elements are always available
    unclear: list[tuple[int, ...]]  # nothing says which are available together


def overlapping_batches(instance: Instance) -> Overlaps:
    """The batches whose valuable elements are too likely to exclude each other."""
    found, outcomes = Overlaps([], []), instance._outcomes
    if outcomes is not None and instance.batches:
        chances = outcomes.chances * (outcomes.values > 0)
        totals = np.bincount(outcomes.owners, chances)
        is_unsure = np.bincount(outcomes.owners, (chances > 0) & (chances < 1)) > 0
        for batch in instance.batches:
            if totals[list(batch)].sum() > 1 + polytope.TOLERANCE:
                (found.unclear if is_unsure[list(batch)].any() else found.sure).append(batch)
    return found


def outcomes_of(instance: Instance) -> Outcomes | None:
    return instance._outcomes


def given_names(instance: Instance) -> tuple[str, ...] | None:
    return instance._names


def rule_of(instance: Instance) -> str | None:
    """The name that gives x again, if there is one."""
    return instance._rule


def amended(instance: Instance, **fields: Any) -> Instance:
    """A copy with other public attributes, which are not checked."""
    copied = copy.copy(instance)
    vars(copied).update(fields)
    return copied


def index_of(instance: Instance, element: int | str) -> int:
    """Find an element by its name, or else by its index."""
    names = instance._index_by_name
    if isinstance(element, str) and element in names:
        return names[element]
    text = str(element)
    if text.isdecimal() and len(text) < 10 and int(text) < instance.n:
        return int(text)
    raise InputError(
        f"{instance.name} has no element {element!r}.{suggestion(text, names)} "
        f"Give a name, or an index from 0 to {instance.n - 1}."
    )


def by_element(instance: Instance, given: Any, field: str) -> Any:
    """A mapping, a pandas object or a sparse vector as a list. Anything else is unchanged."""
    if not (is_labelled(given) or is_sparse(given)):
        return given
    return aligned(given, field, instance.n, *instance._namings).entries


def _checked_names(names: Iterable[str] | None, n: int) -> tuple[str, ...] | None:
    if names is None:
        return None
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
