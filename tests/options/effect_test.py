"""Each option of a method changes what the method does.

A solve converges whether or not an option was heeded, so the methods' own tests would miss one that
is no longer read, or two choices that have become the same.
"""

import itertools
import unittest

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI

import caprock

WORLD = MPI.COMM_WORLD
GRID = (12, 10, 6)
CELLS = np.arange(np.prod(GRID)).reshape(GRID[::-1])
# The groups of the option table that do not shape the preconditioner.
OTHER_GROUPS = {"General", "Input", "Partitioning", "Dump", "MueLu"}
# These are tried on two ranks, and the others on one.
BETWEEN_RANKS = {"min_rows_per_rank", "ras_overlap", "cpr_full_stage"}

MSRSB = "preconditioner=msrsb coarse_blocks=boxes"
MSFV = "preconditioner=msfv coarse_box_k=3"
ILUT = "preconditioner=ilu ilu_type=threshold"
DD = "preconditioner=dd dd_subdomains=4"
# For each option: the other options under which it matters, and values that must all differ.
TRIALS = {
    "precision": ("", "single double"),
    "cycle": ("coarsest_rows=10", "v w full"),
    "max_levels": ("coarsest_rows=10", "2 3"),
    "coarsest_rows": ("", "20 400"),
    "min_rows_per_rank": ("coarsest_rows=10", "0 1000"),
    "amg_strength": ("", "0.25 0.7"),
    "smoother": ("", "gauss_seidel ilu chebyshev l1_jacobi"),
    "smoother_sweeps": ("", "1 2 3"),
    "amg_coarsening": ("preconditioner=cpr", "rows symmetric_part"),
    "diffusing_unknowns": ("preconditioner=cpr", "none 0+1"),
    "amg_interpolation_entries": ("", "1 3"),
    "amg_interpolation_share": ("", "0.1 0.8"),
    "cpr_order": ("preconditioner=cpr", "pf fp fpf ffpf"),
    "cpr_weights": ("preconditioner=cpr", "none quasi_impes drs"),
    "cpr_drs_threshold": ("preconditioner=cpr cpr_weights=drs", "0.2 100"),
    "cpr_full_stage": ("preconditioner=cpr", "ash ras ilu nf jacobi"),
    "pressure_index": ("preconditioner=cpr", "0 1"),
    "ras_overlap": ("preconditioner=ras", "0 1 2"),
    "ilu_type": ("preconditioner=ilu", "level threshold"),
    "ilu_level": ("preconditioner=ilu", "0 1 2"),
    "ilut_drop": (ILUT, "1e-1 1e-4"),
    "ilut_fill": (ILUT, "1 10"),
    "ilu_ordering": ("preconditioner=ilu ilu_level=1", "natural rcm potential"),
    "coarse_blocks": ("preconditioner=msrsb", "boxes zoltan couplings"),
    "coarse_box_i": (MSRSB, "3 6"),
    "coarse_box_j": (MSRSB, "3 5"),
    "coarse_box_k": (MSRSB, "2 3"),
    "coarse_block_cells": ("preconditioner=msrsb", "8 40"),
    "coarse_min_cells": ("preconditioner=msrsb", "1 12"),
    "coarse_split": (MSRSB, "yes no"),
    "coarse_geometry": (
        "preconditioner=msrsb coarse_blocks=zoltan coarse_split=no",
        "ijk centroids none",
    ),
    "coarse_centres": (MSRSB, "middle outward"),
    "multiscale_restriction": (MSRSB, "galerkin control_volume"),
    "multiscale_smoother": (MSRSB, "ilu gauss_seidel das dms none"),
    "multiscale_schwarz_steps": (f"{MSRSB} multiscale_smoother=dms", "1 2"),
    "multiscale_update_residual": (MSFV, "0.01 0.99"),
    "msrsb_basis": (MSRSB, "jacobi gauss_seidel red_black"),
    "msrsb_sweeps": (MSRSB, "1 5"),
    "msrsb_tolerance": (MSRSB, "1e-1 1e-3"),
    "msrsb_damping": (MSRSB, "0.3 0.6"),
    "msrsb_inner_sweeps": (MSRSB, "0 2"),
    "msrsb_overlap": ("preconditioner=msrsb", "1 3"),
    "msfv_form": (MSFV, "wirebasket coupled"),
    "msfv_correction": (MSFV, "yes no"),
    "msfv_update_threshold": (MSFV, "0 1e3"),
    "smg_relaxation": ("preconditioner=smg", "planes lines"),
    "smg_axes": ("preconditioner=smg smg_relaxation=planes", "ijk ikj jik jki kij kji"),
    "nf_compensation": ("preconditioner=nf", "0 0.9"),
    "dd_subdomains": ("preconditioner=dd", "2 8"),
    "dd_solver": (f"{DD} dd_tolerance=1e-2", "direct nf smg"),
    "dd_tolerance": (f"{DD} dd_solver=nf", "1e-1 1e-10"),
    "dd_interface": (DD, "balancing plain"),
}


def pressure(seed):
    """Two-point fluxes through random rock, with a little storage."""
    random = np.random.default_rng(seed)
    i = np.concatenate([np.delete(CELLS, -1, axis).ravel() for axis in range(3)])
    j = np.concatenate([np.delete(CELLS, 0, axis).ravel() for axis in range(3)])
    links = sp.coo_matrix((10 ** random.uniform(-1, 1, i.size), (i, j)), (CELLS.size,) * 2)
    links = links + links.T
    return (sp.diags(np.ravel(links.sum(axis=1)) + 0.01) - links).tocsr()


def jacobian(seed):
    flow = sp.kron(pressure(seed), [[1.0, 0.1], [0.5, 0.0]], "bsr")
    return (flow + sp.kron(sp.eye(CELLS.size), [[0.0, -1.0], [0.0, 1.0]], "bsr")).tocsr()


def operator_of(options):
    """What the method makes of one vector, after a setup and a refresh."""
    size = 2 if "preconditioner=cpr" in options else 1
    cells = np.array_split(CELLS.ravel(), WORLD.size)[WORLD.rank]
    own = slice(size * cells[0], size * (cells[-1] + 1))
    first, second = ((jacobian if size == 2 else pressure)(seed)[own] for seed in (1, 2))
    random = np.random.default_rng(3)
    with caprock.Solver(first, block_size=size, comm=WORLD) as solver:
        solver.set_options(f"reuse=refresh precision=double {options}")
        solver.set_grid(*GRID)
        # Centroids that lie askew of i, j and k, so that the two give different geometry.
        centroids = np.column_stack(np.unravel_index(cells, CELLS.shape)[::-1]) ** 1.5
        centroids += 3 * random.random((CELLS.size, 3))[cells]
        solver.set_row_values("centroid", centroids)
        solver.set_row_values("potential", random.random(CELLS.size)[cells])
        solver.setup()
        if "multiscale_update_residual" in options:
            solver.solve(np.ones(cells.size))
        solver.update_values(second)
        z = solver.apply(random.random(size * CELLS.size)[own])
    return np.concatenate(WORLD.allgather(z))


class Effect(unittest.TestCase):
    def test_every_option_of_a_method_has_a_trial(self):
        names = {option.name for option in caprock.options() if option.group not in OTHER_GROUPS}
        self.assertEqual(names, set(TRIALS))

    def test_the_same_options_give_the_same_operator(self):
        np.testing.assert_array_equal(operator_of(MSRSB), operator_of(MSRSB))

    def test_each_value_gives_another_operator(self):
        for name, (others, values) in TRIALS.items():
            if (name in BETWEEN_RANKS) != (WORLD.size > 1):
                continue
            results = {each: operator_of(f"{others} {name}={each}") for each in values.split()}
            for one, other in itertools.combinations(results, 2):
                with self.subTest(f"{name}={one} and {other}"):
                    difference = np.linalg.norm(results[one] - results[other])
                    self.assertGreater(difference, 1e-10 * np.linalg.norm(results[one]))


if __name__ == "__main__":
    unittest.main()
