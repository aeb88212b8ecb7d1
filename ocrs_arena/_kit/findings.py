"""What `check` reports."""

from dataclasses import dataclass, field
from typing import Any

from ocrs_arena._files.scenario_writer import scenario_document
from ocrs_arena._model.instance import Instance

_ON_BATCHES = {
    "scheme": " This was seen only with batches, whose elements are all asked about before the "
    "scheme advances. If it is not meant for them, say so in supports or in its claims.",
    "adversary": " This was seen only with batches, where naming an element brings all of its own.",
}


@dataclass(frozen=True)
class Fault:
    kind: str
    message: str
    instance: Instance | None
    """The smallest game in which it was seen."""
    trace: str = field(default="", repr=False)


@dataclass
class CheckResult:
    """One plugin's faults, one of each kind."""

    plugin: str
    sort: str
    games: int = 0
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    strength: list[dict[str, Any]] = field(default_factory=list)
    """For an adversary: its scores beside those of the strongest of its class."""

    def to_dict(self) -> dict[str, Any]:
        faults = [
            {
                "kind": each.kind,
                "message": each.message,
                "scenario": each.instance and scenario_document(each.instance),
            }
            for each in self.faults
        ]
        return vars(self) | {"faults": faults}


def add_fault(
    result: CheckResult, kind: str, message: str, instance: Instance | None, trace: str = ""
) -> None:
    """Games come from small to large, so the first of a kind is kept."""
    if all(fault.kind != kind for fault in result.faults):
        message += _ON_BATCHES[result.sort] if instance and instance.batches else ""
        result.faults.append(Fault(kind, message, instance, trace))
