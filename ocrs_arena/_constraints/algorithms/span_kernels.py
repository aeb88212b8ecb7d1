"""Compiled span tests. Each fills `fit[trial, element]`: is it outside the others' span?"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import inline, kernel, plain_while_small


@lru_cache(maxsize=8)
def set_labels(n: int) -> Indices:
    """Random numbers whose exclusive or stands for a set of elements."""
    return np.random.default_rng(0).integers(1, 1 << 62, n)


@inline
def gather(present: Flags, trial: int, members: NDArray[Any]) -> int:
    count = 0
    for element in range(present.shape[1]):
        members[np.uint64(count)] = element
        count += present[trial, element]
    return count


@kernel
def fit_last_in_forest(
    ends: Indices, vertices: int, labels: Indices, present: Flags, fit: Flags
) -> None:
    """An absent edge fits if it joins two components, and a present one if it is a bridge.

    Every edge that closes a cycle puts its random label on both its ends. A forest edge is a
    bridge when the labels on one side of it cancel, which errs with probability 2^-62.
    """
    # Unsigned indices spare every access a test for a negative one.
    tails, heads = ends[:, 0].astype(np.uint32), ends[:, 1].astype(np.uint32)
    members, tips = (
        np.empty(len(ends) + 1, dtype=np.uint32),
        np.empty(vertices + 1, dtype=np.uint32),
    )
    parent, degree, incident = np.empty((3, vertices), dtype=np.uint32)
    cycles = np.empty(vertices, dtype=np.int64)
    for trial in range(len(present)):
        for vertex in range(vertices):
            parent[vertex], degree[vertex], cycles[vertex], incident[vertex] = vertex, 0, 0, 0
        count, has_cycle = gather(present, trial, members), False
        for position in range(count):
            edge = members[position]
            first, second = u, v = tails[edge], heads[edge]
            while parent[first] != first:
                parent[first] = parent[parent[first]]
                first = parent[first]
            while parent[second] != second:
                parent[second] = parent[parent[second]]
                second = parent[second]
            if first == second:
                has_cycle = True
                cycles[u] ^= labels[edge]
                cycles[v] ^= labels[edge]
            else:
                parent[max(first, second)] = min(first, second)
                degree[u] += 1
                degree[v] += 1
                incident[u] ^= edge
                incident[v] ^= edge
        leaves = 0
        for vertex in range(vertices):
            parent[vertex], tips[np.uint32(leaves)] = parent[parent[vertex]], vertex
            leaves += degree[vertex] == 1
        for index in range(len(tails)):
            fit[trial, index] = parent[tails[index]] != parent[heads[index]]
        for position in range(0 if has_cycle else count):
            fit[trial, members[position]] = True
        peeled = 0
        while has_cycle and peeled < leaves:
            tip = tips[peeled]
            peeled += 1
            if degree[tip]:
                edge = incident[tip]
                inner = np.uint32(tails[edge] ^ heads[edge] ^ tip)
                fit[trial, edge] = cycles[tip] == 0
                degree[inner] -= 1
                incident[inner] ^= edge
                cycles[inner] ^= cycles[tip]
                tips[np.uint32(leaves)] = inner
                leaves += degree[inner] == 1


def _matching_steps(
    starts: Indices, arc_vertex: Indices, vertices: int, kept: Flags, present: Flags, fit: Flags
) -> int:
    """At most one search of the whole graph for each trial and element."""
    return (present.size + len(present)) * (len(arc_vertex) + int(vertices) + 1)


@plain_while_small(_matching_steps)
def fit_last_in_matching(
    starts: Indices, arc_vertex: Indices, vertices: int, kept: Flags, present: Flags, fit: Flags
) -> int:
    """The transversal matroid. Returns the number of edges that the searches looked at.

    The vertices that a failed search reaches stay full for good. A present element fits if it is
    matched outside them. An absent one fits if a search from it finds a free vertex, or a
    vertex from which an earlier such search did.
    """
    n = present.shape[1]
    owner, came_from = np.empty(vertices, dtype=np.int64), np.empty(vertices, dtype=np.int64)
    queue, visit = np.empty(vertices, dtype=np.int64), np.zeros(vertices, dtype=np.int64)
    full, is_open = np.empty(vertices, dtype=np.bool_), np.empty(vertices, dtype=np.bool_)
    search = looks = 0
    for trial in range(len(present)):
        own = trial % len(kept)
        for vertex in range(vertices):
            owner[vertex], full[vertex], is_open[vertex] = -1, False, True
        for matching in (True, False):
            for element in range(n):
                if present[trial, element] != matching:
                    continue
                search += 1
                head, count, free, mover, previous = 0, 0, -1, element, -1
                while free < 0:
                    for arc in range(starts[mover], starts[mover + 1]):
                        vertex = arc_vertex[arc]
                        looks += 1
                        if kept[own, arc] and not full[vertex] and visit[vertex] != search:
                            visit[vertex], came_from[vertex] = search, previous
                            queue[count] = vertex
                            count += 1
                            if is_open[vertex]:
                                free = vertex
                                break
                    if head == count:
                        break
                    previous = queue[head]
                    mover = owner[previous]
                    head += 1
                fit[trial, element] = free >= 0
                if free < 0:
                    for position in range(count):
                        full[queue[position]] = True
                elif matching:
                    is_open[free] = False
                    while came_from[free] >= 0:
                        owner[free] = owner[came_from[free]]
                        free = came_from[free]
                    owner[free] = element
                else:
                    while free >= 0:
                        is_open[free], free = True, came_from[free]
            if matching:
                for vertex in range(vertices):
                    if full[vertex]:
                        fit[trial, owner[vertex]] = False
    return looks
