// The host's stopping rules, and each way in which a solve can end.
#include <gtest/gtest.h>

#include "support/variants.hpp"

using namespace support;
using caprock::text;

namespace {

System noisy_flow() {
  System system = end_to_end(random_rock(8, 6, 3, 2));
  system.rhs = times(random_vector(system.rows(), 2), 1e5);
  return system;
}

Vector residual_of(const System& system, const Vector& x) {
  return minus(system.rhs, multiply(system, x));
}

System rotations(int pairs) {
  Builder builder(2 * pairs);
  for (int i = 0; i < 2 * pairs; ++i) builder.add(i, i ^ 1, i % 2 == 0 ? 1 : -1);
  builder.rhs.assign(2 * pairs, 1);
  return builder.system();
}

// Keeps what the monitor is shown, and gives `answer` from iteration `from` on.
struct Watcher {
  Watcher(const Host& host, int answer, int from)
      : size(host.rows.size()), answer(answer), from(from) {
    host.check(caprock_set_monitor(host.solver, see, this));
  }
  static int see(void* context, int32_t iteration, double residual, const double* x,
                 const double* r) {
    Watcher& self = *static_cast<Watcher*>(context);
    self.residuals.push_back(residual);
    if (x != nullptr) {
      self.xs.push_back(gather({x, x + self.size}));
      self.rs.push_back(gather({r, r + self.size}));
    }
    return iteration >= self.from ? self.answer : CAPROCK_CONTINUE;
  }

  int size, answer, from;
  Vector residuals;
  std::vector<Vector> xs, rs;
};

class EachKrylov : public testing::TestWithParam<const char*> {
 protected:
  // The iterates of a run that no rule stops, from x = 0.
  std::vector<Vector> iterates() const {
    Host free_run(system, text("monitor_vectors=yes tolerance=1e-11 krylov=", GetParam()));
    Watcher watcher(free_run, CAPROCK_CONTINUE, 0);
    free_run.solve(system.rhs);
    watcher.xs.insert(watcher.xs.begin(), Vector(system.rows()));
    return watcher.xs;
  }
  // The solve under `options` must end at the first iterate that meets `rule`.
  template <class Rule>
  void expect_first_to_meet(const std::string& options, const Rule& rule) {
    const std::vector<Vector> xs = iterates();
    size_t first = 1;
    while (first < xs.size() && !rule(xs[first])) ++first;
    ASSERT_LT(first, xs.size());
    set(host, options);
    EXPECT_LT(relative_error(host.solve(system.rhs), xs[first]), 1e-12) << options;
    EXPECT_EQ(host.iterations(), first) << options;
    EXPECT_EQ(host.status, CAPROCK_OK);
  }

  const System system = noisy_flow();
  Host host{system, text("krylov=", GetParam())};
};

}  // namespace

INSTANTIATE_TEST_SUITE_P(All, EachKrylov, testing::Values("cg", "gmres", "bicgstab", "richardson"));

TEST_P(EachKrylov, StopsByEachNormAndTolerance) {
  const auto r = [&](const Vector& x) { return residual_of(system, x); };
  expect_first_to_meet("tolerance=1e-6",
                       [&](const Vector& x) { return norm(r(x)) <= 1e-6 * norm(system.rhs); });
  expect_first_to_meet("absolute_tolerance=300",
                       [&](const Vector& x) { return norm(r(x)) <= 300; });
  expect_first_to_meet("norm=max tolerance=0 absolute_tolerance=2",
                       [&](const Vector& x) { return max_norm(r(x)) <= 2; });
  EXPECT_LE(host.number("absolute_residual"), 2);
}

TEST_P(EachKrylov, WeighsTheEquations) {
  Vector weights(system.rows(), 1e-3);
  weights[17] = weights[100] = 1e3;
  host.check(caprock_set_row_values(host.solver, "residual_weights", host.rows.size(), 1,
                                    host.own_part(weights).data()));
  expect_first_to_meet("tolerance=0 absolute_tolerance=3", [&](const Vector& x) {
    Vector r = residual_of(system, x);
    for (size_t i = 0; i < r.size(); ++i) r[i] *= weights[i];
    return norm(r) <= 3;
  });
}

TEST_P(EachKrylov, KeepsToTheLeastAndMostIterations) {
  set(host, "tolerance=0.9 min_iterations=3");
  host.solve(system.rhs);
  EXPECT_EQ(host.iterations(), 3);
  EXPECT_EQ(host.status, CAPROCK_OK);
  set(host, "min_iterations=900");
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-12);
  EXPECT_EQ(host.status, CAPROCK_OK);
  for (const int most : {0, 2}) {
    set(host, text("tolerance=1e-12 min_iterations=0 max_iterations=", most));
    EXPECT_LT(norm(minus(host.solve(system.rhs), iterates()[most])), 1e-6);
    EXPECT_EQ(host.status, CAPROCK_NOT_CONVERGED);
    EXPECT_EQ(host.iterations(), most);
  }
}

TEST_P(EachKrylov, ShowsTheMonitorTrueIteratesAndObeysIt) {
  set(host, "monitor_vectors=yes redistribute=slabs");
  Watcher watcher(host, CAPROCK_ACCEPT, 2);
  const Vector accepted = host.solve(system.rhs);
  EXPECT_EQ(accepted, watcher.xs.at(1));
  EXPECT_EQ(host.status, CAPROCK_OK);
  for (size_t k = 0; k < watcher.xs.size(); ++k) {
    EXPECT_LT(relative_error(watcher.rs[k], residual_of(system, watcher.xs[k])), 1e-8);
    EXPECT_NEAR(watcher.residuals[k], relative_residual(system, watcher.xs[k]), 1e-12);
  }
  set(host, "monitor_vectors=no");
  watcher.answer = rank() == ranks() - 1 ? CAPROCK_CANCEL : CAPROCK_CONTINUE;
  EXPECT_LT(relative_error(host.solve(system.rhs), watcher.xs[1]), 1e-12);
  EXPECT_EQ(host.status, CAPROCK_CANCELLED);
  EXPECT_EQ(watcher.xs.size(), 2U);
  watcher.answer = rank() == 0 ? 9 : CAPROCK_CONTINUE;
  EXPECT_THROW(host.solve(system.rhs), std::runtime_error);
  host.check(caprock_set_monitor(host.solver, nullptr, nullptr));
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
}

TEST_P(EachKrylov, StagnatesAtAnUnreachableTolerance) {
  for (const char* options : {"tolerance=1e-19", "tolerance=0 preconditioner=amg"}) {
    set(host, options);
    EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-13);
    EXPECT_EQ(host.status, CAPROCK_STAGNATED);
    EXPECT_TRUE(contains(host.message(), "rounding")) << host.message();
    EXPECT_EQ(word(host, "fallback"), "none");
    EXPECT_LT(host.iterations(), 500);
  }
}

TEST_P(EachKrylov, ReturnsItsBestIterate) {
  for (const int most : {4, 9, 14, 23}) {
    set(host, text("preconditioner=none max_iterations=", most));
    const double residual = relative_residual(system, host.solve(system.rhs));
    const Vector history = list(host, "residual_history");
    EXPECT_GT(host.status, 0);
    EXPECT_NEAR(residual, *std::min_element(history.begin(), history.end()), 1e-9);
    EXPECT_NEAR(residual, host.number("residual"), 1e-12);
  }
}

TEST(Statuses, NameDivergenceBreakdownAndStagnation) {
  const auto status = [](const System& system, const char* krylov) {
    Host host(system, text("preconditioner=none ", krylov));
    EXPECT_LE(relative_residual(system, host.solve(system.rhs)), 1);
    EXPECT_EQ(word(host, "preconditioner"), "none");
    EXPECT_EQ(host.message().empty(), host.status == CAPROCK_OK);
    return host.status;
  };
  EXPECT_EQ(status(noisy_flow(), "krylov=richardson"), CAPROCK_DIVERGED);
  EXPECT_EQ(status(times(rotations(3), 0.3), "krylov=richardson"), CAPROCK_DIVERGED);
  EXPECT_EQ(status(rotations(3), "krylov=cg"), CAPROCK_BREAKDOWN);
  EXPECT_EQ(status(rotations(3), "krylov=bicgstab"), CAPROCK_BREAKDOWN);
  EXPECT_EQ(status(rotations(3), "krylov=gmres restart=1"), CAPROCK_STAGNATED);
  EXPECT_EQ(status(rotations(3), "krylov=gmres restart=2"), CAPROCK_OK);
}

TEST(Statuses, ALoneTriangleGetsAHint) {
  const System whole = noisy_flow();
  Builder upper(whole.rows());
  changed(whole, [&](int i, int j, double value) {
    if (j >= i) upper.add(i, j, value);
  });
  Host host(upper.system(), "preconditioner=jacobi krylov=cg max_iterations=5");
  host.solve(whole.rhs);
  EXPECT_GT(host.status, 0);
  EXPECT_TRUE(contains(host.message(), "triangle")) << host.message();
}
