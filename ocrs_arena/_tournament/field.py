"""Who meets whom in a tournament."""

from collections.abc import Callable, Iterable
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
        def labelled_schemes(specs: Iterable[Any]) -> dict[str, AnyScheme]:
            return _labelled([registry.create("scheme", spec) for spec in specs], label_of)

        loaded = {suite: builtin_suite(suite) for suite in suites}
        paired = {suite: own for suite, own in builtin_suites().items() if "pairs" in own}
        paired = {suite: paired[suite] for suite in suites if suite in paired}
        if adversaries is None:
            own = registry.from_files["adversary"]
            adversaries = own if own and paired else [*DEFAULT_ADVERSARIES, *own]
        opposing = [registry.create("adversary", spec) for spec in adversaries]
        for strongest in dict.fromkeys(map(class_of, opposing)) if paired else ():
            if strongest not in map(label_of, opposing):
                opposing.append(registry.create("adversary", strongest))
        self.adversaries: dict[str, Adversary] = _labelled(opposing, label_of)

        is_open = {suite: schemes is not None or suite not in paired for suite in suites}
        added = {each.name: each for suite in suites if is_open[suite] for each in loaded[suite]}
        self.instances = _labelled([*instances, *added.values()], lambda each: each.name)
        self.schemes: dict[str, AnyScheme] = {}
        if self.instances:
            self.schemes = labelled_schemes(
                registry.default_schemes() if schemes is None else schemes
            )
        meetings = [
            (scenario, scheme, adversary)
            for scenario, instance in self.instances.items()
            for scheme, player in self.schemes.items()
            if schemes is not None or player.plays_by_default_on(instance)
            for adversary in self.adversaries
        ]
        for suite in (suite for suite in paired if not is_open[suite]):
            by_spec = dict(zip(paired[suite]["scenarios"], loaded[suite], strict=True))
            for adversary, opponent in self.adversaries.items():
                for spec, scheme in paired[suite]["pairs"].get(class_of(opponent), ()):
                    self.instances.setdefault(by_spec[spec].name, by_spec[spec])
                    self.schemes = labelled_schemes([scheme]) | self.schemes
                    meetings.append((by_spec[spec].name, scheme, adversary))
        places = {scenario: place for place, scenario in enumerate(self.instances)}
        self.meetings = sorted(dict.fromkeys(meetings), key=lambda labels: places[labels[0]])
        """The labels of each match: its scenario, scheme and adversary."""


def _labelled(items: list[Item], label: Callable[[Item], str]) -> dict[str, Item]:
    return dict(zip(distinct(map(label, items)), items, strict=True))
