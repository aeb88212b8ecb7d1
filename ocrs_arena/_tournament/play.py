"""The library's two ways in: one match, and a tournament."""

import copy
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ocrs_arena._engine.score import play_match, targets_of
from ocrs_arena._errors import InputError, UnsupportedError
from ocrs_arena._files.networks import distinct
from ocrs_arena._files.scenario import as_instance
from ocrs_arena._model.adversary import Adversary, class_of
from ocrs_arena._model.identity import label_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Method, Options
from ocrs_arena._model.result import Result
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._tournament.gaps import with_best_of_class
from ocrs_arena._tournament.plugin_files import describe
from ocrs_arena._tournament.registry import Registry, Sort
from ocrs_arena._tournament.results import Tournament

File = str | os.PathLike[str]
ScenarioSpec = Instance | File
SchemeSpec = AnyScheme | type[AnyScheme] | File
AdversarySpec = Adversary | type[Adversary] | File
Item = TypeVar("Item")

DEFAULT_ADVERSARIES = ("offline", "online", "almighty")


def evaluate(
    instance: ScenarioSpec,
    scheme: SchemeSpec,
    adversary: AdversarySpec,
    *,
    target: int | str | None = None,
    method: Method = "auto",
    trials: int | None = None,
    seed: int = 0,
    confidence: float = 0.99,
    effort: float = 1.0,
) -> Result:
    """Score one scheme against one adversary. Anything that goes wrong is raised."""
    options = Options(method=method, trials=trials, seed=seed, confidence=confidence, effort=effort)
    registry, loaded = Registry(), as_instance(instance)
    players = registry.create("scheme", scheme), registry.create("adversary", adversary)
    return play_match(loaded, *players, targets_of(loaded, target), options)


def tournament(
    scenarios: ScenarioSpec | Iterable[ScenarioSpec],
    schemes: SchemeSpec | Iterable[SchemeSpec] | None = None,
    adversaries: AdversarySpec | Iterable[AdversarySpec] | None = None,
    *,
    plugins: File | Iterable[File] = (),
    target: int | str | None = None,
    method: Method = "auto",
    trials: int | None = None,
    seed: int = 0,
    confidence: float = 0.99,
    effort: float = 1.0,
    gap: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Tournament:
    """Play every scheme against every adversary on every scenario.

    By default all known schemes play the strongest offline, online and almighty adversaries, and
    those in `plugins`. Bad input is raised before any match; a failed match only gets a status.
    `gap` adds the best score of each scheme's class.
    `progress` is called with the number of matches done and their total.
    """
    options = Options(method=method, trials=trials, seed=seed, confidence=confidence, effort=effort)
    registry = Registry(as_list(plugins))
    if schemes is None:
        schemes = registry.default_schemes()
    if adversaries is None:
        adversaries = [*DEFAULT_ADVERSARIES, *registry.from_files["adversary"]]
    instances = _labelled([as_instance(each) for each in as_list(scenarios)], lambda i: i.name)
    for instance in instances.values():
        targets_of(instance, target)
    playing = _players(registry, "scheme", as_list(schemes))
    opposing = _players(registry, "adversary", as_list(adversaries))
    if not (instances and playing and opposing):
        raise InputError("a tournament needs at least one scenario, one scheme and one adversary")
    pairings = [
        Pairing((scenario, scheme, adversary), instance, player, opponent, target, options)
        for scenario, instance in instances.items()
        for scheme, player in playing.items()
        for adversary, opponent in opposing.items()
    ]
    report = progress or (lambda done, total: None)
    matches: list[Result] = []
    report(0, len(pairings))
    for pairing in pairings:
        matches.append(pairing.play())
        report(len(matches), len(pairings))
    if gap:
        matches = with_best_of_class(matches, instances, playing, effort)
    return Tournament(matches, instances, options)


@dataclass(frozen=True)
class Pairing:
    """A match that is still to be played, under its labels in the tournament."""

    labels: tuple[str, str, str]
    instance: Instance
    scheme: AnyScheme
    adversary: Adversary
    target: int | str | None
    options: Options

    def play(self) -> Result:
        began = time.perf_counter()
        try:
            targets = targets_of(self.instance, self.target)
            players = _fresh(self.scheme), _fresh(self.adversary)
            result = play_match(self.instance, *players, targets, self.options)
        except UnsupportedError as refusal:
            return self.failed("unsupported", str(refusal), began)
        except (Exception, SystemExit) as error:
            return self.failed("error", describe(error), began)
        scenario, scheme, adversary = self.labels
        return replace(result, scenario=scenario, scheme=scheme, adversary=adversary)

    def failed(self, status: Any, message: str, began: float) -> Result:
        scenario, scheme, adversary = self.labels
        return Result(
            scenario=scenario,
            scheme=scheme,
            adversary=adversary,
            adversary_class=class_of(self.adversary),
            status=status,
            message=message,
            seconds=time.perf_counter() - began,
        )


def as_list(given: Any) -> list[Any]:
    """One thing or several. A name that is given twice counts once."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    listed: list[Any] = []
    for item in given:
        if not (isinstance(item, str) and item in listed):
            listed.append(item)
    return listed


def _players(registry: Registry, sort: Sort, specs: list[Any]) -> dict[str, Any]:
    return _labelled([registry.create(sort, spec) for spec in specs], label_of)


def _labelled(items: list[Item], label: Callable[[Item], str]) -> dict[str, Item]:
    return dict(zip(distinct(map(label, items)), items, strict=True))


def _fresh(player: Item) -> Item:
    """A copy, so that nothing a player keeps on itself reaches the next match."""
    try:
        return copy.deepcopy(player)
    except Exception:  # it holds something like an open file
        return player
