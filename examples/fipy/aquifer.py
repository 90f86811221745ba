"""A well pumps from a heterogeneous aquifer beside a river: FiPy's model, solved by Caprock."""

from typing import Any

import fipy
import numpy as np
from caprock_solver import CaprockSolver, Vector

CELLS = 80  # along each side
WIDTH = 10.0  # of a cell, in metres
STORATIVITY = 1e-3
PUMPING = 500.0  # cubic metres a day


def heads(solver: Any, days: int = 5) -> Vector:
    """The head in each cell, in metres above the river, after some days of pumping."""
    mesh = fipy.Grid2D(nx=CELLS, ny=CELLS, dx=WIDTH, dy=WIDTH)
    field = np.random.default_rng(1).lognormal(np.log(100.0), 2.0, CELLS**2)
    transmissivity = fipy.CellVariable(mesh, value=field).harmonicFaceValue
    well = np.zeros(CELLS**2)
    well[CELLS * (CELLS + 1) // 2] = PUMPING / WIDTH**2
    head = fipy.CellVariable(mesh, value=0.0)
    head.constrain(0.0, mesh.facesLeft)
    inflow = fipy.DiffusionTerm(transmissivity) - fipy.CellVariable(mesh, value=well)
    equation = fipy.TransientTerm(STORATIVITY) == inflow
    for _ in range(days):
        equation.solve(head, solver=solver, dt=1.0)
    return np.array(head.value)


if __name__ == "__main__":
    print(f"The largest drawdown is {-heads(CaprockSolver()).min():.3f} m.")
