// The option `backend`: its refusals, its products, and what it does on a device.
#include <gtest/gtest.h>

#include "base/trilinos_scope.hpp"
#include "support/variants.hpp"
#include "trilinos/on_device.hpp"
#include "wells/field.hpp"

namespace support {
namespace {

using caprock::text;

struct ImitatedDevice {
  explicit ImitatedDevice(bool imitate = true) { caprock::imitate_device(imitate); }
  ~ImitatedDevice() { caprock::imitate_device(false); }
  ImitatedDevice(const ImitatedDevice&) = delete;
  ImitatedDevice& operator=(const ImitatedDevice&) = delete;
};

TEST(Backend, RefusesByNameWhatItCannotHonour) {
  const System system = five_spot(random_rock(8, 8, 2, 1));
  for (const auto& [options, named] :
       {std::pair{"precision=single", "precision=single"},
        {"preconditioner=dd", "preconditioner=dd"},
        {"preconditioner=nf", "preconditioner=nf"},
        {"preconditioner=cpr cpr_full_stage=nf", "cpr_full_stage=nf"},
        {"preconditioner=cpr pressure.preconditioner=dd", "pressure.preconditioner=dd"},
        {"preconditioner=msfv multiscale_smoother=dms", "multiscale_smoother=dms"},
        {"preconditioner=msfv krylov=none", "msfv_correction=auto"},
        {"preconditioner=ilu ilu_type=threshold", "ilu_type=threshold"}}) {
    Host host(system, text("backend=trilinos ", options));
    host.set_grid();
    EXPECT_EQ(caprock_setup(host.solver), CAPROCK_ERROR_UNSUPPORTED) << options;
    EXPECT_TRUE(contains(host.message(), named)) << host.message();
    // Even on a device, `auto` then takes the back end that can.
    const ImitatedDevice device;
    set(host, "backend=auto");
    EXPECT_EQ(caprock_setup(host.solver), CAPROCK_OK) << host.message();
    EXPECT_EQ(word(host, "backend"), "native");
  }
}

TEST(Backend, IsChosenByTheExecutionSpace) {
  const System system = five_spot(random_rock(8, 8, 2, 1));
  for (const bool imitate : {false, true}) {
    const ImitatedDevice device(imitate);
    Host host(system);
    host.solve(system.rhs);
    EXPECT_EQ(word(host, "backend"), caprock::kokkos_has_device() ? "trilinos" : "native");
  }
}

// There Gauss-Seidel goes by colours, ILU by levels, and every array is a copy.
TEST(Backend, SolvesWithTheSmoothersAndCopiesOfADevice) {
  const Rock rock = random_rock(9, 8, 5, 2);
  for (const char* method : {"amg", "amg smoother=chebyshev", "msrsb", "msfv", "smg", "ras", "cpr",
                             "cpr diffusing_unknowns=0+1", "muelu"}) {
    const System system = contains(method, "cpr") ? implicit_jacobian(rock, 2) : five_spot(rock);
    const std::string options = text("tolerance=1e-11 norm=max preconditioner=", method);
    Host native(system, options);
    native.set_grid();
    native.solve(system.rhs);
    const ImitatedDevice device;
    Host host(system, options);
    host.set_grid();
    const caprock::Gid crossings = caprock::crossings_to_host();
    EXPECT_LT(relative_error(host.solve(system.rhs), dense_solve(to_dense(system), system.rhs)),
              1e-6);
    EXPECT_EQ(host.status, CAPROCK_OK) << method;
    EXPECT_EQ(caprock::crossings_to_host(), crossings) << method;
    EXPECT_LE(host.iterations(), 2 * native.iterations() + 2) << method;
  }
}

TEST(Backend, LooksAtOurArraysOnTheHost) {
  if (caprock::kokkos_has_device()) GTEST_SKIP();
  const System system = five_spot(random_rock(6, 5, 2, 1));
  caprock::Matrix a = distribute(system);
  const auto device = caprock::DeviceMatrix::borrowing(a);
  const caprock::TrilinosLock lock(a.comm());
  Vector x(a.rows(), 1.0), y(a.rows());
  const caprock::DeviceVector given = device.domain().view_of(x.data());
  caprock::DeviceVector product = device.range().bound_for(y.data());
  for (caprock::Index k = 0; k < a.entries(); ++k) a.value()[k] *= 2;
  std::fill(x.begin(), x.end(), 3.0);
  device.multiply(given, product);
  EXPECT_LT(relative_error(gather(y), multiply(system, Vector(system.rows(), 6.0))), 1e-10);
}

TEST(Backend, TakesWellsThatAreGivenApart) {
  for (const bool imitate : {false, true}) {
    const ImitatedDevice device(imitate);
    for (const int size : {1, 3}) {
      Host host(bare_field(size).cells, "tolerance=1e-11 backend=trilinos", Split::uneven);
      for (const double lean : {0.0, 0.5}) {
        const WellField field = drilled_field(size, lean);
        host.update(field.cells);
        host.check(dealt(field).give(host.solver));
        const caprock::Gid crossings = caprock::crossings_to_host();
        expect_solves(host, field);
        EXPECT_EQ(caprock::crossings_to_host(), crossings);
        EXPECT_LT(host.iterations(), 30);
      }
    }
  }
}

// A chain of cells with an unknown on each face, and a well that perforates them all.
TEST(Backend, MultipliesElementByElementWithAWell) {
  constexpr int kCells = 150, kWell = kCells + 1;
  const caprock::Range rows = own_rows(kWell + 1), cells = own_rows(kCells, Split::uneven);
  const Vector b = random_vector(kWell + 1, 2), rock = random_vector(kCells, 3);
  for (const auto& [lean, order] : {std::pair{0.0, "rows"}, {0.2, "rows"}, {0.2, "columns"}}) {
    Dense sum(kWell + 1, kWell + 1);
    std::vector<int64_t> pointers{0}, ids;
    Vector matrices;
    for (int cell = 0; cell < kCells; ++cell) {
      const int own[3] = {cell, cell + 1, kWell};
      const double t = std::pow(10, rock[cell]);
      const double m[3][3] = {
          {t + 0.2, -t, -0.1}, {-t * (1 + lean), t * (1 + lean) + 0.2, -0.1}, {-0.1, -0.1, 0.2}};
      for (int n = 0; n < 9; ++n) {
        sum(own[n / 3], own[n % 3]) += m[n / 3][n % 3];
        if (!cells.contains(cell)) continue;
        matrices.push_back(order == std::string("rows") ? m[n / 3][n % 3] : m[n % 3][n / 3]);
        if (n < 3) ids.push_back(own[n]);
      }
      if (cells.contains(cell)) pointers.push_back(static_cast<int64_t>(ids.size()));
    }
    const ImitatedDevice device(lean == 0);
    caprock_solver* s = nullptr;
    caprock_create_mpi(MPI_COMM_WORLD, &s);
    const std::string options = text(
        "backend=trilinos elements=matrix_free redistribute=never tolerance=1e-11 block_order=",
        order);
    EXPECT_EQ(caprock_set_options(s, options.c_str()), CAPROCK_OK);
    EXPECT_EQ(caprock_set_elements(s, rows.size(), cells.size(), pointers.data(), ids.data(),
                                   matrices.data()),
              CAPROCK_OK);
    Vector x(b.begin() + rows.begin, b.begin() + rows.end);
    const caprock::Gid crossings = caprock::crossings_to_host();
    EXPECT_EQ(caprock_solve(s, x.data(), x.data()), CAPROCK_OK) << caprock_message(s);
    EXPECT_EQ(caprock::crossings_to_host(), crossings);
    EXPECT_LT(relative_error(gather(x), dense_solve(sum, b)), 1e-8);
    // A wrong product would show as restarts from the host's true residual.
    double iterations = 0;
    caprock_get_number(s, "iterations", &iterations);
    EXPECT_LT(iterations, 25);
    caprock_destroy(s);
  }
}

TEST(Backend, ShowsAMonitorTheIterateAndTheHostsOwnState) {
  const System system = five_spot(random_rock(9, 8, 5, 2));
  for (const char* krylov : {"cg", "gmres"}) {
    Host host(system, text("backend=trilinos monitor_vectors=yes krylov=", krylov));
    struct Seen {
      Vector x;
      std::vector<int> draws;
    } seen{Vector(host.rows.size()), {}};
    const auto monitor = [](void* context, int32_t iteration, double, const double* x,
                            const double*) {
      auto& own = *static_cast<Seen*>(context);
      std::copy_n(x, own.x.size(), own.x.begin());
      own.draws.push_back(std::rand());
      return int{iteration == 3 ? CAPROCK_CANCEL : CAPROCK_CONTINUE};
    };
    host.check(caprock_set_monitor(host.solver, monitor, &seen));
    std::srand(7);
    const std::vector<int> draws{std::rand(), std::rand(), std::rand()};
    std::srand(7);
    const Vector x = host.solve(system.rhs);
    EXPECT_LT(relative_error(gather(seen.x), x), 1e-12);
    EXPECT_EQ(host.status, CAPROCK_CANCELLED);
    EXPECT_EQ(seen.draws, draws);
  }
}

// CG's residual rises and falls without a preconditioner.
TEST(Backend, ReturnsTheBestIterate) {
  const System system = five_spot(random_rock(9, 8, 5, 4));
  int rises = 0;
  for (int limit = 5; limit < 40; limit += 3) {
    Host host(system, text("backend=trilinos preconditioner=none max_iterations=", limit));
    const double residual = relative_residual(system, host.solve(system.rhs));
    const Vector history = list(host, "residual_history");
    const double least = *std::min_element(history.begin(), history.end());
    EXPECT_NEAR(residual, least, 1e-6 * least);
    rises += history.back() > 1.01 * least;
  }
  EXPECT_GT(rises, 0);
}

TEST(Backend, TakesAtMostTwiceTheIterationsOnSpe10) {
  for (const auto& [first, last] : {std::pair{1, 2}, {84, 85}}) {
    const std::optional<Rock> rock = spe10_rock(first, last);
    if (!rock) GTEST_SKIP() << "no SPE10 data";
    const System system = end_to_end(*rock);
    for (const char* method : {"amg", "msrsb", "msfv", "smg"}) {
      const auto iterations = [&](const char* backend) {
        return iterations_to_solve(system, text("preconditioner=", method, " backend=", backend),
                                   true);
      };
      EXPECT_LE(iterations("trilinos"), 2 * iterations("native") + 2) << method;
    }
  }
}

}  // namespace
}  // namespace support
