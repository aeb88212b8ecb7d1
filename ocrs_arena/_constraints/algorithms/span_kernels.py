"""Compiled span tests for graphic and transversal matroids, on many sets at once.

Each trial has a set of elements, as a row of the flags `present[trial, element]`. A test fills
`fit[trial, element]`: whether the element would fit if it came last, that is, whether it lies
outside the span of the other present elements. One pass over a trial answers for all elements.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._arrays import Flags, Indices
from ocrs_arena._compile import inline, kernel, plain_while_small

_Unsigned = NDArray[np.uint32]  # as indices, these spare every access a test for a negative one


@lru_cache(maxsize=8)
def element_hashes(n: int) -> Indices:
    """A fixed random number for each element. The exclusive or of a set's numbers is its hash."""
    return np.random.default_rng(0).integers(1, 1 << 62, n)


@inline
def gather(present: Flags, trial: int, members: NDArray[Any]) -> int:
    """Write one trial's present elements to the start of `members`, and return their number."""
    count = 0
    for element in range(present.shape[1]):
        # Always writing, and keeping only some, avoids a branch on a random flag.
        members[np.uint64(count)] = element
        count += 1 if present[trial, element] else 0
    return count


@kernel
def fit_last_in_forest(
    ends: Indices, vertices: int, labels: Indices, present: Flags, fit: Flags
) -> None:
    """The span test of the graphic matroid whose edges have these `ends`.

    An absent edge fits if it joins two components, and a present one if it is a bridge.

    Union-find grows a spanning forest of the present edges. Each edge that closes a cycle instead
    puts its random hash, from `element_hashes`, on both its ends. A forest edge is a bridge when
    the hashes on one side of it cancel, which errs with probability 2^-62.
    """
    tails = ends[:, 0].astype(np.uint32)
    heads = ends[:, 1].astype(np.uint32)
    members = np.empty(len(ends) + 1, dtype=np.uint32)
    leaves = np.empty(vertices + 1, dtype=np.uint32)
    # For each vertex:
    parent = np.empty(vertices, dtype=np.uint32)  # in union-find, never above the vertex itself
    degree = np.empty(vertices, dtype=np.uint32)  # in the forest
    incident = np.empty(vertices, dtype=np.uint32)  # the exclusive or of its forest edges
    cycles = np.empty(vertices, dtype=np.int64)  # the exclusive or of the labels put on it
    for trial in range(len(present)):
        for vertex in range(vertices):
            parent[vertex] = vertex
            degree[vertex] = 0
            cycles[vertex] = 0
            incident[vertex] = 0

        count = gather(present, trial, members)
        has_cycle = False
        for position in range(count):
            edge = members[position]
            u, v = tails[edge], heads[edge]
            u_root = _root(parent, u)
            v_root = _root(parent, v)
            if u_root == v_root:
                has_cycle = True
                cycles[u] ^= labels[edge]
                cycles[v] ^= labels[edge]
            else:
                parent[max(u_root, v_root)] = min(u_root, v_root)
                degree[u] += 1
                degree[v] += 1
                incident[u] ^= edge
                incident[v] ^= edge

        for vertex in range(vertices):  # in rising order, this points each straight at its root
            parent[vertex] = parent[parent[vertex]]
        for element in range(len(tails)):
            fit[trial, element] = parent[tails[element]] != parent[heads[element]]
        if has_cycle:
            _mark_bridges(tails, heads, degree, incident, cycles, leaves, fit, trial)
        else:
            for position in range(count):
                fit[trial, members[position]] = True


@inline
def _root(parent: _Unsigned, vertex: Any) -> Any:
    """The root of a vertex in union-find. The path to it is halved on the way."""
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex


@inline
def _mark_bridges(
    tails: _Unsigned,
    heads: _Unsigned,
    degree: _Unsigned,
    incident: _Unsigned,
    cycles: Indices,
    leaves: _Unsigned,
    fit: Flags,
    trial: int,
) -> None:
    """Set `fit` for the forest's edges, by peeling off one leaf after another.

    A leaf's `incident` is its one edge, and its `cycles` covers all that was peeled behind it.
    `leaves` is the queue, which is filled without a branch, as in `gather`.
    """
    queued = 0
    for vertex in range(len(degree)):
        leaves[np.uint32(queued)] = vertex
        queued += 1 if degree[vertex] == 1 else 0
    peeled = 0
    while peeled < queued:
        tip = leaves[peeled]
        peeled += 1
        if degree[tip] > 0:  # else its edge was peeled from the other end
            edge = incident[tip]
            other_end = np.uint32(tails[edge] ^ heads[edge] ^ tip)
            fit[trial, edge] = cycles[tip] == 0
            degree[other_end] -= 1
            incident[other_end] ^= edge
            cycles[other_end] ^= cycles[tip]
            leaves[np.uint32(queued)] = other_end
            queued += 1 if degree[other_end] == 1 else 0


def _matching_steps(
    starts: Indices, arc_vertex: Indices, vertices: int, kept: Flags, present: Flags, fit: Flags
) -> int:
    """At most one search of the whole graph for each trial and element."""
    return (present.size + len(present)) * (len(arc_vertex) + int(vertices) + 1)


@plain_while_small(_matching_steps)
def fit_last_in_matching(
    starts: Indices, arc_vertex: Indices, vertices: int, kept: Flags, present: Flags, fit: Flags
) -> int:
    """The span test of a transversal matroid. Returns how many arcs the searches looked at.

    Element e has the arcs from `starts[e]` up to `starts[e + 1]`. `kept[trial, arc]` says which
    arcs exist, and may have one row for all trials.

    First the present elements are matched along augmenting paths. The vertices that a failed
    search reaches are *full*: more elements want them than they can serve, for good. A present
    element fits if it is matched to a vertex that is not full. Then each absent element searches,
    and fits if it reaches an *open* vertex: a free one, or one on an earlier path to a free one.
    """
    n = present.shape[1]
    queue = np.empty(vertices, dtype=np.int64)
    # For each vertex:
    owner = np.empty(vertices, dtype=np.int64)  # the element matched to it, or -1
    came_from = np.empty(vertices, dtype=np.int64)  # the vertex before it in the search, or -1
    last_search = np.zeros(vertices, dtype=np.int64)  # the latest search that reached it
    is_full = np.empty(vertices, dtype=np.bool_)
    is_open = np.empty(vertices, dtype=np.bool_)
    search = 0
    arcs_seen = 0
    for trial in range(len(present)):
        kept_row = trial % len(kept)
        for vertex in range(vertices):
            owner[vertex] = -1
            is_full[vertex] = False
            is_open[vertex] = True
        for is_present in (True, False):
            for element in range(n):
                if present[trial, element] != is_present:
                    continue

                # Search breadth first for an open vertex. `mover` is the element that needs one:
                # first the new element, and then the owner of each vertex in the queue.
                search += 1
                head = 0
                queued = 0
                found = -1
                mover = element
                previous = -1
                while found < 0:
                    for arc in range(starts[mover], starts[mover + 1]):
                        vertex = arc_vertex[arc]
                        arcs_seen += 1
                        if not kept[kept_row, arc] or is_full[vertex]:
                            continue
                        if last_search[vertex] != search:
                            last_search[vertex] = search
                            came_from[vertex] = previous
                            queue[queued] = vertex
                            queued += 1
                            if is_open[vertex]:
                                found = vertex
                                break
                    if head == queued:
                        break
                    previous = queue[head]
                    mover = owner[previous]
                    head += 1

                fit[trial, element] = found >= 0
                if found < 0:
                    for position in range(queued):
                        is_full[queue[position]] = True
                elif is_present:  # each owner on the path moves on, and the element joins
                    is_open[found] = False
                    while came_from[found] >= 0:
                        owner[found] = owner[came_from[found]]
                        found = came_from[found]
                    owner[found] = element
                else:  # the matching stays, and later searches may stop anywhere on the path
                    while found >= 0:
                        is_open[found] = True
                        found = came_from[found]
            if is_present:
                for vertex in range(vertices):
                    if is_full[vertex]:
                        fit[trial, owner[vertex]] = False
    return arcs_seen
