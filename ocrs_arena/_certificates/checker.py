"""Checks certificates of OCRS Arena: python checker.py CERTIFICATE.json...

It needs Python 3.10 and nothing else, and computes in whole numbers. A certificate holds an
instance, weights and a bound. A scheme's least P[accepted | active] is at most the weighted mean,
and some deterministic scheme has the highest mean, so it is enough to search those.

Exit status: 0 valid, 1 invalid, 2 malformed or past one of the limits below.
"""

import json
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from math import ceil, isqrt, lcm
from typing import Any

MOST_BYTES, MOST_ELEMENTS, MOST_DIGITS, MOST_STEPS = 10**7, 5000, 2000, 3 * 10**8
MOST_FOR_GREEDY, MOST_FOR_CRS = 12, 20  # elements with a weight, where all subsets are listed
CLASSES = {
    "greedy": "greedy scheme, against the almighty adversary,",
    "known-order": "online scheme, even if it knows that the elements come in the listed order,",
    "crs": "offline contention resolution scheme",
}
FIELDS = {  # those that must be there, and those that may
    "single-item": ("", "n"),
    "uniform": ("rank", "n"),
    "partition": ("parts", "capacities"),
    "laminar": ("sets", "capacities n"),
    "transversal": ("neighbors", ""),
    "graphic": ("edges", "bipartite"),
    "linear": ("vectors", "field"),
    "matching": ("edges", "bipartite"),
    "knapsack": ("sizes capacity", ""),
    "packing": ("rows capacities", ""),
    "intersection": ("of", ""),
}
MATROIDS = list(FIELDS)[:7]
Matroid = Callable[[list[int]], bool]  # says whether a set is independent


class Invalid(Exception):
    """The certificate does not prove its bound."""


class Unchecked(Exception):
    """The certificate is malformed, or past a limit."""


def need(condition: object, fault: str, error: type[Exception] = Unchecked) -> None:
    if not condition:
        raise error(fault)


def table(value: Any, place: str, keys: str, optional: str = "") -> Any:
    need(isinstance(value, dict), f"{place} must be an object")
    for key in [*keys.split(), *value]:
        need(key in value, f"{place} lacks the key {key}")
        need(key in f"{keys} {optional}".split(), f"{place} has the unknown key {key!a:.40}")
    return value


def listed(value: Any, place: str, read: Callable[[Any, str], Any], size: int = -1) -> list[Any]:
    need(isinstance(value, list), f"{place} must be a list")
    need(size in (-1, len(value)), f"{place} must have {size} entries, not {len(value)}")
    return [read(entry, f"{place}[{index}]") for index, entry in enumerate(value)]


def number(value: Any, place: str) -> Fraction:
    is_exact = type(value) in (int, str) and re.fullmatch(r"-?\d+(/0*[1-9]\d*)?", str(value), re.A)
    need(is_exact, f'{place} must be an integer or a string "p/q", not {value!a:.40}')
    need(len(str(value)) <= MOST_DIGITS, f"{place} is past the limit of {MOST_DIGITS} digits")
    return Fraction(value)


def whole(value: Any, place: str) -> int:
    found = number(value, place)
    need(found >= 0 and found.denominator == 1, f"{place} must be a whole number, 0 or more")
    return int(found)


def label(value: Any, place: str) -> Any:
    need(type(value) in (int, str), f"{place} must be a string or an integer")
    return value


def scaled(numbers: list[Fraction]) -> tuple[list[int], int]:
    """The numerators over the common denominator."""
    unit, limit = 1, 10**MOST_DIGITS
    for each in numbers:
        unit = lcm(unit, each.denominator)
        need(unit < limit, f"a common denominator is past the limit of {MOST_DIGITS} digits")
    return [int(each * unit) for each in numbers], unit


def rough(value: Fraction) -> str:
    return f"{(Decimal(value.numerator) / value.denominator).normalize():.9g}"


def rounded_up(value: Fraction) -> str:
    return f"{Decimal(f'{ceil(value * 10**6)}e-6'):f}"


def bits(mask: int) -> list[int]:
    return [at for at, digit in enumerate(reversed(bin(mask))) if digit == "1"]


class Game:
    """A scenario. A set is feasible if it fits every row and is independent in every matroid."""

    def __init__(self, scenario: Any) -> None:
        table(scenario, "scenario", "x constraint", "format name description elements batches")
        need(whole(scenario.get("format", 1), "format") == 1, "the scenario's format must be 1")
        self.x, self.unit = scaled(listed(scenario["x"], "x", number))
        self.n, self.steps = len(self.x), 0
        need(0 < self.n <= MOST_ELEMENTS, f"x must have from 1 to {MOST_ELEMENTS} entries")
        names = listed(scenario.get("elements", list(range(self.n))), "elements", label, self.n)
        self.names = {str(name): e for e, name in enumerate(names) if "elements" in scenario}
        need(len(self.names) in (0, self.n), "elements has a name twice")
        given = listed(scenario.get("batches", []), "batches", self.subset)
        uses = Counter(e for batch in given for e in batch)
        need(max(uses.values(), default=1) == 1, "an element is in two batches")
        self.batches = sorted([*filter(None, given), *([e] for e in range(self.n) if not uses[e])])
        self.rows: list[tuple[str, dict[int, int], int]] = []
        self.matroids: list[Matroid] = []
        self.crowds: list[Callable[[], list[int]]] = []  # each finds a set with x above its rank
        self.words = self.read(scenario["constraint"], "constraint")
        self.kind = scenario["constraint"]["kind"]

    def spend(self, steps: int) -> None:
        self.steps += steps
        need(self.steps <= MOST_STEPS, "the check is past the limit of its steps")

    def subset(self, value: Any, place: str) -> list[int]:
        found = [self.names.get(each, each) for each in listed(value, place, label)]
        need(all(type(e) is int and 0 <= e < self.n for e in found), f"{place}: no such element")
        need(len(set(found)) == len(found), f"{place} has an element twice")
        return sorted(found)

    def read(self, own: Any, place: str) -> tuple[str, str]:
        """Add a constraint. Returns words for it and for its polytope."""
        kind, n = own.get("kind") if isinstance(own, dict) else None, self.n
        need(kind in list(FIELDS), f"{place}.kind must be one of {', '.join(FIELDS)}")
        table(own, place, f"kind {FIELDS[str(kind)][0]}", FIELDS[str(kind)][1])
        need(whole(own.get("n", n), "n") == n, "n differs from the length of x")
        if kind == "intersection":
            members = listed(own["of"], f"{place}.of", self.read)
            need(members, f"{place}.of is empty")
            what, where = (" and ".join(each) for each in zip(*members, strict=True))
            return f"the intersection of {what}", where
        if kind in ("knapsack", "packing"):
            rows = [own["sizes"]] if kind == "knapsack" else own["rows"]
            rows = listed(rows, "the sizes", partial(listed, read=number, size=n))
            rooms = [own["capacity"]] if kind == "knapsack" else own["capacities"]
            for at, room in enumerate(listed(rooms, "the capacities", number, len(rows))):
                (*sizes, room), _ = scaled([*rows[at], room])
                need(min(*sizes, room) >= 0, f"{place} has a negative size or capacity")
                self.rows.append((f"row {at}", {e: s for e, s in enumerate(sizes) if s}, room))
            return f"a {kind} constraint", "the polytope of the mean loads"
        if kind in ("matching", "graphic"):
            return self.read_graph(own)
        if kind == "transversal":
            near = listed(own["neighbors"], "neighbors", partial(listed, read=label), n)
            self.matroids.append(lambda chosen: not self.crowd(near, dict.fromkeys(chosen, 1), 1))
            self.crowds.append(partial(self.crowd, near, dict(enumerate(self.x)), self.unit))
        elif kind == "linear":
            field = whole(own.get("field", 0), "field")
            is_prime = 1 < field < 2**40 and all(field % d for d in range(2, isqrt(field) + 1))
            need(field == 0 or is_prime, "field must be 0 or a prime below 2^40")
            vectors = listed(own["vectors"], "vectors", partial(listed, read=number), n)
            need(len(set(map(len, vectors))) == 1, "the vectors differ in length")
            vectors, units = map(list, zip(*map(scaled, vectors), strict=True))
            need(field == 0 or max(units) == 1, "over a prime field, entries must be integers")
            self.matroids.append(partial(self.are_independent, vectors, field))
            self.crowds.append(partial(self.dense_flat, self.matroids[-1]))
        else:
            key = "parts" if kind == "partition" else "sets"
            sets = list(map(set, listed(own.get(key, [list(range(n))]), key, self.subset)))
            rooms = own.get("capacities", [own.get("rank", 1)] * len(sets))
            for at, room in enumerate(listed(rooms, "the capacities", whole, len(sets))):
                self.rows.append((f"set {at}", dict.fromkeys(sets[at], 1), room))
            self.spend(len(sets) * sum(map(len, sets)))
            is_nested = all(a <= b or b <= a or not a & b for a in sets for b in sets)
            is_split = sorted(e for each in sets for e in each) == list(range(n))
            need(is_split if kind == "partition" else is_nested, f"the {key} are not {kind}")
        return f"a {kind} matroid", "the matroid polytope"

    def read_graph(self, own: Any) -> tuple[str, str]:
        edges = listed(own["edges"], "edges", partial(listed, read=label, size=2), self.n)
        need(type(own.get("bipartite", False)) is bool, "bipartite must be true or false")
        edges = [[(0, u), (1, v)] for u, v in edges] if own.get("bipartite") else edges
        touching, sides = defaultdict(list), dict[Any, int]()
        for e, (u, v) in enumerate(edges):
            touching[u].append(e)
            touching[v].append(e)
        for start in touching:
            for vertex, side in (queue := [(start, 0)]):
                if vertex not in sides:
                    sides[vertex] = side
                    queue += [(v, 1 - side) for e in touching[vertex] for v in edges[e]]
        is_simple = len({frozenset(edge) for edge in edges if edge[0] != edge[1]}) == self.n
        sort = "bipartite" if all(sides[u] != sides[v] for u, v in edges) else "non-bipartite"
        graph = f"simple {sort} graph" if is_simple else f"{sort} multigraph"
        if own["kind"] == "graphic":
            self.matroids.append(partial(self.is_forest, edges))
            self.crowds += [partial(self.dense_subgraph, edges, root) for root in touching]
            return f"the graphic matroid of a {graph}", "the matroid polytope"
        self.rows.append(("the loops", {e: 1 for e, (u, v) in enumerate(edges) if u == v}, 0))
        self.rows += [(f"vertex {v!a}", dict.fromkeys(at, 1), 1) for v, at in touching.items()]
        same = ", which here is the hull of the matchings" * (sort == "bipartite")
        return f"the matchings of a {graph}", f"the degree polytope{same}"

    def is_forest(self, edges: list[Any], chosen: list[int]) -> bool:
        parents: dict[Any, Any] = {}
        self.spend(5 + len(chosen) ** 2)
        for u, v in (edges[e] for e in chosen):
            while u in parents or v in parents:
                u, v = parents.get(u, u), parents.get(v, v)
            if u == v:
                return False
            parents[u] = v
        return True

    def are_independent(self, vectors: list[list[int]], field: int, chosen: list[int]) -> bool:
        """Bareiss's elimination, whose divisions leave no remainder."""
        rest, last = [vectors[e] for e in chosen], 1
        while rest:
            row, *rest = [[a % field if field else a for a in each] for each in rest]
            if (at := next((at for at, a in enumerate(row) if a), None)) is None:
                return False
            self.spend(
                10 + len(rest) * len(row) * (2 + (max(map(abs, row)).bit_length() >> 8) ** 2)
            )
            rest = [
                [(a * row[at] - b * r[at]) // last for a, b in zip(r, row, strict=True)]
                for r in rest
            ]
            last = 1 if field else row[at]
        return True

    def crowd(self, near: list[Any], amounts: dict[int, int], room: int) -> list[int]:
        """Spread each amount over its neighbors by augmenting paths, or find a set that cannot."""
        held: dict[Any, Counter[int]] = defaultdict(Counter)
        for first, left in amounts.items():
            while left:
                paths: dict[int, list[tuple[int, Any, int]]] = {first: []}
                for e in (queue := [first]):
                    self.spend(sum(20 + len(held[v]) * (2 + len(paths[e])) for v in near[e]))
                    if free := [v for v in near[e] if held[v].total() < room]:
                        break
                    for v, other in [(u, holder) for u in near[e] for holder in +held[u]]:
                        queue += [other] * (other not in paths)
                        paths.setdefault(other, [*paths[e], (e, v, other)])
                else:
                    return sorted(queue)
                moved = min(
                    left, room - held[free[0]].total(), *(held[v][b] for _, v, b in paths[e])
                )
                for a, v, b in paths[e]:
                    held[v].update({a: moved, b: -moved})
                held[free[0]][e] += moved
                left -= moved
        return []

    def dense_subgraph(self, edges: list[Any], root: Any) -> list[int]:
        """Edges whose x sum to more than the number of their vertices other than `root`."""
        near = [[v for v in edge if v != root] for edge in edges]
        return self.crowd(near, dict(enumerate(self.x)), self.unit)

    def dense_flat(self, matroid: Matroid) -> list[int]:
        seen: set[tuple[int, ...]] = set()
        for flat, rank in (queue := [(self.span(matroid, ()), 0)]):
            if sum(self.x[e] for e in flat) > rank * self.unit:
                return list(flat)
            larger = {self.span(matroid, (*flat, e)) for e in range(self.n) if e not in flat}
            queue += [(each, rank + 1) for each in larger - seen]
            seen |= larger
        return []

    def span(self, matroid: Matroid, chosen: tuple[int, ...]) -> tuple[int, ...]:
        basis: list[int] = []
        for e in chosen:
            basis += [e] * matroid([*basis, e])
        return tuple(e for e in range(self.n) if e in chosen or not matroid([*basis, e]))

    def is_feasible(self, chosen: list[int]) -> bool:
        self.spend(5 + len(self.rows) * (5 + len(chosen)))
        fits = all(sum(sizes.get(e, 0) for e in chosen) <= room for _, sizes, room in self.rows)
        return fits and all(matroid(chosen) for matroid in self.matroids)

    def check_point(self) -> None:
        need(min(self.x) >= 0, "an x is negative", Invalid)
        batches = [(f"the batch {each}", dict.fromkeys(each, 1), 1) for each in self.batches]
        for name, sizes, room in [*self.rows, *batches]:
            if (over := sum(size * self.x[e] for e, size in sizes.items()) - room * self.unit) > 0:
                share = rough(Fraction(over, self.unit * max(room, 1)))
                raise Invalid(f"x is outside the polytope: {name:.60} is overfull by {share}")
        for crowd in filter(None, (search() for search in self.crowds)):
            raise Invalid(f"x is outside the polytope: on {crowd} it sums to more than the rank")

    def check_mixture(self, mixture: Any) -> None:
        parts = listed(mixture, "mixture", partial(table, keys="share elements"))
        shares, unit = scaled([number(part["share"], "a share") for part in parts])
        sets, mean = [self.subset(part["elements"], "mixture") for part in parts], [0] * self.n
        need(sum(shares) == unit and min(shares) >= 0, "the mixture is no distribution", Invalid)
        for share, chosen in zip(shares, sets, strict=True):
            need(self.is_feasible(chosen), f"the mixture's set {chosen} is not feasible", Invalid)
            for e in chosen:
                mean[e] += share * self.unit
        need(mean == [x * unit for x in self.x], "the mixture's mean is not x", Invalid)


class Search:
    """Yields ever higher means of schemes: at the end the highest, if that is above `least`.

    No scheme gains by accepting an element without weight, so those are left out.
    """

    def __init__(self, game: Game, weights: list[Fraction], least: Fraction) -> None:
        self.game, self.least, (self.w, self.total) = game, least, scaled(weights)
        self.useful = [e for e in range(game.n) if self.w[e] and game.is_feasible([e])]
        kept = set(self.useful)
        self.batches = [own for each in game.batches if (own := [e for e in each if e in kept])]
        self.are_independent = len(self.batches) == len(self.useful)
        width = game.unit.bit_length() + 60  # a step on long numbers counts for more
        self.cost = 1 + (width * len(self.batches) + self.total.bit_length()) * width // 200_000

    def means(self, scheme_class: str) -> Iterator[Fraction]:
        game, x = self.game, self.game.x
        if scheme_class == "known-order" or not self.useful:
            yield self.online(self.batches)
        elif scheme_class == "crs" and self.are_independent and game.kind in MATROIDS:
            # A heaviest independent set is found online, if the heavy elements come first.
            parts = game.rows if game.kind == "partition" else []
            part = {e: at for at, (_, members, _) in enumerate(parts) for e in members}
            order = sorted(self.useful, key=lambda e: (part.get(e), -Fraction(self.w[e], x[e])))
            yield self.online([[e] for e in order])
        elif scheme_class == "crs":
            yield self.offline()
        elif (rivals := self.rivals()) is not None:
            is_single = min(map(len, rivals.values())) == len(rivals) <= 150
            yield from [self.single_item()] if is_single else self.subgraphs(rivals)
        elif self.online(self.batches) > self.least:  # a greedy scheme is an online one too
            yield from self.families()

    def online(self, batches: list[list[int]]) -> Fraction:
        """Backward induction. A state holds the loads of the rows still in use, and the spans."""
        rows, matroids, x, span = (
            self.game.rows,
            self.game.matroids,
            self.game.x,
            cache(self.game.span),
        )
        position = {e: at for at, batch in enumerate(batches) for e in batch}
        ends = [max((position.get(e, 0) for e in sizes), default=0) for _, sizes, _ in rows]

        def after(state: Any, e: int, at: int) -> Any:
            """Once e is accepted, where -1 stands for no element. None if it does not fit."""
            self.game.spend(60 + 4 * len(rows) + self.cost)
            loads = [a + sizes.get(e, 0) for a, (_, sizes, _) in zip(state[0], rows, strict=True)]
            spans = list(zip(matroids, state[1], strict=True))
            if any(a > row[2] for a, row in zip(loads, rows, strict=True)):
                return None
            if any(e in flat for _, flat in spans):
                return None
            kept = tuple(a * (end > at) for a, end in zip(loads, ends, strict=True))
            return kept, state[1] if e < 0 else tuple(span(m, (*flat, e)) for m, flat in spans)

        states, layers = {((0,) * len(rows), ((),) * len(matroids))}, []
        for at, batch in enumerate(batches):
            layers.append({s: [(e, after(s, e, at)) for e in [-1, *batch]] for s in states})
            states = {to for moves in layers[-1].values() for _, to in moves if to}
        worth, scale = dict.fromkeys(states, 0), 1
        for layer in reversed(layers):
            later, worth, scale = worth, {}, scale * self.game.unit
            for state, ((_, idle), *moves) in layer.items():
                gains = (
                    self.w[e] * scale + x[e] * (later[to] - later[idle]) for e, to in moves if to
                )
                worth[state] = later[idle] * self.game.unit + sum(max(gain, 0) for gain in gains)
        return Fraction(max(worth.values()), scale * self.total)

    def subsets(self, most: int) -> tuple[list[bool], list[dict[int, int]]]:
        """Which bit masks of useful elements are feasible and can be active. Each batch's law."""
        game, useful = self.game, self.useful
        need(len(useful) <= most, f"the elements with a weight are past the limit of {most}")
        game.spend(len(useful) * self.cost << len(useful))
        laws = [{1 << useful.index(e): game.x[e] for e in batch} for batch in self.batches]
        laws = [{0: game.unit - sum(law.values()), **law} for law in laws]
        feasible = [False] * (1 << len(useful))
        for mask in sorted(joint(laws)):
            is_open = not mask or feasible[mask & mask - 1]
            feasible[mask] = is_open and game.is_feasible([useful[at] for at in bits(mask)])
        return feasible, laws

    def offline(self) -> Fraction:
        """Take the heaviest feasible subset of each active set, where e weighs w[e] / x[e]."""
        (feasible, laws), x, unit = self.subsets(MOST_FOR_CRS), self.game.x, self.game.unit
        scale = lcm(*(x[e] for e in self.useful))
        sizes, best = [self.w[e] * scale // x[e] for e in self.useful], list[int]()
        for mask, fits in enumerate(feasible):
            own = bits(mask)
            best.append(
                sum(sizes[b] for b in own) if fits else max(best[mask ^ 1 << b] for b in own)
            )
        mean = sum(chance * best[mask] for mask, chance in joint(laws).items())
        return Fraction(mean * unit, scale * self.total * unit ** len(laws))

    def rivals(self) -> dict[int, set[int]] | None:
        """Each element with its rivals, if a set is feasible just when it holds no two rivals."""
        rivals = {e: {e} for e in self.useful}
        for _, sizes, room in self.game.rows:
            own = sorted(sizes.keys() & rivals.keys(), key=sizes.__getitem__)
            self.game.spend(len(own) ** 2)
            if sum(sizes[e] for e in own[:2]) > room:
                rivals |= {e: rivals[e].union(own) for e in own}
            elif sum(sizes[e] for e in own) > room:
                return None
        return rivals if self.are_independent and not self.game.matroids else None

    def subgraphs(self, rivals: dict[int, set[int]]) -> Iterator[Fraction]:
        """An allowed element is blocked whenever an allowed rival is active, and need be only then.

        Branch and bound, in which an undecided element counts as allowed and harms no other.
        """
        x, unit = self.game.x, self.game.unit
        traits = {e: (-self.w[e], x[e], *sorted(rivals[e])) for e in rivals}
        order, power = sorted(traits, key=traits.__getitem__), max(map(len, rivals.values()))
        harmed = [[at for at, f in enumerate(order) if f != e and f in rivals[e]] for e in order]
        # Of elements that are alike, the allowed ones may as well be the first.
        ends = {traits[e]: at + 1 for at, e in enumerate(order)}
        skips = [ends[traits[e]] for e in order]
        scale = unit**power
        least = self.least * scale * self.total // 1
        stack = [(0, [self.w[e] * scale for e in order])]
        while stack:
            at, worth = stack.pop()
            self.game.spend(10 + len(order) * self.cost)
            if sum(worth) > least and at == len(order):
                yield Fraction(least := sum(worth), scale * self.total)
            elif sum(worth) > least:
                stack.append(
                    (skips[at], [*worth[:at], *[0] * (skips[at] - at), *worth[skips[at] :]])
                )
                for other in harmed[at]:
                    worth[other] = worth[other] // unit * (unit - x[order[at]])
                stack.append((at + 1, worth))

    def single_item(self) -> Fraction:
        """The same where all are rivals. The mean in the end is linear in (P[no allowed element so
        far is active], the mean so far), so only the upper hull of those pairs is kept."""
        hull, unit = [(1, 0)], self.game.unit
        for e in self.useful:
            q, w = unit - self.game.x[e], self.w[e] * unit
            self.game.spend(len(hull) * (20 + self.cost**2 * len(self.useful)))
            points = [(idle * unit, mean * unit) for idle, mean in hull]
            points += [(idle * q, mean * q + idle * w) for idle, mean in hull]
            hull = []
            for a, b in sorted(points, reverse=True):
                if not hull or b > hull[-1][1]:
                    while len(hull) > 1:
                        (a0, b0), (a1, b1) = hull[-2:]
                        if (b1 - b0) * (a0 - a) > (b - b0) * (a0 - a1):
                            break
                        hull.pop()
                    hull.append((a, b))
        return Fraction(hull[-1][1], unit ** len(self.useful) * self.total)

    def families(self) -> Iterator[Fraction]:
        """Branch and bound that decides, from small to large, which sets the family holds.

        If it holds S and not S + e, every active set around S blocks e. A collection of masks is
        an integer with one bit for each.
        """
        (feasible, laws), size = self.subsets(MOST_FOR_GREEDY), len(self.useful)
        masks, scale = range(1 << size), self.game.unit ** (len(laws) - 1)
        around = cache(lambda inner: sum(1 << mask for mask in masks if mask & inner == inner))
        others = [joint([law for law in laws if 1 << b not in law]) for b in range(size)]
        sets = sorted((mask for mask in masks[1:] if feasible[mask]), key=int.bit_count)

        @lru_cache(200_000)
        def loss(b: int, blocking: int) -> int:
            self.game.spend(len(masks) * self.cost)
            return self.w[self.useful[b]] * sum(others[b].get(mask, 0) for mask in bits(blocking))

        least = self.least * scale * self.total // 1
        out = sum(1 << mask for mask in masks if not feasible[mask])
        stack = [(0, out, [0] * size, scale * sum(self.w[e] for e in self.useful))]
        while stack:
            at, out, blocked, hope = stack.pop()
            while at < len(sets) and out >> sets[at] & 1:
                at += 1
            if hope > least and at == len(sets):
                yield Fraction(least := hope, scale * self.total)
            elif hope > least:
                self.game.spend(20 + 3 * size)
                own = sets[at]
                if_left = [(b, own ^ 1 << b) for b in range(size) if own >> b & 1]
                if_held = [(b, own) for b in range(size) if out >> (own | 1 << b) & 1]
                for blocks, excluded in ((if_left, out | around(own)), (if_held, out)):
                    now, left = blocked[:], hope
                    for b, held in blocks:
                        left -= loss(b, around(held) & ~now[b])
                        now[b] |= around(held)
                    stack.append((at + 1, excluded, now, left))


def joint(laws: list[dict[int, int]]) -> dict[int, int]:
    chances = {0: 1}
    for law in laws:
        chances = {mask | bit: p * q for mask, p in chances.items() for bit, q in law.items()}
    return chances


def read(certificate: Any) -> tuple[Game, list[Fraction], Fraction]:
    """Check all but the bound. Returns the game, the weights and the bound."""
    table(certificate, "the certificate", "format class scenario weights bound", "mixture")
    need(number(certificate["format"], "format") == 1, "only format 1 is known")
    need(certificate["class"] in list(CLASSES), f"class must be one of {', '.join(CLASSES)}")
    game, bound = Game(certificate["scenario"]), number(certificate["bound"], "bound")
    weights = listed(certificate["weights"], "weights", number, game.n)
    game.check_point()
    if "mixture" in certificate:
        game.check_mixture(certificate["mixture"])
    parts, total = scaled(weights)
    need(
        min(parts) >= 0 and sum(parts) == total,
        "the weights must be 0 or more, with sum 1",
        Invalid,
    )
    for e, part in enumerate(parts):
        need(game.x[e] or not part, f"element {e} has a weight, but its x is 0", Invalid)
    return game, weights, bound


def statement(certificate: Any) -> str:
    """What the certificate claims, in words."""
    game, _, bound = read(certificate)
    what, where = game.words
    where = "the hull of the feasible sets" if "mixture" in certificate else where
    size = f"{game.n} element" + "s" * (game.n > 1)
    size += f" in {len(game.batches)} batches" * (len(game.batches) < game.n)
    misfits = [e for e in range(game.n) if game.x[e] and not game.is_feasible([e])]
    return (
        f"No {CLASSES[certificate['class']]} is c-selectable for any c above {bound} (rounded up: "
        f"{rounded_up(bound)}) on {what}, with {size} and x in {where}."
    ) + f" That is trivial, since the elements {misfits} never fit." * bool(misfits)


def check(certificate: Any) -> str:
    """Returns the statement that is proved, or raises Invalid or Unchecked."""
    game, weights, bound = read(certificate)
    for mean in Search(game, weights, bound).means(certificate["class"]):
        excess = f"{rough(mean)}, which is above the bound by {rough(mean - bound)}"
        need(mean <= bound, f"a scheme has the weighted mean {excess}", Invalid)
    return statement(certificate)


def load(path: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        need(len(dict(pairs)) == len(pairs), "an object has a key twice")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            data = file.read(MOST_BYTES + 1)
        need(len(data) <= MOST_BYTES, f"the file is past the limit of {MOST_BYTES:,} bytes")
        return json.loads(data, object_pairs_hook=unique)
    except (OSError, ValueError, RecursionError) as fault:
        raise Unchecked(f"it cannot be read as JSON: {fault}") from None


def verdict(path: str) -> tuple[int, str]:
    """The exit status, and the statement or the reason."""
    try:
        return 0, check(load(path))
    except Invalid as fault:
        return 1, f"{fault}."
    except (Unchecked, RecursionError, MemoryError) as fault:
        return 2, f"{fault}."


VERDICTS = "valid", "invalid", "not checked"

if __name__ == "__main__":
    statuses = []
    for name in sys.argv[1:]:
        status, text = verdict(name)
        statuses.append(status)
        print(f"{name}: {VERDICTS[status]}: {text}".encode("ascii", "backslashreplace").decode())
    if not statuses:
        print(__doc__, file=sys.stderr)
    sys.exit(max(statuses, default=2))
