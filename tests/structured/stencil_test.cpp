// caprock_set_stencil in each of its forms, against a dense solve of the same equations.
#include <gtest/gtest.h>

#include <cmath>

#include "conformance/methods.hpp"
#include "models.hpp"

using namespace support;
using caprock::text;
using models::Cell;

namespace {

constexpr double kUntouched = -77;

struct Form {
  int points;  // of the whole stencil
  Cell padding{0, 0, 0};
  bool masked = false;
  int triangle = 0;  // -1 for the lower one, 1 for the upper
  bool own_order = false;
  bool interleaved = false;
  bool narrow = false;  // REAL*4
  Cell origin{0, 0, 0};
};

std::vector<Cell> offsets_of(int points) {
  if (points == 5 || points == 7) {
    const Cell star[] = {{0, 0, 0}, {-1, 0, 0}, {1, 0, 0}, {0, -1, 0},
                         {0, 1, 0}, {0, 0, -1}, {0, 0, 1}};
    return {star, star + points};
  }
  std::vector<Cell> cube = models::cells_of({3, 3, points / 9});
  for (Cell& offset : cube) offset = {offset[0] - 1, offset[1] - 1, offset[2] - points / 27};
  return cube;
}

// A host whose arrays hold NaN wherever the library must not read.
class StencilHost {
 public:
  StencilHost(const Form& form, const std::string& options)
      : form_(form), grid_{7, 5, form.points == 5 || form.points == 9 ? 1 : 3} {
    // Three ranks meet in a T; any more have empty boxes.
    lower = {rank() == 0 ? 0 : 3, rank() == 2 ? 2 : 0, 0};
    upper = {rank() == 0 && ranks() > 1 ? 2 : 6, rank() == 1 && ranks() > 2 ? 1 : 4, grid_[2] - 1};
    if (rank() > 2) upper[0] = 0;
    Cell extent;
    for (int d = 0; d < 3; ++d) extent[d] = upper[d] - lower[d] + 1 + 2 * form.padding[d];
    for (Cell cell : models::cells_of(rank() > 2 ? Cell{} : extent)) {
      bool own = true;
      for (int d = 0; d < 3; ++d) {
        cell[d] += lower[d] - form.padding[d];
        own = own && cell[d] >= lower[d] && cell[d] <= upper[d];
      }
      rows_.push_back(own ? row_of(cell) : -1);
      cells_.push_back(cell);
      active.push_back(own && row_of(cell) < 0 ? 0 : 1);  // stale in the halo
    }
    for (int d = 0; d < 3; ++d) {
      lower[d] += form.origin[d];
      upper[d] += form.origin[d];
    }
    for (const Cell& o : offsets_of(form.points)) {
      if ((o[0] + 3 * o[1] + 9 * o[2]) * form.triangle >= 0) offsets.push_back(o);
    }
    if (form.own_order) std::reverse(offsets.begin(), offsets.end());
    const char* triangle[] = {" triangle=lower", "", " triangle=upper"};
    caprock_create_mpi(MPI_COMM_WORLD, &solver);
    EXPECT_EQ(caprock_set_options(
                  solver, text("tolerance=1e-10 ", options, triangle[form.triangle + 1]).c_str()),
              0);
    fill(1);
  }
  ~StencilHost() { caprock_destroy(solver); }
  StencilHost(const StencilHost&) = delete;
  StencilHost& operator=(const StencilHost&) = delete;

  void fill(int step) {
    step_ = step;
    values.assign(cells_.size() * offsets.size(), NAN);
    for (size_t n = 0; n < cells_.size(); ++n) {
      for (size_t p = 0; p < offsets.size() && rows_[n] >= 0; ++p) {
        const int column = row_of(cells_[n], offsets[p]);
        if (column >= 0) values[start(p) + n * stride()] = entry(rows_[n], column);
      }
    }
  }

  int give(bool update = false) const {
    if (!form_.narrow) return give(values, update, caprock_set_stencil, caprock_update_stencil);
    return give(std::vector<float>(values.begin(), values.end()), update, caprock_set_stencil_float,
                caprock_update_stencil_float);
  }

  void expect_dense_solution() const {
    const int size = grid_[0] * grid_[1] * grid_[2];
    Dense a = Dense::identity(size);
    for (const Cell& cell : models::cells_of(grid_)) {
      for (const Cell& offset : offsets_of(form_.points)) {
        const int i = row_of(cell);
        const int j = row_of(cell, offset);
        if (i >= 0 && j >= 0) a(i, j) = entry(i, j);
      }
    }
    Vector b = random_vector(size, step_);
    for (double& value : b) value = std::round(64 * value);
    const Vector exact = dense_solve(a, b);
    Vector own_b;
    for (const int row : rows_) own_b.push_back(row < 0 ? NAN : b[row]);
    Vector x(rows_.size(), kUntouched);
    if (form_.narrow) {
      std::vector<float> narrow_x(x.begin(), x.end());
      const std::vector<float> narrow_b(own_b.begin(), own_b.end());
      EXPECT_EQ(caprock_solve_float(solver, narrow_b.data(), narrow_x.data()), 0) << message();
      x.assign(narrow_x.begin(), narrow_x.end());
    } else {
      EXPECT_EQ(caprock_solve(solver, own_b.data(), x.data()), 0) << message();
    }
    Vector expected;
    for (const int row : rows_) expected.push_back(row < 0 ? kUntouched : exact[row]);
    EXPECT_LT(relative_error(gather(x), gather(expected)), form_.narrow ? 1e-7 : 1e-9);
  }

  std::string message() const { return caprock_message(solver); }

  caprock_solver* solver = nullptr;
  Cell lower{}, upper{};
  std::vector<Cell> offsets;
  std::vector<int32_t> active;
  Vector values;

 private:
  int row_of(const Cell& from, const Cell& offset = {}) const {
    int row = 0;
    for (int d = 2; d >= 0; --d) {
      const int at = from[d] + offset[d];
      if (at < 0 || at >= grid_[d]) return -1;
      row = row * grid_[d] + at;
    }
    return form_.masked && row % 11 == 3 ? -1 : row;
  }
  // Exact in REAL*4, and symmetric only where half of it is given.
  double entry(int i, int j) const {
    if (i == j) return form_.points + i % 3;
    const int mixed = (i + j) * 5 + i * j * step_ + (form_.triangle == 0 ? i : 0);
    return -(1 + mixed % 8) / 8.0;
  }
  int32_t stride() const { return form_.interleaved ? static_cast<int32_t>(offsets.size()) : 1; }
  size_t start(size_t point) const { return form_.interleaved ? point : point * cells_.size(); }

  template <class Real, class Set, class Update>
  int give(const std::vector<Real>& given, bool update, Set set, Update renew) const {
    std::vector<const Real*> arrays(offsets.size());
    for (size_t p = 0; p < arrays.size() && !given.empty(); ++p) arrays[p] = &given[start(p)];
    if (update) return renew(solver, arrays.data());
    std::vector<int32_t> steps;
    for (const Cell& offset : offsets) steps.insert(steps.end(), offset.begin(), offset.end());
    return set(solver, lower.data(), upper.data(),
               form_.padding == Cell{} ? nullptr : form_.padding.data(),
               static_cast<int32_t>(offsets.size()), form_.own_order ? steps.data() : nullptr,
               arrays.data(), stride(), form_.masked ? active.data() : nullptr);
  }

  Form form_;
  Cell grid_;
  int step_ = 0;
  std::vector<Cell> cells_;  // of the padded box
  std::vector<int> rows_;    // -1 in padding and in inactive cells
};

void expect_solves_and_updates(const Form& form, const std::string& options) {
  SCOPED_TRACE(text(options, ", ", form.points, " points, triangle ", form.triangle));
  StencilHost host(form, options);
  ASSERT_EQ(host.give(), 0) << host.message();
  host.expect_dense_solution();
  host.fill(2);
  ASSERT_EQ(host.give(true), 0) << host.message();
  host.expect_dense_solution();
}

}  // namespace

TEST(Stencil, TakesEveryFormOnAnySplit) {
  for (const int points : {5, 7, 9, 27}) {
    for (const Form& form : {Form{points},
                             {points, {1, 1, 1}, true},
                             {points, {2, 0, 1}, false, -1, false, true, false, {-4, 1, 100}},
                             {points, {0, 0, 0}, true, 1, false, false, true, {1, 1, 1}},
                             {points, {1, 1, 0}, true, points % 3 - 1, true, true, true}}) {
      expect_solves_and_updates(form, "preconditioner=smg");
    }
  }
}

TEST(Stencil, SuitsEveryPreconditioner) {
  for (const std::string& method : methods()) {
    for (const Form& form : {Form{7, {1, 1, 1}, true, 1}, {27, {0, 1, 0}, true}}) {
      expect_solves_and_updates(form, "coarsest_rows=10 preconditioner=" + method);
    }
  }
}

TEST(Stencil, HandsTheHostsPreconditionerVectorsOfItsOwnShape) {
  StencilHost host({7, {1, 1, 1}, true}, "preconditioner=host");
  StencilHost inner({7, {1, 1, 1}, true}, "preconditioner=direct precision=double");
  ASSERT_EQ(host.give(), 0);
  ASSERT_EQ(inner.give(), 0);
  const auto invert = [](void* other, const double* r, double* z) {
    return caprock_apply(static_cast<caprock_solver*>(other), r, z);
  };
  ASSERT_EQ(caprock_set_preconditioner(host.solver, invert, inner.solver), 0);
  host.expect_dense_solution();
  double iterations = 0;
  caprock_get_number(host.solver, "iterations", &iterations);
  EXPECT_EQ(iterations, 1);
}

TEST(Stencil, RefusesBadInputAndKeepsWhatItHad) {
  struct Fault {
    void (*spoil)(StencilHost&);
    int status;
    const char* named;
  };
  const Fault faults[] = {
      {[](StencilHost& h) { h.offsets[0][1] = 2; }, CAPROCK_ERROR_INDEX, "past the next cell"},
      {[](StencilHost& h) { h.offsets[0] = h.offsets[1]; }, CAPROCK_ERROR_INDEX, "twice"},
      {[](StencilHost& h) { h.values.back() = INFINITY; }, CAPROCK_ERROR_VALUE, "(6, 4, 2)"},
      {[](StencilHost& h) { h.values.clear(); }, CAPROCK_ERROR_ARGUMENT, "NULL"},
      {[](StencilHost& h) { h.offsets.clear(); }, CAPROCK_ERROR_ARGUMENT, "points"},
      {[](StencilHost& h) { h.upper[2] = INT32_MAX; }, CAPROCK_ERROR_LIMIT, "limit"},
      {[](StencilHost& h) { h.lower[0] = 0; }, ranks() > 1 ? CAPROCK_ERROR_TOPOLOGY : 0, "also"}};
  for (const Fault& fault : faults) {
    if (fault.status == 0) continue;
    StencilHost host({7, {0, 0, 0}, false, 0, true}, "");
    EXPECT_EQ(host.give(true), CAPROCK_ERROR_ORDER);
    ASSERT_EQ(host.give(), 0);
    if (rank() == std::min(ranks() - 1, 2)) fault.spoil(host);
    EXPECT_EQ(host.give(), fault.status) << fault.named;
    EXPECT_NE(host.message().find(fault.named), std::string::npos) << host.message();
    if (fault.status == CAPROCK_ERROR_VALUE) {
      EXPECT_EQ(host.give(true), fault.status);
    }
    host.expect_dense_solution();
  }
}
