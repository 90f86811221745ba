// -pc_type caprock in a PETSc program, against dense solves.
#include <caprock.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "petsc_host.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace {

using namespace support;
using namespace petsc_host;
using testing::HasSubstr;
using testing::ThrowsMessage;

class WithPetsc : public testing::Environment {
  void SetUp() override {
    ok(PetscOptionsInsertString(nullptr, "-dll_append " PLUGIN));
    ok(PetscInitializeNoArguments());
    ok(PetscPushErrorHandler(note_error, nullptr));
  }
  void TearDown() override {
    ok(PetscOptionsClear(nullptr));
    ok(PetscFinalize());
  }
};
[[maybe_unused]] const auto* const kPetsc = testing::AddGlobalTestEnvironment(new WithPetsc);

System pressure(unsigned seed = 1) { return five_spot(random_rock(12, 10, 3, 4, seed)); }
System jacobian(int b, unsigned seed = 1) {
  return implicit_jacobian(random_rock(8, 6, 3, 3, seed), b);
}

// Upwinded flow along i on top of diffusion.
System drifting() {
  Builder builder(pressure().rows());
  builder.rhs = changed(pressure(), [&](int i, int j, double a) {
                  builder.add(i, j, j == i - 1 ? 2 * a : a);
                  if (j == i - 1) builder.add(i, i, -a);
                }).rhs;
  return builder.system();
}

// Fractures and matrix: two pressures in each cell, which exchange fluid. It is symmetric.
System dual_permeability() {
  Builder builder(2 * pressure().rows());
  for (const int medium : {0, 1}) {
    changed(pressure(1 + medium), [&](int i, int j, double a) {
      builder.add(2 * i + medium, 2 * j + medium, a);
      if (i == j && medium == 0) builder.link(2 * i, 2 * i + 1, 1e-3 * a);
    });
  }
  builder.rhs = random_vector(2 * pressure().rows(), 1);
  return builder.system(2);
}

double error_of(const Vector& x, const System& system) {
  return relative_error(x, dense_solve(to_dense(system), system.rhs));
}

double transposed_error_of(const Vector& x, const System& system) {
  return relative_error(x, dense_solve(transposed(to_dense(system)), system.rhs));
}

void expect_solves(const Host& host, const System& system, int most_iterations) {
  EXPECT_LT(error_of(host.solve(system.rhs), system), 1e-8);
  EXPECT_GT(host.reason(), 0);
  EXPECT_LE(host.iterations(), most_iterations);
}

// With an exact method the application is the inverse, so any misplaced entry shows.
TEST(Storage, EveryFormatAndBlockSizeIsReadExactly) {
  const System unsymmetric = implicit_jacobian(random_rock(4, 3, 2, 1), 4);
  const System symmetric = five_spot(random_rock(4, 4, 3, 1));
  for (const char* type : {MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE}) {
    const System& system = type == std::string(MATSBAIJ) ? symmetric : unsymmetric;
    for (const int stored : {1, 2, 4}) {
      for (const int chosen : {0, 1, 2, 4}) {
        const std::string flags =
            "-pc_caprock_preconditioner direct -pc_caprock_block_size " + std::to_string(chosen);
        SCOPED_TRACE(flags + " on " + type + " with blocks of " + std::to_string(stored));
        const Host host(system, flags, {type, stored, chosen == 2});
        EXPECT_LT(error_of(host.apply(system.rhs), system), 1e-9);
        EXPECT_LT(transposed_error_of(host.apply_transposed(system.rhs), system), 1e-9);
      }
    }
  }
}

TEST(Storage, ABlockMayHaveEntriesInOneRowAlone) {
  Builder builder(24);
  for (int i = 0; i < 24; ++i) {
    builder.add(i, i, 4);
    builder.add(i, (i * i + 5) % 24, i % 3 == 0 ? 0 : 1);
  }
  builder.rhs = random_vector(24, 1);
  const System system = builder.system();
  const Host host(system, "-pc_caprock_preconditioner direct", {MATAIJ, 3});
  EXPECT_LT(error_of(host.apply(system.rhs), system), 1e-12);
  EXPECT_THAT(host.view(), HasSubstr("block size: 3"));
}

TEST(Storage, ANestedMatrixIsAssembledAndAShellIsRefused) {
  const System system = pressure();
  Host host(system, "");
  Mat other = nullptr;
  ok(MatCreateNest(PETSC_COMM_WORLD, 1, nullptr, 1, nullptr, &host.a, &other));
  host.replace(other);
  expect_solves(host, system, 20);
  ok(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, system.rows(), system.rows(),
                    nullptr, &other));
  host.replace(other);
  EXPECT_THAT([&] { ok(PCSetUp(host.pc)); },
              ThrowsMessage<std::runtime_error>(HasSubstr("the type shell has none")));
}

TEST(Krylov, GmresAndCgSolveAPressureSystemInEachFormat) {
  for (const char* type : {MATAIJ, MATBAIJ, MATSBAIJ}) {
    for (const char* flags : {"", "-ksp_type cg", "-ksp_type bcgs", "-ksp_pc_side right"}) {
      SCOPED_TRACE(std::string(type) + " " + flags);
      const Host host(pressure(), flags, {type});
      expect_solves(host, pressure(), 20);
      EXPECT_THAT(host.view(), HasSubstr("preconditioner: amg"));
    }
  }
}

TEST(Krylov, AJacobianGetsCprByItsBlockSize) {
  for (const char* type : {MATAIJ, MATBAIJ}) {
    for (const int b : {2, 3}) {
      const Host host(jacobian(b), "", {type});
      expect_solves(host, jacobian(b), 30);
      EXPECT_THAT(host.view(), HasSubstr("preconditioner: cpr"));
    }
  }
  const Host told(jacobian(3), "-pc_caprock_block_size 3", {MATAIJ, 1});
  expect_solves(told, jacobian(3), 30);
  EXPECT_THAT(told.view(), HasSubstr("preconditioner: cpr"));
}

TEST(Krylov, ThePreconditionerIsLinearAndFixed) {
  for (const System& system : {pressure(), drifting(), jacobian(2)}) {
    const Host host(system, "");
    const Vector u = random_vector(system.unknowns(), 1);
    const Vector v = random_vector(system.unknowns(), 2);
    const auto combined = [](Vector x, const Vector& y) {
      for (size_t i = 0; i < x.size(); ++i) x[i] = 0.3 * x[i] - 7 * y[i];
      return x;
    };
    for (const auto apply : {&Host::apply, &Host::apply_transposed}) {
      const Vector first = (host.*apply)(u);
      const Vector expected = combined(first, (host.*apply)(v));
      EXPECT_LT(relative_error((host.*apply)(combined(u, v)), expected), 1e-12);
      host.solve(system.rhs);
      EXPECT_EQ((host.*apply)(u), first);
    }
  }
}

TEST(Krylov, ASymmetricMatrixGetsASymmetricPreconditionerEvenInBlocks) {
  const System system = dual_permeability();
  const Vector u = random_vector(system.unknowns(), 1);
  const Vector v = random_vector(system.unknowns(), 2);
  for (const char* type : {MATAIJ, MATBAIJ, MATSBAIJ}) {
    SCOPED_TRACE(type);
    const Host host(system, "-ksp_type cg", {type});
    const Vector mu = host.apply(u);
    EXPECT_NEAR(dot(mu, v), dot(u, host.apply(v)), 1e-11 * dot(mu, u));
    expect_solves(host, system, 25);
  }
}

TEST(Krylov, SolvesTheTransposedSystem) {
  const std::pair<System, const char*> cases[] = {
      {pressure(), ""},
      {drifting(), ""},
      {drifting(), "-pc_caprock_preconditioner msrsb"},
      {jacobian(2), ""},
      {jacobian(2), "-ksp_type preonly -pc_caprock_krylov auto -pc_caprock_tolerance 1e-12"}};
  for (const auto& [system, flags] : cases) {
    SCOPED_TRACE(flags);
    const Host host(system, flags);
    EXPECT_LT(transposed_error_of(host.solve_transposed(system.rhs), system), 1e-8);
    EXPECT_LE(host.iterations(), 35);
    expect_solves(host, system, 35);
  }
}

// CPR keeps the order of its stages for the transposed system, so only `fpf` is its own mirror.
TEST(Krylov, BicgGetsThePreconditionersTranspose) {
  for (const System& system : {pressure(), drifting(), jacobian(2)}) {
    expect_solves(Host(system, "-ksp_type bicg -pc_caprock_cpr_order fpf"), system, 30);
  }
}

TEST(Krylov, SolvesASealedReservoir) {
  System system = no_flow(random_rock(12, 10, 3, 3));
  system.rhs.front() = 1;
  system.rhs.back() = -1;
  const System pinned = changed(system, [](int i, int j, double& a) { a *= i + j == 0 ? 2 : 1; });
  for (const char* flags : {"-ksp_rtol 1e-10", "-ksp_rtol 1e-10 -ksp_type cg"}) {
    const Host host(system, flags);
    MatNullSpace constants = nullptr;
    ok(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, &constants));
    ok(MatSetNullSpace(host.a, constants));
    ok(MatNullSpaceDestroy(&constants));
    Vector x = host.solve(system.rhs);
    const double datum = x[0];
    for (double& value : x) value -= datum;
    EXPECT_LT(error_of(x, pinned), 1e-7) << flags;
    EXPECT_GT(host.reason(), 0) << flags;
    EXPECT_LE(host.iterations(), 25) << flags;
  }
}

TEST(Krylov, TakesBoundaryRowsAsMatZeroRowsLeavesThem) {
  const System system = changed(pressure(), [](int i, int j, double& a) {
    if (i % 12 == 0) a = i == j ? 1 : 0;
  });
  expect_solves(Host(system, ""), system, 20);
}

TEST(Nesting, ServesOnEachRankAloneUnderItsPrefix) {
  const Host host(pressure(), "-pc_type asm -sub_pc_type caprock -sub_pc_caprock_cycle w");
  expect_solves(host, pressure(), 60);
  EXPECT_THAT(host.view(), HasSubstr("option: cycle=w"));
}

TEST(NewValues, AreFollowedInTheSameMatOrAnother) {
  Host host(pressure(), "-pc_caprock_reuse refresh");
  expect_solves(host, pressure(), 20);
  const auto with_storage = [](double factor) {
    return changed(pressure(), [=](int i, int j, double& a) { a *= i == j ? factor : 1; });
  };
  fill(host.a, with_storage(2));
  expect_solves(host, with_storage(2), 15);
  EXPECT_THAT(host.view(), HasSubstr("reuse: refreshed"));
  host.replace(make_matrix(with_storage(1.01), {}));
  expect_solves(host, with_storage(1.01), 20);
  EXPECT_THAT(host.view(), HasSubstr("reuse: refreshed"));
}

TEST(NewValues, ANewPatternOrSizeIsSetUpAnew) {
  const std::string direct = "-ksp_type preonly -pc_caprock_preconditioner direct";
  Host host(pressure(), direct);
  expect_solves(host, pressure(), 1);
  const System other = permuted(pressure(), shuffled(pressure().rows(), 1));
  host.replace(make_matrix(other, {}));
  expect_solves(host, other, 1);
  ok(KSPReset(host.ksp));
  host.replace(make_matrix(jacobian(2), {MATBAIJ}));
  expect_solves(host, jacobian(2), 1);
}

TEST(NewValues, ThatLoseTheirSymmetryGetCpr) {
  System system = dual_permeability();
  const Host host(system, "", {MATBAIJ});
  host.solve(system.rhs);
  EXPECT_THAT(host.view(), HasSubstr("preconditioner: amg"));
  system.values[1] *= 0.5;
  fill(host.a, system);
  expect_solves(host, system, 200);
  EXPECT_THAT(host.view(), HasSubstr("preconditioner: cpr"));
}

TEST(Options, EachOneInTheTableHasAFlag) {
  int32_t index = 0;
  for (; const char* name = caprock_option_info(index, "name"); ++index) {
    const std::string given = caprock_option_info(index, "default");
    const std::string value = given.empty() ? "path" : given;
    const Host host(jacobian(2), std::string("-pc_caprock_") + name + " " + value);
    EXPECT_THAT(host.view(), HasSubstr(std::string("option: ") + name + "=" + value + "\n"));
  }
  EXPECT_GT(index, 50);
}

TEST(Options, ReachTheMethodAndItsPressureStage) {
  for (const char* flags : {"-pc_caprock_pressure.max_levels 1",
                            "-pc_caprock_options \"cycle=w pressure.max_levels=1\""}) {
    const Host host(jacobian(2), flags);
    expect_solves(host, jacobian(2), 30);
    EXPECT_THAT(host.view(), HasSubstr("levels: 1\n")) << flags;
  }
  const Host scalar_method(dual_permeability(), "-pc_caprock_preconditioner msrsb", {MATBAIJ});
  expect_solves(scalar_method, dual_permeability(), 60);
  EXPECT_THAT(scalar_method.view(), HasSubstr("preconditioner: msrsb"));
}

TEST(Options, MistakesArePetscErrorsThatNameTheCause) {
#ifdef __SANITIZE_ADDRESS__
  const __lsan::ScopedDisabler petsc_leaks_when_an_error_leaves_its_options_block;
#endif
  const std::pair<const char*, const char*> cases[] = {
      {"-pc_caprock_cycle spiral", "spiral"},
      {"-pc_caprock_amg_strenght 0.5", "amg_strength"},
      {"-pc_caprock_block_size 7", "does not divide"},
      {"-pc_caprock_preconditioner smg", "caprock_set_grid"}};
  for (const auto& [flags, cause] : cases) {
    EXPECT_THAT([given = flags] { ok(PCSetUp(Host(pressure(), given).pc)); },
                ThrowsMessage<std::runtime_error>(HasSubstr(cause)));
  }
}

System with_nan() {
  System system = pressure();
  system.values.back() = NAN;
  return system;
}

TEST(Failures, ABadMatrixIsAReasonOnEveryRankAndTheNextOneIsSolved) {
  for (const char* flags : {"", "-ksp_type cg", "-ksp_type fgmres",
                            "-ksp_type preonly -pc_caprock_preconditioner direct"}) {
    SCOPED_TRACE(flags);
    const Host host(with_nan(), flags);
    for (int round = 0; round < 2; ++round) {  // the first matrix, and then new values
      fill(host.a, with_nan());
      for (int again = 0; again < 2; ++again) {
        host.solve(pressure().rhs);
        EXPECT_EQ(host.reason(), KSP_DIVERGED_PC_FAILED);
        EXPECT_EQ(host.pc_reason(), PC_SETUP_ERROR);
      }
      EXPECT_THAT(host.view(), HasSubstr("failed: "));
      fill(host.a, pressure());
      expect_solves(host, pressure(), 20);
    }
  }
}

TEST(Failures, AreErrorsIfTheHostAsksForThat) {
  const Host host(with_nan(), "-ksp_error_if_not_converged");
  EXPECT_THAT([&] { ok(KSPSetUp(host.ksp)); },
              ThrowsMessage<std::runtime_error>(HasSubstr("Caprock: ")));
}

TEST(Failures, ABadRightHandSideSpoilsOnlyItsOwnSolve) {
  const Host host(pressure(), "");
  Vector b = pressure().rhs;
  b.back() = NAN;
  host.solve(b);
  EXPECT_EQ(host.reason(), KSP_DIVERGED_NANORINF);
  expect_solves(host, pressure(), 20);
}

TEST(Failures, AWholeSolveThatFallsShortFailsUnlessAnIterationGoesOn) {
  const std::string few = " -pc_caprock_krylov auto -pc_caprock_max_iterations 3";
  const Host alone(pressure(), "-ksp_type preonly" + few);
  alone.solve(pressure().rhs);
  EXPECT_EQ(alone.reason(), KSP_DIVERGED_PC_FAILED);
  EXPECT_EQ(alone.pc_reason(), PC_SUBPC_ERROR);
  expect_solves(Host(pressure(), "-ksp_type fgmres" + few), pressure(), 8);

  System sealed = no_flow(random_rock(6, 5, 2, 1));
  sealed.rhs.front() = 1;
  const Host unbalanced(sealed, "-ksp_type preonly -pc_caprock_krylov auto");
  unbalanced.solve(sealed.rhs);
  EXPECT_EQ(unbalanced.pc_reason(), PC_INCONSISTENT_RHS);
  sealed.rhs.back() = -1;
  EXPECT_LT(relative_residual(sealed, unbalanced.solve(sealed.rhs)), 1e-8);
  EXPECT_GT(unbalanced.reason(), 0);
}

}  // namespace
