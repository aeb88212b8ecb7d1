"""The compiled search of `BeliefSearch`: depth-first over the adversary's decision tree.

A *node* is a belief about the scheme's live states, with the steps that remain. Its value is the
least of the target's mean chance now and, for each group of twins, the mean over the signals of the
value of the node that follows. In a random order the mean of those takes the place of the least.

Three things keep the tree small:

- Solved nodes are remembered, by a 128-bit hash of the remaining steps and of the belief rounded to
  42 bits. Taking one node for another that rounds alike moves a value by less than 3e-13.
- A move is dropped as soon as its signals so far add up to the best value known.
- A node is done as soon as that value reaches the mean floor of its states.

The recursion is a loop over an explicit stack, since Numba cannot safely cache a recursive kernel.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena import _prices as prices
from ocrs_arena._arrays import Indices, Probabilities
from ocrs_arena._compile import inline, kernel, plain_while_small
from ocrs_arena._engine.tables.passes import Successors

Hashes = NDArray[np.uint64]

SEND_TARGET = -1
_NO_VALUE = -1.0

# The hash table of solved nodes is at most half full. At 24 bytes a slot it takes up to 400 MB.
_FIRST_SLOTS = 256
_MAX_SLOTS = 1 << 24
_SLOT_GROWTH = 4
# Of a float's 52 bits of fraction, the hash rounds off so many.
_ROUNDED_BITS = 10
_HALF_ROUNDING_UNIT = 1 << (_ROUNDED_BITS - 1)

# The search gives up early if its growth from level to level projects far past the budget. A wrong
# guess loses an exact answer, so each of these must be exceeded:
_MIN_GROWTH = 1.7  # the growth, which is about 2 where every subset of the steps is visited
_MIN_STEPS_MEASURED = 1e4  # the smaller of the two levels, since tiny ones grow erratically
_MIN_BUDGET_SHARE = 0.01  # the share spent, below which going on costs little
_PROJECTION_MARGIN = 8  # the projection in budgets, since growth slows as nodes recur

# A node on the stack. It is a NumPy record, since compiled steps pass that as one pointer. Its
# belief lies beside it, as pairs `states[depth, entry]` and `masses[depth, entry]`.
_NODE = np.dtype(
    [
        ("support_size", np.int64),  # the number of those pairs
        ("remaining_hash", np.uint64),  # of the remaining steps alone
        ("first_hash", np.uint64),  # the two halves of the whole node's hash
        ("second_hash", np.uint64),
        ("floor", np.float64),  # no play from the node gets below this
        ("best", np.float64),  # the least value of the finished moves; in a random order, their sum
        ("move", np.int64),  # the group of the move under way
        ("signal", np.int64),  # that move's next signal to follow
        ("move_value", np.float64),  # what its earlier signals add up to
        ("child_mass", np.float64),  # the probability of the child that is being solved
    ]
)


def no_solved_nodes() -> tuple[Hashes, Probabilities, int]:
    """An empty hash table: the hashes [slot, half], the values [slot], and the number stored."""
    return np.zeros((_FIRST_SLOTS, 2), dtype=np.uint64), np.zeros(_FIRST_SLOTS), 0


def _whole_tree_steps(
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    floor: Probabilities,
    cuts: Indices,
    average: bool,
    remaining: Indices,
    *_: object,
) -> int:
    """The steps of a search that neither prunes nor remembers: exponential in the rivals."""
    signal_count = len(cuts) - 1
    nodes = 1
    for height in range(1, int(remaining.sum()) + 1):
        nodes = 1 + min(height, len(remaining)) * signal_count * nodes
    return nodes * (prices.BELIEF_NODE_STEPS + len(after) * int(after.shape[2]))


@plain_while_small(_whole_tree_steps)
def search_tree(
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    floor: Probabilities,
    cuts: Indices,
    average: bool,
    remaining: Indices,
    support: Indices,
    belief: Probabilities,
    solved_hashes: Hashes,
    solved_values: Probabilities,
    solved_count: int,
    max_steps: float,
) -> tuple[float, int, float, Hashes, Probabilities, int]:
    """Solve the node with `remaining[group]` steps to come, and `belief` on the states `support`.

    The first four arrays are a `TargetTable`'s, with a column for each group. Signal i is the
    outcomes from `cuts[i]` up to before `cuts[i + 1]`. With `average`, the order is random.

    Returns the value, which is negative if the search gave up; the best move; the steps taken; and
    the three parts of the hash table of solved nodes, which may have been replaced by a larger one.
    """
    height = remaining.sum()
    signal_count = len(cuts) - 1
    nodes = np.zeros(height + 2, dtype=_NODE)
    states = np.empty((len(nodes), len(after)), dtype=np.int64)
    masses = np.empty((len(nodes), len(after)))
    entry_of = np.full(len(after), -1)
    _set_root(nodes[0], states, masses, remaining, support, belief)
    best_move = SEND_TARGET
    steps = 0.0
    # The first descent solves ever larger subtrees, whose costs show the growth.
    highest_solved = height
    steps_at_highest = 1.0

    depth = 0
    is_new_node = True
    while True:
        node = nodes[depth]
        value = _NO_VALUE
        # The root must be searched for its move, and the last levels are too cheap to remember.
        is_remembered = 0 < depth < height - 1
        if is_new_node:
            is_new_node = False
            _enter_node(node, states, masses, depth, stop, floor, signal_count)
            steps += prices.BELIEF_NODE_STEPS + prices.BELIEF_STATE_STEPS * node["support_size"]
            if is_remembered:
                steps += prices.BELIEF_LOOKUP_STEPS
                slot = _slot_of(solved_hashes, node["first_hash"], node["second_hash"])
                if solved_hashes[slot, 0] != 0:
                    value = solved_values[slot]

        if value < 0 and _is_move_over(node, signal_count, average):
            is_best_so_far = _finish_move(node, remaining, average)
            if is_best_so_far and depth == 0:
                best_move = node["move"]
            has_next_move = _begin_next_move(node, remaining, average)
            if not has_next_move:
                value = node["best"] / (height - depth + 1) if average else node["best"]
                if is_remembered and 2 * solved_count < _MAX_SLOTS:
                    if 2 * solved_count >= len(solved_hashes):
                        solved_hashes, solved_values = _enlarged(solved_hashes, solved_values)
                    first, second = node["first_hash"], node["second_hash"]
                    _store(solved_hashes, solved_values, first, second, value)
                    solved_count += 1
                if depth < highest_solved:
                    if _is_hopeless(steps, steps_at_highest, depth, max_steps):
                        break
                    highest_solved = depth
                    steps_at_highest = steps

        if value >= 0:  # the node is solved: hand its value to its parent
            if depth == 0:
                return value, best_move, steps, solved_hashes, solved_values, solved_count
            depth -= 1
            parent = nodes[depth]
            parent["move_value"] += parent["child_mass"] * value
        elif steps > max_steps:
            break
        else:
            low, high = cuts[node["signal"]], cuts[node["signal"] + 1]
            node["signal"] += 1
            pairs = node["support_size"] * (high - low)
            steps += prices.BELIEF_SIGNAL_STEPS + prices.BELIEF_OUTCOME_STEPS * pairs
            is_last_step = depth + 1 == height
            has_child = _follow_signal(
                node, nodes[depth + 1], states, masses, depth,
                weights, after, stop, low, high, is_last_step, entry_of,
            )  # fmt: skip
            if has_child:
                depth += 1
                is_new_node = True
    return _NO_VALUE, SEND_TARGET, steps, solved_hashes, solved_values, solved_count


@inline
def _set_root(
    root: Any, states: Indices, masses: Probabilities, remaining: Indices, support: Indices,
    belief: Probabilities,
) -> None:  # fmt: skip
    root["support_size"] = len(support)
    for entry in range(len(support)):
        states[0, entry] = support[entry]
        masses[0, entry] = belief[entry]
    for group in range(len(remaining)):
        root["remaining_hash"] += _mix(np.uint64(group + 1)) * np.uint64(remaining[group])


@inline
def _enter_node(
    node: Any, states: Indices, masses: Probabilities, depth: int, stop: Probabilities,
    floor: Probabilities, signal_count: int,
) -> None:  # fmt: skip
    """Work out a new node's hash and floor, and the value of its first move: to send the target."""
    mean_stop = 0.0
    mean_floor = 0.0
    first = _mix(node["remaining_hash"])
    second = _mix(~node["remaining_hash"])
    for entry in range(node["support_size"]):
        state, mass = states[depth, entry], masses[depth, entry]
        mean_stop += mass * stop[state]
        mean_floor += mass * floor[state]
        mass_bits = np.float64(mass).view(np.uint64)
        rounded = (mass_bits + np.uint64(_HALF_ROUNDING_UNIT)) >> np.uint64(_ROUNDED_BITS)
        # The entries' hashes are added up, so that their order makes no difference.
        word = _mix(rounded ^ _mix(np.uint64(state + 1)))
        first += word
        second += _mix(word + np.uint64(state))
    node["first_hash"] = first | np.uint64(1)  # 0 marks an empty slot
    node["second_hash"] = second
    node["floor"] = mean_floor
    node["best"] = mean_stop
    node["move"] = SEND_TARGET
    node["signal"] = signal_count  # that move has no signals to follow


@inline
def _is_move_over(node: Any, signal_count: int, average: bool) -> bool:
    """Whether the move under way has had all its signals, or can no longer be the best."""
    if node["signal"] == signal_count:
        return True
    return not average and node["move_value"] >= node["best"]


@inline
def _finish_move(node: Any, remaining: Indices, average: bool) -> bool:
    """Take the move under way back, and record its value. Says whether it is the best so far."""
    group = node["move"]
    if group == SEND_TARGET:
        return False
    remaining[group] += 1
    if average:
        node["best"] += remaining[group] * node["move_value"]
    elif node["move_value"] < node["best"]:
        node["best"] = node["move_value"]
        return True
    return False


@inline
def _begin_next_move(node: Any, remaining: Indices, average: bool) -> bool:
    """Send a step of the next group that has one. Says whether such a move was worth trying."""
    group = node["move"] + 1
    while group < len(remaining) and remaining[group] == 0:
        group += 1
    is_at_floor = not average and node["best"] <= node["floor"]
    if group == len(remaining) or is_at_floor:
        return False
    remaining[group] -= 1
    node["move"] = group
    node["signal"] = 0
    node["move_value"] = 0.0
    return True


@inline
def _follow_signal(
    node: Any,
    child: Any,
    states: Indices,
    masses: Probabilities,
    depth: int,
    weights: Probabilities,
    after: Successors,
    stop: Probabilities,
    low: int,
    high: int,
    is_last_step: bool,
    entry_of: Indices,
) -> bool:
    """Follow the outcomes `low..high-1` of the move under way. Says whether a child must be solved.

    Mass that reaches a settled state, as all does after the last step, goes straight into the
    move's value. The rest is the child's belief. `entry_of[state]` is scratch space for the state's
    place in that belief, and is all -1 before and after.
    """
    group = node["move"]
    child_size = 0
    live_mass = 0.0
    settled_value = 0.0
    for entry in range(node["support_size"]):
        state = states[depth, entry]
        for outcome in range(low, high):
            mass = masses[depth, entry] * weights[state, group, outcome]
            if mass > 0:
                successor = after[state, group, outcome]
                if successor >= len(after) or is_last_step:
                    settled_value += mass * stop[successor]
                    continue
                if entry_of[successor] < 0:
                    entry_of[successor] = child_size
                    states[depth + 1, child_size] = successor
                    masses[depth + 1, child_size] = 0.0
                    child_size += 1
                masses[depth + 1, entry_of[successor]] += mass
                live_mass += mass
    node["move_value"] += settled_value
    if child_size == 0:
        return False
    for entry in range(child_size):
        entry_of[states[depth + 1, entry]] = -1
        masses[depth + 1, entry] /= live_mass
    node["child_mass"] = live_mass
    child["support_size"] = child_size
    child["remaining_hash"] = node["remaining_hash"] - _mix(np.uint64(group + 1))
    return True


@inline
def _is_hopeless(steps: float, steps_one_level_down: float, depth: int, max_steps: float) -> bool:
    """Whether the search would go far past its budget, if each level up to the root grew alike."""
    growth = steps / steps_one_level_down
    projected_steps = steps * growth ** float(depth)
    return bool(
        depth > 0
        and growth > _MIN_GROWTH
        and steps_one_level_down > _MIN_STEPS_MEASURED
        and steps > _MIN_BUDGET_SHARE * max_steps
        and projected_steps > _PROJECTION_MARGIN * max_steps
    )


@inline
def _mix(word: np.uint64) -> np.uint64:
    """A hash of 64 bits, by rounds of shifting and multiplying."""
    word = (word ^ word >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    word = (word ^ word >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return word ^ word >> np.uint64(32)


@inline
def _slot_of(hashes: Hashes, first: np.uint64, second: np.uint64) -> int:
    """The slot that holds a hash, or else the empty one where it belongs, by linear probing."""
    slot = np.int64(first >> np.uint64(8)) & (len(hashes) - 1)
    while hashes[slot, 0] != 0 and (hashes[slot, 0] != first or hashes[slot, 1] != second):
        slot = (slot + 1) & (len(hashes) - 1)
    return int(slot)


@inline
def _store(
    hashes: Hashes, values: Probabilities, first: np.uint64, second: np.uint64, value: float
) -> None:
    slot = _slot_of(hashes, first, second)
    hashes[slot, 0] = first
    hashes[slot, 1] = second
    values[slot] = value


@kernel
def _enlarged(hashes: Hashes, values: Probabilities) -> tuple[Hashes, Probabilities]:
    """A larger hash table with the same contents."""
    new_hashes = np.zeros((_SLOT_GROWTH * len(hashes), 2), dtype=np.uint64)
    new_values = np.zeros(_SLOT_GROWTH * len(hashes))
    for slot in range(len(hashes)):
        if hashes[slot, 0] != 0:
            _store(new_hashes, new_values, hashes[slot, 0], hashes[slot, 1], values[slot])
    return new_hashes, new_values
