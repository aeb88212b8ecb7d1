"""What a stress test found."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from ocrs_arena._files.scenario import scenario_document
from ocrs_arena._model.instance import Instance

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class StressResult:
    """`not-refuted` says what was searched. It is no proof."""

    verdict: Literal["refuted", "not-refuted"]
    scheme: str
    adversary: str | None = None
    claim: float | None = None
    value: float | None = None
    """The score on `instance`: the counterexample, or the one that came closest to its claim."""
    low: float | None = None
    high: float | None = None
    target: int | None = None
    method: Literal["exact", "simulated"] | None = None
    optimal: bool | None = None
    """Whether the adversary is proven the strongest of its class on `instance`."""
    instance: Instance | None = field(default=None, compare=False)
    constraint: str
    max_elements: int
    largest: int
    """The most elements in an instance that was scored."""
    instances: int
    simulated: int
    """How many of the instances had no exact value."""
    seed: int
    note: str | None = None
    interrupted: bool = False
    seconds: float = field(default=0.0, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `ocrs-arena stress --format json` prints."""
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        instance = own.pop("instance")
        return {"format": FORMAT, **own, "scenario": instance and scenario_document(instance)}
