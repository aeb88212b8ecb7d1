"""Compiled games of a greedy scheme, in which each present element that fits is accepted.

Each kernel reads `present[game, element]`, and fills in `fit[game, element]`: whether the element
fitted when it arrived. `fit` comes in all False. `kept_arcs` is as `use_arcs` takes it.
"""

import numpy as np

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import inline, kernel, leaf
from ocrs_arena._constraints.algorithms.span_kernels import gather
from ocrs_arena._engine.greedy.feasibility import (
    ROW,
    WEIGHT,
    WHOLE_FAMILY,
    FeasibilityOracle,
    add,
    clear,
    fits,
    use_arcs,
)
from ocrs_arena._engine.rules.steps import NOBODY


@kernel
def fit_in_order(
    oracle: FeasibilityOracle,
    kept_arcs: Flags,
    present: Flags,
    members: Indices,
    orders: Indices,
    is_target: Flags,
    fit: Flags,
) -> None:
    """Play fixed orders. An absent element is tested only if it `is_target`.

    `orders` has one row of steps for all the games, or a row for each. An order may stop short, or
    be padded with -1. `members[step, place]` lists a step's elements, padded likewise.
    """
    accepted = np.empty(present.shape[1], dtype=np.int64)
    for game in range(len(present)):
        use_arcs(oracle, kept_arcs, game)
        count = 0
        order = game % len(orders)
        for position in range(orders.shape[1]):
            step = orders[order, position]
            if step < 0:
                break
            # All members of a batch are tested before its one present member is accepted.
            to_accept = NOBODY
            element = step
            next_place = 1
            while element >= 0:
                if present[game, element] or is_target[element]:
                    fit[game, element] = fits(oracle, element, WHOLE_FAMILY)
                    if fit[game, element] and present[game, element]:
                        to_accept = element
                element = members[step, next_place] if next_place < members.shape[1] else NOBODY
                next_place += 1
            if to_accept >= 0:
                add(oracle, to_accept, WHOLE_FAMILY)
                accepted[count] = to_accept
                count += 1
        clear(oracle, accepted, count)


@kernel
def fit_in_rows(
    entry_starts: Indices,
    entries: Indices,
    capacities: Indices,
    present: Flags,
    order: Indices,
    fit: Flags,
) -> None:
    """A faster `fit_in_order` for linear rows alone, one order, and no batches.

    It takes no branch that depends on chance, as the processor would often mispredict it. So it
    uses the decision as a number, and subtracts 0 from the rows of an element that is not accepted.
    """
    spare = np.empty_like(capacities)
    for game in range(len(present)):
        for row in range(len(spare)):
            spare[row] = capacities[row]
        for step in order:
            if step < 0:
                break
            # Unsigned indices spare every access a test for a negative one.
            element = np.uint64(step)
            first = np.uint64(entry_starts[element])
            end = np.uint64(entry_starts[np.uint64(step + 1)])
            does_fit = True
            for entry in range(first, end):
                does_fit &= entries[entry, WEIGHT] <= spare[np.uint64(entries[entry, ROW])]
            fit[game, element] = does_fit
            copies_accepted = np.int64(does_fit & present[game, element])
            for entry in range(first, end):
                spare[np.uint64(entries[entry, ROW])] -= copies_accepted * entries[entry, WEIGHT]


@kernel
def fit_last_in_matroid(
    oracle: FeasibilityOracle, kept_arcs: Flags, present: Flags, fit: Flags
) -> int:
    """Whether each element fits if it arrives last, in a matroid. Returns the oracle steps taken.

    It does just when it fits beside a basis of the other present elements. One basis of them all
    answers for the elements outside it. Each element inside needs a basis of the others.
    """
    n = present.shape[1]
    arrivals = np.empty(n + 1, dtype=np.int64)
    basis = np.empty(n, dtype=np.int64)
    other_basis = np.empty(n, dtype=np.int64)
    steps = 0
    for game in range(len(present)):
        use_arcs(oracle, kept_arcs, game)
        size = gather(present, game, arrivals)
        rank = _fit_last_in_game(oracle, present, game, arrivals, size, basis, other_basis, fit)
        steps += n + prices.BASIS_ELEMENT_STEPS * size * (1 + rank)
    return steps


@leaf
def _fit_last_in_game(
    oracle: FeasibilityOracle,
    present: Flags,
    game: int,
    arrivals: Indices,
    size: int,
    basis: Indices,
    other_basis: Indices,
    fit: Flags,
) -> int:
    """Fill in `fit[game]`, and return the rank of its present elements, `arrivals[:size]`."""
    rank = _accept_greedily(oracle, arrivals, size, NOBODY, basis)
    for element in range(present.shape[1]):
        if not present[game, element]:
            fit[game, element] = fits(oracle, element, WHOLE_FAMILY)
    clear(oracle, basis, rank)
    for position in range(rank):
        element = basis[position]
        other_rank = _accept_greedily(oracle, arrivals, size, element, other_basis)
        fit[game, element] = fits(oracle, element, WHOLE_FAMILY)
        clear(oracle, other_basis, other_rank)
    return rank


@inline
def _accept_greedily(
    oracle: FeasibilityOracle, arrivals: Indices, size: int, left_out: int, accepted: Indices
) -> int:
    """Accept each of `arrivals[:size]` that fits, but for one. Lists them, and returns how many."""
    count = 0
    for position in range(size):
        element = arrivals[position]
        if element != left_out and fits(oracle, element, WHOLE_FAMILY):
            add(oracle, element, WHOLE_FAMILY)
            accepted[count] = element
            count += 1
    return count
