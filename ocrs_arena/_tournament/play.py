"""The library's two ways in: one match, and a tournament."""

import operator
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ocrs_arena._engine.scoring.score import play_match, targets_of
from ocrs_arena._errors import InputError
from ocrs_arena._files.scenario import as_instance
from ocrs_arena._model.adversary import Adversary
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Method, Options
from ocrs_arena._model.result import Result
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._plugins.registry import Registry
from ocrs_arena._results.tournament import Tournament
from ocrs_arena._store.database import WITH_GAP, Store
from ocrs_arena._tournament.field import Field
from ocrs_arena._tournament.gaps import gap_finder
from ocrs_arena._tournament.valuation import Valuation
from ocrs_arena._workers.executor import Executor, open_executor
from ocrs_arena._workers.pairing import Pairing
from ocrs_arena._workers.schedule import play_all

File = str | os.PathLike[str]
ScenarioSpec = Instance | File
SchemeSpec = AnyScheme | type[AnyScheme] | File
AdversarySpec = Adversary | type[Adversary] | File


def evaluate(
    instance: ScenarioSpec,
    scheme: SchemeSpec,
    adversary: AdversarySpec,
    *,
    target: int | str | None = None,
    method: Method = "auto",
    trials: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    confidence: float = 0.99,
    effort: float = 1.0,
) -> Result:
    """Score one scheme against one adversary. Anything that goes wrong is raised."""
    options = Options(
        method=method,
        trials=trials,
        precision=precision,
        seed=seed,
        confidence=confidence,
        effort=effort,
    )
    registry, loaded = Registry(), as_instance(instance)
    players = registry.create("scheme", scheme), registry.create("adversary", adversary)
    match = play_match(loaded, *players, targets_of(loaded, target), options)
    return Valuation(loaded, options).added_to(match, *players)


def tournament(
    scenarios: ScenarioSpec | Iterable[ScenarioSpec],
    schemes: SchemeSpec | Iterable[SchemeSpec] | None = None,
    adversaries: AdversarySpec | Iterable[AdversarySpec] | None = None,
    *,
    plugins: File | Iterable[File] = (),
    suites: str | Iterable[str] = (),
    target: int | str | None = None,
    method: Method = "auto",
    trials: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    confidence: float = 0.99,
    effort: float = 1.0,
    gap: bool = False,
    jobs: int = 1,
    timeout: float | None = None,
    isolate: bool = False,
    store: File | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Tournament:
    """Play every scheme against every adversary on every scenario.

    By default all known schemes play the strongest offline, online and almighty adversaries, and
    those in `plugins`. Bad input is raised before any match; a failed match only gets a status.
    `suites` adds named groups of built-in scenarios, such as "gauntlet".
    `gap` adds the best score of each scheme's class.
    `isolate` plays users' plugins in a worker process even with one job and no timeout.
    `progress` is called with the number of matches done and their total.
    """
    options = Options(
        method=method,
        trials=trials,
        precision=precision,
        seed=seed,
        confidence=confidence,
        effort=effort,
    )
    field = Field(
        Registry(as_list(plugins)),
        [as_instance(each) for each in as_list(scenarios)],
        as_list(suites),
        None if schemes is None else as_list(schemes),
        None if adversaries is None else as_list(adversaries),
    )
    instances, playing = field.instances, field.schemes
    target = target if target is None or isinstance(target, str) else operator.index(target)
    for instance in instances.values():
        targets_of(instance, target)
    if not field.meetings:
        raise InputError("a tournament needs at least one scenario, one scheme and one adversary")
    pairings = [
        Pairing((s, p, a), instances[s], playing[p], field.adversaries[a], target, options)
        for s, p, a in field.meetings
    ]
    played: dict[int, Result] = {}

    def so_far() -> Tournament:
        return Tournament([played[index] for index in sorted(played)], instances, options, target)

    try:
        with ExitStack() as stack:
            with open_executor(jobs, timeout, scheduler) as executor:
                kept = None if store is None else stack.enter_context(closing(Store(Path(store))))
                _play(
                    pairings,
                    played,
                    executor,
                    isolate,
                    kept,
                    progress or (lambda done, total: None),
                )
            if gap:
                _add_gaps(pairings, played, gap_finder(instances, playing, effort), kept)
    except KeyboardInterrupt:
        raise Interrupted(so_far()) from None
    return so_far()


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a tournament. `results` has the matches that were done."""

    def __init__(self, results: Tournament) -> None:
        super().__init__()
        self.results = results


def _play(
    pairings: list[Pairing],
    played: dict[int, Result],
    executor: Executor,
    isolate: bool,
    store: Store | None,
    report: Callable[[int, int], None],
) -> None:
    keys = [store.key_of(pairing) for pairing in pairings] if store else []
    played.update(store.finished(keys) if store else {})
    valuations = {each.labels[0]: Valuation(each.instance, each.options) for each in pairings}
    missing = {index: each for index, each in enumerate(pairings) if index not in played}
    report(len(played), len(pairings))
    for index, result in play_all(missing, executor, isolate):
        pairing, valuation = pairings[index], valuations[result.scenario]
        played[index] = valuation.added_to(result, pairing.scheme, pairing.adversary)
        if store:
            store.put(keys[index], index, pairing, played[index])
        report(len(played), len(pairings))


def _add_gaps(
    pairings: list[Pairing],
    played: dict[int, Result],
    with_gap: Callable[[Result], Result],
    store: Store | None,
) -> None:
    keys = [store.key_of(pairing) + WITH_GAP for pairing in pairings] if store else []
    known = store.finished(keys) if store else {}
    played.update(known)
    for index, pairing in enumerate(pairings):
        if index not in known and played[index].status == "ok":
            played[index] = with_gap(played[index])
            if store:
                store.put(keys[index], index, pairing, played[index])


def as_list(given: Any) -> list[Any]:
    """One thing or several. A name that is given twice counts once."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    listed: list[Any] = []
    for item in given:
        if not (isinstance(item, str) and item in listed):
            listed.append(item)
    return listed
