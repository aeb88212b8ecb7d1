"""nauty's graph6 and sparse6, which pack a graph into one line of six bits to a character.

NetworkX decodes the line. This module first checks that doing so cannot exhaust the memory.
"""

import re
from typing import Any

from ocrs_arena._constraints.inputs.arguments import MAX_ELEMENTS
from ocrs_arena._errors import InputError
from ocrs_arena._files.networks import Network, network_of

_BITS_PER_CHARACTER = 6


def read(text: str) -> Network:
    import networkx as nx

    lines = re.sub(r">>(?:graph|sparse)6<<", "", text).split()
    if len(lines) != 1:
        raise InputError(f"the file must hold one graph, but it has {len(lines)}. Keep one line.")
    (line,) = lines
    if not re.fullmatch(r":?[?-~]+", line):
        raise InputError("this is not valid graph6 or sparse6: it has other characters.")
    is_sparse = line.startswith(":")
    if line.startswith(":~~"):  # the long form of the count, which reaches billions of vertices
        raise InputError("the graph has more than the limit for sparse6 of 258,047 vertices.")
    if not is_sparse and _BITS_PER_CHARACTER * len(line) > MAX_ELEMENTS:
        raise InputError(f"the graph's matrix has more than the limit of {MAX_ELEMENTS:,} entries.")
    decode: Any = nx.from_sparse6_bytes if is_sparse else nx.from_graph6_bytes
    try:
        graph = decode(line.encode())
    except (nx.NetworkXError, ValueError, IndexError) as error:
        raise InputError(f"this is not valid graph6 or sparse6: {error}.") from None
    return network_of(graph.nodes(data=True), graph.edges(data=True))
