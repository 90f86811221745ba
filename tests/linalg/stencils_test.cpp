// The kernels for rows that repeat as on a grid, against plain loops.
#include <gtest/gtest.h>

#include "base/parallel.hpp"
#include "linalg/slices.hpp"
#include "smoothers/ilu_factors.hpp"
#include "smoothers/scaled_matrix.hpp"
#include "support/host.hpp"

using namespace caprock;
using namespace support;

namespace {

// Not symmetric. With `corners` it has 9 or 27 points. Some faces are missing, and some rows have a
// far coupling, if `flaws`.
System on_a_grid(std::array<int, 3> n, bool corners, bool flaws) {
  const int rows = n[0] * n[1] * n[2];
  const Vector random = random_vector(27 * rows, 4);
  Builder builder(rows);
  for (int i = 0; i < rows; ++i) {
    for (int offset = 0; offset < 27; ++offset) {
      const int step[3] = {offset % 3 - 1, offset / 3 % 3 - 1, offset / 9 - 1};
      const int at[3] = {i % n[0] + step[0], i / n[0] % n[1] + step[1], i / n[0] / n[1] + step[2]};
      const int distance = std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]);
      bool absent = distance == 0 || (distance > 1 && !corners);
      for (int axis = 0; axis < 3; ++axis) absent |= at[axis] < 0 || at[axis] >= n[axis];
      const double value = 1.5 + random[27 * i + offset];
      if (absent || (flaws && value < 0.55)) continue;
      builder.add(i, at[0] + n[0] * (at[1] + n[1] * at[2]), -value);
      builder.add(i, i, 1.1 * value);
    }
    builder.add(i, i, 1);
    if (flaws && i % 53 == 0) builder.add(i, (7 * i + 11) % rows, -0.5);
  }
  builder.rhs = random_vector(rows, 5);
  return builder.system();
}

std::vector<System> grids() {
  return {on_a_grid({300, 1, 1}, false, false), on_a_grid({21, 13, 1}, false, false),
          on_a_grid({19, 11, 1}, true, false),  on_a_grid({5, 9, 7}, false, false),
          on_a_grid({17, 6, 5}, true, true),    on_a_grid({23, 7, 2}, false, true),
          on_a_grid({37, 29, 13}, false, false)};
}

// Gaussian elimination that drops all fill, in the order of `steps`, and the solve with it.
Vector plain_ilu_solve(const System& system, const EliminationOrder& order) {
  const int n = system.rows();
  std::vector<std::map<int, double>> rows(n);
  changed(system, [&](int i, int j, double value) { rows[order.step[i]][order.step[j]] = value; });
  Vector y(n), x(n);
  for (int s = 0; s < n; ++s) {
    y[s] = system.rhs[order.row[s]];
    for (auto& [t, value] : rows[s]) {
      if (t == s) break;
      value /= rows[t][t];
      y[s] -= value * y[t];
      for (const auto& [u, above] : rows[t]) {
        if (u > t && rows[s].count(u) > 0) rows[s][u] -= value * above;
      }
    }
  }
  for (int s = n; s-- > 0;) {
    for (const auto& [t, value] : rows[s]) y[s] -= t > s ? value * y[t] : 0;
    x[order.row[s]] = y[s] /= rows[s][s];
  }
  return x;
}

// The first factorisation finds the rows that need no search, and the second knows them.
template <class Real>
void expect_plain_ilu(const System& system, double tolerance) {
  Csr csr;
  for (int i = 0; i < system.rows(); ++i) {
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k)
      csr.add(system.columns[k], system.values[k]);
    csr.end_row();
  }
  const Matrix a = Matrix::serial(std::move(csr));
  const Subdomain rows(a, 0);
  const IluPattern pattern = level_pattern(rows, rows.natural_order(), 0);
  const Vector expected = plain_ilu_solve(system, pattern.order);
  IluFactors<Real> factors(pattern, 1);
  for (int round = 0; round < 2; ++round) {
    factors.factorise(rows, 1, false);
    Vector x(system.rows(), NAN);
    factors.solve(
        std::integral_constant<int, 1>(), [&](Size s) { return &system.rhs[pattern.order.row[s]]; },
        [&](Size s, const Real* from, auto count) {
          std::copy_n(from, int{count}, &x[pattern.order.row[s]]);
        });
    EXPECT_LT(relative_error(x, expected), tolerance) << system.rows() << " rows, round " << round;
  }
}

template <class Real>
Vector scaled_residual(const Matrix& a, const Vector& b, const Vector& x) {
  const auto own = [&](const Vector& all) {
    const auto first = all.begin() + a.row_layout().first();
    return std::vector<Real>(first, first + a.rows());
  };
  ScaledMatrix<Real> scaled(a);
  scaled.take_values(a, -0.25);
  std::vector<Real> r(a.rows());
  scaled.residual(own(b).data(), own(x).data(), r.data());
  return gather(Vector(r.begin(), r.end()));
}

}  // namespace

TEST(Stencils, AreFound) {
  const System system = on_a_grid({37, 29, 13}, false, false);
  const Range all{0, system.rows()};
  const Slices<float> slices(system.row_ptr.data(), system.columns.data(), all, all,
                             Slices<float>::Shape::full, [](Index) { return true; });
  Gid sliced = 0;
  for (const auto& run : slices.runs()) sliced += run.diagonals > 0 ? run.rows.size() : 0;
  EXPECT_EQ(sliced > 0.99 * system.rows(), has_wide_vectors());
  const Matrix a = distribute(system);
  Gid repeating = 0;
  for (const Range run : a.pattern()->repeating_rows) repeating += run.size();
  EXPECT_GT(world().sum(repeating), system.rows() / 2);
}

TEST(Stencils, MultiplyAsPlainRowsDo) {
  for (const System& system : grids()) {
    const Vector x = random_vector(system.rows(), 6);
    const Vector product = support::multiply(system, x);
    Vector residual = system.rhs;
    for (int i = 0; i < system.rows(); ++i) residual[i] += 0.25 * product[i];
    for (const int threads : {1, 3}) {
      const ThreadCountScope scope(threads);
      const Matrix a = distribute(system, Split::uneven);
      Vector y(a.rows());
      const double own = a.apply_and_dot(x.data() + a.row_layout().first(), y.data());
      EXPECT_LT(relative_error(gather(y), product), 1e-14);
      EXPECT_NEAR(world().sum(own) / dot(x, product), 1, 1e-13);
      EXPECT_LT(relative_error(scaled_residual<double>(a, system.rhs, x), residual), 1e-14);
      EXPECT_LT(relative_error(scaled_residual<float>(a, system.rhs, x), residual), 1e-6);
    }
  }
}

TEST(Stencils, AreFactorisedAndSolvedAsByPlainElimination) {
  if (world().rank() > 0) return;
  for (const System& system : grids()) {
    for (const int threads : {1, 3}) {
      const ThreadCountScope scope(threads);
      expect_plain_ilu<double>(system, 1e-13);
      expect_plain_ilu<float>(system, 1e-5);
    }
  }
}

// A product of eight such multipliers is no float, though the solution is ordinary.
TEST(Stencils, WithHugeMultipliersAreSolvedRowByRow) {
  Builder builder(64);
  for (int i = 0; i < 64; ++i) {
    builder.add(i, i, 1);
    if (i > 0) builder.add(i, i - 1, 1e7);
  }
  builder.rhs[62] = 1;
  expect_plain_ilu<float>(builder.system(), 1e-6);
}
