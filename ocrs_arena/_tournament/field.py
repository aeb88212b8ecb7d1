"""Who meets whom in a tournament."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ocrs_arena._files.networks import distinct
from ocrs_arena._files.scenario import builtin_suite, builtin_suites
from ocrs_arena._model.adversary import Adversary, class_of
from ocrs_arena._model.identity import label_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._plugins.registry import Registry

Item = TypeVar("Item")

DEFAULT_ADVERSARIES = ("offline", "online", "almighty")


class Field:
    """Everyone meets everyone, except on a suite of pairs, which measures adversaries.

    There, the strongest of each adversary's class plays too. Unless schemes are named, each
    adversary meets just the pairs of scenario and scheme that the suite lists for its class.
    """

    def __init__(
        self,
        registry: Registry,
        instances: list[Instance],
        suites: list[str],
        schemes: list[Any] | None,
        adversaries: list[Any] | None,
    ) -> None:
        loaded, known = {suite: builtin_suite(suite) for suite in suites}, builtin_suites()
        paired = [suite for suite in suites if "pairs" in known[suite]]
        self.adversaries = _adversaries(registry, adversaries, with_strongest=bool(paired))
        paired = paired if schemes is None else []
        added = {each.name: each for s in suites if s not in paired for each in loaded[s]}
        self.instances = _labelled([*instances, *added.values()], lambda each: each.name)
        specs = registry.default_schemes() if schemes is None else schemes
        self.schemes: dict[str, AnyScheme] = _labelled(
            [registry.create("scheme", spec) for spec in specs if self.instances], label_of
        )
        meetings = [
            (scenario, scheme, adversary)
            for scenario, instance in self.instances.items()
            for scheme, player in self.schemes.items()
            if schemes is not None or player.plays_by_default_on(instance)
            for adversary in self.adversaries
        ]
        for suite in paired:
            by_spec = dict(zip(known[suite]["scenarios"], loaded[suite], strict=True))
            meetings += self._pairs(registry, known[suite]["pairs"], by_spec)
        places = {scenario: place for place, scenario in enumerate(self.instances)}
        self.meetings = sorted(dict.fromkeys(meetings), key=lambda labels: places[labels[0]])
        """The labels of each match: its scenario, scheme and adversary."""

    def _pairs(
        self, registry: Registry, pairs: dict[str, list[list[str]]], by_spec: dict[str, Instance]
    ) -> Iterator[tuple[str, str, str]]:
        for adversary, opponent in self.adversaries.items():
            for spec, scheme in pairs.get(class_of(opponent), ()):
                self.instances.setdefault(by_spec[spec].name, by_spec[spec])
                self.schemes.setdefault(scheme, registry.create("scheme", scheme))
                yield by_spec[spec].name, scheme, adversary


def _adversaries(
    registry: Registry, specs: list[Any] | None, with_strongest: bool
) -> dict[str, Adversary]:
    if specs is None:
        own = registry.from_files["adversary"]
        specs = list(own) if own and with_strongest else [*DEFAULT_ADVERSARIES, *own]
    players = [registry.create("adversary", spec) for spec in specs]
    for strongest in dict.fromkeys(map(class_of, players)) if with_strongest else ():
        if strongest not in map(label_of, players):
            players.append(registry.create("adversary", strongest))
    return _labelled(players, label_of)


def _labelled(items: list[Item], label: Callable[[Item], str]) -> dict[str, Item]:
    return dict(zip(distinct(map(label, items)), items, strict=True))
