"""One adversary in each style: the target's adjacent edges, and then the target."""

import numpy as np

import ocrs_arena as arena


def adjacent(view):
    ends = view.instance.constraint.ends
    is_adjacent = np.isin(ends, ends[view.target]).any(axis=1)
    is_adjacent[view.target] = False
    return is_adjacent


class NextElement(arena.OnlineAdversary):
    name = "next_element"

    def next_element(self, view):
        edges = view.instance.constraint.edges
        ends = set(edges[view.target])
        for element in view.remaining:
            if element != view.target and ends & set(edges[element]):
                return element
        return view.target if view.target in view.remaining else view.remaining[0]


class Stateless(NextElement):
    name = "stateless"
    stateless = True


class Arrivals(arena.OnlineAdversary):
    name = "arrivals"

    def arrivals(self, view):
        yield from np.flatnonzero(adjacent(view)).tolist()


class NextElements(arena.OnlineAdversary):
    name = "next_elements"

    def next_elements(self, view):
        waiting = view.remaining & adjacent(view)
        return np.where(waiting.any(axis=1), waiting.argmax(axis=1), view.target)


class Priorities(arena.AlmightyAdversary):
    name = "priorities"

    def priorities(self, view):
        keys = np.where(adjacent(view), 0, 2)
        keys[view.target] = 1
        return np.broadcast_to(keys, view.active.shape)
