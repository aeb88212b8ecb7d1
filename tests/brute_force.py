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


class BruteForce:
    """A cloud is a list of (probability, scheme state)."""

    def __init__(self, instance, scheme):
        self.x, self.n = instance.x.tolist(), instance.n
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

    def split(self, cloud, e):
        idle, rejected, accepted = [], [], []
        for weight, state in cloud:
            x, p = self.x[e], self.chance(state, e)
            for part, share, arrival in (
                (idle, 1 - x, (False, False)),
                (rejected, x * (1 - p), (True, False)),
                (accepted, x * p, (True, True)),
            ):
                if share > 0:
                    part.append((weight * share, self.advance(state, e, *arrival)))
        return idle, rejected, accepted

    def now(self, cloud, target):
        return sum(weight * self.chance(state, target) for weight, state in cloud)

    def order(self, order, target):
        cloud = self.opening
        for e in order[: list(order).index(target)]:
            cloud = [entry for part in self.split(cloud, e) for entry in part]
        return self.now(cloud, target)

    def adaptive(self, cloud, rest, target, informed):
        values = [self.now(cloud, target)]
        for e in rest if cloud else ():
            idle, rejected, accepted = self.split(cloud, e)
            seen = (idle, rejected, accepted) if informed else (idle, rejected + accepted)
            values.append(sum(self.adaptive(part, rest - {e}, target, informed) for part in seen))
        return min(values)

    def realizations(self, target):
        """(probability, first state, active flags, U), with one U in each cell between cuts."""
        cuts = [{0.0, 1.0} for _ in range(self.n)]

        def collect(state, rest):
            for e in rest:
                cuts[e].add(float(self.chance(state, e)))
                if e != target:
                    for part in self.split([(1, state)], e):
                        for _, onward in part:
                            collect(onward, rest - {e})

        for _, state in self.opening:
            collect(state, frozenset(range(self.n)))
        cells = []
        for e in range(self.n):
            x = 1.0 if e == target else self.x[e]
            own = [(x * (b - a), True, (a + b) / 2) for a, b in pairwise(sorted(cuts[e]))]
            cells.append([cell for cell in [*own, (1 - x, False, 0.5)] if cell[0] > 0])
        for (weight, state), combination in product(self.opening, product(*cells)):
            shares, active, coins = zip(*combination, strict=True)
            yield weight * np.prod(shares), state, active, coins

    def can_lose(self, state, rest, target, active, coins):
        if coins[target] >= self.chance(state, target):
            return True
        for e in rest:
            accepted = active[e] and coins[e] < self.chance(state, e)
            onward = self.advance(state, e, active[e], bool(accepted))
            if self.can_lose(onward, rest - {e}, target, active, coins):
                return True
        return False

    def value(self, adversary, target):
        others = frozenset(range(self.n)) - {target}
        if adversary == "given":
            return self.order(range(self.n), target)
        if adversary in ("random", "offline"):
            values = [self.order(order, target) for order in permutations(range(self.n))]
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
