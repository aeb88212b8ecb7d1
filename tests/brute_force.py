"""The game's definitions, computed the slow way. Nothing here calls the engine."""

from itertools import combinations, pairwise, permutations, product

import networkx as nx
import numpy as np

from ocrs_arena import ThinningScheme


class _Branch(Exception):
    def __init__(self, weights):
        self.weights = weights


class _Tape:
    def __init__(self, choices):
        self.unread = list(choices)

    def choice(self, weights):
        if not self.unread:
            raise _Branch([weight / sum(weights) for weight in weights])
        return self.unread.pop(0)

    def flip(self, p):
        return bool(self.choice([1 - p, p]))

    def flips(self, chances):
        return np.array([self.flip(p) for p in chances], dtype=bool)

    def choices(self, rows):
        return np.array([self.choice(row) for row in rows])


def setups(draw, tape=(), weight=1.0):
    try:
        return [(weight, draw(_Tape(tape)))]
    except _Branch as branch:
        return [
            outcome
            for index, p in enumerate(branch.weights)
            if p > 0
            for outcome in setups(draw, (*tape, index), weight * p)
        ]


def every_family(feasible):
    """All downward-closed families of the feasible sets, which come from small to large."""
    families = [[frozenset()]]
    for chosen in map(frozenset, feasible[1:]):
        families += [[*f, chosen] for f in families if all(chosen - {e} in f for e in chosen)]
    return families


class BruteForce:
    """A cloud is a list of (probability, scheme state)."""

    def __init__(self, instance, scheme):
        self.x, self.n = instance.x.tolist(), instance.n
        batched = {e for batch in instance.batches for e in batch}
        steps = [*instance.batches, *((e,) for e in range(self.n) if e not in batched)]
        self.step_of = {e: step for step in steps for e in step}
        self.steps = frozenset(steps)
        prepared = scheme.prepare(instance)
        if isinstance(scheme, ThinningScheme):
            keep = np.broadcast_to(scheme.keep_probabilities(prepared), self.n)
            self.opening = setups(lambda coins: (scheme.subfamily(prepared, coins), frozenset()))
            self.chance = lambda state, e: keep[e] * state[0].is_feasible(state[1] | {e})
            self.advance = lambda state, *arrival: scheme.advance(prepared, state, *arrival)
        else:
            self.opening = setups(lambda coins: scheme.start(prepared, coins))
            self.chance = lambda state, e: scheme.accept_probability(prepared, state, e)
            self.advance = lambda state, *arrival: scheme.advance(prepared, state, *arrival)

    def through(self, state, step, active, accepted):
        for e in step:
            state = self.advance(state, e, e == active, e == active and bool(accepted))
        return state

    def split(self, cloud, step):
        """The parts of the cloud, by the active member or None, and by whether it is accepted."""
        parts = {}
        for weight, state in cloud:
            shares = {(None, False): 1 - sum(self.x[e] for e in step)}
            for e in step:
                p = self.chance(state, e)
                shares |= {(e, False): self.x[e] * (1 - p), (e, True): self.x[e] * p}
            for seen, share in shares.items():
                if share > 1e-15 or (share > 0 and len(step) == 1):
                    onward = self.through(state, step, *seen)
                    parts.setdefault(seen, []).append((weight * share, onward))
        return parts

    def now(self, cloud, target):
        return sum(weight * self.chance(state, target) for weight, state in cloud)

    def order(self, order, target):
        cloud, steps = self.opening, list(dict.fromkeys(self.step_of[e] for e in order))
        for step in steps[: steps.index(self.step_of[target])]:
            cloud = [entry for part in self.split(cloud, step).values() for entry in part]
        return self.now(cloud, target)

    def adaptive(self, cloud, rest, target, informed):
        values = [self.now(cloud, target)]
        for step in rest:
            parts = {}
            for (active, accepted), part in self.split(cloud, step).items():
                parts.setdefault((active, informed and accepted), []).extend(part)
            onward = (self.adaptive(p, rest - {step}, target, informed) for p in parts.values())
            values.append(sum(onward))
        return min(values)

    def realizations(self, target):
        """(probability, first state, active flags, U), with one U in each cell between cuts."""
        cuts = [{0.0, 1.0} for _ in range(self.n)]

        def collect(state, rest):
            for step in rest:
                for e in step:
                    cuts[e].add(float(self.chance(state, e)))
                if target not in step:
                    for part in self.split([(1, state)], step).values():
                        collect(part[0][1], rest - {step})

        for _, state in self.opening:
            collect(state, self.steps)
        cells = []
        for step in self.steps:
            x = {e: float(e == target) if target in step else self.x[e] for e in step}
            own = [
                (x[e] * (b - a), e, (a + b) / 2) for e in step for a, b in pairwise(sorted(cuts[e]))
            ]
            cells.append(
                [cell for cell in [*own, (1 - sum(x.values()), None, 0)] if cell[0] > 1e-15]
            )
        for (weight, state), combination in product(self.opening, product(*cells)):
            coins = {e: coin for _, e, coin in combination}
            active = tuple(e in coins for e in range(self.n))
            share = np.prod([cell[0] for cell in combination])
            yield weight * share, state, active, tuple(coins.get(e, 0.5) for e in range(self.n))

    def can_lose(self, state, rest, target, active, coins):
        if coins[target] >= self.chance(state, target):
            return True
        for step in rest:
            e = next((e for e in step if active[e]), None)
            onward = self.through(
                state, step, e, e is not None and coins[e] < self.chance(state, e)
            )
            if self.can_lose(onward, rest - {step}, target, active, coins):
                return True
        return False

    def value(self, adversary, target):
        others = self.steps - {self.step_of[target]}
        if adversary == "given":
            return self.order(range(self.n), target)
        if adversary in ("random", "offline"):
            orders = permutations(step[0] for step in self.steps)
            values = [self.order(order, target) for order in orders]
            return min(values) if adversary == "offline" else np.mean(values)
        if adversary == "almighty":
            return sum(
                weight
                for weight, state, active, coins in self.realizations(target)
                if not self.can_lose(state, others, target, active, coins)
            )
        return self.adaptive(self.opening, others, target, adversary == "online-informed")

    def values(self, adversary):
        return [self.value(adversary, e) if self.x[e] > 0 else None for e in range(self.n)]


def subsets(n):
    return [set(chosen) for size in range(n + 1) for chosen in combinations(range(n), size)]


def is_forest(edges):
    return not edges or nx.is_forest(nx.MultiGraph(list(edges)))


def is_matching(edges):
    ends = [vertex for edge in edges for vertex in edge]
    return len(set(ends)) == len(ends)


def has_representatives(neighbors):
    return any(len(set(picked)) == len(picked) for picked in product(*neighbors))


def matroid_gauge(is_independent, x):
    """The highest x(S) / rank(S)."""
    sets = subsets(len(x))
    independent = [each for each in sets if is_independent(each)]
    ranks = (max(len(each) for each in independent if each <= chosen) for chosen in sets)
    return max(
        sum(x[e] for e in chosen) / rank for chosen, rank in zip(sets, ranks, strict=True) if rank
    )
