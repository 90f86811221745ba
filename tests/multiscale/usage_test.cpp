// The ways to use a multiscale method, the fluxes, and what is refused.
#include <gtest/gtest.h>

#include "read_back.hpp"

namespace multiscale {
namespace {

using caprock::text;

constexpr const char* kMethods[] = {"msrsb", "msfv"};

TEST(Usage, EachMethodIteratesWithEachSmoother) {
  const System system = five_spot(random_rock(20, 20, 5, 2));
  const int by_ilu_alone = iterations_to_solve(system, "preconditioner=ilu");
  for (const char* method : kMethods) {
    for (const char* options :
         {"", "krylov=gmres", "multiscale_smoother=gauss_seidel", "multiscale_smoother=das",
          "multiscale_smoother=dms", "krylov=gmres multiscale_restriction=control_volume"}) {
      const std::string all =
          text("preconditioner=", method, " coarse_blocks=boxes coarse_split=no ", options);
      EXPECT_LT(iterations_to_solve(system, all, true), by_ilu_alone) << all;
    }
    for (const char* smoother : {"ilu", "das", "dms"}) {
      const std::string all =
          text("preconditioner=", method, " coarse_blocks=boxes coarse_split=no ",
               "krylov=richardson multiscale_smoother=", smoother);
      EXPECT_LT(iterations_to_solve(system, all, true, 1e-6), 300) << all;
    }
  }
}

TEST(Usage, OnePassIsAsGoodWhereTheCoarseSystemIsTooLargeForADirectSolve) {
  const System system = five_spot(random_rock(40, 60, 1, 3));
  const Vector exact = Host(system, "preconditioner=direct").solve(system.rhs);
  for (const char* method : kMethods) {
    const auto error = [&](int coarsest) {
      Host host(system, text("krylov=none preconditioner=", method, " coarsest_rows=", coarsest));
      host.set_grid();
      const Vector x = host.solve(system.rhs);
      EXPECT_EQ(host.number("levels") == 2, coarsest == 1000) << method;
      return relative_error(x, exact);
    };
    EXPECT_LT(error(10), 1.15 * error(1000)) << method;
  }
}

TEST(Usage, TheCoarseMatrixThatIsReadBackIsNotThinned) {
  Host host(five_spot(random_rock(10, 10, 3, 4, 1)), "preconditioner=msrsb reuse=refresh");
  for (const unsigned seed : {1, 2}) {
    const System system = five_spot(random_rock(10, 10, 3, 4, seed));
    host.update(system);
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1.01e-8);
    const Dense p = read_matrix(host, "prolongation");
    const Dense coarse = transposed(p) * to_dense(system) * p;
    EXPECT_LT(distance(read_matrix(host, "coarse_matrix"), coarse),
              1e-12 * max_norm(coarse.values));
  }
}

TEST(Usage, AHostIteratesThroughApply) {
  const System system = end_to_end(random_rock(15, 15, 1, 2));
  const Vector exact = dense_solve(to_dense(system), system.rhs);
  for (const char* method : kMethods) {
    const Host host(system, text("preconditioner=", method));
    host.set_grid();
    Vector x(exact.size());
    for (int n = 0; n < 60; ++n) x = minus(x, host.apply(minus(multiply(system, x), system.rhs)));
    EXPECT_LT(relative_error(x, exact), 1e-7) << method;
  }
}

TEST(Usage, EachMethodIsAPressureStageOfCpr) {
  const System jacobian = implicit_jacobian(random_rock(30, 30, 3, 3), 2);
  const int by_ilu_alone = iterations_to_solve(jacobian, "preconditioner=ilu");
  for (const char* method : kMethods) {
    const std::string options = text("preconditioner=cpr pressure.preconditioner=", method);
    EXPECT_LT(iterations_to_solve(jacobian, options, true), by_ilu_alone * 2 / 3) << method;
  }
}

TEST(Usage, ARefreshSolvesAsWellAsANewSetup) {
  Rock rock = random_rock(30, 40, 8, 4);
  const System first = five_spot(rock);
  for (size_t cell = 0; cell < rock.vertical.size(); ++cell) {
    const double mobility = place(rock.grid, static_cast<int>(cell))[1] < 17 ? 4 : 1;
    rock.horizontal[cell] *= mobility;
    rock.vertical[cell] *= mobility;
  }
  const System second = five_spot(rock);
  for (const char* method : kMethods) {
    const std::string options = text("reuse=refresh preconditioner=", method);
    Host host(first, options);
    host.set_grid();
    host.solve(first.rhs);
    host.update(second);
    EXPECT_LT(relative_residual(second, host.solve(second.rhs)), 1e-8) << method;
    EXPECT_LE(host.iterations(), iterations_to_solve(second, options, true) + 2) << method;
  }
}

TEST(Usage, MissingTopologyIsNamed) {
  const System system = end_to_end(random_rock(6, 6, 1, 1));
  const std::pair<const char*, const char*> cases[] = {
      {"preconditioner=msfv coarse_blocks=boxes", "caprock_set_grid"},
      {"preconditioner=msrsb coarse_blocks=labels", "caprock_set_coarse_blocks"},
      {"preconditioner=msrsb coarse_box_i=3", "caprock_set_grid"},
      {"preconditioner=msfv coarse_geometry=centroids", "centroids"}};
  for (const auto& [options, cause] : cases) {
    const Host host(system, options);
    EXPECT_EQ(caprock_setup(host.solver), CAPROCK_ERROR_TOPOLOGY) << options;
    EXPECT_NE(host.message().find(cause), std::string::npos) << host.message();
  }
  const Host host(system, "preconditioner=ilu");
  int64_t size[2] = {-1, -1};
  EXPECT_EQ(caprock_get_matrix_size(host.solver, "prolongation", size, size + 1),
            CAPROCK_ERROR_UNSUPPORTED);
  EXPECT_EQ(caprock_get_matrix_size(host.solver, "basis", size, size + 1), CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(size[0], -1);
}

// `system` with its values replaced by the fluxes.
System fluxes(Host& host, System system, const Vector& x) {
  Vector own(system.row_ptr[host.rows.end] - system.row_ptr[host.rows.begin]);
  host.status = caprock_fluxes(host.solver, host.own_part(system.rhs).data(),
                               host.own_part(x).data(), own.data());
  host.check(host.status);
  system.values = gather(own);
  return system;
}

void expect_conservative(const System& flux) {
  const Vector outflow = multiply(flux, Vector(flux.rows(), 1.0));
  EXPECT_LE(norm(minus(outflow, flux.rhs)), 1e-10 * max_norm(flux.values));
  int unmatched = 0;
  changed(flux, [&](int i, int j, double there) {
    const int32_t* row = flux.columns.data() + flux.row_ptr[j];
    const int32_t* back = std::find(row, flux.columns.data() + flux.row_ptr[j + 1], i);
    unmatched += static_cast<int>(i != j && flux.values[back - flux.columns.data()] != -there);
  });
  EXPECT_EQ(unmatched, 0);
}

TEST(Fluxes, BalanceEveryCellFromAnyPressure) {
  const Rock rock = random_rock(20, 25, 8, 9);
  System closed = no_flow(rock);
  closed.rhs.front() = 1;
  closed.rhs.back() = -1;
  const System upwinded =
      changed(five_spot(rock), [](int i, int j, double& a) { a *= j > i ? 0.7 : 1; });
  for (const System& system : {five_spot(rock), times(end_to_end(rock), -1e-15, -1e-15), closed,
                               upwinded, with_well(five_spot(rock), {70, 570, 1070}, 100)}) {
    for (const char* options : {"", "preconditioner=msrsb", "preconditioner=msfv"}) {
      SCOPED_TRACE(options);
      Host host(system, options, Split::uneven);
      host.set_grid();
      for (const double roughness : {0.0, 1e3}) {
        expect_conservative(
            fluxes(host, system, times(random_vector(system.rows(), 1), roughness)));
        EXPECT_EQ(host.status, CAPROCK_OK);
      }
    }
  }
}

TEST(Fluxes, AreDarcysFromTheExactPressureAndNearThemFromALooseOne) {
  const System system = end_to_end(random_rock(10, 15, 2, 3));
  const Vector exact = dense_solve(to_dense(system), system.rhs);
  const Vector to_outside = multiply(system, Vector(exact.size(), 1.0));
  const System darcy = changed(system, [&](int i, int j, double& a) {
    a = i == j ? to_outside[i] * exact[i] : a * (exact[j] - exact[i]);
  });
  Host host(system, "preconditioner=msrsb tolerance=1e-4");
  EXPECT_LT(relative_error(fluxes(host, system, exact).values, darcy.values), 1e-10);
  const System loose = fluxes(host, system, host.solve(system.rhs));
  expect_conservative(loose);
  EXPECT_LT(relative_error(loose.values, darcy.values), 1e-3);
}

TEST(Fluxes, ReportSourcesThatCannotBalanceAndRefuseBadInput) {
  System closed = no_flow(random_rock(8, 8, 1, 2));
  closed.rhs.front() = 1;
  Host host(closed);
  Vector x(closed.rows());
  expect_conservative(fluxes(host, closed, x));
  EXPECT_EQ(host.status, CAPROCK_INCONSISTENT);
  EXPECT_NE(host.message().find("do not balance"), std::string::npos);

  x.back() = NAN;
  Vector flux(closed.values.size(), 7.0);
  const Vector b = host.own_part(closed.rhs);
  EXPECT_EQ(caprock_fluxes(host.solver, b.data(), host.own_part(x).data(), flux.data()),
            CAPROCK_ERROR_VALUE);
  EXPECT_EQ(flux, Vector(flux.size(), 7.0));
  EXPECT_EQ(caprock_fluxes(host.solver, b.data(), b.data(), nullptr), CAPROCK_ERROR_ARGUMENT);
  const Host blocked(implicit_jacobian(random_rock(4, 4, 1, 1), 2));
  EXPECT_EQ(caprock_fluxes(blocked.solver, flux.data(), flux.data(), flux.data()),
            CAPROCK_ERROR_UNSUPPORTED);
}

}  // namespace
}  // namespace multiscale
