"""One match, from its players to its result."""

import time
from collections.abc import Iterable
from typing import Literal

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._engine.methods.tasks import Scores
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._engine.rules.referee import play
from ocrs_arena._engine.rules.sample import Sample
from ocrs_arena._engine.rules.splitting import Shares
from ocrs_arena._engine.scoring.guarded import score
from ocrs_arena._engine.scoring.lost_game import lost_game, staged
from ocrs_arena._errors import IllegalMoveError, InputError, NotExactError, UnsupportedError
from ocrs_arena._model.adversary import (
    Adversary,
    class_name_of,
)
from ocrs_arena._model.claim import Claim, judge, strongest_claim
from ocrs_arena._model.identity import label_of, name_of
from ocrs_arena._model.instance import Instance, index_of
from ocrs_arena._model.options import Options
from ocrs_arena._model.result import Result
from ocrs_arena._model.scheme import AnyScheme

_AUDIT_STEPS = 2_000
_MOST_RECORDED = 2_000


def targets_of(instance: Instance, target: int | str | None) -> Indices:
    if target is None:
        return np.flatnonzero(instance.x > 0)
    element = index_of(instance, target)
    if instance.x[element] == 0:
        raise InputError(
            f"element {instance.names[element]} of {instance.name} has x = 0, so it is never "
            "active and has no score. Choose another target."
        )
    return np.array([element])


def check_support(instance: Instance, scheme: AnyScheme) -> None:
    answer = scheme.supports(instance)
    if isinstance(answer, str):
        raise UnsupportedError(f"{name_of(scheme)} {answer}" if answer[:1].islower() else answer)
    if answer is not None and not answer:
        kind = instance.constraint.kind
        raise UnsupportedError(f"{name_of(scheme)} does not support this {kind} instance")


def claims_of(instance: Instance, scheme: AnyScheme) -> list[Claim]:
    stated = scheme.claims(instance)
    claims = list(stated) if isinstance(stated, Iterable) else [stated] if stated else []
    if not all(isinstance(claim, Claim) for claim in claims):
        raise IllegalMoveError(
            f"scheme {name_of(scheme)!r} returns {stated!r:.60} from claims, not a list of Claim."
        )
    return [claim for claim in claims if claim.batches or not instance.batches]


def play_match(
    instance: Instance,
    scheme: AnyScheme,
    adversary: Adversary,
    targets: Indices,
    options: Options,
    attempts: int = 0,
    insist: bool = False,
    *,
    shares: Shares | None = None,
) -> Result:
    """With `attempts`, also seek a lost game: if that is cheap, or else if asked to `insist`."""
    began = time.perf_counter()
    check_support(instance, scheme)
    adversary_class = class_name_of(adversary)
    claim = strongest_claim(claims_of(instance, scheme), adversary_class)
    match = Match(instance, scheme, adversary, targets, options, shares)
    try:
        scores = score(match)
    except NotExactError as refusal:
        raise NotExactError(
            f"no exact value: {refusal}. Use the method auto, or raise the effort."
        ) from None
    values = np.clip(scores.values, 0.0, 1.0)
    lows = values if scores.low is None else scores.low
    highs = values if scores.high is None else scores.high
    # Rounding must not decide between targets that tie.
    worst = int(targets[np.argmax(values <= values.min() + 1e-14)])
    _audit(match, scores, worst)
    low, high = float(lows.min()), float(highs.min())
    is_cheap = match.n <= _MOST_RECORDED and not scores.is_slow_to_replay
    record = (
        lost_game(match, scores, worst, attempts) if attempts and (is_cheap or insist) else None
    )
    is_exact = scores.trials is None
    is_partial = len(targets) < np.count_nonzero(instance.x)
    bound_method: Literal["exact", "sampled"] = "sampled" if scores.floors_are_sampled else "exact"
    floor = None if scores.floors is None else float(np.clip(scores.floors.min(), 0.0, high))
    order = scores.order(worst) if scores.order and adversary_class == "offline" else None
    return Result(
        scenario=instance.name,
        scheme=label_of(scheme),
        adversary=label_of(adversary),
        adversary_class=adversary_class,
        value=float(values.min()),
        low=low,
        high=high,
        target=worst,
        per_element=_by_element(match, values),
        per_element_low=None if is_exact else _by_element(match, lows),
        per_element_high=None if is_exact else _by_element(match, highs),
        method="exact" if is_exact else "simulated",
        optimal=scores.optimal,
        claim=float(claim.value) if claim else None,
        verdict=judge(claim.value if claim else None, floor, high),
        order=None if order is None else match.steps.elements_of(order.tolist()),
        lower_bound=floor,
        lower_bound_method=None if floor is None else bound_method,
        trials=scores.trials,
        confidence=None if is_exact else options.confidence,
        note=scores.note
        + (f"; only element {instance.names[worst]} was scored" if is_partial else ""),
        fell_back=bool(match.refusal),
        lost_game=record,
        trace="\n".join(match.log),
        seconds=time.perf_counter() - began,
    )


def _audit(match: Match, scores: Scores, target: int) -> None:
    """Referee a few whole games where the methods stopped at the target."""
    if match.is_crs or match.game.is_surely_feasible:
        return
    match, strategy = staged(match, scores.strategy(target))
    games = min(_AUDIT_STEPS // match.n + 1, 30)
    for realization in Sample(match, "audit", 0, games).realizations(target):
        play(match.states, realization, strategy)


def _by_element(match: Match, values: Probabilities) -> list[float | None]:
    listed: list[float | None] = values.tolist()
    if len(values) == match.n:
        return listed
    spread: list[float | None] = [None] * match.n
    for target, value in zip(match.targets.tolist(), listed, strict=True):
        spread[target] = value
    return spread
