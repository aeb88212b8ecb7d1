"""Making a counterexample small and plain: few elements, a simple structure, simple fractions.

The shrinker tries simpler instances one by one, and moves to each that refutes the claim too. A
grown counterexample is first simplified as a pattern, which changes all its copies at once. When no
simple step is left, short climbs look for a counterexample with one element fewer.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

from ocrs_arena._search.draft import InstanceDraft
from ocrs_arena._search.driver import round_rng
from ocrs_arena._stress.climb import climb
from ocrs_arena._stress.confirmation import confirm, risk_of_round
from ocrs_arena._stress.finding import Finding
from ocrs_arena._stress.patterns import Pattern
from ocrs_arena._stress.problem import SMALL_SIZE, StressProblem
from ocrs_arena._stress.rounds import RoundPlan
from ocrs_arena._stress.scoring import score_draft
from ocrs_arena._stress.simplifications import (
    with_fewer_elements,
    with_plainer_constraint,
    with_rounder_x,
)

Simplification = Callable[[InstanceDraft], Iterator[InstanceDraft]]

# Work for all of shrinking: a few seconds.
SHRINK_WORK = 4e9
# From the one that gains most to the one that gains least.
_SIMPLIFICATIONS = (with_fewer_elements, with_plainer_constraint, with_rounder_x)
# About as many rounds as `SHRINK_WORK` pays for.
_MAX_CLIMBS = 12
# Shrinking leaves a shortfall that so many trials show, so that a plain run confirms it.
_PLAIN_RUN_TRIALS = 30_000


class Shrinker:
    """Simplifies one counterexample, within a count of instances, a deadline and `SHRINK_WORK`."""

    def __init__(
        self,
        problem: StressProblem,
        counterexample: Finding,
        first_round_number: int,
        max_instances: float,
        deadline: float,
    ) -> None:
        self._problem = problem
        self._simplest = counterexample
        self._rng = round_rng(problem.seed, "shrink")
        # Each confirmation takes a number that no round has had, and with it a share of the risk.
        self._round_numbers = count(first_round_number)
        self._max_trials = max(_PLAIN_RUN_TRIALS, counterexample.trials or 0)
        self._instances_left = max_instances
        self._work_left = SHRINK_WORK
        self._deadline = deadline

    def simpler_counterexamples(self) -> Iterator[Finding]:
        """Yield ever simpler counterexamples."""
        if self._simplest.pattern is not None:
            for simplification in _SIMPLIFICATIONS:
                yield from self._with_fewest_copies()
                while self._simplify_pattern(simplification):
                    yield self._simplest
        while True:
            for simplification in _SIMPLIFICATIONS:
                while self._simplify_instance(simplification):
                    yield self._simplest
            if not self._climb_to_smaller():
                return
            yield self._simplest

    @property
    def _is_exhausted(self) -> bool:
        return self._instances_left < 0 or self._work_left < 0 or time.time() >= self._deadline

    def _take_instance(self) -> bool:
        """Count one more instance, and say whether it may be tried."""
        self._instances_left -= 1
        return not self._is_exhausted

    def _with_fewest_copies(self) -> Iterator[Finding]:
        """Double from one copy on, since few are cheap to score, and then bisect."""
        too_few = 0
        while (pattern := self._simplest.pattern) and too_few + 1 < self._simplest.copies:
            copies = min(2 * too_few + 1, (too_few + self._simplest.copies) // 2)
            if self._take_instance() and self._try(pattern.grown(copies), pattern, copies):
                yield self._simplest
            else:
                too_few = copies

    def _simplify_pattern(self, simplification: Simplification) -> bool:
        """Move to the first simpler base that refutes the claim too, and say if there was one."""
        pattern, copies = self._simplest.pattern, self._simplest.copies
        assert pattern is not None
        for base in simplification(pattern.base):
            if not self._take_instance():
                break
            simpler = replace(pattern, base=base)
            if self._try(simpler.grown(copies), simpler, copies):
                return True
        return False

    def _simplify_instance(self, simplification: Simplification) -> bool:
        """Move to the first simpler draft that refutes the claim too, and say if there was one."""
        for draft in simplification(self._simplest.draft):
            if not self._take_instance():
                break
            if self._try(draft):
                return True
        return False

    def _try(self, draft: InstanceDraft, pattern: Pattern | None = None, copies: int = 1) -> bool:
        """Score a draft, and move to it if it refutes the claim. Say whether it does."""
        seed = self._rng.getrandbits(64)
        finding, work = score_draft(self._problem, draft, seed, self._simplest.in_listed_order)
        self._work_left -= work
        if finding is None:
            return False
        if finding.is_simulated and finding.value < (finding.claim or 0.0):
            seed, risk = self._rng.getrandbits(64), risk_of_round(next(self._round_numbers))
            finding = confirm(self._problem, finding, seed, risk, self._max_trials)
            self._work_left -= finding.confirmation_work
        if finding.refutes:
            self._simplest = replace(finding, pattern=pattern, copies=copies)
        return finding.refutes

    def _climb_to_smaller(self) -> bool:
        """Search for a smaller counterexample, which may need another x or structure."""
        if self._simplest.draft.n > SMALL_SIZE or self._is_exhausted:
            return False
        for start in self._climb_starts():
            plan = RoundPlan(
                number=next(self._round_numbers),
                method="climb",
                max_elements=self._simplest.draft.n - 1,
                start=start,
                in_listed_order=self._simplest.in_listed_order,
            )
            record = climb(self._problem, plan)
            if record.fault is None and record.best is not None and record.best.refutes:
                self._simplest = record.best
                return True
            self._instances_left -= record.drawn
            self._work_left -= record.work
            if self._is_exhausted:
                break
        return False

    def _climb_starts(self) -> Iterator[InstanceDraft | None]:
        """By turns one of the best drafts with an element fewer, and None for a random start."""
        findings = []
        for draft in with_fewer_elements(self._simplest.draft):
            finding, _ = score_draft(self._problem, draft, 0, self._simplest.in_listed_order)
            if finding is not None:
                findings.append(finding)
        if not findings:
            return
        findings.sort(key=lambda finding: finding.objective)
        for rank in range(_MAX_CLIMBS // 2):
            yield findings[rank % len(findings)].draft
            yield None
