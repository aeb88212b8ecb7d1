"""What an adversary may ask of the engine while it searches."""

import inspect
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._engine.greedy.game_source import greedy_source_for
from ocrs_arena._engine.greedy.target_games import GreedyGames
from ocrs_arena._engine.methods.catalog import score_task
from ocrs_arena._engine.methods.tasks import BestResponseTask, Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.sample import Sample, samples
from ocrs_arena._engine.scoring.order_values import OrderValues
from ocrs_arena._engine.scoring.runners import order_of_steps, runners_for
from ocrs_arena._engine.scoring.services import providers_of
from ocrs_arena._engine.simulation.intervals import clopper_pearson
from ocrs_arena._engine.simulation.realizations import RealizationBatch
from ocrs_arena._engine.tables.tabulate import has_table, knows_state, table_for
from ocrs_arena._engine.tables.target_table import TargetTable
from ocrs_arena._errors import InputError, NotExactError
from ocrs_arena._model.adversary import SearchAdversary, Service, class_name_of
from ocrs_arena._model.adversary_classes import CLASS_NAMES, ClassName, class_named
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.response import Play, Response, Solved
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._model.views import AlmightyGamesView
from ocrs_arena._plugins.registry import Registry

# Of a large match's budget, the search may use up this share. The rest is kept for the score.
_SEARCH_SHARE = 0.7


@dataclass(frozen=True)
class Answer(Solved):
    adversary_class: ClassName
    scores: Scores


class Toolkit:
    """One match, as a `SearchAdversary` sees it. No sample here is used for the score.

    Work is counted in units of about a nanosecond, so a search ends alike on every machine.
    """

    instance: Instance
    scheme: AnyScheme
    adversary_class: ClassName
    effort: float
    budget: float
    """The work that a search should take, for all targets together."""
    knows_order: bool
    """Whether the scheme is told the order. It then has no table and no samples."""
    is_large: bool
    """Whether the match has over 100 targets, too many to search for each. See `left`."""

    def __init__(self, match: Match) -> None:
        self.instance, self.scheme, self.knows_order = (
            match.instance,
            match.scheme,
            match.knows_order,
        )
        self.adversary_class, self.effort = class_name_of(match.adversary), match.options.effort
        self.budget, self._match, self._orders = match.budget.search, match, OrderValues(match)
        self.is_large = match.is_large
        self._best: dict[ClassName, Response | None] = {}

    @cached_property
    def targets(self) -> list[int]:
        """The targets that need a play: one of each set that the scheme cannot tell apart."""
        return list(dict.fromkeys(stand_ins(self._match).values()))

    @property
    def spent(self) -> float:
        """The work so far, with that of the scheme's calls and of every `Program`."""
        return self._match.spent

    @property
    def left(self) -> float:
        """The work that the search may still take. In a large match, `prepare` counts against it.

        Elsewhere it is infinite, and the search keeps to `budget` by itself.
        """
        if not self.is_large:
            return math.inf
        return max(_SEARCH_SHARE * self._match.budget.large_match - self.spent, 0.0)

    @property
    def is_greedy(self) -> bool:
        """Whether the scheme is greedy, so that `greedy_games` applies."""
        return greedy_source_for(self._match) is not None

    @property
    def keep(self) -> Probabilities | None:
        """An older name of `keep_probabilities`."""
        return self.keep_probabilities

    @property
    def keep_probabilities(self) -> Probabilities | None:
        """A greedy scheme's chance of keeping each element. None for any other scheme."""
        source = greedy_source_for(self._match)
        return None if source is None else source.game.keep.copy()

    @property
    def knows_state(self) -> bool:
        """Whether what an online adversary of the class sees always tells the scheme's state."""
        return knows_state(self._match, class_named(self.adversary_class))

    def spend(self, work: float) -> None:
        """Count the work of the adversary's own loops."""
        self._match.work += work

    def rng(self, *label: object) -> np.random.Generator:
        """Return a seeded generator, the same for the same label."""
        return self._match.rng("adversary", *label)

    def rivals(self, target: int) -> list[int]:
        """Return what can arrive before the target. A batch is named by its first element."""
        return self._match.steps.before(target)

    def table(self, target: int) -> TargetTable | None:
        """Return the scheme's states as arrays, or None if they are too many."""
        return self._orders.table(target) if has_table(self._match) else None

    def sample(self, target: int, games: int, label: str = "") -> AlmightyGamesView:
        """Return sampled games. Its state numbers hold until the toolkit is next used."""
        sample = Sample(self._match, f"toolkit {label}", 0, games)
        realizations, rng = (
            RealizationBatch.of(sample, target),
            cache(partial(sample.adversary_rng, target)),
        )
        return AlmightyGamesView(
            self.instance, self.scheme, target, rng, realizations.active, realizations
        )

    def greedy_games(
        self, target: int, games: int, label: str = "", most_listed: int = 0
    ) -> GreedyGames:
        """Return all games of a greedy scheme if they are at most `most_listed`, else a sample."""
        match = self._match
        if (source := greedy_source_for(match)) is None:
            raise InputError("greedy_games needs a greedy scheme. Ask toolkit.is_greedy first.")
        if source.active_sets <= most_listed and match.states.has_starts:
            count = len(source.every_family) * int(source.active_sets)
            if count <= most_listed:
                return GreedyGames(source, source.numbered(np.arange(count)), target, False)
        drawn = source.drawn(Sample(match, f"toolkit {label}", 0, games))
        return GreedyGames(source, drawn, target, True)

    def value(self, order: Iterable[int], target: int) -> float:
        """Return the target's value under an order: exact if cheap, else on one fixed sample."""
        return float(self._orders.values(order_of_steps(self._match, order), np.array([target]))[0])

    def values(self, order: Iterable[int]) -> Probabilities:
        """Return the value of each of `targets` under one order, at about the price of one."""
        return self._orders.values(order_of_steps(self._match, order), np.array(self.targets))

    def chances(self, play: Play, target: int, games: int, label: str = "") -> Probabilities:
        """Return the target's chance in each of some games, which are the same for one label."""
        runner, parts = runners_for(self._match, play, [target])[target], []
        for sample in samples(self._match, f"toolkit {label}", games):
            rng = cache(partial(sample.adversary_rng, target))
            parts.append(runner.values(RealizationBatch.of(sample, target), rng))
        return np.concatenate(parts)

    def lower_limit(self, share: float, games: int) -> float:
        """Return a floor for a probability that this share of so many sampled games showed."""
        risk = (1 - self._match.options.confidence) / len(self._match.targets)
        return float(clopper_pearson(np.array(math.ceil(share * games - 1e-6)), games, risk)[0])

    def best_response(self, adversary_class: ClassName | None = None) -> Response | None:
        """Return the strongest play of a class, by default the adversary's; None past the budget.

        The floors of a stronger class are floors for the adversary's own, too.
        """
        asked = adversary_class or self.adversary_class
        if asked not in CLASS_NAMES:
            raise InputError(f"a class is one of {', '.join(CLASS_NAMES)}, got {asked!r}")
        if asked not in self._best:
            self._best[asked] = self._best_response(asked)
        return self._best[asked]

    def _best_response(self, asked: ClassName) -> Response | None:
        match, is_own = self._match, asked == self.adversary_class
        scores, refusal = score_task(
            match, BestResponseTask(match.targets, asked, is_floor=not is_own)
        )
        if is_own:
            match.refusal = refusal
        if scores is None:
            if is_own and match.options.method == "exact":
                raise NotExactError(refusal)
            return None
        floors = next(own for own in (scores.floors, scores.low, scores.values) if own is not None)
        is_weaker = CLASS_NAMES.index(asked) < CLASS_NAMES.index(self.adversary_class)
        return Response(
            Answer(asked, scores),
            None if is_weaker else Floors(match, floors),
            floors_are_sampled=scores.trials is not None,
            note=scores.note,
        )

    def response_of(self, name: str, **parameters: Any) -> Response:
        """Return the response of a built-in or installed `SearchAdversary`, such as "lp"."""
        adversary = Registry().find("adversary", name)[0](**parameters)
        if not isinstance(adversary, SearchAdversary):
            raise InputError(f"{name} is no SearchAdversary, so it has no response to give.")
        response: Response = adversary.respond(self)
        return response

    def _offered_response(self, service: Service, asker: SearchAdversary) -> Response | None:
        """The response of the adversary of the asker's class that offers a service, if any does.

        Its parameters are taken from the asker's attributes of the same names.
        """
        for provider in providers_of(service):
            if class_name_of(provider) == class_name_of(asker):
                names = inspect.signature(provider).parameters
                adversary = provider(**{name: getattr(asker, name) for name in names})
                response: Response = adversary.respond(self)
                return response
        return None


def stand_ins(match: Match) -> dict[int, int]:
    """For each target, the first of those that are interchangeable with it."""
    if len(match.targets) > 1 and has_table(match):
        return table_for(match).representatives(match.targets)
    return {target: target for target in match.targets.tolist()}


class Floors(Mapping[int, float]):
    """Floors by target, without a dictionary of what may be a million entries."""

    def __init__(self, match: Match, values: Probabilities) -> None:
        self._targets, self.array = match.targets, values

    def __getitem__(self, target: int) -> float:
        place = int(np.searchsorted(self._targets, target))
        if place == len(self) or self._targets[place] != target:
            raise KeyError(target)
        return float(self.array[place])

    def __iter__(self) -> Iterator[int]:
        return map(int, self._targets)

    def __len__(self) -> int:
        return len(self._targets)
