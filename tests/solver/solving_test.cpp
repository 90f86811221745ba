// The solving calls, their results and callbacks, and the reuse of a setup.
#include <gtest/gtest.h>

#include "support/variants.hpp"

using namespace support;
using caprock::text;

namespace {

System pressure(unsigned seed = 1) { return five_spot(random_rock(8, 7, 3, 3, seed)); }
System jacobian(unsigned seed = 1) { return implicit_jacobian(random_rock(6, 5, 2, 2, seed), 2); }

// The host's own preconditioner: a factor for each of its rows.
struct Scaling {
  Vector factors;
  int calls = 0;
  int failing_call = -1;

  static int apply(void* context, const double* r, double* z) {
    Scaling& self = *static_cast<Scaling*>(context);
    for (size_t i = 0; i < self.factors.size(); ++i) z[i] = self.factors[i] * r[i];
    return self.calls++ == self.failing_call ? 7 : 0;
  }
};

Vector inverse_diagonal(const System& system) {
  Vector factors(system.rows());
  changed(system, [&](int i, int j, double value) { factors[i] += i == j ? 1 / value : 0; });
  return factors;
}

}  // namespace

TEST(Auto, ChoosesFromTheMatrix) {
  const auto choice = [](const System& system) {
    Host host(system, "tolerance=1e-12");
    EXPECT_LT(relative_error(host.solve(system.rhs), dense_solve(to_dense(system), system.rhs)),
              1e-7);
    return text(word(host, "preconditioner"), " ", word(host, "krylov"), " ",
                word(host, "fallback"));
  };
  EXPECT_EQ(choice(pressure()), "amg cg none");
  EXPECT_EQ(choice(changed(pressure(), [](int i, int j, double& v) { v *= j < i ? 0.9 : 1; })),
            "amg gmres none");
  EXPECT_EQ(choice(jacobian()), "cpr gmres none");
}

TEST(Results, DescribeTheSolve) {
  const System system = pressure();
  Host host(system, "krylov=bicgstab");
  EXPECT_EQ(host.iterations(), 0);
  const Vector x = host.solve(system.rhs);
  const double residual = relative_residual(system, x);
  EXPECT_NEAR(host.number("residual"), residual, 1e-3 * residual);
  EXPECT_NEAR(host.number("absolute_residual") / norm(system.rhs), residual, 1e-3 * residual);
  EXPECT_EQ(host.number("preconditioner_applications"), 2 * host.iterations());
  const Vector history = list(host, "residual_history");
  ASSERT_EQ(history.size(), host.iterations() + 1U);
  EXPECT_EQ(history.front(), 1);
  EXPECT_EQ(history.back(), host.number("residual"));
  for (const char* name : {"setup_seconds", "solve_seconds", "peak_memory", "levels"}) {
    EXPECT_GT(host.number(name), 0) << name;
  }
  for (const char* name : {"messages", "bytes", "reductions"}) {
    EXPECT_EQ(host.number(name) > 0, ranks() > 1) << name;
  }
  double two[3] = {0, 0, -1};
  int64_t count = 0;
  EXPECT_EQ(caprock_get_numbers(host.solver, "residual_history", 2, two, &count), CAPROCK_OK);
  EXPECT_EQ(Vector(two, two + 3), (Vector{history[0], history[1], -1}));
  EXPECT_EQ(caprock_get_number(host.solver, "iteration", two), CAPROCK_ERROR_ARGUMENT);
  EXPECT_TRUE(contains(host.message(), "iterations"));
  EXPECT_EQ(caprock_get_text(host.solver, "method"), nullptr);
  set(host, "preconditioner=jacobi");
  host.solve(system.rhs);
  EXPECT_EQ(caprock_get_number(host.solver, "levels", two), CAPROCK_ERROR_ARGUMENT);
}

TEST(Log, SaysWhatVerbosityAsksOnTheFirstRank) {
  const System system = pressure();
  for (const int verbosity : {0, 1, 2}) {
    Host host(system, text("verbosity=", verbosity));
    std::string said;
    const auto logger = [](void* all, const char* line) {
      *static_cast<std::string*>(all) += line;
    };
    host.check(caprock_set_logger(host.solver, logger, &said));
    host.solve(system.rhs);
    for (const char* part : {"amg", "level 1", "cg converged"}) {
      EXPECT_EQ(contains(said, part), rank() == 0 && verbosity > 0) << part;
    }
    EXPECT_EQ(contains(said, "iteration 2:"), rank() == 0 && verbosity > 1);
  }
}

TEST(Solve, TakesSeveralRightHandSidesInPlace) {
  const System system = pressure();
  const std::vector<Vector> sides = {system.rhs, Vector(system.rows()),
                                     times(random_vector(system.rows(), 3), 1e-30)};
  for (const Split split : {Split::uneven, Split::all_on_first}) {
    Host host(system, "tolerance=1e-12 redistribute=slabs", split);
    Vector all;
    for (const Vector& b : sides) {
      for (const double value : host.own_part(b)) all.push_back(value);
    }
    EXPECT_EQ(caprock_solve_many(host.solver, 3, all.data(), all.data()), CAPROCK_OK);
    for (const int k : {0, 1, 2}) {
      const auto own = all.begin() + k * host.rows.size();
      const Vector exact = dense_solve(to_dense(system), sides[k]);
      EXPECT_LE(norm(minus(gather({own, own + host.rows.size()}), exact)), 1e-8 * norm(exact));
      EXPECT_EQ(list(host, "each_iterations")[k] == 0, k == 1);
    }
    EXPECT_EQ(caprock_solve_many(host.solver, 0, nullptr, nullptr), CAPROCK_OK);
  }
}

TEST(Solve, LeavesXAloneWhenItRefuses) {
  const System system = pressure();
  Host host(system);
  const size_t n = host.rows.size();
  const bool last = rank() == ranks() - 1;
  Vector b(2 * n, 1.0);
  Vector x(2 * n, 5.0);
  if (last) b.back() = NAN;
  EXPECT_EQ(caprock_solve_many(host.solver, 2, b.data(), x.data()), CAPROCK_ERROR_VALUE);
  EXPECT_EQ(caprock_solve_many(host.solver, last ? -1 : 1, b.data(), x.data()),
            CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(caprock_solve(host.solver, last ? nullptr : b.data(), x.data()),
            CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(caprock_solve(host.solver, b.data(), last ? nullptr : x.data()),
            CAPROCK_ERROR_ARGUMENT);
  EXPECT_EQ(caprock_apply(host.solver, b.data(), last ? nullptr : x.data()),
            CAPROCK_ERROR_ARGUMENT);
  if (ranks() > 1) {
    EXPECT_EQ(caprock_solve_many(host.solver, last ? 0 : 1, b.data(), x.data()),
              CAPROCK_ERROR_ARGUMENT);
  }
  host.update(times(system, 1e-60));
  b.assign(n, 1e300);
  EXPECT_EQ(caprock_solve(host.solver, b.data(), x.data()), CAPROCK_ERROR_VALUE);
  EXPECT_EQ(x, Vector(2 * n, 5.0));
  host.update(system);
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_EQ(host.message(), "");
}

TEST(Solve, TransposesAndFollowsNewValues) {
  for (const Split split : {Split::even, Split::all_on_first}) {
    Host host(jacobian(), "tolerance=1e-11 redistribute=slabs", split);
    for (const unsigned seed : {1, 2}) {
      const System system = jacobian(seed);
      host.update(system);
      Vector x = host.own_part(system.rhs);
      EXPECT_EQ(caprock_solve_transposed(host.solver, x.data(), x.data()), CAPROCK_OK);
      EXPECT_EQ(word(host, "fallback"), "none");
      const Dense a = to_dense(system);
      EXPECT_LT(relative_error(gather(x), dense_solve(transposed(a), system.rhs)), 1e-7);
      EXPECT_LT(relative_error(host.solve(system.rhs), dense_solve(a, system.rhs)), 1e-7);
    }
  }
}

TEST(Solve, StartsFromAGivenGuess) {
  const System system = pressure();
  const Vector exact = dense_solve(to_dense(system), system.rhs);
  Host host(system, "initial_guess=given");
  const auto iterations_from = [&](double factor) {
    Vector x = host.own_part(times(exact, factor));
    EXPECT_EQ(caprock_solve(host.solver, host.own_part(system.rhs).data(), x.data()), CAPROCK_OK);
    EXPECT_LT(relative_residual(system, gather(x)), 1e-8);
    return host.iterations();
  };
  EXPECT_EQ(iterations_from(1), 0);
  EXPECT_LT(iterations_from(1.00001), iterations_from(0));
  EXPECT_EQ(iterations_from(1e200), iterations_from(0));
}

TEST(Solve, OneApplicationIsThatOfApplyWithAnHonestStatus) {
  const System system = pressure();
  Host host(system, "krylov=none");
  EXPECT_EQ(host.solve(system.rhs), host.apply(system.rhs));
  EXPECT_EQ(host.status, CAPROCK_NOT_CONVERGED);
  EXPECT_EQ(host.iterations(), 1);
  set(host, "preconditioner=direct");
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-12);
  EXPECT_EQ(host.status, CAPROCK_OK);
}

TEST(HostPreconditioner, ActsAloneAndCanFail) {
  const System system = pressure();
  Host host(system, "preconditioner=host krylov=cg");
  EXPECT_EQ(caprock_setup(host.solver), CAPROCK_ERROR_ORDER);
  Scaling jacobi{host.own_part(inverse_diagonal(system))};
  host.check(caprock_set_preconditioner(host.solver, Scaling::apply, &jacobi));
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_EQ(jacobi.calls, host.iterations());
  EXPECT_NEAR(host.iterations(), iterations_to_solve(system, "preconditioner=jacobi"), 1);
  for (const char* krylov : {"cg", "gmres", "bicgstab", "richardson", "none"}) {
    set(host, text("krylov=", krylov));
    jacobi.failing_call = rank() == ranks() - 1 ? jacobi.calls : -1;
    Vector x(host.rows.size(), 5.0);
    EXPECT_EQ(caprock_solve(host.solver, x.data(), x.data()), CAPROCK_ERROR_CALLBACK);
    EXPECT_TRUE(contains(host.message(), "returned 7"));
    EXPECT_EQ(x, Vector(x.size(), 5.0));
  }
  jacobi.factors[0] = NAN;
  EXPECT_THROW(host.solve(system.rhs), std::runtime_error);
}

TEST(HostPreconditioner, ActsAsEitherStageOfCpr) {
  const System system = jacobian();
  for (const bool full : {true, false}) {
    const std::string stage = full ? "cpr_full_stage=" : "pressure.preconditioner=";
    Host host(system, stage + "host");
    Scaling scaling{Vector(host.rows.size() * (full ? 2 : 1), 0.0)};
    host.check(caprock_set_preconditioner(host.solver, Scaling::apply, &scaling));
    const Vector without = host.apply(system.rhs);
    scaling.factors = times(Vector(scaling.factors.size(), 1.0), 1e-3);
    const Vector once = minus(host.apply(system.rhs), without);
    scaling.factors = times(scaling.factors, 2);
    // With the order pf, CPR is affine in either stage.
    EXPECT_GT(norm(once), 0);
    EXPECT_LT(relative_error(minus(host.apply(system.rhs), without), times(once, 2)), 1e-2);
    EXPECT_EQ(scaling.calls, 3);
  }
}

TEST(Reuse, FixedPoliciesDoAsTheySay) {
  const System first = pressure(1);
  const System second = changed(first, [](int i, int j, double& v) { v *= i == j ? 1.01 : 1; });
  for (const auto& [policy, done] :
       {std::pair{"never", "rebuilt"}, {"refresh", "refreshed"}, {"keep", "kept"}}) {
    Host host(first, text("reuse=", policy));
    const Vector before = host.apply(first.rhs);
    host.update(second);
    const Vector after = host.apply(first.rhs);
    EXPECT_EQ(word(host, "reuse"), done);
    EXPECT_EQ(after == before, policy == std::string("keep"));
    EXPECT_EQ(after == Host(second).apply(first.rhs), policy == std::string("never"));
    EXPECT_LT(relative_residual(second, host.solve(second.rhs)), 1e-8);
  }
}

TEST(Reuse, AutoKeepsAGoodSetupAndDropsAStaleOneWithinTheSolve) {
  const auto field = [](unsigned seed) { return five_spot(random_rock(24, 24, 4, 6, seed)); };
  System system = field(1);
  Host host(system);
  for (int step = 0; step < 5; ++step) {
    host.update(system = times(system, 1.001));
    EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
  }
  EXPECT_EQ(host.number("rebuilds"), 1);
  EXPECT_EQ(word(host, "reuse"), "finest");

  // Barriers appear in few enough cells that only the iteration can notice them.
  const System open = system;

  Builder builder(open.rows());
  builder.rhs = open.rhs;
  changed(open, [&](int i, int j, double value) {
    builder.add(i, j, value);
    const bool cut = i < j && j - i < 24 * 24 &&
                     ((j - i == 1 && i % 8 == 3) || (j - i == 24 && i / 24 % 8 == 3));
    if (cut) builder.link(i, j, 0.99999 * value);
  });
  system = builder.system();
  host.update(system);
  host.check(caprock_setup(host.solver));
  EXPECT_NE(word(host, "reuse"), "rebuilt");
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_EQ(word(host, "reuse"), "rebuilt");
  EXPECT_EQ(word(host, "fallback"), "none");
  EXPECT_LE(host.iterations(), 2 * iterations_to_solve(system));

  host.update(field(2));
  host.check(caprock_setup(host.solver));
  EXPECT_EQ(host.number("rebuilds"), 3);
}

TEST(Reuse, NoticesThatSymmetryIsLost) {
  Host host(pressure(), "reuse=refresh");
  host.check(caprock_setup(host.solver));
  const System system = changed(pressure(), [](int i, int j, double& v) { v *= j < i ? 0.5 : 1; });
  host.update(system);
  EXPECT_LT(relative_residual(system, host.solve(system.rhs)), 1e-8);
  EXPECT_EQ(word(host, "krylov"), "gmres");
  EXPECT_EQ(host.iterations(), iterations_to_solve(system));
}
