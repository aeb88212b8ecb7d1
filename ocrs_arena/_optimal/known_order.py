"""The best online scheme for an order that it knows in advance.

Probability flows through the graph of states of `layers.py`. An LP chooses how much of each state's
probability would accept each element, so as to maximise the least P[accepted | active]. Its dual
solution gives the weights that bound every other scheme. On a uniform matroid the optimum has a
known form, and root finding takes the place of the LP solver.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._constraints.partition import Partition
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.coins import Coins
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import KnownOrderScheme
from ocrs_arena._optimal.layers import NO_ROOM, Layers, arrivals_of
from ocrs_arena._optimal.solver_answer import SchemeDescription, SolverAnswer
from ocrs_arena._program import Program

# The LP has a row and two columns for each state, and its solve cannot be cut short.
MAX_STATES = 12_000
# Larger LPs go to the interior-point method, whose number of iterations hardly grows.
_MAX_STATES_FOR_SIMPLEX = 1500
_ROOT_TOLERANCE = 1e-14  # near the precision of a float
_TINY = 1e-300  # as a divisor, it makes 0/0 zero in a state that is never reached
_UNDECIDED = -1
_NO_COLUMN = -1

Terms = list[tuple[int, float]]


class _Optimized(NamedTuple):
    """An optimal policy, and dual weights by element that need not yet sum to 1."""

    policy: list[Probabilities]
    weights: Probabilities


class KnownOrderPolicy(KnownOrderScheme):
    """A scheme that plays a policy on the one order that it was computed for.

    Its state is a pair of states of `Layers`: the one before the current batch, and the one after
    it as far as that is decided.
    """

    name = "optimal-known-order"

    def __init__(self, layers: Layers, policy: list[Probabilities]) -> None:
        self._layers, self._policy = layers, policy
        self._positions = {element: position for position, element in enumerate(layers.order)}
        self._batch_ends = {step[-1] for step in layers.steps}

    def plan(self, instance: Instance, order: tuple[int, ...]) -> Instance:
        if arrivals_of(instance, order) != self._layers.arrivals:
            raise UnsupportedError("this policy was computed for another order")
        return instance

    def start(self, instance: Any, coins: Coins) -> tuple[int, int]:
        return 0, _UNDECIDED

    def accept_probability(self, instance: Any, state: tuple[int, int], element: int) -> float:
        before, _ = state
        return float(self._policy[self._positions[element]][before])

    def advance(
        self, instance: Any, state: tuple[int, int], element: int, active: bool, accepted: bool
    ) -> tuple[int, int]:
        before, after = state
        position = self._positions[element]
        if accepted:
            after = int(self._layers.taken[position][before])
        elif after == _UNDECIDED:
            after = int(self._layers.passed[position][before])
        return (after, _UNDECIDED) if position in self._batch_ends else (before, after)


def best_known_order(instance: Instance, order: tuple[int, ...]) -> SolverAnswer:
    """The best online scheme for this order. Raises UnsupportedError past the size limits."""
    constraint = instance.constraint
    layers = Layers(constraint, instance.x, arrivals_of(instance, order))
    is_uniform = isinstance(constraint, Partition) and len(constraint.capacities) == 1
    if is_uniform and not instance.batches:
        policy, weights = _by_root_finding(layers)
    else:
        policy, weights = _by_linear_program(layers, instance.name)
    weights = np.where(instance.x > 0, weights, 0.0)
    if not weights.any():
        weights = np.where(instance.x > 0, 1.0, 0.0)
    weights = weights / weights.sum()
    return SolverAnswer(
        KnownOrderPolicy(layers, policy),
        per_element=layers.selectability(policy),
        weights=weights,
        upper_bound=layers.best_weighted_value(weights),
        describe=partial(_description, layers, policy, is_uniform),
    )


def _description(
    layers: Layers, policy: list[Probabilities], is_uniform: bool
) -> SchemeDescription:
    """An entry for each element and each state in which it may be accepted."""

    def described(position: int, state: int) -> dict[str, Any]:
        if is_uniform:
            return {"count": int(layers.examples[position][state])}
        return {"holding": layers.accepted_set(position, state)}

    return [
        {"element": layers.order[position], **described(position, state), "probability": chance}
        for position, chances in enumerate(policy)
        for state, chance in enumerate(chances.tolist())
        if chance > 0
    ]


def _by_root_finding(layers: Layers) -> _Optimized:
    """The optimum on a uniform matroid, where the load is the count of accepted elements.

    To score c, each element is accepted on the share c of the law that has the lowest counts. The
    best c is the one at which the last element needs all of the law in which it fits.
    """
    from scipy.optimize import brentq

    last = int(np.flatnonzero(layers.x)[-1])
    fitting_states = [  # for each position, from the lowest count up
        np.flatnonzero(taken != NO_ROOM)[np.argsort(counts[taken != NO_ROOM])]
        for taken, counts in zip(layers.taken, layers.examples, strict=True)
    ]
    policy = [np.zeros(len(passed)) for passed in layers.passed]

    def fill_policy(score: float) -> float:
        """Aim `policy` at a score. Returns the room that is left for the last element."""
        law = np.ones(1)
        for position, states in enumerate(fitting_states[: last + 1]):
            mass = law[states]
            accepting = np.zeros(len(law))
            accepting[states] = np.clip(score - mass.cumsum() + mass, 0.0, mass)
            policy[position] = accepting / np.maximum(law, _TINY)
            law = layers.law_after([position], law, [accepting])
        return float(mass.sum() - score)

    if fill_policy(1.0) < 0:
        fill_policy(brentq(fill_policy, 0.0, 1.0, xtol=_ROOT_TOLERANCE))
    return _Optimized(policy, _indifferent_weights(layers, policy, last))


def _indifferent_weights(layers: Layers, policy: list[Probabilities], last: int) -> Probabilities:
    """Weights under which a policy that accepts at the lowest counts is the best.

    Going back from the `last` position with x > 0, each element's weight just pays for the harm
    that accepting it at the highest of those counts does to the later elements.
    """
    weights = np.zeros(len(layers.order))
    value_to_go = np.zeros(1)
    for position in reversed(range(last + 1)):
        if position == last:
            weight = 1.0
        else:
            accepts = policy[position] > 0
            passed, taken = layers.passed[position][accepts], layers.taken[position][accepts]
            harm = value_to_go[passed] - value_to_go[taken]
            weight = layers.x[position] * harm.max(initial=0.0)
        weights[layers.order[position]] = weight
        value_to_go = layers.value_before([position], value_to_go, weights)
    return weights


def _by_linear_program(layers: Layers, name: str) -> _Optimized:
    """The optimum on any constraint, from the LP solver."""
    states = sum(map(len, layers.passed))
    if states > MAX_STATES:
        raise UnsupportedError(
            f"the known-order LP is solved for up to {MAX_STATES:,} pairs of a position and a "
            f"load; {name} has {states:,}"
        )
    method = "ipm" if states > _MAX_STATES_FOR_SIMPLEX else "simplex"
    return _FlowProgram(layers, method).solve()


class _FlowProgram:
    """The LP over the graph of states.

    For each position and state, two columns split the state's probability into the part that would
    reject the element and the part that would accept it. A row makes their sum the probability that
    flows in. For each element, a row keeps its accepting parts at the score or above.
    """

    def __init__(self, layers: Layers, method: str) -> None:
        self._layers = layers
        self._program = Program(solver=method, presolve="off")
        self._score_column = self._program.column(-1.0)
        self._columns: list[tuple[Indices, Indices]] = []  # by position: rejecting, accepting
        self._score_rows: dict[int, int] = {}  # by element
        # For each state of a layer, the terms of minus the probability that flows into it.
        inflows: list[Terms] = [[]]
        for step in layers.steps:
            successors = [layers.passed[step.start], *(layers.taken[t] for t in step)]
            next_inflows: list[Terms] = [[] for _ in range(np.max(successors) + 1)]
            for position in step:
                self._add_position(step, position, inflows, next_inflows)
            inflows = next_inflows

    def _add_position(
        self, step: range, position: int, inflows: list[Terms], next_inflows: list[Terms]
    ) -> None:
        program, layers = self._program, self._layers
        x = float(layers.x[position])
        passed, taken = layers.passed[position].tolist(), layers.taken[position].tolist()
        # Every member of a batch splits the same probability, so only the first passes it on.
        passes_on = position == step.start
        source = 1.0 if step.start == 0 else 0.0
        rejecting, accepting = np.full((2, len(passed)), _NO_COLUMN)
        for state, inflow in enumerate(inflows):
            rejects = program.column()
            rejecting[state] = rejects
            parts = [(rejects, 1.0)]
            if passes_on:
                next_inflows[passed[state]].append((rejects, -1.0))
            if taken[state] != NO_ROOM:
                accepts = program.column()
                accepting[state] = accepts
                parts.append((accepts, 1.0))
                # The element is active with probability x, and only then does the state change.
                next_inflows[passed[state]].append((accepts, x - 1 if passes_on else x))
                next_inflows[taken[state]].append((accepts, -x))
            program.row([*parts, *inflow], "==", source)
        self._columns.append((rejecting, accepting))
        if x > 0:
            terms = [(column, 1.0) for column in accepting.tolist() if column != _NO_COLUMN]
            row = program.row([*terms, (self._score_column, -1.0)], ">=", 0.0)
            self._score_rows[layers.order[position]] = row

    def solve(self) -> _Optimized:
        solution, duals = self._program.optimum()
        masses = np.append(np.maximum(solution, 0.0), 0.0)  # `_NO_COLUMN` reads the last entry
        policy = [
            masses[accepting] / np.maximum(masses[rejecting] + masses[accepting], _TINY)
            for rejecting, accepting in self._columns
        ]
        weights = np.zeros(len(self._layers.order))
        weights[list(self._score_rows)] = np.maximum(duals[list(self._score_rows.values())], 0.0)
        return _Optimized(policy, weights)
