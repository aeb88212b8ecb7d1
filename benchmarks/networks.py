"""The default tournament on networks and knapsacks of real size, each in a fresh process.

    python benchmarks/networks.py [WORD ...]

A row is named like `matching-hubs-3000`, and is run if its name has all the words, such as
`graphic 300`. Times are wall-clock seconds from the start of Python until the report is written.
Compiled kernels come from the cache on disk, so run a row twice after a fresh install.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

SIZES = (300, 1000, 3000)
SHAPES = {
    "matching": ("sparse", "hubs", "grid", "bipartite"),
    "graphic": ("sparse", "hubs", "grid"),
    "transversal": ("sparse", "hubs"),
    "knapsack": ("whole", "decimal"),
}


def graph(shape: str, edges: int) -> nx.Graph:
    """A graph with about so many edges."""
    if shape == "sparse":
        return nx.gnm_random_graph(edges // 3, edges, seed=0)
    if shape == "hubs":
        return nx.barabasi_albert_graph(edges // 2 + 2, 2, seed=0)
    if shape == "grid":
        side = round((edges / 2) ** 0.5 + 0.5)
        return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return nx.bipartite.gnmk_random_graph(edges // 5, edges // 4, edges, seed=0)


def neighbor_rows(shape: str, elements: int) -> list[str]:
    """One to four neighbors for each element. With hubs, a vertex's odds fall with its number."""
    rng, vertices = np.random.default_rng(0), elements // 3
    odds = 1 / np.arange(1, vertices + 1) if shape == "hubs" else np.ones(vertices)
    return [
        f"e{element},v{vertex}"
        for element in range(elements)
        for vertex in rng.choice(vertices, rng.integers(1, 5), replace=False, p=odds / odds.sum())
    ]


def written(row: str, folder: Path) -> tuple[str, dict]:
    """The arguments of `load_scenario` for a row, whose file is written to the folder."""
    kind, shape, size = row.split("-")
    if (kind, shape) == ("knapsack", "whole"):
        return f"random-knapsack:n={size}", {}
    options: dict = {"constraint": kind}
    path = folder / f"{row}.csv"
    if kind == "knapsack":
        sizes = np.random.default_rng(0).lognormal(0, 1, int(size)).round(3) + 0.001
        path.write_text("\n".join(["name,size", *(f"e{e},{s:.3f}" for e, s in enumerate(sizes))]))
        options["capacity"] = round(sizes.sum() / 8)
    elif kind == "transversal":
        path.write_text("\n".join(["source,target", *neighbor_rows(shape, int(size))]))
    else:
        nx.write_gml(nx.Graph(graph(shape, int(size)).edges), path := path.with_suffix(".gml"))
    return str(path), options


def figures(source: str, options: dict, report: str, began: float) -> dict:
    """Play the default tournament in this process, which was started at the time `began`."""
    import ocrs_arena as arena
    from ocrs_arena._plugins.registry import Registry

    done_times = {}

    def progress(done: int, total: int) -> None:
        done_times[done] = time.time() - began

    instance = arena.load_scenario(source, **options)
    results = arena.tournament(instance, progress=progress)
    arena.save_report(results, report)
    total = time.time() - began
    scored = [match for match in results if match.status == "ok"]
    slowest = max(scored, key=lambda match: match.seconds)
    registry = Registry()
    schemes = [registry.create("scheme", name) for name in registry.default_schemes()]
    expected = {
        f"{scheme.name}/{adversary}"
        for scheme in schemes
        if scheme.supports(instance) is True and scheme.plays_by_default_on(instance)
        for adversary in ("offline", "online", "almighty")
    }
    return {
        "total": total,
        "first": done_times[len(results.matches) - len(scored) + 1],  # refusals come first
        "slowest": slowest.seconds,
        "who": f"{slowest.scheme}/{slowest.adversary}",
        "widest": max(match.high - match.low for match in scored),
        "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
        "unscored": sorted(expected - {f"{match.scheme}/{match.adversary}" for match in scored}),
    }


def main(words: list[str]) -> None:
    rows = [f"{kind}-{shape}-{size}" for kind in SHAPES for shape in SHAPES[kind] for size in SIZES]
    print(f"{'':25}total  first  slowest match{'':23}widest    GB  left out")
    for row in rows:
        if not set(words) <= {row, *row.split("-")}:
            continue
        with tempfile.TemporaryDirectory() as folder:
            job = [*written(row, Path(folder)), f"{folder}/report.html", time.time()]
            output = subprocess.check_output([sys.executable, __file__, "--play", json.dumps(job)])
        line = "{total:5.1f}  {first:5.1f}  {slowest:5.1f} {who:30} {widest:5.3f}  {peak:4.2f}  "
        found = json.loads(output)
        print(f"{row:25}{line.format(**found)}{', '.join(found['unscored'])}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--play"]:
        print(json.dumps(figures(*json.loads(sys.argv[2]))))
    else:
        main(sys.argv[1:])
