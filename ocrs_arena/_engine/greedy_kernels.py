"""Compiled games of a greedy scheme. Each fills `fit[trial, target]`: did the target fit?"""

import numpy as np

from ocrs_arena._compile import inline, kernel
from ocrs_arena._constraints.base import Flags, Indices
from ocrs_arena._engine.oracle import EVERY_MEMBER, Oracle, add, clear, fits, use_arcs


@kernel
def fit_in_order(
    oracle: Oracle, kept: Flags, present: Flags, orders: Indices, asked: Flags, fit: Flags
) -> None:
    """One order, or one for each trial. An order may stop short."""
    added = np.empty(present.shape[1], dtype=np.int64)
    for trial in range(len(present)):
        use_arcs(oracle, kept, trial)
        count, own = 0, trial % len(orders)
        for position in range(orders.shape[1]):
            element = orders[own, position]
            if present[trial, element] or asked[element]:
                fit[trial, element] = fits(oracle, element, EVERY_MEMBER)
                if fit[trial, element] and present[trial, element]:
                    add(oracle, element, EVERY_MEMBER)
                    added[count] = element
                    count += 1
        clear(oracle, added, count)


@inline
def _gather(present: Flags, trial: int, members: Indices) -> int:
    count = 0
    for element in range(present.shape[1]):
        members[count] = element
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
    members = np.empty(len(ends) + 1, dtype=np.int64)
    parent, degree = np.empty(vertices, dtype=np.int64), np.empty(vertices, dtype=np.int64)
    cycles, incident = np.empty(vertices, dtype=np.int64), np.empty(vertices, dtype=np.int64)
    for trial in range(len(present)):
        for vertex in range(vertices):
            parent[vertex], degree[vertex], cycles[vertex], incident[vertex] = vertex, 0, 0, 0
        for position in range(_gather(present, trial, members)):
            edge = members[position]
            u, v = ends[edge, 0], ends[edge, 1]
            first, second = u, v
            while parent[first] != first:
                parent[first] = parent[parent[first]]
                first = parent[first]
            while parent[second] != second:
                parent[second] = parent[parent[second]]
                second = parent[second]
            if first == second:
                cycles[u] ^= labels[edge]
                cycles[v] ^= labels[edge]
            else:
                parent[max(first, second)] = min(first, second)
                degree[u] += 1
                degree[v] += 1
                incident[u] ^= edge
                incident[v] ^= edge
        for vertex in range(vertices):
            parent[vertex] = parent[parent[vertex]]
        for edge in range(len(ends)):
            fit[trial, edge] = parent[ends[edge, 0]] != parent[ends[edge, 1]]
        for vertex in range(vertices):
            tip = vertex
            while degree[tip] == 1:
                edge = incident[tip]
                fit[trial, edge] = cycles[tip] == 0
                inner = ends[edge, 0] + ends[edge, 1] - tip
                degree[tip] = 0
                degree[inner] -= 1
                incident[inner] ^= edge
                cycles[inner] ^= cycles[tip]
                tip = inner


@kernel
def fit_last_in_matching(
    starts: Indices, arc_vertex: Indices, vertices: int, kept: Flags, present: Flags, fit: Flags
) -> None:
    """The transversal matroid.

    The vertices that a failed search reaches stay full for good. A present element fits if it is
    matched outside them. An absent one fits if a search from it finds a free vertex.
    """
    n = present.shape[1]
    owner, came_from = np.empty(vertices, dtype=np.int64), np.empty(vertices, dtype=np.int64)
    queue, visit = np.empty(vertices, dtype=np.int64), np.zeros(vertices, dtype=np.int64)
    full = np.empty(vertices, dtype=np.bool_)
    search = 0
    for trial in range(len(present)):
        own = trial % len(kept)
        for vertex in range(vertices):
            owner[vertex], full[vertex] = -1, False
        for matching in (True, False):
            for element in range(n):
                if present[trial, element] != matching:
                    continue
                search += 1
                head, count, free, mover, previous = 0, 0, -1, element, -1
                while free < 0:
                    for arc in range(starts[mover], starts[mover + 1]):
                        vertex = arc_vertex[arc]
                        if kept[own, arc] and not full[vertex] and visit[vertex] != search:
                            visit[vertex], came_from[vertex] = search, previous
                            queue[count] = vertex
                            count += 1
                            if owner[vertex] < 0:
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
                    while came_from[free] >= 0:
                        owner[free] = owner[came_from[free]]
                        free = came_from[free]
                    owner[free] = element
            if matching:
                for vertex in range(vertices):
                    if full[vertex]:
                        fit[trial, owner[vertex]] = False


@kernel
def fit_last_in_matroid(oracle: Oracle, kept: Flags, present: Flags, fit: Flags) -> int:
    """Any matroid: one pass answers for the absent elements, and one more for each accepted one."""
    n = present.shape[1]
    members, added = np.empty(n + 1, dtype=np.int64), np.empty(n, dtype=np.int64)
    steps = 0
    for trial in range(len(present)):
        use_arcs(oracle, kept, trial)
        size = _gather(present, trial, members)
        for left_out in range(-1, size):
            if left_out >= 0 and not fit[trial, members[left_out]]:
                continue
            count = 0
            for position in range(size):
                element = members[position]
                accepted = position != left_out and fits(oracle, element, EVERY_MEMBER)
                if left_out < 0:
                    fit[trial, element] = accepted
                if accepted:
                    add(oracle, element, EVERY_MEMBER)
                    added[count] = element
                    count += 1
            if left_out >= 0:
                fit[trial, members[left_out]] = fits(oracle, members[left_out], EVERY_MEMBER)
            else:
                for element in range(n):
                    if not present[trial, element]:
                        fit[trial, element] = fits(oracle, element, EVERY_MEMBER)
            clear(oracle, added, count)
            steps += 3 * size
    return int(steps + n * len(present))
