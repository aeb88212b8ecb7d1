"""A certificate, and the search that found it, as blocks and as TikZ."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ocrs_arena._bounds.makers import EPSILON
from ocrs_arena._bounds.search import BoundResult
from ocrs_arena._certificates.certificate import Certificate
from ocrs_arena._certificates.checker import rounded_up
from ocrs_arena._constraints.graphs import EdgeSet
from ocrs_arena._layout.blocks import Block, Line, sheet
from ocrs_arena._report.drawing import Drawing, drawing_of

_COLUMNS = {"edges": "edge", "neighbors": "neighbors", "sizes": "size", "vectors": "vector"}
_TIKZ_SIZE = 7


def certificate_blocks(certificate: Certificate) -> Iterator[Block]:
    yield Line(f"{certificate.scheme_class}: at most {rounded_up(certificate.bound)}", "heading")
    yield Line(certificate.statement)
    rows = records(certificate)
    yield sheet(list(rows[0]), [list(map(str, row.values())) for row in rows])
    table = certificate.to_dict()["scenario"]["constraint"]
    if shared := [f"{key} = {own}" for key, own in table.items() if key not in {*_COLUMNS, "kind"}]:
        yield Line("; ".join(shared))
    if any("ε" in str(row) for row in rows):
        yield Line(f"ε = {EPSILON}")


def records(certificate: Certificate) -> list[dict[str, Any]]:
    """A row for each element, in the order of arrival."""
    table = certificate.to_dict()["scenario"]["constraint"]
    columns: dict[str, Any] = {"element": range(len(certificate.x))}
    instance = certificate.instance
    if "elements" in certificate.to_dict()["scenario"]:
        columns["name"] = instance.names
    if instance.batches:
        firsts = [min(instance.batch_of(element)) for element in range(instance.n)]
        columns["batch"] = map(sorted(set(firsts)).index, firsts)
    for key in _COLUMNS.keys() & table.keys():
        is_number = key == "sizes"
        columns[_COLUMNS[key]] = [
            in_epsilon(Fraction(own)) if is_number else " ".join(map(str, own))
            for own in table[key]
        ]
    columns["x"] = map(in_epsilon, certificate.x)
    columns["weight"] = map(_plain, certificate.weights)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def in_epsilon(number: Fraction) -> str:
    """Exactly, such as "1/3 - 2ε"."""
    for base in (number.limit_denominator(60), round(number, 4)):
        count = (number - base) / EPSILON
        if count.denominator == 1 and 0 < abs(count) < 50:
            term = f"{abs(count) if abs(count) > 1 else ''}ε"
            return f"{_plain(base)} {'+' if count > 0 else '-'} {term}" if base else term
    return _plain(number)


def _plain(number: Fraction) -> str:
    is_decimal = number.denominator > 60 and Fraction(text := f"{float(number):.12f}") == number
    return text.rstrip("0") if is_decimal else str(number)


def search_text(search: BoundResult) -> str:
    return (
        f"Tried {search.instances:,} instances of up to {search.max_elements} elements in "
        f"{search.rounds:,} round{'s' * (search.rounds != 1)}. "
        + "The search was interrupted. " * search.interrupted
        + f"To find this one again: --seed {search.seed} --rounds {max(search.found_in, 1)}"
    )


def certificate_drawing(certificate: Certificate) -> Drawing | None:
    """Hard graphs are dense. With the vertices on a circle, no edge runs through one."""
    instance = certificate.instance
    drawing = drawing_of(instance.constraint, tuple(map(str, range(instance.n))))
    if drawing is None or not isinstance(instance.constraint, EdgeSet):
        return drawing
    nodes = list(drawing.nodes)
    turns = [math.atan2(y - 0.5, x - 0.5) for x, y, _, _ in nodes]
    for place, at in enumerate(sorted(range(len(nodes)), key=turns.__getitem__)):
        turn = math.tau * place / len(nodes)
        nodes[at] = (1 + math.cos(turn)) / 2, (1 + math.sin(turn)) / 2, *nodes[at][2:]
    return replace(drawing, nodes=nodes)


def tikz(certificate: Certificate) -> Iterator[str]:
    """Numbers alone go into the picture, so that no user's text does."""
    if (drawing := certificate_drawing(certificate)) is None:
        return
    yield "\n% The drawing needs \\usepackage{tikz}. Its numbers are the table's elements."
    yield r"\ifdefined\tikz\medskip\noindent\begin{tikzpicture}[font=\footnotesize]"
    for at, (x, y, _, element) in enumerate(drawing.nodes):
        style, text = ("draw", element) if element >= 0 else ("fill", "")
        place = f"({_TIKZ_SIZE * x:.2f},{_TIKZ_SIZE * y:.2f})"
        yield rf"\node[circle,{style},inner sep=1.5pt] (v{at}) at {place} {{{text}}};"
    for u, v, bend, element in drawing.links:
        is_rare = element >= 0 and certificate.x[element] <= EPSILON
        label = f" node[pos=0.4,fill=white,inner sep=1pt] {{{element}}}" * (element >= 0)
        yield rf"\draw[{'dashed' * is_rare}] (v{u}) to[bend left={20 * bend}]{label} (v{v});"
    yield "\\end{tikzpicture}\\fi\n"
