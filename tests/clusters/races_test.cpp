// Every method on several threads, for the thread sanitizer, which ends the run at the first race.
#include <gtest/gtest.h>

#include <thread>

#include "base/parallel.hpp"
#include "conformance/methods.hpp"

namespace {

using namespace support;

// The second level of a hierarchy is large enough for two threads too.
const System& large_system(bool coupled) {
  static const System scalar = five_spot(random_rock(96, 80, 4, 2));
  static const System blocks = implicit_jacobian(random_rock(70, 60, 3, 2), 2);
  return coupled ? blocks : scalar;
}

// A setup, a refresh, and both kinds of solve. A few iterations pass through every kernel.
void exercise(const std::string& options, bool coupled) {
  SCOPED_TRACE(options);
  const System& system = large_system(coupled);
  Host host(system, "threads=3 max_iterations=4 reuse=refresh " + options);
  host.set_grid();
  const Vector x = host.solve(system.rhs);
  EXPECT_EQ(host.number("threads"), 3);
  EXPECT_NEAR(relative_residual(system, x), host.number("residual"), 1e-6);
  host.update(system);
  const Vector b = host.own_part(system.rhs);
  Vector y(b.size());
  EXPECT_GE(caprock_solve_transposed(host.solver, b.data(), y.data()), 0) << host.message();
}

TEST(Races, EveryMethod) {
  for (const std::string& method : methods()) exercise("preconditioner=" + method, method == "cpr");
}

TEST(Races, OtherKernels) {
  for (const char* options :
       {"krylov=gmres precision=double cycle=w", "krylov=bicgstab change_tolerance=1e-9",
        "preconditioner=ilu ilu_type=threshold ilu_ordering=rcm",
        "preconditioner=msrsb msrsb_basis=gauss_seidel multiscale_smoother=das",
        "preconditioner=msrsb msrsb_basis=red_black multiscale_smoother=dms",
        "preconditioner=smg smg_relaxation=lines", "preconditioner=smg smg_relaxation=planes"}) {
    exercise(options, false);
  }
  exercise("cpr_weights=abf cpr_full_stage=ilu ilu_level=1 cpr_order=fpf", true);
}

TEST(Races, SeparateSolversOnTheHostsThreads) {
  const System& system = large_system(false);
  const auto solve = [&](Vector& x) {
    caprock_solver* solver = nullptr;
    caprock_create(&solver);
    caprock_set_options(solver, "threads=2");
    caprock_set_matrix(solver, system.rows(), 1, system.row_ptr.data(), system.columns.data(),
                       system.values.data());
    caprock_solve(solver, system.rhs.data(), x.data());
    caprock_destroy(solver);
  };
  Vector one(system.rows());
  Vector other(system.rows());
  std::thread beside(solve, std::ref(other));
  solve(one);
  beside.join();
  EXPECT_LT(relative_residual(system, one), 1.01e-8);
  EXPECT_EQ(one, other);
}

// Run alone, to show that the sanitizer sees races among the library's threads.
TEST(Planted, DISABLED_Race) {
  const caprock::ThreadCountScope threads(2);
  volatile int shared = 0;
  caprock::for_each_part(2, [&](int part) { shared = part; });
}

}  // namespace
