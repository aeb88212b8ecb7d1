"""The strongest adversary of each class, solved exactly by the cheapest method that applies."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine import closed_form
from ocrs_arena._engine.game import GreedyGame
from ocrs_arena._engine.greedy import greedy_methods
from ocrs_arena._engine.match import Match, Scores, first_exact
from ocrs_arena._engine.referee import Play, Strategy, following
from ocrs_arena._engine.rounds import worst_order
from ocrs_arena._engine.work import COMPILED_STEP
from ocrs_arena._errors import NotExactError
from ocrs_arena._model.claim import AdversaryClass


def exact_response(match: Match, adversary_class: AdversaryClass) -> Scores:
    """Raises past the budget."""
    return first_exact(
        lambda: _by_closed_form(match, adversary_class),
        lambda: _by_rounds(match, adversary_class),
        lambda: _by_table(match, adversary_class),
    )


def worst_order_scores(match: Match, values: Probabilities, note: str) -> Scores:
    def order(target: int) -> list[int]:
        return worst_order(match.instance.constraint, target)

    return Scores(
        values=values,
        strategy=lambda target: following(order(target)),
        order=order,
        note=note,
        optimal=True,
    )


def random_strategy(match: Match) -> Callable[[int], Strategy]:
    def strategy(target: int) -> Strategy:
        rng = match.rng("adversary", "replay", target)

        def moves(_: Play) -> Iterator[int]:
            yield from rng.permutation(match.n).tolist()

        return moves

    return strategy


def _by_closed_form(match: Match, adversary_class: AdversaryClass) -> Scores | None:
    if adversary_class != "random":
        values = closed_form.against_worst_order(match.game)
        if values is None:
            return None
        return worst_order_scores(match, values[match.targets], "closed form")
    if (values := closed_form.against_random_order(match.game)) is None:
        return None
    strategy = random_strategy(match)
    return Scores(values=values[match.targets], strategy=strategy, note="closed form", optimal=True)


def _by_rounds(match: Match, adversary_class: AdversaryClass) -> Scores | None:
    greedy = greedy_methods(match)
    if greedy is None or adversary_class == "random":
        return None
    if adversary_class != "almighty" and not greedy.seems_ordered:
        return None
    values, note = greedy.enumerate(greedy.at_worst), "every active set and family enumerated"
    if greedy.is_always_ordered:
        return worst_order_scores(match, values, note)
    if adversary_class != "almighty":
        return None
    return Scores(values=values, strategy=greedy.almighty, note=note, optimal=True)


def _by_table(match: Match, adversary_class: AdversaryClass) -> Scores:
    from ocrs_arena._engine.table_response import table_response

    x = match.instance.x
    # Only elements with equal x can be interchangeable.
    exponent = sum(math.log2(count + 1) for count in Counter(x.tolist()).values())
    if exponent - 1 > math.log2(match.budget.exact / COMPILED_STEP):
        raise NotExactError(f"the orders of {match.n:,} elements are past the work budget")
    if isinstance(match.game, GreedyGame) and adversary_class == "almighty" and np.sum(x < 1) > 30:
        raise NotExactError("there are too many active sets to enumerate")
    return table_response(match, adversary_class)
