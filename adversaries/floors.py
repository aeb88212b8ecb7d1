"""Floors: values that no adversary of a class gets below. docs/lp.md states the relaxations.

A sampled floor misses with half the risk that the run allows a target, so each may get two.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ocrs_arena import Response, Toolkit

from .contest_floor import contest_floor
from .priced_arrivals import priced_floor

# The share of the budget for relaxations. A greedy scheme, which has the almighty floor anyway,
# gets it only for a lone target, and the small one for many.
_SHARE, _SMALL_SHARE = 0.15, 0.03
_LEAST_CONTEST_WORK = 1.5e7
_SLIGHT = 1e-9


def with_floors(toolkit: Toolkit, response: Response, share: float = 0.0) -> Response:
    """The response with the highest floors on offer, its own among them.

    `share` raises the part of the toolkit's budget that the relaxations may take.
    """
    floors, targets = _Floors(toolkit.targets), toolkit.targets
    floors.take(response)
    almighty = toolkit.best_response("almighty") if toolkit.keep is not None else None
    if almighty is not None:
        floors.take(almighty)
    share = max(share, _SMALL_SHARE, _SHARE / (1 if almighty is None else len(targets)))
    for target in targets:
        if not toolkit.left:
            break
        floors.offer(target, _informed(toolkit, target, share, is_last_resort=almighty is None))
    # For the adaptive classes, the contest LP has no contests and is the almighty value again.
    if toolkit.adversary_class == "offline" or almighty is None:
        _lift_lowest(toolkit, floors, response, min(share * toolkit.budget, toolkit.left))
    is_sampled = min(floors.best.values()) > min(floors.exact.values())
    chosen = floors.best if is_sampled else floors.exact
    return replace(response, floors=chosen, floors_are_sampled=is_sampled)


class _Floors:
    def __init__(self, targets: list[int]) -> None:
        self.best, self.exact = dict.fromkeys(targets, 0.0), dict.fromkeys(targets, 0.0)

    def offer(self, target: int, floor: float, is_sampled: bool = False) -> None:
        self.best[target] = max(self.best[target], floor)
        if not is_sampled:
            self.exact[target] = max(self.exact[target], floor)

    def take(self, response: Response) -> None:
        if response.floors is not None:
            for target in self.best:
                self.offer(target, response.floors[target], response.floors_are_sampled)


def _informed(toolkit: Toolkit, target: int, share: float, is_last_resort: bool) -> float:
    """The value of an adversary that is told the state, or else a floor for that."""
    rivals, work = toolkit.rivals(target), toolkit.budget / len(toolkit.targets)
    may_solve = len(rivals) < 30 and 2 ** len(rivals) < work
    if not (may_solve or is_last_resort) or (table := toolkit.table(target)) is None:
        return 0.0
    if toolkit.adversary_class == "almighty":
        return float(table.opening @ table.floor)
    if table.subset_work(len(rivals)) <= max(share, 1) * work:
        toolkit.spend(table.subset_work(len(rivals)))
        return float(table.opening @ table.subset_values(rivals)[-1])
    return priced_floor(toolkit, table, share * work / 3 * is_last_resort)


def _lift_lowest(toolkit: Toolkit, floors: _Floors, response: Response, work: float) -> None:
    """The match's floor is the lowest of all, so the contest LP takes the targets from below."""
    plays = response.plays if isinstance(response.plays, Mapping) else {}
    waiting, reach = sorted(floors.best, key=floors.best.__getitem__), 1.0
    while waiting and (table := toolkit.table(target := waiting[0])) is not None:
        if isinstance(order := plays.get(target), Sequence):
            reach = min(reach, toolkit.value(order, target))
        # The match's floor cannot pass `reach`, so a target that is there already needs no more.
        waiting = [other for other in waiting if floors.best[other] < reach - _SLIGHT]
        if not waiting or (own := work / len(waiting)) < _LEAST_CONTEST_WORK:
            return
        before = toolkit.spent
        floors.offer(waiting.pop(0), *contest_floor(toolkit, table, own))
        reach, work = min(reach, floors.best[target]), work - min(toolkit.spent - before, own)
