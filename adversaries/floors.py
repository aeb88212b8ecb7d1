"""The choice among floors: values that no adversary of a class gets below.

Each floor gives the adversary some extra power, under which its best play is easier to compute.
Each target gets the highest of those that apply and fit the work:

1. Against a greedy scheme, the almighty value.
2. The value of an adversary that is told the scheme's state, or else the floor of priced arrivals.
3. The contest LP, for the targets whose floors are still the lowest.

docs/lp.md explains them. A sampled floor misses with half the risk that the run allows a target, so
each target may get two.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ocrs_arena import Response, Toolkit

from .contest_floor import contest_floor
from .priced_arrivals import priced_floor

# The share of the budget for relaxations. A greedy scheme has the almighty floor anyway, so there
# the share is divided by the number of targets, down to the least one.
_SHARE, _LEAST_SHARE = 0.15, 0.03
# Priced arrivals give a loose floor, so they get only one part in so many of that work.
_PRICED_ARRIVALS_PARTS = 3
# With less work, the contest LP has too few realizations to raise a floor.
_LEAST_CONTEST_WORK = 1.5e7
# From so many rivals on, their subsets fit no memory.
_TOO_MANY_RIVALS = 30
_TOLERANCE = 1e-9  # that of an exact value


def with_floors(toolkit: Toolkit, response: Response, share: float = 0.0) -> Response:
    """The response with the highest floors on offer, among them those that it came with.

    `share` raises the part of the toolkit's budget that the relaxations may take.
    """
    targets = toolkit.targets
    floors = _HighestFloors(targets)
    floors.offer_those_of(response)
    almighty = toolkit.best_response("almighty") if toolkit.is_greedy else None
    if almighty is None:
        share = max(share, _SHARE)
    else:
        floors.offer_those_of(almighty)
        share = max(share, _SHARE / len(targets), _LEAST_SHARE)
    for target in targets:
        if not toolkit.left:
            break
        floors.offer(target, _informed_floor(toolkit, target, share, almighty is not None))
    # For the adaptive classes, the contest LP has no contests and is the almighty value again.
    if toolkit.adversary_class == "offline" or almighty is None:
        _raise_lowest(toolkit, floors, response, min(share * toolkit.budget, toolkit.left))
    # Exact floors are preferred, unless sampling raises the floor of the whole match.
    is_sampled = min(floors.highest.values()) > min(floors.highest_exact.values())
    chosen = floors.highest if is_sampled else floors.highest_exact
    return replace(response, floors=chosen, floors_are_sampled=is_sampled)


class _HighestFloors:
    """For each target, the highest floor offered so far, and the highest that was not sampled."""

    def __init__(self, targets: list[int]) -> None:
        self.highest = dict.fromkeys(targets, 0.0)
        self.highest_exact = dict.fromkeys(targets, 0.0)

    def offer(self, target: int, floor: float, is_sampled: bool = False) -> None:
        self.highest[target] = max(self.highest[target], floor)
        if not is_sampled:
            self.highest_exact[target] = max(self.highest_exact[target], floor)

    def offer_those_of(self, response: Response) -> None:
        if response.floors is not None:
            for target in self.highest:
                self.offer(target, response.floors[target], response.floors_are_sampled)


def _informed_floor(toolkit: Toolkit, target: int, share: float, has_almighty_floor: bool) -> float:
    """The value of an online adversary that is told the scheme's state, or a floor for that.

    Beside the almighty floor, only the value itself is worth any work.
    """
    rivals = toolkit.rivals(target)
    work = toolkit.budget / len(toolkit.targets)
    subsets_may_fit = len(rivals) < _TOO_MANY_RIVALS and 2 ** len(rivals) < work
    if has_almighty_floor and not subsets_may_fit:
        return 0.0
    table = toolkit.table(target)
    if table is None:
        return 0.0
    least_chance = float(table.opening @ table.floor)
    if toolkit.adversary_class == "almighty":  # which knows more than the state
        return least_chance
    subset_work = table.subset_work(len(rivals))
    if subset_work <= max(share, 1) * work:
        toolkit.spend(subset_work)
        return float(table.opening @ table.subset_values(rivals)[-1])
    if has_almighty_floor:
        return least_chance
    return priced_floor(toolkit, table, share * work / _PRICED_ARRIVALS_PARTS)


def _raise_lowest(
    toolkit: Toolkit, floors: _HighestFloors, response: Response, work: float
) -> None:
    """Give the contest LP to the targets from the lowest floor up, while that can help the match.

    The match's floor is the lowest of all targets' floors. So it cannot pass the value of any order
    that was found, nor the floor of a target that has had its turn.
    """
    plays = response.plays if isinstance(response.plays, Mapping) else {}
    waiting = sorted(floors.highest, key=floors.highest.__getitem__)
    ceiling = 1.0
    while waiting:
        target = waiting[0]
        table = toolkit.table(target)
        if table is None:
            return
        if isinstance(order := plays.get(target), Sequence):
            ceiling = min(ceiling, toolkit.value(order, target))
        waiting = [other for other in waiting if floors.highest[other] < ceiling - _TOLERANCE]
        if not waiting or (allowance := work / len(waiting)) < _LEAST_CONTEST_WORK:
            return
        before = toolkit.spent
        floor = contest_floor(toolkit, table, allowance)
        work -= min(toolkit.spent - before, allowance)
        floors.offer(target, floor.value, floor.is_sampled)
        ceiling = min(ceiling, floors.highest[target])
        waiting.remove(target)
