"""With no options, each kind of model gets a method that suits it, in any units, on any ranks."""

import dataclasses
import unittest
from functools import partial

import kinds
import numpy as np
import scipy.sparse as sparse
from kinds import undeclared
from solving import WORLD, Host

import caprock

SIZE = 5000


def in_other_units(model):
    """Another unit for each kind of equation and of unknown, and the other sign."""
    rows = -(30.0 ** (model.kinds % 3 - 1)) * 1e-7
    columns = 100.0 ** (1 - model.kinds % 3)
    matrix = sparse.diags(rows) @ model.matrix @ sparse.diags(columns)
    return dataclasses.replace(model, matrix=matrix, x=model.x / columns)


class Kinds(unittest.TestCase):
    def solves(self, model, expected, most, **options):
        host = Host(model, **options)
        self.assertLess(host.error(model), 1e-3)
        self.assertEqual(host.says("model", "preconditioner", "fallback"), f"{expected} none")
        self.assertLessEqual(host.solver.iterations, most)
        return host

    def test_each_kind(self):
        for name, (make, expected) in kinds.ALL.items():
            model = make(SIZE)
            for units, given in (("its own", model), ("other", in_other_units(model))):
                with self.subTest(name, units=units):
                    self.solves(given, expected, 50)

    def test_new_values_are_followed(self):
        for name, (make, _) in kinds.ALL.items():
            with self.subTest(name):
                model = make(SIZE / 2)
                host = Host(model, reuse="refresh")
                host.error(model)
                first = host.solver.iterations
                # A stale part of the method would now be off by this factor, and in sign.
                later = dataclasses.replace(model, matrix=-8 * model.matrix)
                before = host.solver.apply(model.x[host.mine])
                host.update(later)
                after = host.solver.apply(model.x[host.mine])
                np.testing.assert_allclose(-8 * after, before, atol=1e-3 * abs(before).max())
                self.assertLess(host.error(later), 1e-3)
                self.assertLessEqual(host.solver.iterations, first + 2)

    def test_transposes(self):
        for make in (kinds.thermal, kinds.dry_soil, kinds.segmented_wells, kinds.mixed_darcy):
            with self.subTest(make.__name__):
                model = make(SIZE / 2)
                host = Host(model)
                b = model.matrix.T @ (1 / abs(model.matrix).max(axis=1).toarray().ravel())
                y = np.concatenate(WORLD.allgather(host.solver.solve_transposed(b[host.mine])))
                self.assertLess(np.linalg.norm(model.matrix.T @ y - b), 2e-8 * np.linalg.norm(b))
                self.assertEqual(host.says("fallback"), "none")
                self.assertLessEqual(host.solver.iterations, 50)

    def test_the_diffusing_unknowns_are_found_or_named(self):
        def stage(model, **options):
            host = Host(model, **options)
            host.solver.setup()
            return sorted(host.solver.get_numbers("diffusing_unknowns"))

        thermal = kinds.thermal(SIZE)
        self.assertEqual(stage(thermal), [0, 1])
        self.assertEqual(stage(thermal, diffusing_unknowns="none", pressure_index=0), [0])
        self.assertEqual(stage(kinds.waterflood(SIZE)), [0])
        self.assertEqual(stage(kinds.waterflood(SIZE), diffusing_unknowns="0+1"), [0, 1])
        with self.assertRaisesRegex(caprock.InputError, '"2" in diffusing_unknowns'):
            stage(thermal, diffusing_unknowns="1+2")

    def test_fractures_at_any_rate_of_transfer(self):
        for transfer in (1e-8, 1e-4, 1.0):
            model = kinds.dual_permeability(SIZE, transfer)
            self.solves(in_other_units(model), "jacobian cpr", 20)
            self.solves(in_other_units(model), "jacobian amg", 20, preconditioner="amg")

    def test_the_block_size_is_reported_and_can_be_left_alone(self):
        for make, size in ((kinds.waterflood, 2), (kinds.with_a_local_equation, 3)):
            model = make(SIZE)
            declared = self.solves(model, "jacobian cpr", 30).solver.iterations
            host = self.solves(undeclared(model), "jacobian cpr", declared + 3)
            self.assertEqual(host.solver.get_number("block_size"), size)
            plain = Host(undeclared(model), find_blocks="no")
            plain.solver.setup()
            self.assertEqual(plain.solver.get_number("block_size"), 1)

    def test_symmetric_plain_rows_keep_a_symmetric_method(self):
        scalar = kinds.transport(SIZE / 2, 0)
        matrix = sparse.kron(scalar.matrix, [[1.0, 0.4], [0.4, 2.0]])
        host = self.solves(kinds.Model(matrix, np.repeat(scalar.x, 2)), "diffusion amg", 30)
        self.assertEqual((host.solver.get_number("block_size"), host.says("krylov")), (2, "cg"))

    def test_scalar_rows_are_not_taken_for_blocks(self):
        for width in (2, 3, 4):
            grid = kinds.Grid(20 * 20 * width, shape=(20, 20, width), size=(20.0, 400.0, 60.0))
            form = kinds.trilinear(grid, np.ones(grid.n))
            model = kinds.Model(
                sum(form(a, a) for a in range(3)) + grid.side(0, 1), grid.solution()
            )
            host = self.solves(model, "diffusion amg", 50)
            self.assertEqual(host.solver.get_number("block_size"), 1)

    def test_a_thin_solid_is_recognised_in_blocks_and_in_plain_rows(self):
        for make, expected in ((kinds.elastic, "elastic"), (kinds.poroelastic, "poroelastic")):
            for model in (make(1500), undeclared(make(1500))):
                host = Host(model)
                self.assertLess(host.error(model), 1e-3)
                self.assertEqual(host.says("model", "fallback"), f"{expected} none")

    def test_wells_cost_no_more_iterations_than_the_rock(self):
        rock = self.solves(kinds.waterflood(SIZE), "jacobian cpr", 30).solver.iterations
        for labelled in ("segments", "cells", "nothing"):
            host = self.solves(kinds.segmented_wells(SIZE, labelled), "jacobian cpr", rock + 3)
            self.assertEqual(host.solver.get_number("eliminated_wells"), 2)

    def test_a_lake_anywhere_under_each_method(self):
        methods = ("amg", "msrsb", "msfv", "cpr", "muelu", "ras ilu_level=1", "ilu ilu_level=1")
        for place in ("first", "middle", "last"):
            model = kinds.with_a_lake(SIZE, place)
            for method in methods:
                with self.subTest(method, place=place):
                    host = Host(model)
                    host.solver.set_options(f"preconditioner={method}")
                    self.assertLess(host.error(model), 1e-3)
                    # Eliminated before its neighbours, or interpolated through, it fills all.
                    name = "ilu_fill" if "ilu" in method else "operator_complexity"
                    self.assertLess(host.solver.get_number(name), 4)

    def test_central_differences_at_any_peclet_number_need_no_fallback(self):
        for peclet, most in ((2, 15), (3, 15), (30, 150)):
            self.solves(kinds.central_advection(SIZE, peclet), "advection amg", most)

    def test_a_method_that_gets_nowhere_is_left_at_once(self):
        # Too few rows have central differences for a sample to be sure of.
        model = kinds.central_advection(SIZE, lambda place: 30 * (abs(place - 0.5).max(1) < 0.07))
        host = Host(model)
        self.assertLess(host.error(model), 1e-3)
        self.assertEqual(host.says("model"), "diffusion")
        self.assertLessEqual(host.solver.get_numbers("method_changes")[0], 8)

    def test_a_few_unsaturated_cells_are_found_once_multigrid_is_slow(self):
        # A perched lens: the slope of its conductance sends water on, as advection would.
        grid = kinds.Grid(12 * SIZE, shape=(0, 1, 1), size=(1.0, 1000.0, 1000.0))
        k = np.exp(grid.noise())
        lens = (abs(grid.place[grid.low, 1:] - 0.5).max(axis=1) < 0.06) & (grid.axis == 2)
        matrix = grid.diffusion(grid.faces(k)) + grid.side(2, k) + grid.upwind(30.0 * lens)
        model = kinds.Model(matrix, grid.solution())
        host = Host(model)
        host.solver.setup()
        self.assertEqual(host.says("model"), "diffusion")
        self.assertLess(host.error(model), 1e-3)
        self.assertEqual(host.says("model", "fallback"), "unsaturated none")
        self.assertLessEqual(host.solver.iterations, 40)

    def test_the_log_says_what_was_seen(self):
        lines = []
        host = Host(undeclared(kinds.thermal(SIZE)), verbosity=1)
        host.solver.set_logger(lines.append)
        host.solver.setup()
        log = WORLD.bcast(" ".join(lines))
        for words in ("blocks of 2", "model: jacobian, since", "diffuses too"):
            self.assertIn(words, log)


class EasySystems(unittest.TestCase):
    def run_steps(self, host, model, steps):
        methods = []
        for step in range(steps):
            later = dataclasses.replace(model, matrix=(1 + 0.01 * step) * model.matrix)
            host.update(later)
            self.assertLess(host.error(later), 1e-4)
            methods.append(host.says("preconditioner"))
        return methods

    def test_ilu_takes_over_and_gives_way_again(self):
        make = partial(kinds.transport, SIZE)
        host = Host(make(1e3))
        methods = self.run_steps(host, make(1e3), 25)
        self.assertEqual((methods[0], methods[-1]), ("amg", "ilu"))
        fresh = Host(make(0))
        fresh.error(make(0))
        self.assertEqual(self.run_steps(host, make(0), 1), ["amg"])
        self.assertLessEqual(host.solver.iterations, 2 * fresh.solver.iterations)
        self.assertEqual(self.run_steps(host, make(1e3), 60)[-1], "ilu")

    def test_hard_systems_and_named_methods_keep_multigrid(self):
        hard, easy = kinds.transport(SIZE, 0), kinds.transport(SIZE, 1e3)
        self.assertEqual(set(self.run_steps(Host(hard), hard, 20)), {"amg"})
        self.assertEqual(set(self.run_steps(Host(easy, preconditioner="amg"), easy, 25)), {"amg"})

    def test_a_hosts_own_iteration_never_gets_ilu(self):
        easy = kinds.transport(SIZE, 1e3)
        host = Host(easy)
        self.assertEqual(self.run_steps(host, easy, 25)[-1], "ilu")
        host.solver.apply(easy.x[host.mine])
        self.assertEqual(host.says("preconditioner"), "amg")


if __name__ == "__main__":
    unittest.main()
