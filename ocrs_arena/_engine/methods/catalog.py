"""The one list of methods, and the walk along it."""

from ocrs_arena._engine.methods.exact.closed_form import ClosedForm
from ocrs_arena._engine.methods.exact.every_active_set import EveryActiveSet
from ocrs_arena._engine.methods.exact.every_game import EveryGame
from ocrs_arena._engine.methods.exact.every_order import EveryOrder
from ocrs_arena._engine.methods.exact.every_selection import EverySelection
from ocrs_arena._engine.methods.exact.forward_pass import ForwardPass
from ocrs_arena._engine.methods.exact.state_pass import StatePass
from ocrs_arena._engine.methods.exact.table_pass import TablePass
from ocrs_arena._engine.methods.exact.table_search import TableSearch
from ocrs_arena._engine.methods.sampled.greedy_games import SampledGreedy
from ocrs_arena._engine.methods.sampled.orders import FixedOrders, RandomOrders
from ocrs_arena._engine.methods.sampled.plays import OwnGames
from ocrs_arena._engine.methods.sampled.selections import Selections
from ocrs_arena._engine.methods.sampled.solved_play import SolvedPlay
from ocrs_arena._engine.methods.sampled.worst_of_orders import WorstOfOrders
from ocrs_arena._engine.methods.tasks import (
    BestResponseTask,
    InapplicableError,
    Scores,
    ScoringMethod,
    Task,
)
from ocrs_arena._engine.rules.match import Match
from ocrs_arena._errors import NotExactError

METHODS: list[ScoringMethod] = [
    EverySelection(),
    ClosedForm(),
    EveryOrder(),
    ForwardPass(),
    EveryActiveSet(),
    TableSearch(),
    TablePass(),
    EveryGame(),
    StatePass(),
    Selections(),
    SampledGreedy(),
    RandomOrders(),
    SolvedPlay(lambda match, task: score_task(match, task, exactly=True)),
    FixedOrders(),
    WorstOfOrders(),
    OwnGames(),
]


def score_task(match: Match, task: Task, exactly: bool = False) -> tuple[Scores | None, str]:
    """The first method that applies and fits the budget, and why none before it was exact."""
    wanted, refusal = "exact" if exactly else match.options.method, ""
    if wanted == "simulate" and isinstance(task, BestResponseTask) and task.is_floor:
        wanted = "auto"  # the option is about the score
    for method in METHODS:
        if wanted not in ("auto", "exact" if method.is_exact else "simulate"):
            continue
        try:
            if (price := method.price(match, task)) > match.budget.exact:
                match.log.append(
                    f"{method.name}: would take {price / match.budget.exact:.3g} budgets"
                )
                refusal = method.too_costly
                continue
            scores = method.score(match, task)
        except (InapplicableError, NotExactError) as reason:
            match.log.append(f"{method.name}: passed over, since {reason}")
            refusal = str(reason) if isinstance(reason, NotExactError) else refusal
            continue
        match.log.append(f"{method.name}: used")
        return scores, "" if method.is_exact else refusal
    return None, refusal or "no exact method applies"
