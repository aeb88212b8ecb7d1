"""What the matching schemes ask about their graph."""

import numpy as np

from ocrs_arena import Instance, Matching


def graph_of(instance: Instance) -> Matching:
    assert isinstance(instance.constraint, Matching)
    return instance.constraint


def live_edges(instance: Instance) -> list[list[int]]:
    edges: list[list[int]] = np.sort(graph_of(instance).ends[instance.x > 0]).tolist()
    return edges


def simple_matching_only(instance: Instance) -> bool | str:
    if not isinstance(instance.constraint, Matching):
        return "needs a matching"
    edges = live_edges(instance)
    return len(set(map(tuple, edges))) == len(edges) or "needs a graph without parallel edges"


def is_bipartite(instance: Instance) -> bool:
    import networkx as nx

    return nx.is_bipartite(nx.Graph([(u, v) for u, v in live_edges(instance)]))
