// Every form in which a host may hold its matrix gives the solution of the dense one.
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "input/host_system.hpp"
#include "support/variants.hpp"

using namespace support;
using caprock::text;

namespace {

using Longs = std::vector<int64_t>;
constexpr int kCells = 19;

template <class To, class From>
std::vector<To> as(const std::vector<From>& values) {
  return {values.begin(), values.end()};
}

// Values that a float holds exactly, on a pattern that does not depend on the seed.
Dense cell_matrix(int b, bool symmetric, unsigned seed) {
  Dense a(kCells * b, kCells * b);
  const Vector noise = random_vector(a.rows * a.rows, seed);
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.rows; ++j) {
      const int gap = j / b - i / b;
      if (std::abs(gap) > 1 && gap != 7 && gap != (symmetric ? -7 : -11)) continue;
      const double value = noise[symmetric && j < i ? j * a.rows + i : i * a.rows + j];
      a(i, j) = (std::floor(64 * value) + 0.5) / 64 + (i == j ? 5 * b : 0);
    }
  }
  return a;
}

// Which rows a rank owns, and what its indices call each row.
class Naming {
 public:
  enum Kind { kNoIds, kIdsInColumns, kLocalNumbers };

  Naming(int rows, Kind kind, Split split, int base, bool huge_ids)
      : kind_(kind), base_(base), id_step_(huge_ids ? 3000000001 : 7) {
    const std::vector<int> order = shuffled(rows, 3);
    const caprock::Range own = own_rows(rows, split);
    for (int i = own.begin; i < own.end; ++i) owned.push_back(kind == kNoIds ? i : order[i]);
    known_ = owned;
  }
  int64_t index(int row) {
    if (kind_ != kLocalNumbers) return kind_ == kNoIds ? row + base_ : id(row);
    const int64_t place = std::find(known_.begin(), known_.end(), row) - known_.begin();
    if (place == int64_t(known_.size())) known_.push_back(row);
    return place + base_;
  }
  int give(caprock_solver* solver) const {
    if (kind_ == kNoIds) return CAPROCK_OK;
    Longs ids;
    for (const int row : known_) ids.push_back(id(row));
    const auto n = int64_t(owned.size());
    return caprock_set_ids(solver, n, ids.data(), int64_t(ids.size()) - n,
                           kind_ == kLocalNumbers ? ids.data() + n : nullptr);
  }
  Vector own_part(const Vector& whole, int b = 1) const {
    Vector part;
    for (const int row : owned) part.insert(part.end(), &whole[row * b], &whole[row * b] + b);
    return part;
  }

  std::vector<int> owned;

 private:
  int64_t id(int row) const { return (row - 2) * id_step_; }
  Kind kind_;
  int base_;
  int64_t id_step_;
  std::vector<int> known_;
};

struct Form {
  enum Storage { kRows, kColumns, kTriplets } storage;
  Naming::Kind naming;
  int side;  // -1 for the lower triangle, 1 for the upper one
  int block_size;
  bool blocks_by_columns;
  int base;
  enum Types { kPlain, kWideIndices, kFloatValues } types;
  enum Order { kRising, kDiagonalFirst, kRepeated } order;
  Split split;

  std::string options() const {
    const char* sides[] = {"lower", "none", "upper"};
    return text("tolerance=1e-12 triangle=", sides[side + 1],
                storage == kColumns ? " compressed=columns" : "",
                blocks_by_columns ? " block_order=columns" : "");
  }
};

// This rank's arrays for the matrix `a` in one form.
struct Arrays {
  Arrays(const Dense& a, const Form& form, Naming& naming) : form(form), pointers{form.base} {
    const int b = form.block_size;
    const auto put = [&](int i, int j, double share) {
      if (a(i * b, j * b) == 0 || (j - i) * form.side < 0) return;
      rows.push_back(naming.index(i));
      columns.push_back(naming.index(j));
      for (int e = 0; e < b * b; ++e) {
        const int slow = e / b;
        const int fast = e % b;
        values.push_back(share * (form.blocks_by_columns ? a(i * b + fast, j * b + slow)
                                                         : a(i * b + slow, j * b + fast)));
      }
    };
    if (form.storage == Form::kTriplets) {
      // Each entry comes in two parts, from ranks that need not own its row.
      for (const int k : shuffled(2 * kCells * kCells, 5)) {
        if (k % ranks() == rank()) put(k / 2 / kCells, k / 2 % kCells, k % 2 == 0 ? 0.25 : 0.75);
      }
      return;
    }
    for (const int own : naming.owned) {
      std::vector<int> others(kCells);
      std::iota(others.begin(), others.end(), 0);
      if (form.order == Form::kDiagonalFirst)
        std::rotate(&others[0], &others[own], &others[own] + 1);
      if (form.order == Form::kRepeated) others = shuffled(2 * kCells, own);
      for (const int other : others) {
        const double share = form.order == Form::kRepeated ? 0.5 : 1;
        form.storage == Form::kRows ? put(own, other % kCells, share)
                                    : put(other % kCells, own, share);
      }
      pointers.push_back(form.base + int64_t(rows.size()));
    }
  }

  int give(caprock_solver* s, int n) const {
    const int b = form.block_size;
    const bool wide = form.types == Form::kWideIndices;
    if (form.storage == Form::kTriplets) {
      const auto count = int(rows.size());
      return wide ? caprock_set_triplets64(s, n, b, form.base, count, rows.data(), columns.data(),
                                           values.data())
                  : caprock_set_triplets(s, n, b, form.base, count, as<int32_t>(rows).data(),
                                         as<int32_t>(columns).data(), values.data());
    }
    const Longs& indices = form.storage == Form::kRows ? columns : rows;
    if (wide) return caprock_set_matrix64(s, n, b, pointers.data(), indices.data(), values.data());
    const auto start = as<int32_t>(pointers);
    const auto narrow = as<int32_t>(indices);
    return form.types == Form::kFloatValues
               ? caprock_set_matrix_float(s, n, b, start.data(), narrow.data(),
                                          as<float>(values).data())
               : caprock_set_matrix(s, n, b, start.data(), narrow.data(), values.data());
  }

  Form form;
  Longs pointers, rows, columns;
  Vector values;
};

struct Solver {
  explicit Solver(const std::string& options) {
    EXPECT_EQ(caprock_create_mpi(MPI_COMM_WORLD, &handle), CAPROCK_OK);
    check(caprock_set_options(handle, options.c_str()));
  }
  ~Solver() { caprock_destroy(handle); }
  void check(int status) const { EXPECT_EQ(status, CAPROCK_OK) << caprock_message(handle); }
  caprock_solver* handle = nullptr;
};

void expect_dense_solution(const Form& form) {
  const int b = form.block_size;
  const bool single = form.types == Form::kFloatValues;
  Naming naming(kCells, form.naming, form.split, form.base,
                form.types == Form::kWideIndices || form.naming == Naming::kLocalNumbers);
  const Solver solver(form.options());
  caprock_solver* s = solver.handle;
  const Vector rhs = as<double>(as<float>(random_vector(kCells * b, 9)));
  for (const unsigned step : {0, 1}) {
    const Dense a = cell_matrix(b, form.side != 0, step);
    const Arrays arrays(a, form, naming);
    if (step == 0) {
      solver.check(naming.give(s));
      solver.check(arrays.give(s, int(naming.owned.size())));
    } else {
      solver.check(single ? caprock_update_values_float(s, as<float>(arrays.values).data())
                          : caprock_update_values(s, arrays.values.data()));
    }
    Vector x = naming.own_part(rhs, b);  // x is in the same array as b
    std::vector<float> narrow = as<float>(x);
    solver.check(single ? caprock_solve_float(s, narrow.data(), narrow.data())
                        : caprock_solve(s, x.data(), x.data()));
    EXPECT_LT(relative_error(gather(single ? as<double>(narrow) : x),
                             gather(naming.own_part(dense_solve(a, rhs), b))),
              single ? 1e-7 : 1e-11);
  }
}

// Quadrilaterals on 6 x 7 nodes, dealt out by layers. Two wells are the last unknowns, and each
// perforates a column of elements that runs through every rank.
struct Mesh {
  static constexpr int kUnknowns = 6 * 7 + 2;

  Mesh(Naming& naming, int base, bool by_columns, unsigned seed) : pointers{base} {
    const caprock::Range own = own_rows(5 * 6);
    for (int e = 0; e < 5 * 6; ++e) {
      const int corner = e % 5 + 6 * (e / 5);
      std::vector<int> nodes = {corner + 7, corner, corner + 1, corner + 6};
      if (e % 5 % 3 == 1) nodes.push_back(6 * 7 + e % 5 / 3);
      const auto n = int(nodes.size());
      Dense m(n, n);
      m.values = random_vector(n * n, 100 * seed + e);
      const Vector load = random_vector(n, e);
      for (int r = 0; r < n; ++r) {
        m(r, r) += 5;
        rhs[nodes[r]] += load[r];
        for (int c = 0; c < n; ++c) sum(nodes[r], nodes[c]) += m(r, c);
      }
      if (!own.contains(e)) continue;
      for (const int node : nodes) ids.push_back(naming.index(node));
      for (const double value : (by_columns ? transposed(m) : m).values) matrices.push_back(value);
      unknowns.insert(unknowns.end(), nodes.begin(), nodes.end());
      parts.insert(parts.end(), load.begin(), load.end());
      pointers.push_back(base + int64_t(ids.size()));
    }
  }
  int64_t elements() const { return int64_t(pointers.size()) - 1; }

  Longs pointers, ids, unknowns;
  Vector matrices, parts;
  Dense sum{kUnknowns, kUnknowns};
  Vector rhs = Vector(kUnknowns);
};

}  // namespace

// Every combination of storage, naming, triangle and types; the rest is drawn.
TEST(Forms, AllGiveTheDenseSolutionAndTakeNewValues) {
  std::mt19937 dice(1);
  const auto below = [&](int n) { return int(dice() % n); };
  for (int k = 0; k < 2 * 81; ++k) {
    const Form form{Form::Storage(k % 3),      Naming::Kind(k / 3 % 3), k / 9 % 3 - 1,
                    k < 81 ? 1 : 2 + below(2), below(2) == 1,           below(2),
                    Form::Types(k / 27 % 3),   Form::Order(below(3)),   Split(below(3))};
    SCOPED_TRACE(text("form ", k, ": ", form.options()));
    expect_dense_solution(form);
  }
}

TEST(Forms, ASolverTakesOneMatrixAfterAnother) {
  const Solver solver("tolerance=1e-12");
  const Longs start{0, 1};
  for (const int64_t id : {int64_t{1} << 40, int64_t{0}}) {
    const int64_t own = id + rank();
    const double diagonal = 2.0 + rank();
    double x = 1;
    // No ids on any rank: the rows are numbered by rank again.
    solver.check(caprock_set_ids(solver.handle, id != 0 ? 1 : 0, &own, 0, nullptr));
    solver.check(caprock_set_matrix64(solver.handle, 1, 1, start.data(), &own, &diagonal));
    solver.check(caprock_solve(solver.handle, &x, &x));
    EXPECT_DOUBLE_EQ(x, 1 / diagonal);
  }
  solver.check(caprock_set_matrix(solver.handle, 0, 1, nullptr, nullptr, nullptr));
  solver.check(caprock_solve(solver.handle, nullptr, nullptr));
}

TEST(Elements, WithWellsGiveTheDenseSolution) {
  for (int k = 0; k < 12; ++k) {
    const bool by_columns = k / 6 == 1;
    const int base = k / 4 % 2;
    const std::string options =
        text("tolerance=1e-12 coarsest_rows=8 elements=", k % 2 == 0 ? "assembled" : "matrix_free",
             by_columns ? " block_order=columns" : "");
    SCOPED_TRACE(text(k, ": ", options));
    Naming naming(Mesh::kUnknowns, Naming::Kind(k / 2 % 3), Split(k / 4), base, true);
    const Solver solver(options);
    caprock_solver* s = solver.handle;
    for (const unsigned step : {0, 1}) {
      Mesh mesh(naming, base, by_columns, step);
      if (step == 0) solver.check(naming.give(s));
      solver.check(step == 0 ? caprock_set_elements(s, int64_t(naming.owned.size()),
                                                    mesh.elements(), mesh.pointers.data(),
                                                    mesh.ids.data(), mesh.matrices.data())
                             : caprock_update_values(s, mesh.matrices.data()));
      Vector x(naming.owned.size());
      solver.check(caprock_sum_from_elements(s, mesh.parts.data(), x.data()));
      EXPECT_LT(max_norm(minus(x, naming.own_part(mesh.rhs))), 1e-14);
      solver.check((step == 0 ? caprock_solve : caprock_solve_transposed)(s, x.data(), x.data()));
      solver.check(caprock_copy_to_elements(s, x.data(), mesh.parts.data()));
      const Vector exact = dense_solve(step == 0 ? mesh.sum : transposed(mesh.sum), mesh.rhs);
      for (size_t slot = 0; slot < mesh.parts.size(); ++slot) {
        EXPECT_NEAR(mesh.parts[slot], exact[mesh.unknowns[slot]], 1e-11);
      }
    }
  }
}

TEST(Elements, TheMatrixFreeProductIsThatOfTheSum) {
  Naming naming(Mesh::kUnknowns, Naming::kNoIds, Split::uneven, 1, false);
  caprock::Options options;
  options.parse("elements=matrix_free block_order=columns");
  caprock::HostSystem system(world());
  const Mesh first(naming, 1, true, 0);
  system.set_elements(int64_t(naming.owned.size()), first.elements(), first.pointers.data(),
                      first.ids.data(), first.matrices.data(), options);
  const Mesh mesh(naming, 1, true, 1);
  system.update_values(mesh.matrices.data());
  const Vector x = random_vector(Mesh::kUnknowns, 4);
  Vector y(naming.owned.size());
  ASSERT_NE(system.matrix_free(), nullptr);
  system.matrix_free()->apply(naming.own_part(x).data(), y.data());
  EXPECT_LT(relative_error(gather(y), mesh.sum * x), 1e-14);
}
