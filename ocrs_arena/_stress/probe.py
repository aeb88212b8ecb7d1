"""Scoring one candidate against what the scheme is held to."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.scoring.responses import score
from ocrs_arena._engine.scoring.score import check_support, claims_of, targets_of
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.adversary import Adversary
from ocrs_arena._model.claim import TOLERANCE, AdversaryClass, strongest_claim
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._plugins.plugin_files import fresh_copy
from ocrs_arena._program import solver_work
from ocrs_arena._stress.candidates import Candidate
from ocrs_arena._stress.shapes import Shape

# The chance of a false refutation in a whole search, at most.
RISK = 1e-3
_SCREENING = Options(trials=400, effort=0.02, confidence=0.9)
_CONFIRMING_TRIALS = (3_000, 40_000)
_NEAR_MISS = 0.005


@dataclass(frozen=True)
class Finding:
    candidate: Candidate
    adversary_class: AdversaryClass
    claim: float | None
    value: float
    low: float
    high: float
    target: int
    trials: int | None  # None: exact
    is_confirmed: bool  # exact, or simulated afresh at a risk that allows for the search
    optimal: bool

    @property
    def margin(self) -> float:
        """What the search lowers. A noisy score counts at its upper end."""
        return self.high - (self.claim or 0.0)

    @property
    def refutes(self) -> bool:
        return self.is_confirmed and self.claim is not None and self.margin < -TOLERANCE


@dataclass(frozen=True)
class Probe:
    """A stress test's fixed parts. `adversaries` has the strongest player of each class."""

    scheme: AnyScheme
    adversaries: dict[AdversaryClass, Adversary]
    start: str | Shape
    names: tuple[str, ...] | None
    most_elements: int
    seed: int
    against: AdversaryClass | None  # None: each claim's own class
    claim: float | None
    uses_own_claims: bool

    def measure(self, candidate: Candidate, label: int) -> tuple[Finding | None, float]:
        """The lowest margin over the claims, and the work. None if nothing is claimed here."""
        instance = candidate.instance(self.names)
        findings, work = [], 2e5
        try:
            check_support(instance, self.scheme)
            goals = {self.against or "almighty": self.claim}
            if self.uses_own_claims:
                claims = claims_of(instance, self.scheme)
                goals = {self.against or each.against: None for each in claims}
                for adversary_class in goals:
                    # Against a stronger class than was claimed, the claim's value is still tried.
                    covering = strongest_claim(claims, adversary_class)
                    goals[adversary_class] = (covering or max(claims, key=lambda c: c.value)).value
            for adversary_class, claim in goals.items():
                options = replace(_SCREENING, seed=label)
                finding, own_work = self._score(candidate, adversary_class, claim, options)
                findings.append(finding)
                work += own_work
        except UnsupportedError:
            return None, work
        return min(findings, key=lambda finding: finding.margin, default=None), work

    def confirm(self, finding: Finding, label: int, risk: float) -> Finding:
        """Score a simulated finding on fresh samples, and on many if it may refute the claim."""
        if finding.is_confirmed:
            return finding
        confidence = 1 - max(risk / len(_CONFIRMING_TRIALS), 1e-15)
        for stage, trials in enumerate(_CONFIRMING_TRIALS, 1):
            options = replace(
                _SCREENING, trials=trials, confidence=confidence, seed=label + (stage << 200)
            )
            scored = self._score(finding.candidate, finding.adversary_class, finding.claim, options)
            finding = replace(scored[0], is_confirmed=True)
            noise = 1 / math.sqrt(trials)
            if finding.refutes or finding.value > (finding.claim or 0.0) - noise - _NEAR_MISS:
                break
        return finding

    def _score(
        self,
        candidate: Candidate,
        adversary_class: AdversaryClass,
        claim: float | None,
        options: Options,
    ) -> tuple[Finding, float]:
        instance, before = candidate.instance(self.names), solver_work()
        players = fresh_copy(self.scheme), self.adversaries[adversary_class]
        match = Match(instance, *players, targets_of(instance, None), options)
        scores = score(match)
        value, low, high = (
            float(np.clip((scores.values if own is None else own).min(), 0, 1))
            for own in (None, scores.low, scores.high)
        )
        finding = Finding(
            candidate,
            adversary_class,
            claim,
            value,
            low,
            high,
            int(match.targets[scores.values.argmin()]),
            scores.trials,
            scores.trials is None,
            scores.optimal,
        )
        work = solver_work() - before + (2e7 if scores.trials else 0)
        if scores.note != "closed form":
            work += 1e5 * min(2.5**instance.n / 20, 2000)
        return finding, work + (2 * match.states.work if "states" in vars(match) else 0)
