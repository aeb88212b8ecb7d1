"""The scheme of Ezra, Feldman, Gravin and Tang, on any constraint."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ocrs_arena import AttenuationScheme, Claim, Coins, Instance, Matching

from ._ezra_laws import (
    Exact,
    SampledLoads,
    SampledMatching,
    SampledRows,
    Tracker,
    redrawing_cost,
)
from ._graphs import graph_of, is_bipartite, live_edges, simple_matching_only
from ._laws import NO_ARRIVALS, Arrivals, allowance, extended
from ._parameters import fraction, sample_size
from ._rows import each_fits_alone, live_elements, row_share, safe_share

VERTEX_SOURCE = "Ezra, Feldman, Gravin, Tang, arXiv 2002.09807"
SOURCE = f"{VERTEX_SOURCE}; MacRury, Ma, Grammel, arXiv 2209.07520"
ROWS_SOURCE = "the baseline of Ma, MacRury, Zhang, arXiv 2403.05378"
_EXACT_ELEMENTS, _EXACT_VERTICES, _EXACT_LOADS = 12, 10, 1000
# A run costs about this many times more where the constraint has no rows.
_PLAIN_RUN = 25


class Ezra(AttenuationScheme):
    """Accept an element that fits with probability c / P[it fits].

    Every element then scores exactly c under any fixed order, batches included. The default c is
    0.344 on a matching in a simple graph and 0.349 if that is bipartite; 1/2 where each batch is a
    new vertex's edges; 1 / (L + 1) on 0/1 rows with each element in at most L; and otherwise
    1 / (1 + the sum of x), with no claim. On a large game the chance comes from `samples` simulated
    runs, and the claim is lowered by six standard errors.
    """

    name = "ezra"
    call_cost = 15

    def __init__(self, c: float | None = None, samples: int = 50_000) -> None:
        self.c, self.samples = fraction("c", c), sample_size(samples)

    def supports(self, instance: Instance) -> bool | str:
        return each_fits_alone(instance)

    def plays_by_default_on(self, instance: Instance) -> bool:
        """Elsewhere there are better schemes, which are also quicker to score."""
        return bool(instance.batches) or simple_matching_only(instance) is True

    def prepare(self, instance: Instance) -> Tracker[Any]:
        theorem, rows = _theorem(instance), instance.constraint.linear_rows()
        valid = theorem.value if theorem else safe_share(instance)
        c = self.c or valid
        if _is_small(instance):
            return Exact(instance, c)
        samples = max(self.samples // _PLAIN_RUN, 100) if rows is None else self.samples
        # Where c is known to have room, an estimate just below it is noise.
        slack = allowance(c, samples) if c <= valid else 0.0
        if isinstance(instance.constraint, Matching):
            return SampledMatching(instance, c, slack, samples)
        if rows is None:
            return SampledLoads(instance, c, slack, samples)
        return SampledRows(instance, c, slack, samples, rows)

    def call_cost_on(self, instance: Instance) -> float:
        """Draws that are too many to keep are made again, once in the two calls of an arrival."""
        return self.call_cost + redrawing_cost(instance, self.samples) / 2

    def cost_so_far(self, instance: Tracker[Any]) -> float:
        return instance.cost

    def first_memory(self, instance: Tracker[Any], coins: Coins) -> Arrivals:
        return NO_ARRIVALS

    def keep_probability(self, instance: Tracker[Any], memory: Arrivals, element: int) -> float:
        return instance.keep(instance.after(memory), element)

    def remember(self, instance: Tracker[Any], memory: Arrivals, element: int) -> Arrivals:
        ends_batch = element == instance.instance.batch_of(element)[-1]
        return extended(memory, element) if ends_batch else memory

    def claims(self, instance: Instance) -> list[Claim]:
        if (theorem := _theorem(instance)) is None:
            return []
        c = self.c or theorem.value
        # The constants for edge arrivals are not tight, so there a higher c is claimed as well.
        if c > theorem.value + 1e-12 and theorem.source != SOURCE:
            return []
        if _is_small(instance):
            return [replace(theorem, value=c)]
        value = max(c - allowance(c, self.samples), 0.0)
        conditions = f"{theorem.conditions}; less the sampling error"
        return [replace(theorem, value=value, conditions=conditions)]


def _theorem(instance: Instance) -> Claim | None:
    """The highest c that is known to have room under every order."""
    if not instance.batches and simple_matching_only(instance) is True:
        c = 0.349 if is_bipartite(instance) else 0.344
        return Claim(c, "offline", "matching in a simple graph", SOURCE)
    if instance.batches and isinstance(instance.constraint, Matching) and _has_new_ends(instance):
        return Claim(1 / 2, "offline", "matching with vertex arrivals", VERTEX_SOURCE, batches=True)
    if share := row_share(instance):
        return Claim(share, "offline", "0/1 rows with whole capacities", ROWS_SOURCE, batches=True)
    return None


def _has_new_ends(instance: Instance) -> bool:
    """Whether each edge has an end that no other batch touches, and so is free in every order."""
    ends, touching = graph_of(instance).ends.tolist(), defaultdict[int, set[int]](set)
    for element in live_elements(instance):
        for vertex in ends[element]:
            touching[vertex].add(instance.batch_of(element)[0])
    return all(any(len(touching[end]) == 1 for end in edge) for edge in live_edges(instance))


def _is_small(instance: Instance) -> bool:
    live, constraint = live_elements(instance), instance.constraint
    if len(live) <= _EXACT_ELEMENTS:
        return True
    if isinstance(constraint, Matching):
        return len(np.unique(live_edges(instance))) <= _EXACT_VERTICES
    loads = {constraint.empty_load()}
    for element in live:
        loads |= {constraint.load_with(load, element) for load in loads} - {None}
        if len(loads) > _EXACT_LOADS:
            return False
    return True
