"""Linear solvers for reservoir and groundwater simulators: `x = caprock.solve(A, b)`."""

from ._errors import CaprockError, ConvergenceError, InputError, Status, status_text
from ._library import Option, options, version
from ._solver import Solver, Verdict, preconditioner, solve

__all__ = [
    "CaprockError",
    "ConvergenceError",
    "InputError",
    "Option",
    "Solver",
    "Status",
    "Verdict",
    "options",
    "preconditioner",
    "solve",
    "status_text",
    "version",
]
