// The interpolation and the thinned product, against their formulas in dense arithmetic.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "amg/interpolation.hpp"
#include "amg/splitting.hpp"
#include "amg/strength.hpp"
#include "multilevel/thinned_product.hpp"
#include "support/host.hpp"

using namespace support;

namespace {

caprock::Matrix prolongation_of(const caprock::Matrix& a, int most_entries = 3) {
  const auto strong = caprock::strong_couplings(a, 0.25, false);
  return caprock::interpolate(a, strong, caprock::choose_coarse_points(a, strong),
                              {most_entries, 0.25});
}

// Row i of P, with all of its weight on its largest entry.
Vector on_main_point(const Dense& p, int i) {
  Vector row(p.columns, 0.0);
  const double* first = &p.values[size_t(i) * p.columns];
  row[std::max_element(first, first + p.columns) - first] =
      std::accumulate(first, first + p.columns, 0.0);
  return row;
}

Dense plain_thinned_product(const Dense& a, const Dense& p, double weak) {
  const auto seen_from = [&](int i, double coupling) {
    if (std::abs(coupling) < weak * std::abs(a(i, i))) return on_main_point(p, i);
    return Vector(&p.values[size_t(i) * p.columns], &p.values[size_t(i) * p.columns] + p.columns);
  };
  Dense coarse(p.columns, p.columns);
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.rows; ++j) {
      if (a(i, j) == 0) continue;
      const Vector here = seen_from(i, a(i, j));
      const Vector there = seen_from(j, a(i, j));
      for (int r = 0; r < p.columns; ++r) {
        for (int c = 0; (p(i, r) != 0) && c < p.columns; ++c) {
          coarse(r, c) += a(i, j) * (p(i, r) * p(i, c) + here[r] * (there[c] - here[c]));
        }
      }
    }
  }
  return coarse;
}

int nonzeros(const Dense& a) {
  return static_cast<int>(a.values.size() - std::count(a.values.begin(), a.values.end(), 0.0));
}

TEST(ThinnedProduct, EqualsItsFormula) {
  const System diffusion = five_spot(random_rock(9, 8, 6, 4));
  const System drift = changed(diffusion, [](int i, int j, double& value) {
    value *= j == i ? 1.2 : j < i ? 1.3 : 0.7;
  });
  for (const Split split : {Split::even, Split::uneven, Split::all_on_first}) {
    for (const System& system : {diffusion, drift, permuted(diffusion, shuffled(432, 1))}) {
      const caprock::Matrix a = distribute(system, split);
      const caprock::Matrix p = prolongation_of(a);
      const Dense plain_p = gather_dense(p);
      const Dense galerkin = transposed(plain_p) * to_dense(system) * plain_p;
      EXPECT_LT(relative_error(gather_dense(thinned_product(a, p, 0)).values, galerkin.values),
                1e-14);
      const Dense thinned = gather_dense(thinned_product(a, p, 0.02));
      const Dense expected = plain_thinned_product(to_dense(system), plain_p, 0.02);
      EXPECT_LT(relative_error(thinned.values, expected.values), 1e-14);
      EXPECT_LT(nonzeros(thinned), nonzeros(galerkin));
    }
  }
}

TEST(ThinnedProduct, KeepsSymmetryAndTheConstantOfAClosedModel) {
  for (const double decades : {0.0, 6.0}) {
    caprock::Matrix a = distribute(no_flow(random_rock(12, 11, 10, decades)));
    for (int level = 0; level < 3; ++level) a = thinned_product(a, prolongation_of(a), 0.02);
    const Dense coarse = gather_dense(a);
    ASSERT_GT(coarse.rows, 3);
    EXPECT_LT(relative_error(transposed(coarse).values, coarse.values), 1e-12);
    EXPECT_LT(norm(coarse * Vector(coarse.rows, 1.0)), 1e-11 * norm(coarse.values));
  }
}

TEST(Interpolation, KeepsNoMoreEntriesThanAskedAndTheLargestFirst) {
  const caprock::Matrix a = distribute(no_flow(random_rock(20, 20, 1, 1)));
  for (const int most : {1, 2, 3, 4}) {
    const caprock::Matrix p = prolongation_of(a, most);
    int longest = 0;
    for (int i = 0; i < p.rows(); ++i) {
      const double* first = p.value() + p.start()[i];
      const double* end = p.value() + p.start()[i + 1];
      longest = std::max(longest, static_cast<int>(end - first));
      EXPECT_EQ(std::accumulate(first, end, 0.0), 1);
      EXPECT_GE(*first + 1e-6, *std::max_element(first, end));
    }
    EXPECT_EQ(world().max(longest), most);
  }
}

}  // namespace
