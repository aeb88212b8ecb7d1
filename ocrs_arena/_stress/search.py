"""`stress`: many short climbs, of which the later ones start from the best so far."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral, Real
from random import Random

from ocrs_arena._engine.scoring.score import check_support, claims_of
from ocrs_arena._errors import ArenaError, IllegalMoveError, InputError, UnsupportedError
from ocrs_arena._files.scenario import as_instance, scenario_document, scenario_text
from ocrs_arena._model.claim import CLASSES, AdversaryClass, Claim
from ocrs_arena._model.identity import label_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, KnownOrderScheme
from ocrs_arena._plugins.registry import Registry
from ocrs_arena._stress.candidates import Candidate, fresh
from ocrs_arena._stress.climb import MOST_STEPS, Climb, Task, climb
from ocrs_arena._stress.probe import Finding, Probe
from ocrs_arena._stress.result import StressResult
from ocrs_arena._stress.shapes import Shape
from ocrs_arena._stress.shrink import shrinks
from ocrs_arena._suggest import suggestion
from ocrs_arena._tournament.play import File, ScenarioSpec, SchemeSpec, as_list
from ocrs_arena._workers.crew import Crew, hire
from ocrs_arena._workers.job import Job

DEFAULT_SECONDS, DEFAULT_ELEMENTS, MOST_ELEMENTS = 20.0, 12, 1000
# A task starts from what was known this many tasks earlier, so workers change no result.
_LAG = 8
_ELITE = 6
# Shrinking gets what is left of the budget, and at least this.
_SHRINK_SECONDS, _SHRINK_INSTANCES = 1.0, 300


def stress(
    scheme: SchemeSpec,
    constraint: str | None = None,
    *,
    scenario: ScenarioSpec | None = None,
    against: AdversaryClass | None = None,
    claim: float | None = None,
    max_elements: int = DEFAULT_ELEMENTS,
    budget: float | None = None,
    instances: int | None = None,
    seed: int = 0,
    plugins: File | Iterable[File] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[StressResult], None] | None = None,
) -> StressResult:
    """Search a kind of `constraint`, or the x of one `scenario`, for an instance below the claim.

    The search ends after `budget` seconds (default 20) or `instances` instances; with `instances`
    alone it is repeatable. `progress` gets the result so far. Ctrl-C returns the best so far.
    """
    _check_limits(max_elements, budget, instances)
    registry = Registry(as_list(plugins))
    player = registry.create("scheme", scheme)
    probe, first, note = _probe(
        registry, player, constraint, scenario, against, claim, max_elements, seed
    )
    search = _Search(
        probe, budget or (math.inf if instances else DEFAULT_SECONDS), instances, note, progress
    )
    try:
        with hire(jobs, None, scheduler) as crew:
            search.explore(crew, first)
        search.shrink()
    except KeyboardInterrupt:
        return replace(search.result(), interrupted=True)
    return search.result()


class _Search:
    def __init__(
        self,
        probe: Probe,
        seconds: float,
        instances: int | None,
        note: str | None,
        progress: Callable[[StressResult], None] | None,
    ) -> None:
        self._probe, self._note, self._progress = probe, note, progress
        self._began = time.time()
        self._deadline, self._left = self._began + seconds, instances or math.inf
        self._elite: list[Finding] = []
        self._total = Climb()

    def explore(self, crew: Crew, first: Candidate | None) -> None:
        rng, number = Random(self._probe.seed), 0
        pending: deque[tuple[Task, Job[Climb]]] = deque()
        while not (self._elite and self._elite[0].refutes):
            is_in_time = time.time() < self._deadline or not number
            while len(pending) < _LAG and self._left > 0 and is_in_time:
                task = self._task(number, first if number == 0 else None, rng)
                pending.append((task, crew.submit(climb, self._probe, task)))
                number, self._left = number + 1, self._left - task.steps
            if not pending or (not is_in_time and self._elite and not pending[0][1].done()):
                break
            task, job = pending.popleft()
            outcome = job.result()
            self._left += task.steps - outcome.drawn
            self._absorb(outcome)
        self._left += sum(task.steps for task, _ in pending)

    def shrink(self) -> None:
        if not (self._elite and self._elite[0].refutes):
            return
        self._deadline = max(self._deadline, time.time() + _SHRINK_SECONDS)
        self._left = max(self._left, _SHRINK_INSTANCES)

        def spend(count: int) -> bool:
            self._left -= count
            return self._left >= 0 and time.time() < self._deadline

        try:
            for finding in shrinks(self._probe, self._elite[0], spend):
                self._elite = [finding]
                self._report()
        except Exception as error:  # the counterexample in hand stands
            self._note = f"shrinking stopped at an error: {error}"

    def result(self) -> StressResult:
        probe, total = self._probe, self._total
        result = StressResult(
            verdict="not-refuted",
            scheme=label_of(probe.scheme),
            claim=probe.claim,
            constraint=probe.start if isinstance(probe.start, str) else probe.start.constraint.kind,
            max_elements=probe.most_elements,
            largest=total.largest,
            instances=total.scored,
            simulated=total.simulated,
            seed=probe.seed,
            note=self._note,
            seconds=time.time() - self._began,
        )
        if not self._elite:
            return result
        best = self._elite[0]
        adversary, instance = (
            label_of(probe.adversaries[best.adversary_class]),
            best.candidate.instance(probe.names),
        )
        score = "at most " * (not best.optimal) + "about " * (best.trials is not None)
        description = f"{result.scheme} scores {score}{best.value:.6f} here against {adversary}"
        vars(instance).update(
            name="counterexample" if best.refutes else "lowest",
            description=description + (f", below {best.claim:.6f}." if best.refutes else "."),
        )
        return replace(
            result,
            verdict="refuted" if best.refutes else "not-refuted",
            adversary=adversary,
            claim=best.claim,
            value=best.value,
            low=best.low,
            high=best.high,
            target=best.target,
            method="exact" if best.trials is None else "simulated",
            optimal=best.optimal,
            instance=instance,
        )

    def _task(self, number: int, start: Candidate | None, rng: Random) -> Task:
        is_continuous = False
        if self._elite and rng.random() < 0.5:
            known = self._elite[min(rng.randrange(len(self._elite)) for _ in range(2))]
            start, is_continuous = known.candidate, known.trials is None and rng.random() < 0.3
        steps = int(min(MOST_STEPS, self._left))
        return Task(number, steps, self._probe.most_elements, start, is_continuous, self._deadline)

    def _absorb(self, outcome: Climb) -> None:
        if outcome.fault is not None:
            raise _failure(outcome)
        total = self._total
        total.scored += outcome.scored
        total.simulated += outcome.simulated
        total.largest = max(total.largest, outcome.largest)
        if outcome.best is not None:
            # One of each score, so that copies of one instance do not crowd out the rest.
            ranked = sorted([*self._elite, outcome.best], key=lambda f: (not f.refutes, f.margin))
            by_score: dict[float, Finding] = {}
            for each in ranked:
                by_score.setdefault(round(each.margin, 4), each)
            self._elite = list(by_score.values())[:_ELITE]
        self._report()

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(self.result())


def _failure(outcome: Climb) -> ArenaError:
    assert outcome.fault is not None
    game = scenario_text(outcome.faulty.instance()) if outcome.faulty else ""
    error = IllegalMoveError(f"{outcome.fault.message}\nThat was on this scenario:\n\n{game}")
    error.add_note(outcome.fault.trace)
    return error


def _check_limits(max_elements: int, budget: float | None, instances: int | None) -> None:
    if not isinstance(max_elements, Integral) or not 1 <= max_elements <= MOST_ELEMENTS:
        raise InputError(f"max_elements must be from 1 to {MOST_ELEMENTS:,}, got {max_elements!r}")
    if budget is not None and not (isinstance(budget, Real) and 0 < budget < math.inf):
        raise InputError(f"budget must be a number of seconds above 0, got {budget!r}")
    if instances is not None and not (isinstance(instances, Integral) and instances > 0):
        raise InputError(f"instances must be a whole number, 1 or more, got {instances!r}")


def _probe(
    registry: Registry,
    scheme: AnyScheme,
    kind: str | None,
    scenario: ScenarioSpec | None,
    against: AdversaryClass | None,
    claim: float | None,
    most: int,
    seed: int,
) -> tuple[Probe, Candidate | None, str | None]:
    """Work out what the scheme is held to. Also gives the scenario's own point, and a note."""
    from ocrs_arena._files.constraint_tables import kind_named

    if (kind is None) == (scenario is None):
        raise InputError(
            "give either a kind of constraint to search, or a scenario whose x to vary"
        )
    if against not in (None, *CLASSES):
        hint = suggestion(str(against), CLASSES)
        raise InputError(f"there is no class {against!r}.{hint} Choose from: {', '.join(CLASSES)}.")
    Options(seed=seed)
    claim = None if claim is None else float(Claim(claim).value)
    own = None if scenario is None else as_instance(scenario)
    start = kind_named(kind) if own is None else Shape(None, own.constraint, (None,) * own.n)
    rng = Random(0)
    examples = [fresh(start, min(most, 8), rng).instance() for _ in range(8 if own else 120)]
    claims = _claims_on([own, *examples] if own else examples, scheme)
    claimed = max((each.against for each in claims), key=CLASSES.index, default=None)
    adversaries = {name: registry.create("adversary", name) for name in CLASSES}
    if isinstance(scheme, KnownOrderScheme):
        if against not in (None, "random", "offline"):
            raise UnsupportedError(f"{label_of(scheme)} needs the order, and {against} has none")
        claimed = claimed or "offline"
        if own is None:  # the search reorders the elements itself
            adversaries["offline"] = registry.create("adversary", "given")
    uses_own, note = claim is None and bool(claims), None
    if uses_own and against and claimed and CLASSES.index(against) > CLASSES.index(claimed):
        note = f"the scheme's own claim covers adversaries up to {claimed}, and not {against}"
    probe = Probe(
        scheme,
        adversaries,
        start,
        own.names if own and "elements" in scenario_document(own) else None,
        own.n if own else most,
        seed,
        against if uses_own else against or claimed or "almighty",
        claim,
        uses_own,
    )
    if own is None or isinstance(start, str):
        return probe, None, note
    return probe, Candidate(start, own.x), note


def _claims_on(examples: list[Instance], scheme: AnyScheme) -> list[Claim]:
    claims, refusals = [], []
    for instance in examples:
        try:
            check_support(instance, scheme)
            claims += claims_of(instance, scheme)
        except UnsupportedError as refusal:
            refusals.append(refusal)
    if len(refusals) == len(examples):
        raise refusals[0]
    return claims
