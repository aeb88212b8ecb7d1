"""The `lp` adversary: each target's order from an LP, scored independently of it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ocrs_arena._engine.fixed_orders import plan_for, score_plan
from ocrs_arena._engine.flow_lp import FlowLP
from ocrs_arena._engine.greedy import greedy_methods
from ocrs_arena._engine.match import Match, Scores
from ocrs_arena._engine.order_search import OrderJudge, swapped
from ocrs_arena._engine.ordering_lp import OrderingLP
from ocrs_arena._model.adversary import LPResponse
from ocrs_arena._model.claim import TOLERANCE
from ocrs_arena._program import Program
from ocrs_arena._text import write_file

# The ordering LP keeps a matrix of all pairs.
_MOST_ORDERED = 3000


@dataclass(frozen=True)
class Found:
    order: list[int]
    lower_bound: float | None
    is_sampled: bool
    program: Program
    formulation: str


def lp_order(match: Match, judge: OrderJudge, target: int, work: float) -> Found:
    greedy = greedy_methods(match) if match.n <= _MOST_ORDERED else None
    model = (
        OrderingLP(match, greedy, target, work) if greedy else FlowLP(match, judge, target, work)
    )
    orders = list(model.orders())
    best = min(reversed(orders), key=lambda order: judge.value(order, target))
    formulation = "linear-ordering" if greedy else "flow"
    return Found(best, model.lower_bound, model.trials is not None, model.program, formulation)


def lp_response(match: Match, adversary: LPResponse) -> Scores:
    judge, targets = OrderJudge(match), match.targets.tolist()
    twins = match.table.twins[targets].tolist() if match.has_table else targets
    solved_for = dict(zip(reversed(twins), reversed(targets), strict=True))
    work = match.budget.linear_programs / len(solved_for)
    found: dict[int, Found] = {}
    for target in sorted(solved_for.values()):
        own = lp_order(match, judge, target, work)
        if adversary.polish:
            own = replace(own, order=judge.improved(own.order, target, work / 2))
        found[target] = own if adversary.write else replace(own, program=Program())
    orders = {
        target: swapped(found[solved_for[twin]].order, solved_for[twin], target)
        for target, twin in zip(targets, twins, strict=True)
    }
    formulation = found[targets[0]].formulation
    note = f"orders from the {formulation} LP" + ", polished" * adversary.polish
    scores = score_plan(match, plan_for(orders), note)
    if adversary.write:
        worst = found[solved_for[twins[int(scores.values.argmin())]]]
        write_file(Path(adversary.write), _model_text(worst.program))
    bounds = [found[solved_for[twin]].lower_bound for twin in twins]
    if None in bounds:
        return scores
    values = scores.values.tolist()
    gaps = [value - (bound or 0.0) for value, bound in zip(values, bounds, strict=True)]
    is_sampled = any(own.is_sampled for own in found.values())
    is_exact = scores.trials is None and not is_sampled
    highs = scores.values if scores.high is None else scores.high
    if not is_sampled and min(highs - np.array(bounds)) < -TOLERANCE:
        return replace(scores, note=f"{scores.note}; the solver's bound failed its check")
    least = min(bound or 0.0 for bound in bounds)
    return replace(
        scores,
        optimal=is_exact and max(gaps) <= TOLERANCE / 2,
        lower_bound=min(least, *values) if is_exact else least,
        is_bound_sampled=is_sampled,
    )


def _model_text(program: Program) -> str:
    if not program.rows:
        program.row([(program.column(), 1.0)], "<=", 0.0)
        return "\\* The order makes no difference to this target. *\\\n" + program.as_text()
    return program.as_text()
