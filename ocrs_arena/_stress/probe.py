"""Scoring one candidate against what the scheme is held to."""

import contextlib
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.work import PLUGIN_CALL
from ocrs_arena._engine.scoring.guarded import score
from ocrs_arena._engine.scoring.score import check_support, claims_of, targets_of
from ocrs_arena._errors import InputError, UnsupportedError
from ocrs_arena._model.adversary import Adversary
from ocrs_arena._model.claim import AdversaryClass, strongest_claim
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, Scheme, ThinningScheme
from ocrs_arena._plugins.plugin_files import fresh_copy
from ocrs_arena._stress.candidates import Candidate
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.room import walk
from ocrs_arena._stress.shapes import Shape
from ocrs_arena._stress.work_limit import WorkLimit

# The chance of a false refutation in a whole search, at most, and the level of other intervals.
RISK, CONFIDENCE = 1e-3, 0.99
# Up to this size every target is scored, and the scheme may take as long as it likes.
SMALL = 12
_SCREENING = Options(trials=400, effort=0.02, confidence=0.9)
_LARGE_EFFORT, _THINNING_TRIALS = 0.005, 2_000
_FRESH_WORK, _FRESH_TRIALS = 1e8, 20_000
_STAGES, _STAGE_WORK = 6, 3e9
# A scheme that lacked room has plenty once x is scaled by this.
_LIGHTER = 1e-3

Goals = dict[AdversaryClass, float | None]


@dataclass(frozen=True)
class Probe:
    """A stress test's fixed parts. `adversaries` has the strongest of each class, and `given`."""

    scheme: AnyScheme
    adversaries: dict[str, Adversary]
    start: str | Shape
    names: tuple[str, ...] | None
    most_elements: int
    seed: int
    against: AdversaryClass | None  # None: each claim's own class
    claim: float | None
    uses_own_claims: bool
    batches: bool
    in_order_share: float  # of the tasks, that play each instance in its own order

    def measure(
        self, candidate: Candidate, label: int, in_order: bool = False
    ) -> tuple[Finding | None, float]:
        """The lowest margin over the claims, and the work. None if nothing is claimed here."""
        findings, work = [], 5e5 + 3e4 * candidate.n
        if self.batches and not candidate.shape.batches:
            return None, work
        is_large, limit = self.is_grown(candidate), WorkLimit()
        constraint = candidate.shape.constraint
        is_compiled = isinstance(self.scheme, ThinningScheme) and candidate.shape.kind != "linear"
        trials = _THINNING_TRIALS if is_large and is_compiled else _SCREENING.trials
        options = replace(_SCREENING, seed=label, trials=trials)
        try:
            with limit.enforced_on(constraint) if is_large else contextlib.nullcontext():
                check_support(instance := candidate.instance(self.names), self.scheme)
                if is_large:
                    limit.charge(self._stated_work(instance))
                for against, claim in self._goals(instance).items():
                    asked = Finding(candidate, against, in_order and against != "random", claim)
                    findings.append(
                        self._walked(asked, instance) or self._played(asked, instance, options)
                    )
        except UnsupportedError:
            return None, work + limit.work
        work += limit.charged + sum(finding.work for finding in findings)
        if not findings:
            return None, work
        lowest = min(findings, key=lambda finding: finding.margin)
        return replace(lowest, work=max(lowest.work, limit.charged)), work

    def afresh(self, finding: Finding, label: int) -> Finding:
        """A simulated finding's target on new samples, free of the luck that had it chosen."""
        if finding.trials is None:
            return finding
        affordable = int(_FRESH_WORK / finding.work * finding.trials)
        return self._again(finding, min(max(affordable, 400), _FRESH_TRIALS), CONFIDENCE, label)

    def settle(self, finding: Finding, label: int, risk: float, most: int = 10**7) -> Finding:
        """Score afresh, and on ever more samples, up to `most`, while the claim is in doubt."""
        if finding.work > _FRESH_WORK and finding.value >= (finding.claim or 0.0):
            return finding
        finding = self.afresh(finding, label)
        work, risk = finding.work, max(risk / _STAGES, 1e-15)
        for stage in range(1, _STAGES + 1):
            if finding.trials is None or finding.claim is None or finding.refutes:
                break
            gap, variance = finding.claim - finding.value, finding.claim * (1 - finding.claim)
            if gap <= 1.3 * math.sqrt(variance / finding.trials):
                break
            needed = 4 * math.log(1 / risk) * variance / gap**2
            affordable = _STAGE_WORK / finding.work * finding.trials
            trials = int(min(max(needed, 2 * finding.trials), 8 * finding.trials, affordable, most))
            if stage > 1 and trials < 1.5 * finding.trials:
                break
            finding = self._again(finding, max(trials, 800), 1 - risk, label + (stage << 200))
            finding, work = replace(finding, is_confirmed=True), work + finding.work
        return replace(finding, spent=work)

    def player(self, finding: Finding) -> Adversary:
        return self.adversaries["given" if finding.in_order else finding.adversary_class]

    def is_grown(self, candidate: Candidate) -> bool:
        return candidate.n > SMALL and candidate.shape.kind is not None

    def _stated_work(self, instance: Instance) -> float:
        """The work of the scheme's set-up and of one game, by the scheme's word."""
        calls = instance.n * self.scheme.call_cost_on(instance)
        return PLUGIN_CALL * (self.scheme.prepare_cost_on(instance) + calls)

    def _goals(self, instance: Instance) -> Goals:
        if not self.uses_own_claims:
            return {self.against or "almighty": self.claim}
        claims, goals = claims_of(instance, self.scheme), Goals()
        for against in (self.against or each.against for each in claims):
            # Against a stronger class than was claimed, the claim's value is still tried.
            covering = strongest_claim(claims, against)
            goals[against] = (covering or max(claims, key=lambda claim: claim.value)).value
        return goals

    def _walked(self, asked: Finding, instance: Instance) -> Finding | None:
        """Quicker than a match, to which it leaves every error and every score below the claim."""
        if not (asked.in_order and isinstance(self.scheme, Scheme)):
            return None
        try:
            found = walk(instance, fresh_copy(self.scheme))
        except UnsupportedError:
            raise
        except Exception:
            return None
        if found is None:
            return None
        target = int(np.lexsort((found.rooms, found.scores.round(12)))[0])
        value = float(found.scores[target])
        finding = replace(asked, value=value, low=value, high=value, target=target)
        room = float(found.rooms.min())
        return None if finding.refutes else replace(finding, room=room, work=found.work)

    def _again(self, finding: Finding, trials: int, confidence: float, label: int) -> Finding:
        options = replace(_SCREENING, trials=trials, confidence=confidence, seed=label)
        return self._played(
            finding, finding.candidate.instance(self.names), options, finding.target
        )

    def _played(
        self, asked: Finding, instance: Instance, options: Options, target: int | None = None
    ) -> Finding:
        """A scheme has run out of room if it refuses the instance, but plays it at a lower x."""
        if is_grown := self.is_grown(asked.candidate):
            options = replace(options, effort=_LARGE_EFFORT)
        try:
            return self._scored(asked, instance, options, target)
        except InputError as refusal:
            lighter = replace(asked.candidate, x=asked.candidate.x * _LIGHTER).instance(self.names)
            try:
                self._scored(asked, lighter, replace(options, trials=10), target)
            except (InputError, UnsupportedError):
                raise (UnsupportedError(refusal) if is_grown else refusal) from None
            work = 5e6 + 5e5 * instance.n
            words = str(refusal) or "it raises InputError"
            return replace(asked, out_of_room=words, trials=None, is_confirmed=True, work=work)

    def _scored(
        self, asked: Finding, instance: Instance, options: Options, target: int | None
    ) -> Finding:
        targets, watched = targets_of(instance, target), asked.candidate.watched
        if target is None and watched and instance.n > SMALL:
            targets = np.array(watched)
        match = Match(instance, fresh_copy(self.scheme), self.player(asked), targets, options)
        scores = score(match)
        value, low, high = (
            float(np.clip((scores.values if own is None else own).min(), 0, 1))
            for own in (None, scores.low, scores.high)
        )
        work = 1e6 + 2 * match.spent + (2e6 if scores.trials else 0)
        if not (scores.trials or asked.in_order or scores.note == "closed form"):
            # An exhaustive search counts no work. It merges elements with equal x.
            bits = sum(math.log2(count + 1) for count in Counter(instance.x.tolist()).values())
            work += 5e3 * 2.5 ** min(bits, 11.5)
        return replace(
            asked,
            value=value,
            low=low,
            high=high,
            target=int(targets[scores.values.argmin()]),
            trials=scores.trials,
            optimal=scores.optimal,
            work=work,
            is_confirmed=scores.trials is None,
        )
