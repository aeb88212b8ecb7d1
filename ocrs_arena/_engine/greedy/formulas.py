"""Closed forms for each element's chance to fit, under a thinning scheme.

Element e is *present* (active and kept) independently, with probability `present[e]`.

- On a partition, the target fits just when fewer than its part's capacity are present before it.
  That count has a Poisson binomial law.
- On a laminar family the worst order has the target last. It then fits just when the present
  elements leave spare capacity in every set around it.
- On a matching, an adversary that sends the adjacent edges first blocks the target whenever one of
  them is present.
"""

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.graphs import Matching
from ocrs_arena._constraints.laminar import NO_SET, Laminar, nesting
from ocrs_arena._constraints.normal_form import NormalForm
from ocrs_arena._constraints.partition import Partition, Uniform
from ocrs_arena._errors import NotExactError

# Entries of laws that are held at once: 400 MB of floats.
_MAX_LAW_ENTRIES = 50_000_000
# A quadrature holds the laws of one node at a time, so only time limits their total.
_MAX_QUADRATURE_ENTRIES = 500_000_000
# Finding the nodes is an eigenvalue problem, whose time is cubic in their number.
_MAX_NODES = 1500
# Enough for 1e-13 when at most one element is present on average: the integrand is then as
# smooth as an exponential of rate 1.
_NODES_FOR_CAPACITY_ONE = 12
_TOO_LARGE = "the closed form is too large"


def fit_at_worst(form: NormalForm, present: Probabilities) -> Probabilities:
    """Every element's chance to fit, against the offline, online and almighty adversaries alike."""
    if isinstance(form, Matching):
        return _no_adjacent_edge(form, present)
    if isinstance(form, Laminar):
        return _LaminarTree(form, present).chances_to_fit_last()
    if isinstance(form, Uniform):
        return _chances_to_fit_last(present, form.capacities[0])
    fits = np.empty(form.n)
    for part in form.linear_rows():
        fits[part.members] = _chances_to_fit_last(present[part.members], part.capacity)
    return fits


def fit_in_order(partition: Partition, present: Probabilities, order: Indices) -> Probabilities:
    """Every element's chance to fit, under one order of all the elements."""
    position = np.argsort(order)
    fits = np.empty(partition.n)
    for part in partition.linear_rows():
        arrivals = part.members[np.argsort(position[part.members])]
        fits[arrivals] = count_laws(present[arrivals], part.capacity)[:-1].sum(axis=1)
    return fits


def fit_in_random_order(partition: Partition, present: Probabilities) -> Probabilities:
    """Every element's chance to fit, under a uniformly random order.

    Let each element arrive at a uniform time in [0, 1]. If the target arrives at t, each other one
    is present before it with probability t * present[e]. The chance to fit is then a polynomial in
    t, which Gauss-Legendre quadrature integrates.
    """
    fits = np.zeros(partition.n)
    for part in partition.linear_rows():
        chances = present[part.members]
        nodes = len(chances) // 2 + 1  # exact for a polynomial of degree len(chances) - 1
        if part.capacity <= 1:
            nodes = min(nodes, _NODES_FOR_CAPACITY_ONE)
        if nodes > _MAX_NODES or nodes * len(chances) * part.capacity > _MAX_QUADRATURE_ENTRIES:
            raise NotExactError(_TOO_LARGE)
        points, weights = np.polynomial.legendre.leggauss(nodes)  # for the interval [-1, 1]
        for time, weight in zip((points + 1) / 2, weights / 2, strict=True):
            fits[part.members] += weight * _chances_to_fit_last(time * chances, part.capacity)
    return fits


def count_laws(present: Probabilities, capacity: int) -> Probabilities:
    """laws[i, c]: the chance that c of the first i elements are present, for c below capacity."""
    width = min(capacity, len(present) + 1)
    if width * len(present) > _MAX_LAW_ENTRIES:
        raise NotExactError(_TOO_LARGE)
    laws = np.zeros((len(present) + 1, width))
    if width > 0:
        laws[:, 0] = np.cumprod(np.concatenate([[1.0], 1 - present]))
    if width > 1:
        for index, chance in enumerate(present.tolist()):
            laws[index + 1, 1:] = laws[index, 1:] * (1 - chance) + laws[index, :-1] * chance
    return laws


def _chances_to_fit_last(present: Probabilities, capacity: int) -> Probabilities:
    """For each element, the chance that fewer than `capacity` of the others are present."""
    if capacity >= len(present):
        return np.ones(len(present))
    if capacity == 1:
        return _no_other_present(present)
    # Exactly c of the earlier elements, and at most capacity - 1 - c of the later ones.
    exactly_before = count_laws(present, capacity)[:-1]
    at_most_after = count_laws(present[::-1], capacity)[-2::-1].cumsum(axis=1)
    fits: Probabilities = np.einsum("ic,ic->i", exactly_before, at_most_after[:, ::-1])
    return fits


def _no_other_present(present: Probabilities) -> Probabilities:
    """For each element, the chance that no other is present. In place, as there may be millions."""
    absent = 1 - present
    chances = np.ones(len(present))
    np.cumprod(absent[:-1], out=chances[1:])  # none of the earlier ones
    from_the_end = absent[:0:-1]
    chances[-2::-1] *= np.cumprod(from_the_end, out=from_the_end)  # and none of the later ones
    return chances


class _LaminarTree:
    """A laminar family as a tree, whose nodes are the elements 0..n-1, and n + s for each set s.

    A node's *rank* is how many of its present elements can be accepted, were it alone. Its *spare*
    capacity is how many the sets around it can still take, once all that is outside it has come.
    The laws of the ranks go up the tree, and then those of the spare capacities go down.
    """

    def __init__(self, laminar: Laminar, present: Probabilities) -> None:
        self._n = laminar.n
        self._parents, innermost = nesting(laminar)  # outer sets first
        self._capacities = {
            number: min(laminar.capacities[number], len(laminar.sets[number]))
            for number in self._parents
        }
        entries = sum(len(laminar.sets[s]) * capacity for s, capacity in self._capacities.items())
        if entries > _MAX_LAW_ENTRIES:
            raise NotExactError(_TOO_LARGE)
        self._children: dict[int, list[int]] = {number: [] for number in (NO_SET, *self._parents)}
        for element, number in enumerate(innermost.tolist()):
            self._children[number].append(element)
        for number in reversed(self._parents):
            self._children[self._parents[number]].append(self._n + number)
        self._rank_laws = {
            element: np.array([1 - chance, chance]) for element, chance in enumerate(present)
        }

    def chances_to_fit_last(self) -> Probabilities:
        """For each element, the chance that its spare capacity is at least 1."""
        earlier_ranks = {number: self._add_up_ranks(number) for number in reversed(self._parents)}
        spare_laws = {
            node: _certainly(self._capacities[node - self._n])
            for node in self._children[NO_SET]
            if node >= self._n
        }
        fits = np.ones(self._n)
        for number in self._parents:
            # From the last child to the first, `spare` is what the later children leave.
            spare = _law_of_minimum(spare_laws[self._n + number], self._capacities[number])
            children = zip(self._children[number], earlier_ranks[number], strict=True)
            for child, earlier_rank in reversed(list(children)):
                child_spare = _law_of_difference(spare, earlier_rank)
                if child < self._n:
                    fits[child] = child_spare[1:].sum()
                else:
                    spare_laws[child] = child_spare
                spare = _law_of_difference(spare, self._rank_laws[child])
        return fits

    def _add_up_ranks(self, number: int) -> list[Probabilities]:
        """Record the law of a set's rank. Returns, for each child, that of the children before."""
        earlier_ranks = []
        rank_law = _certainly(0)
        for child in self._children[number]:
            earlier_ranks.append(rank_law)
            total = np.convolve(rank_law, self._rank_laws[child])
            rank_law = _law_of_minimum(total, self._capacities[number])
        self._rank_laws[self._n + number] = rank_law
        return earlier_ranks


def _certainly(count: int) -> Probabilities:
    """The law of a constant."""
    law = np.zeros(count + 1)
    law[count] = 1.0
    return law


def _law_of_minimum(law: Probabilities, cap: int) -> Probabilities:
    """The law of the lesser of a count and `cap`."""
    return law if len(law) <= cap + 1 else np.append(law[:cap], law[cap:].sum())


def _law_of_difference(spare: Probabilities, used: Probabilities) -> Probabilities:
    """The law of one count less another. Mass below 0 is dropped, since nothing fits there."""
    difference: Probabilities = np.convolve(spare, used[::-1])[len(used) - 1 :]
    return difference


def _no_adjacent_edge(matching: Matching, present: Probabilities) -> Probabilities:
    """For each edge, the chance that no adjacent edge is present. A loop never fits."""
    u, v = np.sort(matching.ends, axis=1).T
    is_loop = u == v
    _, bundle = np.unique(u * len(matching.vertices) + v, return_inverse=True)  # of parallel edges
    present = np.where(is_loop, 0.0, present)

    def sum_over_adjacent(terms: Probabilities) -> Probabilities:
        at_vertex = np.bincount(np.concatenate([u, v]), np.concatenate([terms, terms]))
        counted_twice = np.bincount(bundle, terms)[bundle]
        with_itself: Probabilities = at_vertex[u] + at_vertex[v] - counted_twice
        return with_itself - terms

    # The product is a sum of logarithms. An edge that is surely present has none, and is counted.
    is_sure = present >= 1
    all_absent = np.exp(sum_over_adjacent(np.log1p(-np.where(is_sure, 0.0, present))))
    has_sure_neighbor = sum_over_adjacent(np.where(is_sure, 1.0, 0.0)) > 0
    return np.where(is_loop | has_sure_neighbor, 0.0, all_absent)
