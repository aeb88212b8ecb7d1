"""Linear and mixed-integer programs: the one module that knows PuLP and HiGHS.

PuLP 3 and 4 disagree on statuses and duals, so a program always minimises, has no constant in its
objective, and reads every answer from HiGHS itself. Limits count iterations and nodes, never time.
"""

import contextlib
import math
import os
import tempfile
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ocrs_arena._errors import SolverError
from ocrs_arena._text import write_file

Terms = Iterable[tuple[int, float]]
Sense = Literal["<=", "==", ">="]
Vector = NDArray[np.float64]

_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# Small MILPs solve several times faster without the solver's heuristics and preparation.
_PLAIN_BRANCHING: dict[str, Any] = {
    "presolve": "off",
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}
_NO_LIMIT = 2**31 - 1
_meter = threading.local()


def solver_work() -> float:
    """The work of all the solves in this thread so far."""
    return float(getattr(_meter, "work", 0.0))


def _apart(solve: Callable[[], object]) -> None:
    """Solve in a new thread.

    HiGHS keeps a pool of workers for each calling thread, and refuses a solve that asks for another
    number of them. In the caller's thread, the user's solves and ours would make each other fail.
    """
    outcome: Future[object] = Future()

    def run() -> None:
        try:
            outcome.set_result(solve())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join()
    outcome.result()


@dataclass(frozen=True)
class Solution:
    status: Literal["optimal", "infeasible", "stopped", "failed"]  # stopped: at a limit of ours
    values: Vector | None  # None: no feasible point was found
    duals: Vector
    _bound: Callable[[], float]

    @property
    def bound(self) -> float:
        """No feasible point costs less. Ask before the program changes."""
        return self._bound()


class Program:
    """A minimising LP or MILP. It may grow after a solve; the next one starts from its basis."""

    def __init__(
        self, cost_scale: float = 1.0, *, plain_branching: bool = False, **options: Any
    ) -> None:
        """`cost_scale` lifts small costs above the solver's tolerances. Answers are unscaled.

        `plain_branching` speeds up small MILPs. Any other option goes to HiGHS.
        """
        self._scale = cost_scale
        self._options = _OPTIONS | (_PLAIN_BRANCHING if plain_branching else {}) | options
        self._costs: list[float] = []
        self._uppers: list[float] = []
        self._integers: set[int] = set()
        self._rows: list[tuple[dict[int, float], Sense, float]] = []
        self._highs: Any = None

    @property
    def rows(self) -> int:
        return len(self._rows)

    def column(
        self, cost: float = 0.0, upper: float = 1.0, *, integer: bool = False, rows: Terms = ()
    ) -> int:
        """Add a variable from 0 to `upper`, with its coefficients in rows that exist."""
        index, entries = len(self._costs), dict(rows)
        self._costs.append(float(cost))
        self._uppers.append(upper)
        for row, coefficient in entries.items():
            self._rows[row][0][index] = float(coefficient)
        if self._highs is not None:
            self._highs.addCol(
                cost * self._scale, 0.0, upper, len(entries), list(entries), list(entries.values())
            )
        if integer:
            self.make_integer([index])
        return index

    def row(self, terms: Terms, sense: Sense, limit: float) -> int:
        entries: dict[int, float] = {}
        for column, coefficient in terms:
            entries[column] = entries.get(column, 0.0) + float(coefficient)
        self._rows.append((entries, sense, float(limit)))
        if self._highs is not None:
            low, high = -math.inf if sense == "<=" else limit, math.inf if sense == ">=" else limit
            self._highs.addRow(low, high, len(entries), list(entries), list(entries.values()))
        return len(self._rows) - 1

    def make_integer(self, columns: Iterable[int]) -> None:
        self._integers.update(columns)
        self._highs = None

    def optimum(self) -> tuple[Vector, Vector]:
        """The optimal values and duals. Any other ending, twice over, is an error."""
        for _ in range(2):
            solution = self.solve()
            if solution.status == "optimal" and solution.values is not None:
                return solution.values, solution.duals
            reason, self._highs = self._highs.getModelStatus().name[1:], None
        raise SolverError(f"HiGHS did not solve a linear program: its status is {reason}.")

    def solve(self, iterations: int = _NO_LIMIT, nodes: int = _NO_LIMIT) -> Solution:
        limits = {"simplex_iteration_limit": min(iterations, _NO_LIMIT), "mip_max_nodes": nodes}
        size = sum(len(entries) for entries, _, _ in self._rows)
        work = 3e5 + 100.0 * size
        if self._highs is None:
            self._first_solve(limits)
            work += 1e6 + 4e3 * size
        else:
            for key, value in limits.items():
                self._highs.setOptionValue(key, value)
            _apart(self._highs.run)
        info = self._highs.getInfo()
        steps = max(info.simplex_iteration_count, 0) + 100 * max(info.ipm_iteration_count, 0)
        work += steps * (1e4 + 10.0 * self.rows)
        work *= 4 if self._integers else 1
        _meter.work = solver_work() + work
        return self._solution(info)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the program in the LP file format."""
        heading = "" if self.rows else "\\* There is nothing to choose. *\\\n"
        if not self.rows:  # the format has no empty program
            self.row([(self.column(), 1.0)], "<=", 0.0)
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "model.lp")
            self._problem(1.0).writeLP(str(draft))
            write_file(Path(path), heading + draft.read_text())

    def _problem(self, scale: float) -> Any:
        import pulp

        problem = pulp.LpProblem("arena", pulp.LpMinimize)
        # PuLP 3 sorts variables by name, and drops those that no expression names.
        variables = [
            problem.add_variable(
                f"v{index:08d}",
                0,
                None if upper == math.inf else upper,
                pulp.LpInteger if index in self._integers else pulp.LpContinuous,
            )
            for index, upper in enumerate(self._uppers)
        ]
        expression: Any = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
        problem += expression([(v, c * scale) for v, c in zip(variables, self._costs, strict=True)])
        for entries, sense, limit in self._rows:
            left = expression([(variables[c], a) for c, a in (entries or {0: 0.0}).items()])
            problem += left <= limit if sense == "<=" else (
                left >= limit if sense == ">=" else left == limit
            )  # fmt: skip
        return problem

    def _first_solve(self, limits: dict[str, int]) -> None:
        import pulp

        problem = self._problem(self._scale)
        solver = pulp.HiGHS(msg=False, threads=1, **self._options, **limits)
        with contextlib.suppress(KeyError):  # PuLP 3 does not know the status of a node limit
            _apart(partial(problem.solve, solver))
        self._highs = problem.solverModel
        if (self._highs.getNumCol(), self._highs.getNumRow()) != (len(self._costs), self.rows):
            raise RuntimeError("PuLP gave HiGHS a model of another shape")

    def _solution(self, info: Any) -> Solution:
        status, found = self._highs.getModelStatus().name, self._highs.getSolution()
        duals = np.zeros(self.rows)
        if status == "kInfeasible":
            return Solution("infeasible", None, duals, lambda: math.inf)
        if status not in ("kOptimal", "kSolutionLimit", "kIterationLimit"):
            return Solution("failed", None, duals, lambda: -math.inf)
        is_feasible = status == "kOptimal" or info.primal_solution_status == 2
        values = np.array(found.col_value) if is_feasible else None
        verdict: Any = "optimal" if status == "kOptimal" else "stopped"
        if self._integers:
            bound = info.mip_dual_bound / self._scale
            return Solution(verdict, values, duals, lambda: bound)
        if found.dual_valid:
            duals = np.array(found.row_dual) / self._scale
        return Solution(verdict, values, duals, lambda: self._dual_bound(duals))

    def _dual_bound(self, duals: Vector) -> float:
        """Weak duality, computed here: it holds for any multipliers, however the solver ended."""
        reduced, total = list(self._costs), 0.0
        for (entries, sense, limit), dual in zip(self._rows, duals.tolist(), strict=True):
            if dual and (sense == "==" or (dual > 0) == (sense == ">=")):
                total += dual * limit
                for column, coefficient in entries.items():
                    reduced[column] -= dual * coefficient
        pairs = zip(reduced, self._uppers, strict=True)
        return total + math.fsum(cost * upper for cost, upper in pairs if cost < 0)
