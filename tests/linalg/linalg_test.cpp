// The distributed matrix and its products, against dense arithmetic.
#include <gtest/gtest.h>

#include "base/route.hpp"
#include "linalg/dense.hpp"
#include "linalg/drift.hpp"
#include "linalg/mirror.hpp"
#include "linalg/product.hpp"
#include "linalg/sparse_lu.hpp"
#include "linalg/symmetry.hpp"
#include "linalg/triplets.hpp"
#include "support/host.hpp"

using namespace caprock;
using namespace support;

namespace {

// Entries anywhere, so that every rank is every other's neighbour.
System scattered(int rows, int block_size, unsigned seed, int per_row = 4) {
  const int n = rows * block_size;
  const Vector random = random_vector(2 * per_row * n, seed);
  Builder builder(n);
  for (int i = 0; i < n; ++i) {
    builder.add(i, i, 2 * per_row);
    for (int k = i * per_row; k < (i + 1) * per_row; ++k) {
      builder.add(i, static_cast<int>((random[2 * k] + 1) / 2 * n), random[2 * k + 1]);
    }
  }
  builder.rhs = random_vector(n, seed + 1);
  return builder.system(block_size);
}

Vector applied(const Matrix& a, const Vector& x) {
  Vector y(a.unknowns());
  a.apply(x.data() + a.column_layout().first() * a.block_size(), y.data());
  return gather(y);
}

constexpr Split kSplits[] = {Split::even, Split::uneven, Split::all_on_first};

}  // namespace

TEST(Matrix, MultipliesVectorsForEveryBlockSize) {
  for (const Split split : kSplits) {
    for (const int b : {1, 2, 3, 4, 5}) {
      const System system = scattered(23, b, b);
      const Matrix a = distribute(system, split);
      EXPECT_LT(relative_error(applied(a, system.rhs), to_dense(system) * system.rhs), 1e-14);
      EXPECT_EQ(gather_dense(to_scalar(a)).values, to_dense(system).values);
    }
  }
}

TEST(Matrix, Transposes) {
  for (const Split split : kSplits) {
    for (const int b : {1, 3}) {
      const System system = scattered(31, b, 5);
      const Matrix t = transpose(distribute(system, split));
      const Dense expected = transposed(to_dense(system));
      EXPECT_EQ(gather_dense(t).values, expected.values);
      EXPECT_LT(relative_error(applied(t, system.rhs), expected * system.rhs), 1e-14);
    }
  }
}

TEST(Matrix, ProductsEqualDenseOnes) {
  for (const Split split : kSplits) {
    const System a = scattered(40, 1, 1);
    const System p = scattered(40, 1, 2, 2);
    const Matrix own_p = distribute(p, split);
    const Matrix moved = with_layouts(own_p, own_p.row_layout(), own_p.column_layout().merged(25));
    const Matrix coarse = galerkin_product(transpose(moved), distribute(a, split), moved);
    const Dense expected = transposed(to_dense(p)) * to_dense(a) * to_dense(p);
    EXPECT_LT(relative_error(gather_dense(coarse).values, expected.values), 1e-14);
    EXPECT_EQ(coarse.row_layout().active_ranks(), 1);
  }
}

TEST(Matrix, AProductOnAKnownPatternTakesNewValues) {
  for (const int row_length : {1, 6}) {
    System a = scattered(40, 1, 1);
    const System p = scattered(40, 1, 2, row_length);
    const Matrix own_p = distribute(p, Split::uneven);
    const Matrix r = transpose(own_p);
    const Matrix first = galerkin_product(r, distribute(a, Split::uneven), own_p);
    a.values = random_vector(static_cast<int>(a.values.size()), 5);
    const Matrix second = galerkin_values(r, distribute(a, Split::uneven), own_p, first.pattern());
    const Dense expected = transposed(to_dense(p)) * to_dense(a) * to_dense(p);
    EXPECT_LT(relative_error(gather_dense(second).values, expected.values), 1e-14);
  }
}

TEST(Matrix, ThreadedKernelsEqualThePlainProduct) {
  const ThreadCountScope threads(3);
  const System system = scattered(40000, 1, 3, 2);
  const Matrix a = distribute(system);
  const Vector twice = support::multiply(system, support::multiply(system, system.rhs));
  EXPECT_LT(relative_error(applied(caprock::multiply(a, a), system.rhs), twice), 1e-14);
  const Vector y = random_vector(system.rows(), 9);
  const double expected = dot(y, support::multiply(system, system.rhs));
  EXPECT_NEAR(dot(applied(transpose(a), y), system.rhs), expected, 1e-9);
}

TEST(Matrix, NoticesOneUnsymmetricEntryAnywhere) {
  // The longer lines have rows that repeat.
  for (const int line : {3, 12}) {
    const System system = end_to_end(random_rock(line, 3, 2, 3));
    EXPECT_TRUE(is_symmetric(distribute(system)));
    for (int i = 0; i < system.rows(); ++i) {
      for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) {
        for (const double factor : {0.0, 1.001}) {
          System changed = system;
          changed.values[k] *= factor;
          EXPECT_EQ(is_symmetric(distribute(changed)), system.columns[k] == i);
        }
      }
    }
  }
}

TEST(Comm, AnErrorOnOneRankReachesAllAtTheirNextCommunication) {
  const Matrix a = distribute(scattered(20, 1, 1));
  try {
    world().together([&] {
      if (rank() == ranks() - 1) fail(CAPROCK_ERROR_VALUE, "only here");
      transpose(a);
    });
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), CAPROCK_ERROR_VALUE);
    EXPECT_EQ(error.what(), text("rank ", ranks() - 1, ": only here"));
  }
  EXPECT_EQ(world().sum(Gid{1}), ranks());
}

// No array is as long as a layout, so a global size of billions can be tried on a small machine.
TEST(Halo, PlansAcrossMoreRowsThanThirtyTwoBitsCount) {
  constexpr caprock::Gid kOwned = 2'000'000'000;
  const caprock::Layout layout(world(), kOwned);
  EXPECT_EQ(layout.global_size(), kOwned * ranks());
  const int next = (rank() + 1) % ranks();
  caprock::Array<caprock::Gid> wanted;
  for (const caprock::Gid row : {caprock::Gid{5}, kOwned - 1})
    wanted.push_back(kOwned * next + row);
  EXPECT_EQ(layout.owner(wanted[1]), next);
  const caprock::Halo halo(layout, std::move(wanted));
  ASSERT_EQ(halo.sent_rows().size(), 2U);
  EXPECT_EQ(halo.sent_rows()[0], 5);
  EXPECT_EQ(halo.sent_rows()[1], kOwned - 1);
  EXPECT_THROW(layout.scaled(2), caprock::Error);  // the local size would wrap
}

TEST(Route, DeliversAndAnswersInOrder) {
  std::vector<int> destination;
  std::vector<Gid> items;
  for (int k = 0; k < 10 + rank(); ++k) {
    destination.push_back((7 * k + rank()) % ranks());
    items.push_back(100 * k + destination.back());
  }
  const Route route(world(), destination.data(), static_cast<Index>(items.size()));
  Array<Gid> arrived = route.send(items.data());
  for (Gid& item : arrived) EXPECT_EQ(std::exchange(item, -item) % 100, rank());
  const Array<Gid> answers = route.reply(arrived.data());
  for (Size k = 0; k < items.size(); ++k) EXPECT_EQ(answers[k], -items[k]);
}

TEST(DirectSolves, EqualTheReference) {
  const System system = scattered(60, 1, 4);
  const Dense dense = to_dense(system);
  const Vector expected = dense_solve(dense, system.rhs);
  Vector x(60);
  DenseLu(60, Array<double>::copy_of(dense.values)).solve(system.rhs.data(), x.data());
  EXPECT_LT(relative_error(x, expected), 1e-13);
  const SparseLu sparse(
      Matrix::serial({Array<Index>::copy_of(system.row_ptr), Array<Index>::copy_of(system.columns),
                      Array<double>::copy_of(system.values)}));
  x.assign(60, 0);
  sparse.apply(system.rhs.data(), x.data());
  EXPECT_LT(relative_error(x, expected), 1e-13);
}

TEST(DirectSolves, SolveAConsistentSingularSystem) {
  for (const int side : {5, 20}) {
    System system = no_flow(random_rock(side, side, 1, 0));
    system.rhs.front() = 1;
    system.rhs.back() = -1;
    EXPECT_LE(iterations_to_solve(system, "preconditioner=direct"), 2);
  }
}

TEST(Dense, InvertsABlockWithZerosOnItsDiagonal) {
  double block[9] = {0, 2, 0, 0, 0, 4, 8, 0, 0};
  ASSERT_TRUE(invert_block(block, 3));
  EXPECT_EQ(Vector(block, block + 9), (Vector{0, 0, 0.125, 0.5, 0, 0, 0, 0.25, 0}));
  double singular[4] = {1, 2, 2, 4};
  EXPECT_FALSE(invert_block(singular, 2));
}

TEST(Krylov, EveryMethodGivesTheDenseSolution) {
  const System system = scattered(50, 2, 6);
  for (const char* krylov : {"gmres", "bicgstab", "richardson"}) {
    Host host(system, text("preconditioner=jacobi restart=5 krylov=", krylov), Split::uneven);
    EXPECT_LT(relative_error(host.solve(system.rhs), dense_solve(to_dense(system), system.rhs)),
              1e-7);
  }
  EXPECT_LT(iterations_to_solve(end_to_end(random_rock(6, 6, 1, 2)), "preconditioner=jacobi"), 40);
}

TEST(Halo, CarriesRowsToTheRanksThatTheirOwnersChoose) {
  const Range own = own_rows(20, Split::uneven);
  Array<Index> rows;
  Array<int> destination;
  Vector values;
  for (Index i = own.begin; i < own.end; ++i) {
    values.push_back(10 * i);
    if (i % 5 == 0) continue;
    rows.push_back(i - own.begin);
    destination.push_back(i % ranks());
  }
  const Halo plan = Halo::pushing(Layout(world(), own.size()), rows, destination);
  Vector expected;
  for (int i = rank(); i < 20; i += ranks()) {
    if (i % 5 != 0) expected.push_back(10 * i);
  }
  Array<double> arrived = plan.fetched(values.data());
  EXPECT_EQ(Vector(arrived.begin(), arrived.end()), expected);
  for (double& value : arrived) value += 1;
  plan.copy_back(arrived.data(), values.data());
  for (Index i = own.begin; i < own.end; ++i) {
    EXPECT_EQ(values[i - own.begin], 10 * i + (i % 5 != 0));
  }
}

TEST(Matrix, IsSummedFromEveryRanksTriplets) {
  const Layout layout(world(), own_rows(7).size());
  Array<Triplet> entries;
  Dense sum(7, 7);
  for (int k = 0; k < 90; ++k) {
    sum(k * k % 7, k % 5) += k;
    if (k % ranks() == rank()) entries.push_back({k * k % 7, k % 5, double(k)});
  }
  EXPECT_EQ(gather_dense(sum_of_triplets(layout, layout, entries)).values, sum.values);
}

TEST(Matrix, StandsBesideItsMirrorEntries) {
  const System system = scattered(23, 1, 5);
  MirroredMatrix both = with_mirror_entries(distribute(system, Split::uneven));
  EXPECT_EQ(gather_dense(both.forward).values, to_dense(system).values);
  EXPECT_EQ(gather_dense(Matrix(both.forward.pattern(), 1, std::move(both.backward))).values,
            transposed(to_dense(system)).values);
}

TEST(Drift, OfTheRatiosIgnoresAScalingThatTheDiagonalShows) {
  Builder ring(12);
  for (int i = 0; i < 12; ++i) ring.link(i, (i + 1) % 12, 1);
  Matrix a = distribute(ring.system());
  MatrixDrift of_diagonal;
  MatrixDrift of_ratios(MatrixDrift::Of::coupling_ratios);
  of_diagonal.mark(a);
  of_ratios.mark(a);
  for (Index k = 0; k < a.entries(); ++k) a.value()[k] *= 3;
  EXPECT_NEAR(of_diagonal.since_mark(a), (3.0 - 1) / (3 + 1), 1e-14);
  EXPECT_EQ(of_ratios.since_mark(a), 0);
  // Each row's shares go from a half and a half to three quarters and a quarter.
  for (Index i = 0; i < a.rows(); ++i) {
    a.value()[a.start()[i] + (a.column()[a.start()[i]] == i ? 1 : 0)] *= 3;
  }
  EXPECT_NEAR(of_ratios.since_mark(a), 0.25, 1e-14);
}
