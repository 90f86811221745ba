#include "linalg/wells_apart.hpp"

#include <cmath>

#include "linalg/dense.hpp"
#include "linalg/sparse_lu.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

// Numbers from 1 to 2 that follow no pattern of a model's.
double irregular(Size k) { return 1 + std::fmod(0.6180339887498949 * static_cast<double>(k), 1.0); }

// Solves with one well's D, which for a well with segments is large and mostly zeros.
class WellSolver {
 public:
  WellSolver(Index n, Array<double> d) {
    constexpr Index kLargestDenseWell = 100;
    if (n <= kLargestDenseWell) {
      dense_ = DenseLu(n, std::move(d));
      return;
    }
    Csr rows;
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < n; ++j) {
        if (const double entry = d[Size(i) * n + j]; entry != 0 || i == j) rows.add(j, entry);
      }
      rows.end_row();
    }
    sparse_ = std::make_unique<SparseLu>(Matrix::serial(std::move(rows)));
  }
  void solve(const double* r, double* x) const {
    sparse_ ? sparse_->apply(r, x) : dense_.solve(r, x);
  }

  // The dense LU passes over a lost pivot, which shows in the solve of a general system.
  bool inverts(const Array<double>& d, Size n) const {
    Array<double> r(n, 0.0), x(n);
    for (Size i = 0; i < n; ++i) {
      for (Size j = 0; j < n; ++j) r[i] += std::abs(d[i * n + j]);
      r[i] = irregular(i) * (r[i] > 0 ? r[i] : 1);
    }
    solve(r.data(), x.data());
    for (Size i = 0; i < n; ++i) {
      double left = r[i], terms = r[i];
      for (Size j = 0; j < n; ++j) {
        left -= d[i * n + j] * x[j];
        terms += std::abs(d[i * n + j] * x[j]);
      }
      constexpr double kFarFromRounding = 1e-4;
      if (!(std::abs(left) <= kFarFromRounding * terms && std::isfinite(terms))) return false;
    }
    return true;
  }

 private:
  DenseLu dense_;
  std::unique_ptr<SparseLu> sparse_;
};

// A row for each unknown of the cells, perforation after perforation, without the zeros.
Csr nonzeros_by_cell(const double* blocks, Size rows, Index size) {
  Csr kept;
  for (Size i = 0; i < rows; ++i) {
    for (Index j = 0; j < size; ++j) {
      if (blocks[i * size + j] != 0) kept.add(j, blocks[i * size + j]);
    }
    kept.end_row();
  }
  return kept;
}

}  // namespace

Array<double> transposed_blocks(const double* blocks, Size count, Size rows, Size columns) {
  Array<double> result(count * rows * columns);
  for (Size first = 0; first < result.size(); first += rows * columns) {
    for (Size i = 0; i < rows; ++i) {
      for (Size j = 0; j < columns; ++j) {
        result[first + j * rows + i] = blocks[first + i * columns + j];
      }
    }
  }
  return result;
}

class WellsApart::Factors {
 public:
  Factors(const Well& well, int b, const Halo& halo)
      : d(well.size, well.d.copy()),
        d_transposed(well.size, transposed_blocks(well.d.data(), 1, well.size, well.size)),
        b_transposed(nonzeros_by_cell(
            transposed_blocks(well.b.data(), well.cells.size(), well.size, b).data(),
            well.cells.size() * b, well.size)),
        c(nonzeros_by_cell(well.c.data(), well.cells.size() * b, well.size)) {
    for (const Gid cell : well.cells) {
      const Index first = halo.find(cell) * b;
      for (int e = 0; e < b; ++e) place.push_back(first + e);
    }
  }

  WellSolver d, d_transposed;
  Csr b_transposed, c;
  Array<Index> place;  // of each of their rows, among the values that the halo fetches
};

WellsApart::WellsApart(Layout cells, int block_size, std::vector<Well> wells,
                       const WellsApart* before)
    : cells_(std::move(cells)), block_size_(block_size), wells_(std::move(wells)) {
  const Comm& comm = cells_.comm();
  Array<Gid> wanted;
  Size most_cells = 0, most_unknowns = 0;
  for (const Well& well : wells_) {
    for (const Gid cell : well.cells) wanted.push_back(cell);
    most_cells = std::max(most_cells, well.cells.size());
    most_unknowns = std::max(most_unknowns, Size(well.size));
  }
  make_distinct(wanted);
  const bool same =
      before != nullptr && std::equal(wanted.begin(), wanted.end(), before->halo_->wanted().begin(),
                                      before->halo_->wanted().end());
  Gid sums[] = {static_cast<Gid>(wells_.size()), same ? 0 : 1};
  comm.reduce(sums, 2, Comm::Op::sum);
  count_ = sums[0];
  halo_ = sums[1] == 0 && same ? before->halo_ : std::make_shared<Halo>(cells_, std::move(wanted));
  halo_->reserve(sizeof(double) * block_size);
  x_.resize(Size(halo_->size()) * block_size);
  y_.resize(x_.size());
  parts_.resize(most_cells * block_size);
  well_r_.resize(most_unknowns);
  well_x_.resize(most_unknowns);
  for (const Well& well : wells_) {
    bool regular = false;
    try {
      regular = factors_.emplace_back(well, block_size, *halo_).d.inverts(well.d, well.size);
    } catch (const Error& error) {
      if (error.status() != CAPROCK_ERROR_SETUP) throw;
    }
    if (!regular) fail(CAPROCK_ERROR_VALUE, "the block D of well ", well.name, " is singular");
  }
}

WellsApart::~WellsApart() = default;

void WellsApart::gather(RowValues values, Array<double>& at_cells) const {
  halo_->start_packed(at_cells.data(), block_size_, values);
  halo_->finish();
}

void WellsApart::multiply(Size well, bool transposed, const Array<double>& at_cells,
                          double* out) const {
  const Factors& factors = factors_[well];
  const Csr& in = transposed ? factors.c : factors.b_transposed;
  const Csr& back = transposed ? factors.b_transposed : factors.c;
  std::fill_n(well_r_.data(), wells_[well].size, 0.0);
  for (Index i = 0; i < in.rows(); ++i) {
    for (Index k = in.start[i]; k < in.start[i + 1]; ++k) {
      well_r_[in.column[k]] += in.value[k] * at_cells[factors.place[i]];
    }
  }
  (transposed ? factors.d_transposed : factors.d).solve(well_r_.data(), well_x_.data());
  for (Index i = 0; i < back.rows(); ++i) {
    out[i] = 0;
    for (Index k = back.start[i]; k < back.start[i + 1]; ++k) {
      out[i] += back.value[k] * well_x_[back.column[k]];
    }
  }
}

void WellsApart::add_product(double factor, RowValues x, double* y) const {
  if (count_ == 0) return;
  gather(x, x_);
  y_.fill(0);
  for (Size w = 0; w < wells_.size(); ++w) {
    multiply(w, false, x_, parts_.data());
    const Array<Index>& place = factors_[w].place;
    for (Size i = 0; i < place.size(); ++i) y_[place[i]] += factor * parts_[i];
  }
  halo_->add_back(y_.data(), y, block_size_);
}

bool WellsApart::perforates_zero_of(const double* values) const {
  halo_->fetch(values, x_.data(), block_size_);
  return cells_.comm().any(std::count(x_.begin(), x_.end(), 0.0) > 0);
}

bool WellsApart::symmetric() const {
  for (Size k = 0; k < x_.size(); ++k) x_[k] = irregular(k);
  Array<double> mirrored(parts_.size());
  bool same = true;
  for (Size w = 0; same && w < wells_.size(); ++w) {
    const auto n = static_cast<Index>(factors_[w].place.size());
    multiply(w, false, x_, parts_.data());
    multiply(w, true, x_, mirrored.data());
    axpby(n, 1, parts_.data(), -1, mirrored.data(), mirrored.data());
    constexpr double kRounding = 1e-12;
    same = local_max_abs(n, mirrored.data()) <= kRounding * local_max_abs(n, parts_.data());
  }
  return cells_.comm().all(same);
}

std::shared_ptr<const WellsApart> WellsApart::transposed(const WellsApart* before) const {
  std::vector<Well> wells;
  for (const Well& well : wells_) {
    const Size n = well.cells.size();
    wells.push_back({well.name, well.size, well.cells.copy(),
                     transposed_blocks(well.c.data(), n, block_size_, well.size),
                     transposed_blocks(well.b.data(), n, well.size, block_size_),
                     transposed_blocks(well.d.data(), 1, well.size, well.size)});
  }
  return std::make_shared<WellsApart>(cells_, block_size_, std::move(wells), before);
}

std::vector<Well> WellsApart::condensed(RowValues left, RowValues right) const {
  gather(right, x_);
  gather(left, y_);
  // For each perforation, the sum of `weights` times the product with `at_cells`.
  const auto sums = [&](Size w, bool transposed, const Array<double>& at_cells,
                        const Array<double>& weights) {
    multiply(w, transposed, at_cells, parts_.data());
    const Array<Index>& place = factors_[w].place;
    Array<double> sum(wells_[w].cells.size(), 0.0);
    for (Size i = 0; i < place.size(); ++i) sum[i / block_size_] -= weights[place[i]] * parts_[i];
    return sum;
  };
  std::vector<Well> result;
  for (Size w = 0; w < wells_.size(); ++w) {
    Well one{wells_[w].name,         1,       wells_[w].cells.copy(), sums(w, true, y_, x_),
             sums(w, false, x_, y_), {1, 0.0}};
    double size = 0;
    for (Size k = 0; k < one.cells.size(); ++k) {
      one.d[0] -= one.c[k];
      size += std::abs(one.b[k]) + std::abs(one.c[k]);
    }
    constexpr double kLeastShare = 0.1;  // below it the sum has cancelled, and is no pivot
    if (std::abs(one.d[0]) > kLeastShare * size) result.push_back(std::move(one));
  }
  return result;
}

std::shared_ptr<const WellsApart> WellsApart::regrouped(const Layout& cells, int block_size,
                                                        const double* unknown,
                                                        const WellsApart* before) const {
  CAPROCK_ASSERT(block_size_ == 1);
  gather([=](Index row, double* to) { *to = unknown[row]; }, x_);
  std::vector<Well> wells;
  for (Size w = 0; w < wells_.size(); ++w) {
    const Well& given = wells_[w];
    const Size m = given.size;
    const Size values = given.b.size() * block_size;
    Well well{given.name, given.size, {}, {values, 0.0}, {values, 0.0}, given.d.copy()};
    for (Size k = 0; k < given.cells.size(); ++k) {
      const auto number = static_cast<Gid>(x_[factors_[w].place[k]]);
      const Size e = number % block_size;
      well.cells.push_back(number / block_size);
      for (Size i = 0; i < m; ++i) {
        well.b[(k * m + i) * block_size + e] = given.b[k * m + i];
        well.c[(k * block_size + e) * m + i] = given.c[k * m + i];
      }
    }
    wells.push_back(std::move(well));
  }
  return std::make_shared<WellsApart>(cells, block_size, std::move(wells), before);
}

void MatrixWithWells::apply(const double* x, double* y) const {
  const Size b = a_.block_size();
  a_.apply(x, y);
  wells_->add_product(
      -1, [=](Index row, double* to) { std::copy_n(x + row * b, b, to); }, y);
}

double MatrixWithWells::apply_and_dot(const double* x, double* y) const {
  apply(x, y);
  return local_dot(a_.unknowns(), x, y);
}

}  // namespace caprock
