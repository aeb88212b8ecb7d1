"""The adversaries that search by linear programming. docs/lp.md states the programs."""

from pathlib import Path

from ocrs_arena import InputError, LPResponse


class LP(LPResponse):
    """Seeks the worst fixed order with an LP, and bounds every order's value from below.

    `polish` improves the LP's order by local moves. `write` names a file for the model.
    """

    name = "lp"
    adversary_class = "offline"

    def __init__(self, polish: bool = True, write: str = "") -> None:
        if write and not (str(write).endswith(".lp") and Path(write).parent.is_dir()):
            raise InputError(f"write must name an .lp file in a folder that exists, got {write!r}")
        self.polish, self.write = bool(polish), str(write)


class LPAlmighty(LPResponse):
    """Sends a set that blocks a greedy scheme's target first. A MILP finds it, or rules it out.

    A realization goes to the solver once a search of `search_steps` steps has not settled it.
    """

    name = "lp-almighty"
    adversary_class = "almighty"

    def __init__(self, search_steps: int = 10_000) -> None:
        if not isinstance(search_steps, int) or not 0 <= search_steps <= 10**12:
            raise InputError(f"search_steps must be a whole number, 0 or more, got {search_steps}")
        self.search_steps = search_steps
