"""The linear-ordering LP: the worst fixed order against a greedy scheme.

A blocked target stays blocked, so it goes last, and the question is the order of its rivals. The LP
has a variable for each "i before j". Each group of realizations has one for each of its *patterns*,
the sets of precedences that are sure to block the target there (see `blocking_patterns.py`). A
group may take one pattern, and only as far as its precedences hold. The LP maximises the
probability of the groups that take one. docs/lp.md has the formulas.

It is solved in rounds. Each adds the *triangles*, rows that forbid a cycle of three, which the last
solution broke, and the patterns that its order meets. Each solution is rounded to an order, by
sorting the elements on how many others they precede. The LP's bound gives a floor for all orders.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ocrs_arena import GreedyGames, Probabilities, Program, Solution, Toolkit

from . import _prices
from .blocking_patterns import (
    BlockingPattern,
    GroupedRealizations,
    Precedence,
    RealizationGroup,
    grouped_realizations,
)

# A game of up to so many steps is *small*: it has few enough orders to be solved in integers. That
# can prove its order the worst, but only if all is listed, so a small game lists much more.
_SMALL_GAME = 9
_MAX_LISTED, _MAX_LISTED_IF_SMALL = 4096, 32_768  # realizations
_MAX_PATTERNS, _MAX_PATTERNS_IF_SMALL = 24, 400  # of one group
# Otherwise realizations are sampled. A pilot sample shows how many rows they need.
_PILOT_GAMES = 200
# The sample is never so small as to be all noise, nor so large that grouping it in Python, or its
# flags for games times elements, outweigh the LP.
_MIN_GAMES, _MAX_GAMES, _MAX_FLAGS = 50, 20_000, 4_000_000

_MAX_ROUNDS = 8  # the orders are polished afterwards, so the LP need not converge
# Whatever the work, a solve may take this much, so that it has a chance to find a solution.
_MIN_ITERATIONS, _MIN_NODES = 1000, 20
# The search for broken triangles takes cubic time, so it looks at only so many steps.
_MAX_TRIANGLE_STEPS = 300
# A round adds only the worst of them, since each row slows every later solve.
_MAX_NEW_TRIANGLES = 2000
_LEAST_VIOLATION = 1e-6  # well above the solver's tolerance
_DECIMALS = 9  # that tolerance, within which two elements tie in the rounding
_COST_SCALE = 4096.0  # lifts the probability of a single realization above it


class OrderingLP:
    """The LP for one target. Call `orders` once, which solves it. `floor` then has its bound."""

    title = "linear-ordering"

    def __init__(self, toolkit: Toolkit, target: int, work: float) -> None:
        self._toolkit = toolkit
        self._target = target
        self._work = work
        self._is_small = len(toolkit.rivals(target)) + 1 <= _SMALL_GAME
        games, realizations = self._choose_realizations()
        self.is_sampled = games.is_sampled
        self._game_count = len(games.weights)
        self._always_blocked, self._groups = realizations
        # A bound on the probability of the groups in which one order blocks the target.
        self._most_blocked = sum(group.weight for group in self._groups)
        instance = toolkit.instance
        self._step_of = [instance.batch_of(element)[0] for element in range(instance.n)]
        self._model = _OrderingModel(self._step_of)
        self.program = self._model.program

    @property
    def floor(self) -> float:
        """A value that no order gets below. If `is_sampled`, it holds at the run's confidence."""
        fits = max(1 - self._always_blocked - self._most_blocked, 0.0)
        if self.is_sampled:
            fits = self._toolkit.lower_limit(fits, self._game_count)
        keep = self._toolkit.keep_probabilities
        assert keep is not None
        return float(keep[self._target] * fits)

    def orders(self) -> list[list[int]]:
        """The different orders that the rounds give, by the target's value. Later ones win ties."""
        latest_first = reversed(list(self._solve_in_rounds()))
        different = [list(order) for order in dict.fromkeys(map(tuple, latest_first))]
        return sorted(different, key=partial(self._toolkit.value, target=self._target))

    def _choose_realizations(self) -> tuple[GreedyGames, GroupedRealizations]:
        """All the realizations or a sample, so that the LP has as many rows as the work allows."""
        toolkit, target = self._toolkit, self._target
        most_rows = self._work / _prices.ORDERING_LP_ROW
        most_listed = _MAX_LISTED_IF_SMALL if self._is_small else _MAX_LISTED
        most_patterns = _MAX_PATTERNS_IF_SMALL if self._is_small else _MAX_PATTERNS
        games = toolkit.greedy_games(target, _PILOT_GAMES, "lp size", most_listed)
        always_blocked, groups = grouped_realizations(games, target, most_patterns)
        if games.is_sampled:
            affordable = _PILOT_GAMES * most_rows / max(sum(map(_rows_needed, groups)), 1)
            most_games = min(_MAX_GAMES, max(_MAX_FLAGS // toolkit.instance.n, _MIN_GAMES))
            count = int(np.clip(affordable, _MIN_GAMES, most_games))
            games = toolkit.greedy_games(target, count, "lp")
            return games, grouped_realizations(games, target, most_patterns)
        groups.sort(key=lambda group: -group.weight)
        if not self._is_small:
            rows = np.cumsum([_rows_needed(group) for group in groups])
            kept = int(np.searchsorted(rows, most_rows)) + 1
            # The unlikeliest groups are left out. Counting them as blocked keeps the floor valid.
            always_blocked += sum(group.weight for group in groups[kept:])
            groups = groups[:kept]
        return games, GroupedRealizations(always_blocked, groups)

    def _solve_in_rounds(self) -> Iterator[list[int]]:
        """The order of each round, and at last that of the integer program if the game is small."""
        toolkit, model = self._toolkit, self._model
        limit = toolkit.spent + self._work
        for group in self._groups:
            for pattern in group.patterns or group.patterns_met(group.blocking_set, self._target):
                model.add_pattern(group, pattern)
        if not model.has_precedences:  # no order is known to be worse than another
            yield self._rounded(model.precedences(None))
            return
        for _ in range(_MAX_ROUNDS):
            row_work = _prices.ORDERING_LP_ITERATION_ROW * self.program.rows
            iterations = int((limit - toolkit.spent) / (_prices.ORDERING_LP_ITERATION + row_work))
            solution = self.program.solve(iterations=max(iterations, _MIN_ITERATIONS))
            self._tighten_bound(solution)
            before = model.precedences(solution.values)
            order = self._rounded(before)
            yield order
            has_new_triangles = model.add_broken_triangles(before)
            has_new_patterns = self._add_patterns_met(order)
            if not (has_new_triangles or has_new_patterns) or toolkit.spent > limit:
                break
        if self._is_small and not self.is_sampled:
            model.make_integer()
            nodes = int(self._work / _prices.ORDERING_LP_NODE)
            solution = self.program.solve(nodes=max(nodes, _MIN_NODES))
            self._tighten_bound(solution)
            yield self._rounded(model.precedences(solution.values))

    def _add_patterns_met(self, order: list[int]) -> bool:
        """Add what the order meets in the groups without a list. Returns whether any is new."""
        place_of = {step: place for place, step in enumerate(order)}
        has_new = False
        for group in self._groups:
            if group.patterns is None:
                arrivals = sorted(group.present, key=lambda rival: place_of[self._step_of[rival]])
                for pattern in group.patterns_met(arrivals, self._target):
                    has_new |= self._model.add_pattern(group, pattern)
        return has_new

    def _tighten_bound(self, solution: Solution) -> None:
        """Take over the solver's bound. A group that may lack some patterns counts as blocked."""
        unlisted = sum(group.weight for group in self._groups if group.patterns is None)
        self._most_blocked = min(self._most_blocked, unlisted - solution.bound)

    def _rounded(self, before: Probabilities) -> list[int]:
        """The rivals, first those that precede the most others, and then the target."""
        ranked = np.argsort(-before.sum(axis=1).round(_DECIMALS), kind="stable").tolist()
        rivals = set(self._toolkit.rivals(self._target))
        return [*(element for element in ranked if element in rivals), self._target]


class _OrderingModel:
    """The LP's columns and rows. It minimises minus the probability of blocking.

    Precedences are between steps, and `step_of[element]` names an element's step. A pair of steps
    i < j gets a column for "i before j" when it is first needed. "j before i" is 1 less that.
    """

    def __init__(self, step_of: list[int]) -> None:
        self.program = Program(cost_scale=_COST_SCALE)
        self._step_of = step_of
        self._pair_columns: dict[Precedence, int] = {}
        # For each group: its patterns so far, the row "they sum to at most 1", and for each
        # precedence the row "those that ask for it sum to at most its variable".
        self._patterns: dict[RealizationGroup, set[BlockingPattern]] = defaultdict(set)
        self._choice_rows: dict[RealizationGroup, int] = {}
        self._precedence_rows: dict[tuple[RealizationGroup, Precedence], int] = {}

    @property
    def has_precedences(self) -> bool:
        return bool(self._pair_columns)

    def add_pattern(self, group: RealizationGroup, pattern: BlockingPattern) -> bool:
        """Give a group's pattern a column, unless it has one. Returns whether it was new."""
        if pattern in self._patterns[group]:
            return False
        self._patterns[group].add(pattern)
        if group not in self._choice_rows:
            self._choice_rows[group] = self.program.row([], "<=", 1.0)
        rows = [self._choice_rows[group]]
        rows += [self._precedence_row(group, precedence) for precedence in pattern]
        self.program.column(-group.weight, rows=[(row, 1.0) for row in rows])
        return True

    def add_broken_triangles(self, before: Probabilities) -> bool:
        """Forbid, for each pair, the cycle that `before` breaks most. Returns whether any is."""
        steps = self._steps_in_use()[:_MAX_TRIANGLE_STEPS]
        before = before[np.ix_(steps, steps)]
        violations = {}
        for i in range(len(steps)):
            excess = before[i, :, None] + before + before[:, i] - 2  # [j, k]: of i, j, k, i
            for j, k in enumerate(excess.argmax(axis=1).tolist()):
                if excess[j, k] > _LEAST_VIOLATION:
                    violations[min((i, j, k), (j, k, i), (k, i, j))] = excess[j, k]
        worst_first = sorted(violations, key=lambda cycle: -violations[cycle])
        for i, j, k in worst_first[:_MAX_NEW_TRIANGLES]:
            self._forbid_cycle(steps[i], steps[j], steps[k])
        return bool(violations)

    def make_integer(self) -> None:
        """Allow only true orders: forbid every cycle of three, and every fraction."""
        for i, j, k in combinations(self._steps_in_use(), 3):
            self._forbid_cycle(i, j, k)
            self._forbid_cycle(k, j, i)
        self.program.make_integer(self._pair_columns.values())

    def precedences(self, values: Probabilities | None) -> Probabilities:
        """[i, j]: how far i precedes j at these values of the columns, or 1/2 if unknown."""
        n = len(self._step_of)
        before = np.full((n, n), 0.5)
        if values is not None:
            first, second = np.array(list(self._pair_columns)).T
            before[first, second] = values[list(self._pair_columns.values())]
            before[second, first] = 1 - before[first, second]
        return before

    def _steps_in_use(self) -> list[int]:
        return sorted({step for pair in self._pair_columns for step in pair})

    def _precedence_row(self, group: RealizationGroup, precedence: Precedence) -> int:
        if (group, precedence) not in self._precedence_rows:
            terms, constant = self._sum_of([precedence])
            negated = [(column, -coefficient) for column, coefficient in terms]
            self._precedence_rows[group, precedence] = self.program.row(negated, "<=", constant)
        return self._precedence_rows[group, precedence]

    def _forbid_cycle(self, i: int, j: int, k: int) -> None:
        terms, constant = self._sum_of([(i, j), (j, k), (k, i)])
        self.program.row(terms, "<=", 2 - constant)

    def _sum_of(self, precedences: list[Precedence]) -> tuple[list[tuple[int, float]], float]:
        """The sum of these precedences, as pairs (column, coefficient) and a constant."""
        terms = []
        constant = 0.0
        for earlier, later in precedences:
            i, j = self._step_of[earlier], self._step_of[later]
            if i < j:
                terms.append((self._pair_column(i, j), 1.0))
            else:
                terms.append((self._pair_column(j, i), -1.0))
                constant += 1
        return terms, constant

    def _pair_column(self, i: int, j: int) -> int:
        if (i, j) not in self._pair_columns:
            self._pair_columns[i, j] = self.program.column()
        return self._pair_columns[i, j]


def _rows_needed(group: RealizationGroup) -> int:
    """About what a group adds to the LP: a row for each precedence, and half for each pattern."""
    if group.patterns is None:
        return len(group.present) ** 2 // 2
    precedences = {precedence for pattern in group.patterns for precedence in pattern}
    return len(precedences) + len(group.patterns) // 2
