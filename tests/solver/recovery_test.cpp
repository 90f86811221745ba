// A used solver succeeds wherever a new one does.
#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

#include "support/aquifers.hpp"

using namespace support;
using caprock::text;

namespace {

constexpr int kSide = 26;
constexpr int kCells = kSide * kSide * 2;

System aquifer(unsigned seed = 1) { return pumped_aquifer(random_rock(kSide, kSide, 2, 3, seed)); }
System good(unsigned seed = 1) { return with_penalties(aquifer(seed), 5); }

// Symmetric, with eigenvalues of both signs: only a direct solve copes.
System hopeless() {
  Rock rock = random_rock(kSide, kSide, 2, 0);
  rock.cell = {1, 1, 1};
  System system = changed(end_to_end(rock), [](int i, int j, double& v) { v *= i == j ? 0.6 : 1; });
  system.rhs = random_vector(kCells, 3);
  return system;
}

System sealed(double imbalance, unsigned seed = 1) {
  System system = no_flow(random_rock(kSide, kSide, 2, 3, seed));
  system.rhs.front() = 1;
  system.rhs.back() = imbalance - 1;
  return system;
}

// Two faults that leave a winding way through the model.
System faulted(const System& system) {
  const auto closed = [](int low, int high) {
    const int i = low % kSide;
    const int j = low / kSide % kSide;
    return high - low == kSide && ((j == 8 && i > 0) || (j == 17 && i < kSide - 1));
  };
  return with_closed_faces(system, closed, 1e-7);
}

System dried(const System& system, int spacing) {
  return with_dry_cells(system, [=](int cell) {
    const int j = cell / kSide % kSide;
    return j % spacing == 2 && j < kSide - 1 && (cell % kSide + j) % kSide > 1;
  });
}

// Conjugate gradients as a host would write them, with caprock_apply. -1 if they fail.
int host_cg(const Host& host, const System& system) {
  Vector x(system.rows()), r = system.rhs, p(system.rows());
  double before = 1;
  for (int iteration = 1; iteration <= 200; ++iteration) {
    const Vector z = host.apply(r);
    const double rho = dot(r, z);
    p = minus(z, times(p, -rho / std::exchange(before, rho)));
    const Vector q = multiply(system, p);
    x = minus(x, times(p, -rho / dot(p, q)));
    r = minus(r, times(q, rho / dot(p, q)));
    if (relative_residual(system, x) < 1e-8) return iteration;
  }
  return -1;
}

void expect_as_new(Host& used, const System& system, const std::string& options) {
  Host fresh(system, options);
  fresh.solve(system.rhs);
  const Vector x = used.solve(system.rhs);
  if (fresh.status == CAPROCK_INCONSISTENT) {
    EXPECT_EQ(used.status, CAPROCK_INCONSISTENT) << used.message();
  }
  if (fresh.status != CAPROCK_OK) return;
  EXPECT_EQ(used.status, CAPROCK_OK) << used.message();
  EXPECT_LE(used.iterations(), 3 * fresh.iterations() + 5)
      << word(used, "reuse") << "; " << word(used, "fallback");
  // On the wet cells' own scale.
  Vector r = minus(system.rhs, multiply(system, x));
  Vector b = system.rhs;
  for (double& source : b) source = std::abs(source) > 1e29 ? 0 : source;
  EXPECT_LE(norm(r), 1.01 * std::max(fresh.number("residual"), used.number("residual")) * norm(b) +
                         1e-12 * norm(b));
}

}  // namespace

TEST(Recovery, FailedStepsDoNotSpoilTheNext) {
  const std::string options = "direct_memory=0 max_iterations=150";
  Host host(hopeless(), options);
  for (int step = 0; step < 2; ++step) {
    host.update(hopeless());
    host.solve(hopeless().rhs);
    ASSERT_GT(host.status, 0);
  }
  host.update(good());
  host.solve(good().rhs);
  EXPECT_EQ(host.iterations(), iterations_to_solve(good()));
  EXPECT_EQ(word(host, "fallback"), "none");

  host.update(sealed(0.5));
  host.solve(sealed(0.5).rhs);
  EXPECT_EQ(host.status, CAPROCK_INCONSISTENT) << host.message();
}

TEST(Recovery, MoreDirectMemoryHelpsAtOnce) {
  const System system = hopeless();
  Host host(system, "direct_memory=0 max_iterations=300");
  host.solve(system.rhs);
  ASSERT_GT(host.status, 0);
  set(host, "direct_memory=256");
  EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
}

TEST(Recovery, ALooserToleranceIsMetAfterAStagnatedTransposedSolve) {
  const System system = implicit_jacobian(random_rock(10, 10, 3, 4), 3);
  Host host(system, "tolerance=1e-30 direct_memory=0");
  const Vector b = host.own_part(system.rhs);
  Vector y(b.size());
  ASSERT_GT(caprock_solve_transposed(host.solver, b.data(), y.data()), 0);
  set(host, "tolerance=1e-6");
  EXPECT_EQ(caprock_solve_transposed(host.solver, b.data(), y.data()), CAPROCK_OK);
  EXPECT_LE(relative_error(transposed(to_dense(system)) * gather(y), system.rhs), 1e-6);
}

TEST(StaleSetups, AreDroppedWhenCellsDry) {
  Host host(good());
  host.solve(good().rhs);
  const System system = dried(good(), 4);
  host.update(system);
  EXPECT_LT(head_error(host.solve(system.rhs), true_solution(system)), 1e-5);
  Host fresh(system);
  fresh.solve(system.rhs);
  EXPECT_LE(host.iterations(), fresh.iterations() + 2);
}

TEST(StaleSetups, AreDroppedWhenAFaultClosesUnderApply) {
  const Host host(good());
  ASSERT_GT(host_cg(host, good()), 0);
  const System slightly_other = times(good(), 1.2);
  host.update(slightly_other);
  ASSERT_GT(host_cg(host, slightly_other), 0);
  EXPECT_NE(word(host, "reuse"), "rebuilt");
  const System system = faulted(good());
  host.update(system);
  const int fresh = host_cg(Host(system), system);
  EXPECT_GT(fresh, 0);
  EXPECT_EQ(host_cg(host, system), fresh);
}

// A front crosses the model, so that at each step some couplings change tenfold.
TEST(StaleSetups, AreJudgedByTheApplicationsOfAHostsOwnLoop) {
  const Host host(good());
  Host solving(good());
  int looped = 0, with_new_setups = 0, finest = 0;
  for (int step = 0; step < 20; ++step) {
    const auto swept = [=](int low, int /*high*/) { return low % (kSide * kSide) < 3 * step; };
    const System system = with_closed_faces(good(), swept, 0.05);
    host.update(system);
    host.check(caprock_setup(host.solver));
    const int iterations = host_cg(host, system);
    ASSERT_GT(iterations, 0);
    looped += iterations;
    finest += word(host, "reuse") == "finest" ? 1 : 0;
    with_new_setups += host_cg(Host(system), system);
    solving.update(system);
    solving.solve(system.rhs);
  }
  EXPECT_LE(host.number("rebuilds"), solving.number("rebuilds") + 3);
  EXPECT_LE(host.number("rebuilds") + host.number("refreshes"), 20);
  EXPECT_GT(finest, 0);
  EXPECT_LT(looped, 1.4 * with_new_setups);
}

TEST(StaleSetups, AreDroppedWhenWellsShutUnderASinglePass) {
  const Rock rock = random_rock(kSide, kSide, 2, 3);
  System shut = changed(no_flow(rock), [](int i, int j, double& v) { v *= i + j == 0 ? 2 : 1; });
  shut.rhs = random_vector(kCells, 2);
  const System open =
      changed(shut, [](int i, int j, double& v) { v *= i == j && i % 97 == 5 ? 30 : 1; });
  for (const std::string method : {"amg", "msrsb"}) {
    const std::string options = "krylov=none preconditioner=" + method;
    Host host(open, options);
    host.solve(open.rhs);
    host.update(shut);
    EXPECT_LT(relative_error(host.solve(shut.rhs), Host(shut, options).solve(shut.rhs)), 1e-6);
  }
}

TEST(StaleSetups, LeaveSinglePrecisionWhenTheRangeOutgrowsIt) {
  const System system = with_penalties(aquifer(), 1e60);
  // The same heads, from a solve in which nothing is out of range.
  const System held = with_identity_rows(aquifer());
  const Vector expected = Host(held, "preconditioner=direct").solve(held.rhs);
  for (const char* reuse : {"reuse=auto", "reuse=refresh"}) {
    Host host(good(), reuse);
    host.solve(good().rhs);
    ASSERT_EQ(word(host, "precision"), "single");
    host.update(system);
    EXPECT_LT(head_error(host.solve(system.rhs), expected), 1e-5);
    EXPECT_EQ(word(host, "precision") + " " + word(host, "fallback"), "double none");
  }
}

TEST(NoFlow, AHostsOwnCgConverges) {
  for (unsigned seed = 1; seed <= 8; ++seed) {
    System system = no_flow(random_rock(12, 16, 3, 6, seed));
    system.rhs.front() = 1;
    system.rhs.back() = -1;
    const Host host(system);
    const int iterations = host_cg(host, system);
    EXPECT_TRUE(iterations > 0 && iterations <= 30) << seed << ": " << iterations;
    EXPECT_EQ(host.number("compartments"), 1);
  }
}

// What showed a cell to be open under the last values may be the very face that closes.
TEST(NoFlow, IsFoundWhereverNewValuesSealCellsOff) {
  const System open = good();
  for (const int row : {1, 12, kSide - 2}) {
    Host host(open);
    host.solve(open.rhs);
    ASSERT_EQ(host.number("compartments"), 0);
    const auto inside = [=](int cell) {
      return cell / kSide % kSide == row && cell % kSide > 9 && cell % kSide < 14;
    };
    const auto closed = [&](int low, int high) { return inside(low) != inside(high); };
    System cut = with_closed_faces(open, closed);
    cut.rhs = multiply(cut, random_vector(kCells, 5));
    host.update(cut);
    EXPECT_LE(relative_residual(cut, host.solve(cut.rhs)), 1.01e-8) << row;
    EXPECT_EQ(host.number("compartments"), 1) << row;
    host.update(open);
    host.solve(open.rhs);
    EXPECT_EQ(host.number("compartments"), 0) << row;
  }
}

// As in a first, steady period that has no boundary yet. Its b may be zero only to rounding.
TEST(NoFlow, KeepsTheLevelOfItsGuess) {
  for (const double sources : {1.0, 1e-25, 0.0}) {
    const System system = times(sealed(0), 1, sources);
    const Host host(system,
                    "initial_guess=given tolerance=0 absolute_tolerance=1e-7 "
                    "change_tolerance=1e-7");
    Vector x(host.rows.size(), -10.67);
    EXPECT_EQ(caprock_solve(host.solver, host.own_part(system.rhs).data(), x.data()), CAPROCK_OK);
    x = gather(x);
    EXPECT_NEAR(dot(x, Vector(kCells, 1)) / kCells, -10.67, 1e-9) << sources;
    EXPECT_LT(norm(minus(system.rhs, multiply(system, x))), 1e-7);
  }
}

// Cancellation in the host's assembly may leave sums that are too large to count as zero.
TEST(NoFlow, AGuessStaysWhereTheMatrixIsSingularOnlyToRounding) {
  const System system = changed(times(sealed(0), 1, 1e-25),
                                [](int i, int j, double& v) { v *= i + j == 0 ? 1 + 1e-12 : 1; });
  const Host host(system,
                  "initial_guess=given min_iterations=1 tolerance=0 "
                  "absolute_tolerance=1e-7 change_tolerance=1e-7");
  Vector x(host.rows.size(), -10.67);
  EXPECT_EQ(caprock_solve(host.solver, host.own_part(system.rhs).data(), x.data()), CAPROCK_OK);
  EXPECT_TRUE(gather(x) == Vector(kCells, -10.67));
}

TEST(NoFlow, IsFoundToThePrecisionOfReal4) {
  for (const double imbalance : {0.0, 0.01}) {
    const System system = sealed(imbalance);
    const std::vector<float> values(system.values.begin(), system.values.end());
    Host host(system, "tolerance=1e-5");
    host.check(
        caprock_update_values_float(host.solver, values.data() + system.row_ptr[host.rows.begin]));
    const Vector x = host.solve(system.rhs);
    EXPECT_EQ(host.status, imbalance > 0 ? CAPROCK_INCONSISTENT : CAPROCK_OK) << host.message();
    EXPECT_LT(relative_residual(system, x), 1e-3);

    System widened = system;
    widened.values.assign(values.begin(), values.end());
    Host told(widened, "tolerance=1e-5 input_precision=single");
    told.solve(system.rhs);
    EXPECT_EQ(told.status, host.status) << told.message();
  }
}

// CAPROCK_DRAWS in the environment asks for more histories.
TEST(Property, AnyHistoryLeavesASolverAsGoodAsNew) {
  const char* asked = std::getenv("CAPROCK_DRAWS");
  for (int seed = 0; seed < (asked != nullptr ? std::atoi(asked) : 12); ++seed) {
    std::mt19937 engine(seed);
    const auto among = [&](std::initializer_list<const char*> choices) {
      return choices.begin()[engine() % choices.size()];
    };
    std::string options = "max_iterations=150 direct_memory=0";
    System system = good();
    Host used(system, options);
    std::string history = text("seed ", seed, ":");
    for (int step = 0; step < 10; ++step) {
      const unsigned event = engine() % 10;
      const unsigned rock = 1 + engine() % 2;
      if (event == 0) system = good(rock);
      if (event == 1) system = times(system, -1.1);
      if (event == 2) system = hopeless();
      if (event == 3) system = dried(good(rock), 3 + static_cast<int>(engine() % 4));
      if (event == 4) system = sealed(0, rock);
      if (event == 5) system = sealed(0.3, rock);
      if (event == 6) system = faulted(good(rock));
      if (event == 7) system = with_penalties(aquifer(rock), 1e15);
      if (event < 8) used.update(system);
      history += text(" ", event);
      if (event >= 8) {
        const char* change = among({" tolerance=1e-18", " tolerance=1e-5", " tolerance=1e-9",
                                    " direct_memory=256", " direct_memory=0", " max_iterations=25",
                                    " max_iterations=400", " krylov=bicgstab", " krylov=auto",
                                    " restart=5", " norm=two change_tolerance=1e-4"});
        options += change;
        history += change;
        set(used, change);
      }
      SCOPED_TRACE(history);
      expect_as_new(used, system, options);
    }
  }
}
