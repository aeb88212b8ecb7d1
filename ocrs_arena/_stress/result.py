"""What a stress test found."""

from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal

from ocrs_arena._files.scenario import scenario_document
from ocrs_arena._model.identity import label_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._stress.climb import Climb, octave
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.probe import CONFIDENCE, RISK, Probe

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class TrendPoint:
    """Among the instances of about one size, the one that scored lowest beside its claim."""

    elements: int
    value: float | None
    """None where the scheme ran out of room."""
    low: float | None
    high: float | None
    method: Literal["exact", "simulated"] | None
    optimal: bool | None
    claim: float | None
    room: float | None
    """The least chance that an element still fits when it arrives, where that is known."""
    out_of_room: bool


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
    confidence: float | None = None
    """Of a simulated interval. That of a refutation allows for the whole search."""
    out_of_room: str | None = None
    """The scheme's own words, if it ran out of room on `instance`. There is no score then."""
    trend: tuple[TrendPoint, ...] = ()
    """A point for each range of sizes: 1, 2, 3 to 4, 5 to 8, and so on."""
    instance: Instance | None = field(default=None, compare=False)
    constraint: str
    max_elements: int
    largest: int
    """The most elements in an instance that was scored."""
    instances: int
    simulated: int
    """How many of the instances had no exact value."""
    batches: bool = False
    seed: int
    note: str | None = None
    interrupted: bool = False
    seconds: float = field(default=0.0, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Return what `ocrs-arena stress --format json` prints."""
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        instance = own.pop("instance")
        own["trend"] = list(map(asdict, self.trend))
        return {"format": FORMAT, **own, "scenario": instance and scenario_document(instance)}


def result_of(probe: Probe, total: Climb, note: str | None, seconds: float) -> StressResult:
    result = StressResult(
        verdict="not-refuted",
        scheme=label_of(probe.scheme),
        claim=probe.claim,
        constraint=probe.start if isinstance(probe.start, str) else probe.start.constraint.kind,
        max_elements=probe.most_elements,
        largest=total.largest,
        instances=total.scored,
        simulated=total.simulated,
        batches=probe.batches,
        seed=probe.seed,
        note=note,
        seconds=seconds,
    )
    if (best := total.best) is None:
        return result
    adversary, point = label_of(probe.player(best)), _point(best)
    by_size = sorted((total.by_size | {octave(best): best}).items())
    name = "counterexample" if best.refutes else "lowest"
    return replace(
        result,
        verdict="refuted" if best.refutes else "not-refuted",
        adversary=adversary,
        claim=best.claim,
        value=point.value,
        low=point.low,
        high=point.high,
        target=None if best.out_of_room else best.target,
        method=point.method,
        optimal=point.optimal,
        confidence=None if best.trials is None else 1 - RISK if best.is_confirmed else CONFIDENCE,
        out_of_room=best.out_of_room,
        trend=tuple(_point(finding) for _, finding in by_size),
        instance=best.candidate.instance(probe.names, name, _told(best, result.scheme, adversary)),
    )


def _point(finding: Finding) -> TrendPoint:
    has_score = not finding.out_of_room
    return TrendPoint(
        elements=finding.candidate.n,
        value=finding.value if has_score else None,
        low=finding.low if has_score else None,
        high=finding.high if has_score else None,
        method=None if not has_score else "exact" if finding.trials is None else "simulated",
        optimal=finding.optimal if has_score else None,
        claim=finding.claim,
        room=finding.room,
        out_of_room=not has_score,
    )


def _told(finding: Finding, scheme: str, adversary: str) -> str:
    if finding.out_of_room:
        return f"{scheme} runs out of room here against {adversary}: {finding.out_of_room}"
    score = "at most " * (not finding.optimal) + "about " * (finding.trials is not None)
    ending = f", below {finding.claim:.6f}." if finding.refutes else "."
    return f"{scheme} scores {score}{finding.value:.6f} here against {adversary}{ending}"
