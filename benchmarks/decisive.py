"""How narrow and how fast the verdicts on large games are, beside release 0.1.0.

    python benchmarks/decisive.py [plugins] [field] [large]

It needs the git history. Times are CPU seconds on one thread, without imports and compilation.
"""

import sys
from pathlib import Path

from baseline import played

import ocrs_arena as arena

PLUGINS = Path(__file__).with_name("neighbors.py")
STYLES = ("NextElement", "Arrivals", "NextElements", "Priorities")
FIELD = ("random-point:n=30,rank=4", "random-knapsack:n=30", "random-graph:n=24")
STATEFUL = {
    "magician": "random-point:n=300,rank=4",
    "dinev-weinberg": "random-point:n=300,rank=4",
    "best-fit": "random-knapsack:n=300",
}


def shown(row: dict) -> str:
    return f"{row['value']:.4f} [{row['low']:.4f}, {row['high']:.4f}] {row['seconds']:5.1f} s"


def plugins() -> None:
    (old,) = played([("karate", "livanos", f"{PLUGINS}:NextElement", {})], by_release=True)
    print(f"karate, next_element in 0.1.0: {shown(old)}")
    for scenario in ("karate", "les-miserables"):
        truth = (
            arena.evaluate(scenario, "livanos", "offline").value if scenario == "karate" else None
        )
        rows = played([(scenario, "livanos", f"{PLUGINS}:{style}", {}) for style in STYLES])
        for style, row in zip(STYLES, rows, strict=True):
            line = f"{scenario:15}{style:13}{shown(row)}  width {row['high'] - row['low']:.4f}"
            if truth is not None:
                line += f"  above the truth {row['high'] - truth:.4f}"
                line += f"  time ratio {row['seconds'] / old['seconds']:.3f}"
            print(line, flush=True)


def field() -> None:
    matches = [
        (scenario, match.scheme, adversary, {})
        for scenario in FIELD
        for match in arena.tournament(scenario, None, "given", trials=10)
        if match.status == "ok"
        for adversary in ("offline", "online", "almighty")
    ]
    olds, news = played(matches, by_release=True), played(matches)
    for match, old, new in zip(matches, olds, news, strict=True):
        weaker = " WEAKER" * (new["low"] > old["high"] + 1e-9)
        if weaker or max(old["seconds"], new["seconds"]) > 0.5:
            print(f"{' '.join(match[:3]):50}{shown(old)} -> {shown(new)}", end="")
            print(f"  floor {new['lower_bound']:.4f}{weaker}")
    before, after = (sum(row["seconds"] for row in rows) for rows in (olds, news))
    widest = [max(row["high"] - row["low"] for row in rows) for rows in (olds, news)]
    print(f"{len(matches)} matches: {before:.0f} s -> {after:.0f} s, {before / after:.1f} times as")
    print(f"fast. The widest interval: {widest[0]:.4f} -> {widest[1]:.4f}", flush=True)


def large() -> None:
    for scheme, scenario in STATEFUL.items():
        for adversary in ("random", "offline", "online", "online-informed", "almighty"):
            (row,) = played([(scenario, scheme, adversary, {"target": 0})])
            print(f"{scheme:15}{adversary:16}{shown(row)}  {row['peak']:.2f} GB", flush=True)


if __name__ == "__main__":
    for section in sys.argv[1:] or ("plugins", "field", "large"):
        {"plugins": plugins, "field": field, "large": large}[section]()
