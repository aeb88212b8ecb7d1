"""The best online scheme for a known order: an LP over (position, load)."""

from functools import partial
from typing import Any

import numpy as np

from ocrs_arena._arrays import Probabilities
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import KnownOrderScheme
from ocrs_arena._optimal.layers import NO_ROOM, Layers, arrivals_of
from ocrs_arena._optimal.mixture import Solved
from ocrs_arena._program import Program

MOST_STATES = 12_000
_UNKNOWN = -1


class Policy(KnownOrderScheme):
    """Plays one order. Its state is that of `Layers` before the batch, and the one after it."""

    name = "optimal-known-order"

    def __init__(self, layers: Layers, chances: list[Probabilities]) -> None:
        self._layers, self._chances = layers, chances
        self._positions = {element: position for position, element in enumerate(layers.order)}
        self._ends = {step[-1] for step in layers.steps}

    def plan(self, instance: Instance, order: tuple[int, ...]) -> Instance:
        if arrivals_of(instance, order) != self._layers.arrivals:
            raise UnsupportedError("this policy was computed for another order")
        return instance

    def start(self, instance: Any, coins: Coins) -> tuple[int, int]:
        return 0, _UNKNOWN

    def accept_probability(self, instance: Any, state: tuple[int, int], element: int) -> float:
        return float(self._chances[self._positions[element]][state[0]])

    def advance(
        self, instance: Any, state: tuple[int, int], element: int, active: bool, accepted: bool
    ) -> tuple[int, int]:
        (before, after), position = state, self._positions[element]
        if accepted or after == _UNKNOWN:
            after = int((self._layers.taken if accepted else self._layers.passed)[position][before])
        return (after, _UNKNOWN) if position in self._ends else (before, after)


def best_known_order(instance: Instance, order: tuple[int, ...]) -> Solved:
    constraint = instance.constraint
    layers = Layers(constraint, instance.x, arrivals_of(instance, order))
    is_count = isinstance(constraint, Partition) and len(constraint.capacities) == 1
    has_thresholds = is_count and not instance.batches
    policy, weights = (
        _by_thresholds(layers) if has_thresholds else _by_solver(layers, instance.name)
    )
    weights = np.where(instance.x > 0, weights, 0.0)
    weights = (
        weights / weights.sum() if weights.any() else (instance.x > 0) / np.sum(instance.x > 0)
    )
    scheme, rules = Policy(layers, policy), partial(_rules, layers, policy, is_count)
    return Solved(scheme, layers.values(policy), weights, layers.ceiling(weights), rules)


def _rules(layers: Layers, policy: list[Probabilities], is_count: bool) -> list[dict[str, Any]]:
    def holding(position: int, state: int) -> dict[str, Any]:
        if is_count:
            return {"count": int(layers.examples[position][state])}
        return {"holding": layers.held(position, state)}

    return [
        {"element": layers.order[position], **holding(position, state), "probability": chance}
        for position, chances in enumerate(policy)
        for state, chance in enumerate(chances.tolist())
        if chance > 0
    ]


def _by_thresholds(layers: Layers) -> tuple[list[Probabilities], Probabilities]:
    """Where the load is a count, the LP is solved without a solver.

    Each element opens the lowest counts, and each weight makes the last opened count indifferent.
    """
    from scipy.optimize import brentq

    fitting = [
        np.flatnonzero(taken != NO_ROOM)[np.argsort(examples[taken != NO_ROOM])]
        for taken, examples in zip(layers.taken, layers.examples, strict=True)
    ]
    policy = [np.zeros(len(passed)) for passed in layers.passed]
    last = int(np.flatnonzero(layers.x)[-1])

    def room_left(level: float) -> float:
        law = np.ones(1)
        for position, states in enumerate(fitting[: last + 1]):
            opened, mass = np.zeros(len(law)), law[states]
            opened[states] = np.clip(level - mass.cumsum() + mass, 0.0, mass)
            policy[position] = opened / np.maximum(law, 1e-300)
            law = layers.law_after([position], law, [opened])
        return float(mass.sum() - level)

    room_left(1.0 if room_left(1.0) >= 0 else brentq(room_left, 0.0, 1.0, xtol=1e-14))
    weights, worth = np.zeros(len(layers.order)), np.zeros(1)
    for position in reversed(range(last + 1)):
        weight, opened = 1.0, fitting[position][policy[position][fitting[position]] > 0]
        if position < last:
            costs = worth[layers.passed[position][opened]] - worth[layers.taken[position][opened]]
            weight = layers.x[position] * costs.max(initial=0.0)
        weights[layers.order[position]] = weight
        worth = layers.worth_before([position], worth, weights)
    return policy, weights


def _by_solver(layers: Layers, name: str) -> tuple[list[Probabilities], Probabilities]:
    order, states = layers.order, sum(map(len, layers.passed))
    if states > MOST_STATES:
        raise UnsupportedError(
            f"the known-order LP is solved for up to {MOST_STATES:,} pairs of a position and a "
            f"load; {name} has {states:,}"
        )
    program = Program(solver="ipm" if states > 1500 else "simplex", presolve="off")
    least = program.column(-1.0)
    inflows: list[list[tuple[int, float]]] = [[]]
    columns, rows = [], {}
    for step in layers.steps:
        passed = layers.passed[step.start].tolist()
        size = max(*passed, *(int(layers.taken[position].max()) for position in step)) + 1
        onward: list[list[tuple[int, float]]] = [[] for _ in range(size)]
        for position in step:
            x, taken = float(layers.x[position]), layers.taken[position].tolist()
            carries = position == step.start  # each member splits the whole mass; one passes it on
            own = np.full((len(passed), 2), -1)  # the mass of each state that is closed, and open
            for state, inflow in enumerate(inflows):
                own[state, 0] = closed = program.column()
                onward[passed[state]] += [(closed, -1.0)] * carries
                outflow = [(closed, 1.0)]
                if taken[state] != NO_ROOM:
                    own[state, 1] = opened = program.column()
                    onward[passed[state]].append((opened, x - carries))
                    onward[taken[state]].append((opened, -x))
                    outflow.append((opened, 1.0))
                program.row([*outflow, *inflow], "==", float(step.start == 0))
            if x > 0:
                opens = [(column, 1.0) for column in own[:, 1].tolist() if column >= 0]
                rows[order[position]] = program.row([*opens, (least, -1.0)], ">=", 0.0)
            columns.append(own)
        inflows = onward
    solved, duals = program.optimum()
    masses = np.append(np.maximum(solved, 0.0), 0.0)
    policy = [masses[own[:, 1]] / np.maximum(masses[own].sum(axis=1), 1e-300) for own in columns]
    weights = np.zeros(len(order))
    weights[list(rows)] = np.maximum(duals[list(rows.values())], 0.0)
    return policy, weights
