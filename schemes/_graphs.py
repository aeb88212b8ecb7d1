"""What the matching schemes ask about their graph. Edges with x = 0 never count."""

import numpy as np

from ocrs_arena import Instance, Matching


def graph_of(instance: Instance) -> Matching:
    """The constraint of an instance that is known to be a matching."""
    assert isinstance(instance.constraint, Matching)
    return instance.constraint


def edges_in_support(instance: Instance) -> list[list[int]]:
    """The two ends, the lower first, of each edge with x > 0."""
    edges: list[list[int]] = np.sort(graph_of(instance).ends[instance.x > 0]).tolist()
    return edges


def simple_matching_only(instance: Instance) -> bool | str:
    """The answer to `supports` of a scheme for simple graphs: True, or the reason why not."""
    if not isinstance(instance.constraint, Matching):
        return "needs a matching"
    edges = edges_in_support(instance)
    is_simple = len(set(map(tuple, edges))) == len(edges)
    return is_simple or "needs a graph without parallel edges"


def is_bipartite(instance: Instance) -> bool:
    import networkx as nx

    return nx.is_bipartite(nx.Graph([(u, v) for u, v in edges_in_support(instance)]))
