"""The linear-ordering LP: the worst fixed order against a greedy scheme.

A blocked target stays blocked, so it goes last. There is a variable for each "i before j", and for
each realization one for every *pattern*: a set of precedences that is sure to block the target.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

import numpy as np

from ocrs_arena import Constraint, GreedyGames, Probabilities, Program, Solution, Toolkit

Pattern = tuple[tuple[int, int], ...]

_ALWAYS: list[Pattern] = [()]
_MOST_LISTED = 4096
_MOST_PRESENT = 9
_MOST_INTEGER_ELEMENTS = 9
_ROUNDS = 8
_WORK_PER_ROW = 5e5


@dataclass
class _Scene:
    """The realizations with one family and one set of present elements besides the target."""

    family: Constraint
    present: list[int]
    weight: float
    patterns: list[Pattern] | None  # None: too many, so they are generated as they are met
    blockers: list[int]  # where the first of those comes from
    rows: dict[tuple[int, int] | None, int] = field(default_factory=dict)
    known: set[Pattern] = field(default_factory=set)


class OrderingLP:
    def __init__(self, toolkit: Toolkit, target: int, work: float) -> None:
        self._toolkit, self._target, self._work = toolkit, target, work
        self._n = toolkit.instance.n
        self._step = [toolkit.instance.batch_of(element)[0] for element in range(self._n)]
        self._pairs: dict[tuple[int, int], int] = {}
        self._trees: dict[tuple[int, Hashable, tuple[int, ...]], list[Pattern] | None] = {}
        self.program = Program(cost_scale=4096.0)
        self._is_small = len(toolkit.rivals(target)) < _MOST_INTEGER_ELEMENTS
        self._most_patterns = 400 if self._is_small else 24
        self._games, self._always, self._scenes = self._choose_scenes()
        self.is_sampled = self._games.is_sampled
        self._most_blocked = sum(scene.weight for scene in self._scenes)

    @property
    def floor(self) -> float:
        """Bounds the target's value under every order; if sampled, at the match's confidence."""
        fits, keep = max(1 - self._always - self._most_blocked, 0.0), self._toolkit.keep
        if self.is_sampled:
            fits = self._toolkit.lower_limit(fits, len(self._games.weights))
        assert keep is not None
        return float(keep[self._target] * fits)

    def best_order(self) -> list[int]:
        return self.orders()[0]

    def orders(self) -> list[list[int]]:
        """The different orders that the rounds gave, the worst for the target first."""
        found = map(list, dict.fromkeys(map(tuple, [*self._orders()][::-1])))
        return sorted(found, key=partial(self._toolkit.value, target=self._target))

    def _orders(self) -> Iterator[list[int]]:
        """The LP's order after each round of new triangles and patterns, then the integer one."""
        limit = self._toolkit.spent + self._work
        for scene in self._scenes:
            for pattern in scene.patterns or self._pattern_from(scene, scene.blockers):
                self._add_pattern(scene, pattern)
        if not self._pairs:
            yield self._sorted(np.full((self._n,) * 2, 0.5))
            return
        for _ in range(_ROUNDS):
            iterations = (limit - self._toolkit.spent) / (1e4 + 10 * self.program.rows)
            solution = self.program.solve(iterations=max(int(iterations), 1000))
            before = self._precedences(solution)
            yield (order := self._sorted(before))
            added = self._add_triangles(before) + self._add_patterns_met(order)
            if not added or self._toolkit.spent > limit:
                break
        if self._is_small and not self.is_sampled:
            yield self._integer_order()

    def _choose_scenes(self) -> tuple[GreedyGames, float, list[_Scene]]:
        toolkit, target, most_rows = self._toolkit, self._target, self._work / _WORK_PER_ROW
        games = toolkit.greedy_games(
            target, 200, "lp size", _MOST_LISTED * (8 if self._is_small else 1)
        )
        always, scenes = self._scenes_of(games)
        if games.is_sampled:
            most_trials = min(20_000, max(4_000_000 // self._n, 50))
            trials = np.clip(
                200 * most_rows / max(sum(map(_rows_needed, scenes)), 1), 50, most_trials
            )
            self._trees.clear()  # they are kept by the ids of families that are now dropped
            games = toolkit.greedy_games(target, int(trials), "lp")
            return games, *self._scenes_of(games)
        scenes.sort(key=lambda scene: -scene.weight)
        sizes = np.cumsum([_rows_needed(scene) for scene in scenes])
        kept = len(scenes) if self._is_small else int(np.searchsorted(sizes, most_rows)) + 1
        # Counting the unlikeliest ones as blocked keeps the bound valid.
        return games, always + sum(scene.weight for scene in scenes[kept:]), scenes[:kept]

    def _scenes_of(self, games: GreedyGames) -> tuple[float, list[_Scene]]:
        """The mass that every order blocks, and the scenes in which the order may matter."""
        alike: dict[tuple[int, tuple[int, ...]], list[int]] = defaultdict(list)
        for game in np.flatnonzero(games.may_block()).tolist():
            present = tuple(np.flatnonzero(games.present[game]).tolist())
            alike[int(games.family_of[game]), present].append(game)
        always, scenes = 0.0, []
        for (number, present), own in alike.items():
            family, weight, patterns = games.families[number], games.weights[own].sum(), None
            if family.is_known_matroid():
                patterns = _ALWAYS
            elif len(present) <= _MOST_PRESENT:
                patterns = self._patterns(family, family.empty_load(), present)
            if patterns is _ALWAYS:
                always += weight
            elif patterns != []:
                blockers = [] if patterns else games.blocking_set(own[0])
                scenes.append(_Scene(family, list(present), weight, patterns, blockers))
        return always, scenes

    def _patterns(
        self, family: Constraint, load: Hashable, waiting: tuple[int, ...]
    ) -> list[Pattern] | None:
        """Branch on which of the elements that still fit comes first. The patterns are disjoint."""
        if family.load_with(load, self._target) is None:
            return _ALWAYS
        grown = {e: family.load_with(load, e) for e in waiting}
        fitting = tuple(e for e in waiting if grown[e] is not None)
        if (key := (id(family), load, fitting)) not in self._trees:
            found: list[Pattern] | None = []
            is_always = bool(fitting)
            for first in fitting:
                rest = tuple(e for e in fitting if e != first)
                onward = self._patterns(family, grown[first], rest)
                if onward is None or found is None or len(found) > self._most_patterns:
                    found, is_always = None, False
                    break
                is_always &= onward is _ALWAYS
                found += [(*((first, e) for e in rest), *pattern) for pattern in onward]
            self._trees[key] = _ALWAYS if is_always else found
        return self._trees[key]

    def _pattern_from(self, scene: _Scene, arrivals: list[int]) -> list[Pattern]:
        """If these arrivals block: the blockers precede every element that might displace them."""
        family, load, held = scene.family, scene.family.empty_load(), tuple[int, ...]()
        blockers, rivals = None, []
        for element in dict.fromkeys([*arrivals, *scene.present]):
            if (grown := family.load_with(load, element)) is None:
                rivals.append(element)
                continue
            load, held = grown, (*held, element)
            if blockers is None and family.load_with(load, self._target) is None:
                blockers = held
        if blockers is None:
            return []
        for element in blockers:
            others = [other for other in blockers if other != element]
            if not family.is_feasible([*others, self._target]):
                blockers = tuple(others)
        return [tuple(sorted((first, second) for first in blockers for second in rivals))]

    def _add_patterns_met(self, order: list[int]) -> int:
        place = {step: position for position, step in enumerate(order)}
        return sum(
            self._add_pattern(scene, pattern)
            for scene in self._scenes
            if scene.patterns is None
            for pattern in self._pattern_from(
                scene, sorted(scene.present, key=lambda e: place[self._step[e]])
            )
        )

    def _add_pattern(self, scene: _Scene, pattern: Pattern) -> bool:
        """A scene takes one pattern at most, and only one whose precedences hold."""
        if pattern in scene.known:
            return False
        scene.known.add(pattern)
        for pair in (None, *pattern):
            if pair not in scene.rows:
                terms, limit = ([], 1.0) if pair is None else self._sum_of([pair], -1.0)
                scene.rows[pair] = self.program.row(terms, "<=", abs(limit))
        self.program.column(-scene.weight, rows=[(scene.rows[p], 1.0) for p in (None, *pattern)])
        return True

    def _sum_of(
        self, pairs: list[tuple[int, int]], factor: float = 1.0
    ) -> tuple[list[tuple[int, float]], float]:
        """`factor` times the sum of "i before j", as terms and a constant."""
        terms, pairs = [], [(self._step[first], self._step[second]) for first, second in pairs]
        for first, second in pairs:
            key = min(first, second), max(first, second)
            if key not in self._pairs:
                self._pairs[key] = self.program.column()
            terms.append((self._pairs[key], factor if first < second else -factor))
        return terms, factor * sum(first > second for first, second in pairs)

    def _forbid_cycle(self, i: int, j: int, k: int) -> None:
        terms, constant = self._sum_of([(i, j), (j, k), (k, i)])
        self.program.row(terms, "<=", 2 - constant)

    def _add_triangles(self, before: Probabilities) -> int:
        """For each pair, its most violated triangle."""
        used = np.unique(list(self._pairs))[:300]
        own, cycles = before[np.ix_(used, used)], {}
        for i in range(len(used)):
            excess = own[i, :, None] + own + own[:, i] - 2
            for j, k in enumerate(excess.argmax(axis=1).tolist()):
                if excess[j, k] > 1e-6:
                    cycles[min((i, j, k), (j, k, i), (k, i, j))] = excess[j, k]
        for cycle in sorted(cycles, key=lambda each: -cycles[each])[:2000]:
            self._forbid_cycle(*used[list(cycle)].tolist())
        return len(cycles)

    def _integer_order(self) -> list[int]:
        for i, j, k in combinations(np.unique(list(self._pairs)).tolist(), 3):
            self._forbid_cycle(i, j, k)
            self._forbid_cycle(k, j, i)
        self.program.make_integer(self._pairs.values())
        nodes = max(int(self._work / 2e7), 20)
        return self._sorted(self._precedences(self.program.solve(nodes=nodes)))

    def _precedences(self, solution: Solution) -> Probabilities:
        """before[i, j]. Also tightens the bound, in which unlisted patterns count as blocking."""
        unlisted = sum(scene.weight for scene in self._scenes if scene.patterns is None)
        self._most_blocked = min(self._most_blocked, unlisted - solution.bound)
        before = np.full((self._n,) * 2, 0.5)
        if solution.values is not None:
            first, second = np.array(list(self._pairs)).T
            before[first, second] = solution.values[list(self._pairs.values())]
            before[second, first] = 1 - before[first, second]
        return before

    def _sorted(self, before: Probabilities) -> list[int]:
        ranked = np.argsort(-before.sum(axis=1).round(9), kind="stable").tolist()
        rivals = set(self._toolkit.rivals(self._target))
        return [*filter(rivals.__contains__, ranked), self._target]


def _rows_needed(scene: _Scene) -> int:
    if scene.patterns is None:
        return len(scene.present) ** 2 // 2
    return len({pair for pattern in scene.patterns for pair in pattern}) + len(scene.patterns) // 2
