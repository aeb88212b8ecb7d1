"""How narrow and how fast the verdicts on games of real size are.

    python benchmarks/decisive.py [plugins] [field] [large]

Times are CPU seconds on one thread, without imports and compilation.
"""

import sys
from pathlib import Path

from fresh_process import played

import ocrs_arena as arena

PLUGINS = Path(__file__).with_name("neighbors.py")
STYLES = ("NextElement", "Stateless", "Arrivals", "NextElements", "Priorities")
FIELD = ("random-point:n=30,rank=4", "random-knapsack:n=30", "random-graph:n=24")
STATEFUL = {
    "magician": "random-point:n=300,rank=4",
    "dinev-weinberg": "random-point:n=300,rank=4",
    "best-fit": "random-knapsack:n=300",
}


def shown(row: dict) -> str:
    return f"{row['value']:.4f} [{row['low']:.4f}, {row['high']:.4f}] {row['seconds']:5.1f} s"


def width(row: dict) -> float:
    return row["high"] - row["low"]


def plugins() -> None:
    """One adversary in each style. The baseline is the plainest: an undeclared `next_element`."""
    for scenario in ("karate", "les-miserables"):
        rows = played([(scenario, "livanos", f"{PLUGINS}:{style}", {}) for style in STYLES])
        for style, row in zip(STYLES, rows, strict=True):
            ratio = row["seconds"] / rows[0]["seconds"]
            print(f"{scenario:15}{style:13}{shown(row)}  width {width(row):.4f}", end="")
            print(f"  time ratio {ratio:.3f}", flush=True)
    truth = arena.evaluate("karate", "livanos", "offline").value
    print(f"The exact value on karate is {truth:.4f}.")


def field() -> None:
    """The default players on three games of about 30 elements."""
    matches = [
        (scenario, match.scheme, adversary, {})
        for scenario in FIELD
        for match in arena.tournament(scenario, None, "given", trials=10)
        if match.status == "ok"
        for adversary in ("offline", "online", "almighty")
    ]
    rows = played(matches)
    for match, row in zip(matches, rows, strict=True):
        if row["seconds"] > 0.5:
            print(f"{' '.join(match[:3]):50}{shown(row)}  floor {row['lower_bound']:.4f}")
    seconds, widest = sum(row["seconds"] for row in rows), max(map(width, rows))
    print(
        f"{len(matches)} matches in {seconds:.0f} s. The widest interval: {widest:.4f}", flush=True
    )


def large() -> None:
    for scheme, scenario in STATEFUL.items():
        for adversary in ("random", "offline", "online", "online-informed", "almighty"):
            (row,) = played([(scenario, scheme, adversary, {"target": 0})])
            print(f"{scheme:15}{adversary:16}{shown(row)}  {row['peak']:.2f} GB", flush=True)


if __name__ == "__main__":
    for section in sys.argv[1:] or ("plugins", "field", "large"):
        {"plugins": plugins, "field": field, "large": large}[section]()
