"""Which targets get a stop rule, and with what window.

Training takes many games, so the work goes where it may lower the score, in three stages:

1. Screening: each target in turn, the lowest first, gets a briefly trained rule with the window 1.
2. The lowest targets whose rules gained get a longer training.
3. The very lowest targets try wider windows, which cost more at every step.

At each stage, a rule is kept only if fresh games show it to beat the target's best play so far.
"""

from ocrs_arena import Toolkit

from . import _prices
from .policy_gain import gain_over_order
from .stop_rule import StopRule

# Only the lowest target sets the score, so few go on to the second stage, and fewer to the third.
_MAX_RETRAINED, _MAX_WIDENED = 6, 3
# The wider of these is tried only if the narrower one gained.
_WIDE_WINDOWS = (4, 10)
# If so many targets fail the screening before any passes, rules seem of no use against the scheme.
_MAX_FAILURES = 4
# Training games. Fewer than the fewest would fit noise, and screening need only spot a gain.
_MIN_GAMES, _SCREENING_GAMES, _MAX_GAMES = 30, 300, 3000
# A small gain takes more games to show than to find.
_TEST_GAMES_PER_TRAINING_GAME = 4
# A game's work is measured on so many. It is few, since they train nothing.
_MEASURING_GAMES = 16
# The work for one rule is the budget, divided by these and by the number of targets. For a wide
# window that number is capped, since only a few targets get one.
_NARROW_PARTS, _WIDE_PARTS, _MAX_SHARING_WIDE = 4, 3, 15
_TOLERANCE = 1e-9  # that of an exact value


def stop_rules(
    toolkit: Toolkit, orders: dict[int, list[int]], budget: float
) -> dict[int, StopRule]:
    """Trained stop rules along these orders, for the targets where one beats its order."""
    narrow_work = budget / _NARROW_PARTS / len(orders)
    wide_work = budget / _WIDE_PARTS / min(len(orders), _MAX_SHARING_WIDE)
    least_game_work = _prices.ADAPTIVE_PLAY_STEP * toolkit.instance.n
    if toolkit.is_large and _is_too_costly(least_game_work, narrow_work):
        return {}
    selection = _RuleSelection(toolkit, orders)
    selection.screen(narrow_work)
    selection.retrain(narrow_work)
    selection.widen(wide_work)
    return selection.rules


class _RuleSelection:
    """The best stop rules so far, and the stages that seek them. `work` is that for one rule."""

    def __init__(self, toolkit: Toolkit, orders: dict[int, list[int]]) -> None:
        self.rules: dict[int, StopRule] = {}
        self._toolkit = toolkit
        self._orders = orders
        self._order_values = {
            target: toolkit.value(order, target) for target, order in orders.items()
        }
        self._values = dict(self._order_values)  # under each target's best play so far
        self._costly_windows: set[int] = set()

    def screen(self, work: float) -> None:
        lowest_first = sorted(self._orders, key=self._values.__getitem__)
        for screened, target in enumerate(lowest_first, 1):
            self._try_rule(target, 1, work, _SCREENING_GAMES)
            if screened >= _MAX_FAILURES and not self.rules:
                break

    def retrain(self, work: float) -> None:
        """The scheme's answers along the orders are known by now, so the work buys more games."""
        for target in sorted(self.rules, key=self._values.__getitem__)[:_MAX_RETRAINED]:
            self._try_rule(target, 1, work, _MAX_GAMES)

    def widen(self, work: float) -> None:
        for target in sorted(self._orders, key=self._values.__getitem__)[:_MAX_WIDENED]:
            for window in _WIDE_WINDOWS:
                if not self._try_rule(target, window, work, _MAX_GAMES):
                    break

    def _try_rule(self, target: int, window: int, work: float, most_games: int) -> bool:
        """Train a rule, and keep it if it is the target's best play. Returns whether it is."""
        if window in self._costly_windows:
            return False
        order = self._orders[target]
        rule = StopRule(order, target, window)
        games = self._affordable_games(rule, target, work, is_wary=window > 1 or not self.rules)
        if games < _MIN_GAMES:
            self._costly_windows.add(window)
            return False
        rule.train(self._toolkit, min(games, most_games))
        test_games = _TEST_GAMES_PER_TRAINING_GAME * most_games
        gain = gain_over_order(self._toolkit, rule, order, target, work, test_games)
        value = self._order_values[target] - gain
        is_best = value < self._values[target] - _TOLERANCE
        if is_best:
            self.rules[target] = rule
            self._values[target] = value
        return is_best

    def _affordable_games(self, rule: StopRule, target: int, work: float, is_wary: bool) -> int:
        """About how many games of the rule fit in this work, as measured on a few.

        `is_wary` plays a single game first, in case the rule costs far too much.
        """
        toolkit = self._toolkit
        for games in (1, _MEASURING_GAMES) if is_wary else (_MEASURING_GAMES,):
            before = toolkit.spent
            toolkit.chances(rule, target, games, f"price {games}")
            used = toolkit.spent - before
            if _is_too_costly(used, work):
                return 0
        return int(_MEASURING_GAMES * work / used)


def _is_too_costly(first_games_work: float, work: float) -> bool:
    """Whether a rule's first few games leave too little of its work for training."""
    return first_games_work > work / 2
