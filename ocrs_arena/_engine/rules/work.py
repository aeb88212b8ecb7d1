"""Budgets. Work is counted and never timed, so every machine chooses the same method.

The unit is about a nanosecond of an ordinary core.
"""

from dataclasses import dataclass

# The price of one step.
COMPILED_STEP = 4
PYTHON_STEP = 1_000
PLUGIN_CALL = 3_000

# A match with more targets than this is *large*. Each stage has a least cost for each target, which
# grows with the game, so there the stages share one budget and the likely worst targets go first.
MANY_TARGETS = 100


@dataclass(frozen=True)
class Budget:
    """What one match may spend on each stage."""

    effort: float = 1.0

    @property
    def exact(self) -> float:
        return 12e9 * self.effort

    @property
    def plain_exact(self) -> float:
        """For exact methods that run in Python, whose failure cannot be foreseen."""
        return 3e9 * self.effort

    @property
    def search(self) -> float:
        return 6e9 * self.effort

    @property
    def linear_programs(self) -> float:
        return 10e9 * self.effort

    @property
    def race(self) -> float:
        return 12e9 * self.effort

    @property
    def simulation(self) -> float:
        return 15e9 * self.effort

    @property
    def large_match(self) -> float:
        """For all the stages of a large match together, `prepare` included."""
        return 10e9 * self.effort

    @property
    def table_cells(self) -> int:
        """States times elements."""
        return int(800_000 * self.effort)

    @property
    def large_table_cells(self) -> int:
        """A cell takes three or four calls, so this is about half the budget of a large match."""
        return int(450_000 * self.effort)

    @property
    def setups(self) -> int:
        return max(int(20_000 * self.effort), 1)
