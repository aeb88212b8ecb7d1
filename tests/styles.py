"""One strategy in every style: the even elements first, and the target once one was `seen`."""

import numpy as np

import ocrs_arena as arena


def queue(n, target):
    return [e for e in (*range(0, n, 2), *range(1, n, 2)) if e != target]


class Stepwise(arena.OnlineAdversary):
    name = "stepwise"

    def __init__(self, informed=False):
        self.informed = informed

    def seen(self, what):
        return what.accepted if self.informed else what.active

    def next_element(self, view):
        rivals = [e for e in queue(view.instance.n, view.target) if e in view.remaining]
        is_due = any(map(self.seen, view.history)) or not rivals
        return view.target if is_due and view.target in view.remaining else rivals[0]


class Scripted(arena.OnlineAdversary):
    name = "scripted"
    __init__, seen = Stepwise.__init__, Stepwise.seen

    def arrivals(self, view):
        for element in queue(view.instance.n, view.target):
            if element in view.remaining:
                yield element
            if any(map(self.seen, view.history)):
                return


class Vectorised(arena.OnlineAdversary):
    name = "vectorised"
    __init__, seen = Stepwise.__init__, Stepwise.seen

    def next_elements(self, view):
        order = np.array([*queue(view.instance.n, view.target), view.target])
        following = order[view.remaining[:, order].argmax(axis=1)]
        return np.where(self.seen(view).any(axis=1), view.target, following)


class ActiveFirst(arena.AlmightyAdversary):
    name = "active-first"

    def order(self, view):
        keys = [
            1 if e == view.target else 2 * (e not in view.active) for e in range(view.instance.n)
        ]
        return sorted(range(view.instance.n), key=keys.__getitem__)


class Prioritised(arena.AlmightyAdversary):
    name = "prioritised"

    def priorities(self, view):
        keys = np.where(view.active, 0.0, np.inf)
        keys[:, view.target] = 1
        return keys
