"""Linear and mixed-integer programs: the one module that knows PuLP and HiGHS.

A `Program` collects columns and rows. PuLP hands it to the HiGHS solver once, and later columns and
rows go to HiGHS directly, so that each new solve starts from the last one.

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

from ocrs_arena import _prices as prices
from ocrs_arena._errors import SolverError
from ocrs_arena._text import write_file

Terms = Iterable[tuple[int, float]]
Sense = Literal["<=", "==", ">="]
Vector = NDArray[np.float64]

# HiGHS's defaults stop at a relative gap of 1e-4, and scores are shown to six decimals and more.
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
_NO_LIMIT = 2**31 - 1  # the largest that HiGHS takes
_HAS_FEASIBLE_POINT = 2  # a value of HiGHS's `primal_solution_status`


_meter = threading.local()


def solver_work() -> float:
    """The work of all the solves in this thread so far."""
    return float(getattr(_meter, "work", 0.0))


def _run_in_new_thread(solve: Callable[[], object]) -> None:
    """Run a solve in a new thread, and wait for it.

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
    """How a solve ended, with a value for each column and a dual value for each row."""

    status: Literal["optimal", "infeasible", "stopped", "failed"]  # stopped: at a limit of ours
    values: Vector | None  # None: no feasible point was found
    duals: Vector
    _bound: Callable[[], float]

    @property
    def bound(self) -> float:
        """A lower bound on the cost of every feasible point. Ask before the program changes."""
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
        self._highs: Any = None  # the solver's copy, or None if PuLP must build it anew

    @property
    def rows(self) -> int:
        """The number of rows."""
        return len(self._rows)

    def column(
        self, cost: float = 0.0, upper: float = 1.0, *, integer: bool = False, rows: Terms = ()
    ) -> int:
        """Add a variable from 0 to `upper`, and return its index.

        `rows` holds its coefficients in the rows that exist, as pairs (row, coefficient).
        """
        index = len(self._costs)
        entries = dict(rows)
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
        """Add a constraint on a sum of `terms`, pairs (column, coefficient). Returns its index."""
        entries: dict[int, float] = {}
        for column, coefficient in terms:
            entries[column] = entries.get(column, 0.0) + float(coefficient)
        self._rows.append((entries, sense, float(limit)))
        if self._highs is not None:
            low = -math.inf if sense == "<=" else limit
            high = math.inf if sense == ">=" else limit
            self._highs.addRow(low, high, len(entries), list(entries), list(entries.values()))
        return len(self._rows) - 1

    def make_integer(self, columns: Iterable[int]) -> None:
        """Allow only whole values in these columns."""
        self._integers.update(columns)
        self._highs = None

    def optimum(self) -> tuple[Vector, Vector]:
        """The optimal values and duals. Raises SolverError if a second, fresh solve fails too."""
        for _ in range(2):
            solution = self.solve()
            if solution.status == "optimal" and solution.values is not None:
                return solution.values, solution.duals
            reason = self._highs.getModelStatus().name.removeprefix("k")
            self._highs = None
        raise SolverError(f"HiGHS did not solve a linear program: its status is {reason}.")

    def solve(self, iterations: int = _NO_LIMIT, nodes: int = _NO_LIMIT) -> Solution:
        """Solve within limits on the simplex iterations and on the nodes of branch and bound."""
        limits = {"simplex_iteration_limit": min(iterations, _NO_LIMIT), "mip_max_nodes": nodes}
        is_first = self._highs is None
        if is_first:
            self._first_solve(limits)
        else:
            for key, value in limits.items():
                self._highs.setOptionValue(key, value)
            _run_in_new_thread(self._highs.run)
        info = self._highs.getInfo()
        _meter.work = solver_work() + self._work_of_solve(info, is_first)
        return self._solution(info)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the program in the LP file format."""
        heading = "" if self.rows else "\\* There is nothing to choose. *\\\n"
        if not self.rows:  # the format has no empty program
            self.row([(self.column(), 1.0)], "<=", 0.0)
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "model.lp")
            self._pulp_problem(1.0).writeLP(str(draft))
            write_file(Path(path), heading + draft.read_text())

    def _work_of_solve(self, info: Any, is_first: bool) -> float:
        """The counted work of a solve, from the program's size and HiGHS's counts in `info`."""
        size = sum(len(entries) for entries, _, _ in self._rows)
        work = prices.LP_SOLVE + prices.LP_ENTRY * size
        if is_first:
            work += prices.PULP_MODEL + prices.PULP_ENTRY * size
        steps: int = max(info.simplex_iteration_count, 0)
        steps += prices.INTERIOR_POINT_STEPS * max(info.ipm_iteration_count, 0)
        work += steps * (prices.SIMPLEX_STEP + prices.SIMPLEX_STEP_ROW * self.rows)
        return prices.MILP_FACTOR * work if self._integers else work

    def _pulp_problem(self, scale: float) -> Any:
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
        # PuLP 4 builds an expression from pairs with `from_list`, and PuLP 3 with the constructor.
        expression: Any = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
        problem += expression([(v, c * scale) for v, c in zip(variables, self._costs, strict=True)])
        for entries, sense, limit in self._rows:
            left = expression([(variables[c], a) for c, a in (entries or {0: 0.0}).items()])
            if sense == "<=":
                problem += left <= limit
            elif sense == ">=":
                problem += left >= limit
            else:
                problem += left == limit
        return problem

    def _first_solve(self, limits: dict[str, int]) -> None:
        """Solve through PuLP, and keep the HiGHS model that it builds."""
        import pulp

        problem = self._pulp_problem(self._scale)
        solver = pulp.HiGHS(msg=False, threads=1, **self._options, **limits)
        with contextlib.suppress(KeyError):  # PuLP 3 does not know the status of a node limit
            _run_in_new_thread(partial(problem.solve, solver))
        self._highs = problem.solverModel
        if (self._highs.getNumCol(), self._highs.getNumRow()) != (len(self._costs), self.rows):
            raise RuntimeError("PuLP gave HiGHS a model of another shape")

    def _solution(self, info: Any) -> Solution:
        status = self._highs.getModelStatus().name
        found = self._highs.getSolution()
        duals = np.zeros(self.rows)
        if status == "kInfeasible":
            return Solution("infeasible", None, duals, lambda: math.inf)
        if status not in ("kOptimal", "kSolutionLimit", "kIterationLimit"):
            return Solution("failed", None, duals, lambda: -math.inf)
        is_feasible = status == "kOptimal" or info.primal_solution_status == _HAS_FEASIBLE_POINT
        values = np.array(found.col_value) if is_feasible else None
        verdict: Any = "optimal" if status == "kOptimal" else "stopped"
        if self._integers:
            bound = info.mip_dual_bound / self._scale
            return Solution(verdict, values, duals, lambda: bound)
        if found.dual_valid:
            duals = np.array(found.row_dual) / self._scale
        return Solution(verdict, values, duals, lambda: self._dual_bound(duals))

    def _dual_bound(self, duals: Vector) -> float:
        """A lower bound by weak duality, which holds for any duals, however the solver ended."""
        reduced_costs = list(self._costs)
        total = 0.0
        for (entries, sense, limit), dual in zip(self._rows, duals.tolist(), strict=True):
            has_valid_sign = sense == "==" or (dual > 0) == (sense == ">=")
            if dual != 0 and has_valid_sign:
                total += dual * limit
                for column, coefficient in entries.items():
                    reduced_costs[column] -= dual * coefficient
        pairs = zip(reduced_costs, self._uppers, strict=True)
        return total + math.fsum(cost * upper for cost, upper in pairs if cost < 0)
