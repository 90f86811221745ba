"""Deals a whole model out to the ranks, solves it, and judges x by the model's own solution."""

import numpy as np
from mpi4py import MPI

import caprock

WORLD = MPI.COMM_WORLD


class Host:
    """Scalar rows are cut anywhere, also within a cell."""

    def __init__(self, model, **options):
        b = model.block_size
        count = len(model.x) // b
        self.rows = slice(WORLD.rank * count // WORLD.size, (WORLD.rank + 1) * count // WORLD.size)
        self.mine = slice(self.rows.start * b, self.rows.stop * b)
        self.solver = caprock.Solver(comm=WORLD, threads=1, **options)
        self.solver.set_matrix(model.matrix[self.mine], b)
        for name, labels in model.labels.items():
            self.solver.set_row_labels(name, labels[self.rows])
        for name, values in model.values.items():
            self.solver.set_row_values(name, values[self.rows])

    def update(self, model):
        self.solver.update_values(model.matrix[self.mine])

    def error(self, model, b=None):
        """The largest of any kind of unknown, as a share of that kind's largest value."""
        b = model.matrix @ model.x if b is None else b
        x = np.concatenate(WORLD.allgather(self.solver.solve(b[self.mine])))
        places = [model.kinds == kind for kind in np.unique(model.kinds)]
        return max(abs(x - model.x)[at].max() / abs(model.x[at]).max() for at in places)

    def says(self, *names):
        return " ".join(self.solver.get_text(name) for name in names)
