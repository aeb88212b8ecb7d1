"""The scheme of Ezra, Feldman, Gravin and Tang, on any constraint.

An element's *room* is the probability that it still fits when it arrives. If it is accepted with
probability c / room whenever it fits, it scores exactly c. That works while the room stays at least
c, which the theorems promise up to a constant. The room comes from the law of what was accepted so
far: see `_ezra_laws.py` and `_ezra_runs.py`. The scheme's memory is the order of the earlier steps.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ocrs_arena import AttenuationScheme, Claim, Coins, Instance, Matching

from . import _prices as prices
from ._ezra_laws import ExactLoadTracker, EzraTracker, SampledLoadTracker
from ._ezra_runs import MatchingRunTracker, RowRunTracker, redrawing_cost
from ._graphs import edges_in_support, graph_of, is_bipartite, simple_matching_only
from ._laws import NO_ARRIVALS, Arrivals, extended, sampling_allowance
from ._parameters import MIN_SAMPLES, fraction, sample_size
from ._rows import each_fits_alone, row_share, safe_share, support_of

VERTEX_SOURCE = "Ezra, Feldman, Gravin, Tang, arXiv 2002.09807"
SOURCE = f"{VERTEX_SOURCE}; MacRury, Ma, Grammel, arXiv 2209.07520"
ROWS_SOURCE = "the baseline of Ma, MacRury, Zhang, arXiv 2403.05378"

# The law is exact within any one of these limits, each of which keeps it to a few thousand loads.
_MAX_EXACT_ELEMENTS = 12
_MAX_EXACT_VERTICES = 10
_MAX_EXACT_LOADS = 1000
# A run is about so many times dearer on a constraint without rows, which gets as many times fewer.
_SAMPLE_DIVISOR_WITHOUT_ROWS = 25
_ROUNDING = 1e-12


class Ezra(AttenuationScheme):
    """Accept an element that fits with probability c / P[it fits].

    Every element then scores exactly c under any fixed order, batches included. The default c is

    - 0.344 on a matching in a simple graph, and 0.349 if that is bipartite;
    - 1/2 on a matching where each batch is a new vertex's edges;
    - 1 / (L + 1) on 0/1 rows with each element in at most L;
    - otherwise 1 / (1 + the sum of x), with no claim.

    On a large game P[it fits] comes from `samples` simulated runs, and the claim is lowered by six
    standard errors.

    Source: Ezra, Feldman, Gravin and Tang, arXiv 2002.09807. The constants for simple graphs are
    from MacRury, Ma and Grammel, arXiv 2209.07520, and that for rows is the baseline of Ma, MacRury
    and Zhang, arXiv 2403.05378.
    """

    name = "ezra"
    call_cost = prices.EZRA_MOVE

    def __init__(self, c: float | None = None, samples: int = 50_000) -> None:
        self.c = fraction("c", c)
        self.samples = sample_size(samples)

    def supports(self, instance: Instance) -> bool | str:
        return each_fits_alone(instance)

    def plays_by_default_on(self, instance: Instance) -> bool:
        """Only on batches and simple graphs. Elsewhere other schemes are better, and quicker."""
        return bool(instance.batches) or simple_matching_only(instance) is True

    def prepare(self, instance: Instance) -> EzraTracker[Any]:
        theorem = _best_theorem(instance)
        safe_c = theorem.value if theorem else safe_share(instance)
        c = self.c or safe_c
        if _has_exact_law(instance):
            return ExactLoadTracker(instance, c)

        rows = instance.constraint.linear_rows()
        samples = self.samples
        if rows is None:
            samples = max(samples // _SAMPLE_DIVISOR_WITHOUT_ROWS, MIN_SAMPLES)
        # Where c is known to have room, an estimate just below it is noise.
        slack = sampling_allowance(c, samples) if c <= safe_c else 0.0
        if isinstance(instance.constraint, Matching):
            return MatchingRunTracker(instance, c, slack, samples)
        if rows is None:
            return SampledLoadTracker(instance, c, slack, samples)
        return RowRunTracker(instance, c, slack, samples, rows)

    def first_memory(self, prepared: EzraTracker[Any], coins: Coins) -> Arrivals:
        return NO_ARRIVALS

    def keep_probability(self, prepared: EzraTracker[Any], memory: Arrivals, element: int) -> float:
        return prepared.keep_probability(prepared.after(memory), element)

    def remember(self, prepared: EzraTracker[Any], memory: Arrivals, element: int) -> Arrivals:
        # All members of a batch face the law from before the batch.
        ends_batch = element == prepared.instance.batch_of(element)[-1]
        return extended(memory, element) if ends_batch else memory

    def claims(self, instance: Instance) -> list[Claim]:
        theorem = _best_theorem(instance)
        if theorem is None:
            return []
        c = self.c or theorem.value
        # The constants for edges that arrive one by one are not tight, so there a higher c is
        # claimed as well. The other theorems, those that allow batches, cover only their own c.
        if theorem.batches and c > theorem.value + _ROUNDING:
            return []
        if _has_exact_law(instance):
            return [replace(theorem, value=c)]
        value = max(c - sampling_allowance(c, self.samples), 0.0)
        conditions = f"{theorem.conditions}; less the sampling error"
        return [replace(theorem, value=value, conditions=conditions)]

    def call_cost_on(self, instance: Instance) -> float:
        # An arrival is two calls, `keep_probability` and `remember`, and only one of them draws.
        return self.call_cost + redrawing_cost(instance, self.samples) / 2

    def cost_so_far(self, prepared: EzraTracker[Any]) -> float:
        return prepared.cost


def _best_theorem(instance: Instance) -> Claim | None:
    """The claim of the highest c that is known to have room under every order, if there is one."""
    if not instance.batches and simple_matching_only(instance) is True:
        c = 0.349 if is_bipartite(instance) else 0.344
        return Claim(c, "offline", "matching in a simple graph", SOURCE)
    if _has_vertex_arrivals(instance):
        return Claim(1 / 2, "offline", "matching with vertex arrivals", VERTEX_SOURCE, batches=True)
    if share := row_share(instance):
        return Claim(share, "offline", "0/1 rows with whole capacities", ROWS_SOURCE, batches=True)
    return None


def _has_vertex_arrivals(instance: Instance) -> bool:
    """Whether this is a matching with batches, in which each edge has an end in no other batch.

    That end is free when the edge arrives, in every order.
    """
    if not (instance.batches and isinstance(instance.constraint, Matching)):
        return False
    ends = graph_of(instance).ends.tolist()
    batches_at: defaultdict[int, set[int]] = defaultdict(set)
    for element in support_of(instance):
        leader = instance.batch_of(element)[0]
        for vertex in ends[element]:
            batches_at[vertex].add(leader)
    return all(
        len(batches_at[u]) == 1 or len(batches_at[v]) == 1 for u, v in edges_in_support(instance)
    )


def _has_exact_law(instance: Instance) -> bool:
    """Whether the instance has so few possible loads that their law is tracked exactly."""
    constraint = instance.constraint
    elements = support_of(instance)
    if len(elements) <= _MAX_EXACT_ELEMENTS:
        return True
    if isinstance(constraint, Matching):
        return len(np.unique(edges_in_support(instance))) <= _MAX_EXACT_VERTICES
    loads = {constraint.empty_load()}
    for element in elements:
        loads |= {constraint.load_with(load, element) for load in loads} - {None}
        if len(loads) > _MAX_EXACT_LOADS:
            return False
    return True
