"""Baselines: `halving` for all targets at once, as a tight script of one's own would play it."""

from random import Random
from typing import Any


def forest(instance: Any, trials: int, rng: Random) -> list[int]:
    """The target comes last. An edge is scored in the trials in which it is absent."""
    ends, vertices = instance.constraint.ends.tolist(), len(instance.constraint.vertices)
    edges = [
        (e, u, v, x / 2)
        for e, ((u, v), x) in enumerate(zip(ends, instance.x.tolist(), strict=True))
    ]
    wins, draw = [0] * len(edges), rng.random
    for _ in range(trials):
        parent, absent = list(range(vertices)), []
        for element, u, v, chance in edges:
            if draw() >= chance:
                absent.append((element, u, v))
                continue
            while parent[u] != u:
                u = parent[u]
            while parent[v] != v:
                v = parent[v]
            parent[u] = v
        for element, u, v in absent:
            while parent[u] != u:
                u = parent[u]
            while parent[v] != v:
                v = parent[v]
            if u != v:
                wins[element] += 1
    return wins


def transversal(instance: Any, trials: int, rng: Random) -> list[int]:
    """Likewise."""
    neighbors, chances = instance.constraint.neighbors, (instance.x / 2).tolist()
    wins = [0] * instance.n
    owner: dict[object, int] = {}

    def augment(element: int, seen: set[object], commit: bool) -> bool:
        for vertex in neighbors[element]:
            if vertex not in seen:
                seen.add(vertex)
                if vertex not in owner or augment(owner[vertex], seen, commit):
                    if commit:
                        owner[vertex] = element
                    return True
        return False

    for _ in range(trials):
        owner.clear()
        present = [rng.random() < chance for chance in chances]
        for element in sorted(range(instance.n), key=present.__getitem__, reverse=True):
            wins[element] += augment(element, set(), present[element]) and not present[element]
    return wins


def matching(instance: Any, trials: int, rng: Random) -> list[int]:
    """In random order."""
    ends, chances = instance.constraint.ends.tolist(), (instance.x / 2).tolist()
    wins, order = [0] * instance.n, list(range(instance.n))
    for _ in range(trials):
        rng.shuffle(order)
        matched = set()
        for element in order:
            u, v = ends[element]
            if u not in matched and v not in matched:
                wins[element] += 1
                if rng.random() < chances[element]:
                    matched.update((u, v))
    return wins


def knapsack(instance: Any, trials: int, rng: Random) -> list[int]:
    """In random order, with whole sizes."""
    sizes, chances = list(map(int, instance.constraint.sizes)), (instance.x / 2).tolist()
    wins, order = [0] * instance.n, list(range(instance.n))
    for _ in range(trials):
        rng.shuffle(order)
        room = int(instance.constraint.capacity)
        for element in order:
            if sizes[element] <= room:
                wins[element] += 1
                if rng.random() < chances[element]:
                    room -= sizes[element]
    return wins
