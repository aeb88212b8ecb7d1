"""nauty's graph6 and sparse6."""

import re
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._files.networks import Network, network_of


def read(text: str) -> Network:
    import networkx as nx

    lines = re.sub(r">>(?:graph|sparse)6<<", "", text).split()
    if len(lines) != 1:
        raise InputError(f"the file must hold one graph, but it has {len(lines)}. Keep one line.")
    if not re.fullmatch(r":?[?-~]+", line := lines[0]):
        raise InputError("this is not valid graph6 or sparse6: it has other characters.")
    if line.startswith(":~~"):  # a few bytes could ask for billions of vertices
        raise InputError("the graph has more than the limit for sparse6 of 258,047 vertices.")
    parse: Any = nx.from_sparse6_bytes if line[0] == ":" else nx.from_graph6_bytes
    try:
        graph = parse(line.encode())
    except (nx.NetworkXError, ValueError, IndexError) as error:
        raise InputError(f"this is not valid graph6 or sparse6: {error}.") from None
    return network_of(graph.nodes(data=True), graph.edges(data=True))
