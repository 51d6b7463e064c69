"""How CP-SAT is run: repeatably, and without taking over Ctrl-C."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpSolver


def repeatable_solver(deterministic_seconds: float) -> "CpSolver":
    """One worker, a fixed seed and a limit on work, so that neither load nor luck changes a result."""
    # Late, because it imports pandas.
    from ortools.sat.python.cp_model import CpSolver

    solver = CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = 1
    solver.parameters.max_deterministic_time = deterministic_seconds
    solver.parameters.catch_sigint_signal = False
    return solver
