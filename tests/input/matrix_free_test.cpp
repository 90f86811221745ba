// Element systems that are solved without being assembled, against dense solves.
#include <gtest/gtest.h>

#include <functional>

#include "support/variants.hpp"

namespace support {
namespace {

// Square cells with an unknown on each side, from the lowest-order mixed method.
struct FaceSystem {
  static constexpr int kSide = 9;
  static constexpr int kFaces = 2 * kSide * (kSide + 1);

  // `change` may alter a cell's matrix. `leak` ties the first face to the outside.
  explicit FaceSystem(unsigned seed, double leak = 1,
                      const std::function<void(int, Dense&)>& change = {}) {
    const Vector rock = random_vector(kSide * kSide, seed);
    const caprock::Range own = own_rows(kSide * kSide, Split::uneven);
    for (int cell = 0; cell < kSide * kSide; ++cell) {
      const int across = cell + cell / kSide;
      const int faces[4] = {across, across + 1, kFaces / 2 + cell, kFaces / 2 + cell + kSide};
      Dense m(4, 4);
      for (int n = 0; n < 16; ++n) {
        const double t = n / 4 == n % 4 ? 4 : n / 8 == n % 4 / 2 ? 2 : 0;
        m.values[n] = std::pow(10.0, rock[cell]) * (t - 1.5);
      }
      m(0, 0) += cell == 0 ? leak : 0;
      if (change) change(cell, m);
      for (int n = 0; n < 16; ++n) sum(faces[n / 4], faces[n % 4]) += m.values[n];
      if (!own.contains(cell)) continue;
      ids.insert(ids.end(), faces, faces + 4);
      matrices.insert(matrices.end(), m.values.begin(), m.values.end());
      pointers.push_back(static_cast<int64_t>(ids.size()));
    }
  }

  Dense sum{kFaces, kFaces};
  std::vector<int64_t> pointers{0}, ids;
  Vector matrices;
};

class ElementHost {
 public:
  ElementHost(const FaceSystem& system, const std::string& options = "") {
    caprock_create_mpi(MPI_COMM_WORLD, &solver);
    const std::string all = "elements=matrix_free tolerance=1e-11 " + options;
    EXPECT_EQ(caprock_set_options(solver, all.c_str()), CAPROCK_OK);
    EXPECT_EQ(
        caprock_set_elements(solver, rows_.size(), int64_t(system.pointers.size()) - 1,
                             system.pointers.data(), system.ids.data(), system.matrices.data()),
        CAPROCK_OK);
  }
  ~ElementHost() { caprock_destroy(solver); }
  ElementHost(const ElementHost&) = delete;
  ElementHost& operator=(const ElementHost&) = delete;

  // In place, so that b is the guess too.
  Vector solve(const Vector& b, bool transposed = false) const {
    Vector x(b.begin() + rows_.begin, b.begin() + rows_.end);
    EXPECT_EQ((transposed ? caprock_solve_transposed : caprock_solve)(solver, x.data(), x.data()),
              CAPROCK_OK)
        << caprock_message(solver);
    return gather(x);
  }
  double number(const char* name) const {
    double value = -1;
    caprock_get_number(solver, name, &value);
    return value;
  }

  caprock_solver* solver = nullptr;

 private:
  caprock::Range rows_ = own_rows(FaceSystem::kFaces);
};

Vector sources() { return random_vector(FaceSystem::kFaces, 7); }

TEST(MatrixFree, SolvesWithoutAssemblingThroughNewValuesOfAnyScale) {
  for (const char* options :
       {"", "initial_guess=given", "threads=2 block_order=columns", "backend=trilinos"}) {
    const ElementHost host(FaceSystem(1), options);
    EXPECT_EQ(caprock_setup(host.solver), CAPROCK_OK);
    for (const double scale : {1.0, 1e-20, 1e20}) {
      SCOPED_TRACE(caprock::text(options, " ", scale));
      const FaceSystem system(2, 1, [&](int, Dense& m) { m.values = times(m.values, scale); });
      EXPECT_EQ(caprock_update_values(host.solver, system.matrices.data()), CAPROCK_OK);
      const Vector b = times(sources(), std::min(scale, 1.0));
      if (scale > 1 && options[0] == 'i') continue;  // b would be a hopeless guess
      EXPECT_LT(relative_error(host.solve(b), dense_solve(system.sum, b)), 1e-9);
      EXPECT_EQ(host.number("matrix_free"), 1);
      EXPECT_LT(host.number("iterations"), 50);
      EXPECT_LE(host.number("residual"), 1e-11);
    }
    EXPECT_EQ(max_norm(host.solve(Vector(FaceSystem::kFaces))), 0);
  }
}

TEST(MatrixFree, AssemblesWhenItHasTo) {
  const auto expect_assembled = [](const char* name, const ElementHost& host, const Dense& a,
                                   const Vector& b, bool transposed = false) {
    EXPECT_LT(relative_error(host.solve(b, transposed), dense_solve(a, b)), 1e-7) << name;
    EXPECT_EQ(host.number("matrix_free"), 0) << name;
  };
  const FaceSystem plain(1);
  expect_assembled("a named method", {plain, "preconditioner=ilu"}, plain.sum, sources());
  expect_assembled("transposed", {plain}, plain.sum, sources(), true);

  const FaceSystem penalty(1, 1e12);
  Vector held = sources();
  held[0] = 1e12;
  expect_assembled("a penalty", {penalty}, penalty.sum, held);
  const FaceSystem indefinite(1, 1, [](int cell, Dense& m) {
    if (cell == 40) m(0, 1) = m(1, 0) = 100;
  });
  expect_assembled("indefinite", {indefinite}, indefinite.sum, sources());

  const ElementHost host(plain);
  host.solve(sources());
  const FaceSystem unsymmetric(1, 1, [](int cell, Dense& m) { m(0, 1) += cell == 80 ? 0.1 : 0; });
  for (const FaceSystem* system : {&unsymmetric, &plain}) {
    EXPECT_EQ(caprock_update_values(host.solver, system->matrices.data()), CAPROCK_OK);
    expect_assembled("new values", host, system->sum, sources());
  }

  const FaceSystem sealed(1, 0);
  const ElementHost closed(sealed);
  const Vector balanced = sealed.sum * sources();
  EXPECT_LT(relative_error(sealed.sum * closed.solve(balanced), balanced), 1e-10);
  EXPECT_EQ(closed.number("compartments"), 1);
}

TEST(MatrixFree, RefusesBadValuesAndKeepsTheOldOnes) {
  const FaceSystem system(1);
  const ElementHost host(system);
  Vector bad = FaceSystem(2).matrices;
  if (rank() == ranks() - 1) bad[17] = NAN;
  EXPECT_EQ(caprock_update_values(host.solver, bad.data()), CAPROCK_ERROR_VALUE);
  EXPECT_NE(std::string(caprock_message(host.solver)).find("element 1 holds"), std::string::npos);
  Vector b(FaceSystem::kFaces, rank() == 0 ? NAN : 1);
  Vector x(b.size(), 7.0);
  EXPECT_EQ(caprock_solve(host.solver, b.data(), x.data()), CAPROCK_ERROR_VALUE);
  EXPECT_EQ(x, Vector(b.size(), 7.0));
  EXPECT_LT(relative_error(host.solve(sources()), dense_solve(system.sum, sources())), 1e-9);
}

}  // namespace
}  // namespace support
