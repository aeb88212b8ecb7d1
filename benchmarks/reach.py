"""The most elements that each class solves exactly at the default effort: one target, unequal x.

python benchmarks/reach.py
"""

from collections.abc import Callable
from pathlib import Path

import ocrs_arena as arena

PATIENT = str(Path(__file__).parents[1] / "tests" / "reference" / "patient.py")
CLASSES = ("random", "offline", "online", "online-informed", "almighty")
MOST = 32
GAMES: dict[str, tuple[str, Callable[[int], arena.Instance]]] = {
    "`alaei`, single item": ("alaei", lambda n: arena.Instance(arena.SingleItem(n), "random")),
    "`patient`, rank 2": (PATIENT, lambda n: arena.Instance(arena.Uniform(n, 2), "random")),
    "`halving`, knapsack": ("halving", lambda n: arena.load_scenario(f"random-knapsack:n={n}")),
}


def reach(game: Callable[[int], arena.Instance], scheme: str, adversary: str) -> str:
    solved, refused = 3, MOST + 1
    while refused - solved > 1:
        n = (solved + refused) // 2
        try:
            arena.evaluate(game(n), scheme, adversary, target=0, method="exact")
            solved = n
        except arena.NotExactError:
            refused = n
    return f"{solved}{'+' * (solved == MOST)}"


if __name__ == "__main__":
    print("| Scheme |", " | ".join(f"`{name}`" for name in CLASSES), "|")
    print("|---" * (len(CLASSES) + 1) + "|")
    for title, (scheme, game) in GAMES.items():
        print(f"| {title} |", " | ".join(reach(game, scheme, each) for each in CLASSES), "|")
