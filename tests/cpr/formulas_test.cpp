// Each variant of CPR, Schwarz and ILU equals its formula, computed densely.
#include <gtest/gtest.h>

#include "reference.hpp"

namespace support {
namespace {

using caprock::text;

constexpr char kExact[] = " precision=double pressure.preconditioner=direct ";

System small_jacobian(int b, unsigned seed = 1) {
  const Rock rock = random_rock(3, 3, 3, 1, seed);
  return b == 1 ? five_spot(rock) : implicit_jacobian(rock, b);
}

void give(const Host& host, const char* name, const Vector& whole, int width) {
  host.check(caprock_set_row_values(host.solver, name, host.rows.size(), width,
                                    whole.data() + size_t(host.rows.begin) * width));
}

double distance(const Host& host, const Dense& expected) {
  const Vector r = random_vector(expected.rows, 3);
  return relative_error(host.apply(r), expected * r);
}

// R, from the weights of each cell.
Dense restriction(int cells, int b, const std::function<Vector(int)>& weights) {
  Dense r(cells, cells * b);
  for (int i = 0; i < cells; ++i) {
    const Vector w = weights(i);
    for (int e = 0; e < b; ++e) r(i, i * b + e) = w[e];
  }
  return r;
}

Vector unit(int b, int place) {
  Vector e(b);
  e[place] = 1;
  return e;
}

// The weights that leave only the pressure, unknown 0, of a cell's own block.
Vector decoupling(const Dense& own) { return dense_solve(transposed(own), unit(own.rows, 0)); }

Dense quasi_impes(const Dense& a, int b) {
  return restriction(a.rows / b, b, [&](int i) { return decoupling(block(a, b, i, i)); });
}

Dense full_stage(const Dense& a, int b) {
  SchwarzRecipe recipe;
  recipe.harmonic = true;
  return schwarz(a, b, recipe);
}

Dense cpr(const Dense& a, int b, const Dense& r, const std::string& order, const Dense& full) {
  const Dense p = transposed(restriction(a.rows / b, b, [b](int) { return unit(b, 0); }));
  const Dense pressure = p * inverse(r * a * p) * r;
  Dense m(a.rows, a.rows);
  for (const char stage : order) {
    m = m + (stage == 'p' ? pressure : full) * (Dense::identity(a.rows) - a * m);
  }
  return m;
}

TEST(Cpr, EachStageOrderEqualsItsFormula) {
  for (const int b : {2, 3}) {
    const System system = small_jacobian(b);
    const Dense a = to_dense(system);
    const Dense full = full_stage(a, b);
    for (const char* order : {"fp", "pf", "fpf", "ffpf"}) {
      const Dense expected = cpr(a, b, quasi_impes(a, b), order, full);
      Host host(system, text(kExact, "cpr_order=", order));
      EXPECT_LT(distance(host, expected), 1e-9) << order << ", blocks of " << b;
      set(host, "precision=single");
      EXPECT_LT(distance(host, expected), 1e-4) << order << ", blocks of " << b;
    }
  }
}

Vector row_sum_weights(const Dense& a, int b, int i, double threshold) {
  Vector w(b);
  for (int e = 0; e < b; ++e) {
    double others = 0;
    for (int j = 0; j < a.rows / b; ++j) others += j == i ? 0 : std::abs(a(i * b + e, j * b));
    w[e] = a(i * b + e, i * b) >= threshold * others ? 1 : 0;
  }
  return max_norm(w) > 0 ? w : unit(b, 0);
}

TEST(Cpr, EachWeightingEqualsItsFormula) {
  constexpr int b = 3;
  System system = small_jacobian(b);
  const int cells = system.rows();
  // Some equations lose their dominance, so that the row sum has a choice to make.
  for (int i = 0; i < cells; i += 2) {
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) {
      if (system.columns[k] != i) system.values[(size_t(k) * b + 1) * b] *= 1.5;
    }
  }
  const Dense a = to_dense(system);
  const Dense full = full_stage(a, b);
  Vector given = random_vector(cells * b, 4);
  for (double& w : given) w += 2;
  Vector storage = random_vector(cells * b * b, 5);
  for (size_t k = 0; k < storage.size(); ++k) {
    const Vector usual{1, -1, -1, 1, 1, 0, 1, 0, 1};
    storage[k] = usual[k % usual.size()] + 0.2 * storage[k];
  }
  const auto own = [&](int i) { return decoupling(block(a, b, i, i)); };
  const auto stored = [&](int i) {
    Dense accumulation(b, b);
    std::copy_n(&storage[size_t(i) * b * b], b * b, accumulation.values.begin());
    return decoupling(accumulation);
  };
  const std::pair<std::string, std::function<Vector(int)>> weightings[] = {
      {"none", [](int) { return unit(b, 0); }},
      {"quasi_impes", own},
      {"abf", own},
      {"true_impes", stored},
      {"drs", [&](int i) { return row_sum_weights(a, b, i, 0.2); }},
      {"drs cpr_drs_threshold=0.9", [&](int i) { return row_sum_weights(a, b, i, 0.9); }},
      {"host", [&](int i) { return Vector(given.begin() + i * b, given.begin() + (i + 1) * b); }},
  };
  for (const auto& [name, weights] : weightings) {
    const Host host(system, text(kExact, "cpr_order=pf pressure_index=0 cpr_weights=", name));
    give(host, "accumulation", storage, b * b);
    give(host, "pressure_weights", given, b);
    EXPECT_LT(distance(host, cpr(a, b, restriction(cells, b, weights), "pf", full)), 1e-8) << name;
  }
}

TEST(Cpr, TakesTheBestWeightsThatItWasGivenAndNamesWhatIsMissing) {
  const System system = small_jacobian(2);
  Host host(system);
  const auto chosen = [&] {
    host.solve(system.rhs);
    return word(host, "cpr_weights");
  };
  EXPECT_EQ(chosen(), "quasi_impes");
  const std::tuple<const char*, int, const char*> refusals[] = {
      {"cpr_weights=true_impes", CAPROCK_ERROR_TOPOLOGY, "accumulation"},
      {"cpr_weights=host", CAPROCK_ERROR_TOPOLOGY, "pressure_weights"},
      {"ilu_ordering=potential", CAPROCK_ERROR_TOPOLOGY, "potential"},
      {"pressure_index=2", CAPROCK_ERROR_OPTION, "0 1"},
  };
  for (const auto& [options, status, cause] : refusals) {
    const Host refused(system, options);
    EXPECT_EQ(caprock_setup(refused.solver), status) << options;
    EXPECT_TRUE(contains(refused.message(), cause)) << refused.message();
  }
  Vector storage;
  for (int i = 0; i < system.rows(); ++i) storage.insert(storage.end(), {1, -1, 1, 1});
  give(host, "accumulation", storage, 4);
  EXPECT_EQ(chosen(), "true_impes");
  give(host, "pressure_weights", Vector(system.unknowns(), 1.0), 2);
  EXPECT_EQ(chosen(), "host");
}

TEST(Cpr, TakesRestrictedSchwarzAsItsFullStage) {
  const System system = small_jacobian(2);
  const Dense a = to_dense(system);
  const Host host(system, text(kExact, "cpr_order=pf cpr_full_stage=ras"));
  EXPECT_LT(distance(host, cpr(a, 2, quasi_impes(a, 2), "pf", schwarz(a, 2))), 1e-9);
}

TEST(Cpr, FollowsNewValuesExactly) {
  for (const int b : {2, 3}) {
    const System later = small_jacobian(b, 2);
    const Dense a = to_dense(later);
    const Host host(small_jacobian(b), text(kExact, "cpr_order=pf reuse=refresh"));
    host.check(caprock_setup(host.solver));
    host.update(later);
    EXPECT_LT(distance(host, cpr(a, b, quasi_impes(a, b), "pf", full_stage(a, b))), 1e-9);
    EXPECT_EQ(word(host, "reuse"), "refreshed");
  }
}

TEST(Cpr, OfTheTransposeHasTheTransposedStages) {
  const System system = small_jacobian(3);
  const Dense a = to_dense(system);
  for (const std::string order : {"pf", "fp", "ffpf"}) {
    const Host host(system, text(kExact, "krylov=none cpr_order=", order));
    Vector z = host.own_part(system.rhs);
    host.check(caprock_solve_transposed(host.solver, z.data(), z.data()));
    const Dense m = cpr(a, 3, quasi_impes(a, 3), {order.rbegin(), order.rend()}, full_stage(a, 3));
    EXPECT_LT(relative_error(gather(z), transposed(m) * system.rhs), 1e-8) << order;
  }
}

TEST(Schwarz, EqualsItsFormulaForEachOverlapLevelAndBlockSize) {
  // Blocks of 1 to 4 have kernels of their own.
  const std::array<int, 3> cases[] = {{1, 0, 0}, {1, 1, 1}, {1, 2, 3}, {2, 0, 1}, {2, 1, 0},
                                      {3, 0, 0}, {3, 1, 2}, {3, 2, 0}, {4, 1, 0}, {5, 1, 1}};
  for (const auto& [b, overlap, level] : cases) {
    const Rock rock = random_rock(2, 3, 4, 1);
    const System system = b == 1 ? five_spot(rock) : implicit_jacobian(rock, b);
    const auto fill = [k = level](const Dense& a, int size) { return fill_by_level(a, size, k); };
    const Dense expected = schwarz(to_dense(system), b, {overlap, fill, {}});
    const std::string options = text("ras_overlap=", overlap, " ilu_level=", level);
    Host host(system, "preconditioner=ras precision=double " + options);
    EXPECT_LT(distance(host, expected), 1e-10) << options << ", blocks of " << b;
    set(host,
        overlap == 0 ? "precision=single preconditioner=ilu ras_overlap=1" : "precision=single");
    EXPECT_LT(distance(host, expected), 1e-4) << options << ", blocks of " << b;
  }
}

TEST(Schwarz, KeepsTheLargestFill) {
  const System system = five_spot(random_rock(4, 4, 3, 2));
  for (const auto& [drop, most] : {std::pair{1e-2, 100}, {1e-6, 2}, {1e-3, 4}}) {
    const auto fill = [size = drop, count = most](const Dense& a, int /*b*/) {
      return fill_by_size(a, size, count);
    };
    const Host host(system, text("preconditioner=ras precision=double ilu_type=threshold",
                                 " ilut_drop=", drop, " ilut_fill=", most));
    EXPECT_LT(distance(host, schwarz(to_dense(system), 1, {1, fill, {}})), 1e-10);
    EXPECT_GT(host.number("ilu_fill"), 1);
  }
}

TEST(Schwarz, BlockIlutLiesBetweenIlu0AndTheInverse) {
  const System system = small_jacobian(3);
  const Dense a = to_dense(system);
  Host host(system, "preconditioner=ras precision=double ilu_type=threshold ilut_fill=0");
  EXPECT_LT(distance(host, schwarz(a, 3)), 1e-10);
  set(host, "ilut_fill=100 ilut_drop=0 ras_overlap=100");
  EXPECT_LT(distance(host, inverse(a)), 1e-8);
}

TEST(Schwarz, EliminatesByFallingPotential) {
  const System system = small_jacobian(2);
  SchwarzRecipe recipe;
  recipe.potential = random_vector(system.rows(), 6);
  const Host host(system, "preconditioner=ras precision=double ilu_ordering=potential");
  give(host, "potential", recipe.potential, 1);
  EXPECT_LT(distance(host, schwarz(to_dense(system), 2, recipe)), 1e-10);
}

// A row of cells has no fill if it is taken from one end.
TEST(Schwarz, CuthillMcKeeMakesIlu0ExactOnAShuffledRowOfCells) {
  const System system = permuted(implicit_jacobian(random_rock(20, 1, 1, 1), 2), shuffled(20, 1));
  const Dense exact = inverse(to_dense(system));
  Host host(system, "preconditioner=ras precision=double ras_overlap=100");
  EXPECT_GT(distance(host, exact), 1e-2);
  set(host, "ilu_ordering=rcm");
  EXPECT_LT(distance(host, exact), 1e-9);
}

}  // namespace
}  // namespace support
