#include "solver/fixed_rows.hpp"

#include <cmath>
#include <limits>

#include "base/assert.hpp"
#include "linalg/chunks.hpp"
#include "linalg/dense.hpp"
#include "linalg/submatrix.hpp"

namespace caprock {
namespace {

constexpr Size kNone = ~Size{0};

// The place of the only entry of equation e of row i that is not zero, if there is just one.
Size only_entry(const Matrix& a, Index i, Size e) {
  const Size b = a.block_size();
  Size found = kNone;
  for (Size k = a.start()[i], end = a.start()[i + 1]; k < end; ++k) {
    for (Size place = (k * b + e) * b; place < (k * b + e + 1) * b; ++place) {
      if (a.value()[place] == 0) continue;
      if (found != kNone || a.column()[k] != i) return kNone;
      found = place;
    }
  }
  return found;
}

// Those that the first entry does not clear, by coupling every equation to a neighbour.
Array<Index> find_doubtful_rows(const Matrix& a) {
  Array<Index> rows;
  with_block_size(a.block_size(),
                  [&, start = a.start(), column = a.column(), value = a.value()](auto b) {
                    for (Index i = 0, count = a.rows(); i < count; ++i) {
                      const Size k = start[i];
                      if (b > 1)
                        prefetch_later_block(start, i, count, value + k * b * b, Size(b) * b);
                      bool cleared = start[i + 1] > start[i] && column[k] != i;
                      for (int e = 0; cleared && e < b; ++e) {
                        const double* equation = value + (k * b + e) * b;
                        cleared = equation[0] != 0;
                        for (int c = 1; c < b; ++c) cleared = cleared || equation[c] != 0;
                      }
                      if (!cleared) rows.push_back(i);
                    }
                  });
  return rows;
}

// A phase that cannot move yet leaves a balance with only its storage term. That is no constraint:
// it is on the scale of the cell's other equations, and is gone when the front arrives.
bool is_immobile_phase(const Matrix& a, Size pivot) {
  const Size b = a.block_size();
  const double* column = a.value() + pivot / (b * b) * (b * b) + pivot % b;
  const double size = std::abs(a.value()[pivot]);
  constexpr double kUnitsOfPhases = 1e4;  // as far as those of two balances are apart
  for (Size e = 0; e < b; ++e) {
    const double ratio = std::abs(column[e * b]) / size;
    if (e != pivot / b % b && ratio < kUnitsOfPhases && ratio > 1 / kUnitsOfPhases) return true;
  }
  return false;
}

}  // namespace

Array<FixedRows::Entry> FixedRows::single_entries(const Matrix& a, const Array<Index>& doubtful) {
  const int b = a.block_size();
  Array<Entry> found;
  const Size area = Size(b) * b;
  for (const Index i : doubtful) {
    const Index own = a.find(i, i);
    if (own < 0) continue;
    const double* diagonal = a.value() + own * area;
    if (b > 1) prefetch_later_block(a.start(), i, a.rows(), diagonal, area);
    std::uint32_t taken = 0;  // a second equation for the same unknown stays in the system
    for (int e = 0; e < b; ++e) {
      // The diagonal block alone rules out most.
      const double* equation = diagonal + e * b;
      if (std::count(equation, equation + b, 0.0) != b - 1) continue;
      const Size place =
          std::find_if(equation, equation + b, [](double v) { return v != 0; }) - a.value();
      if ((taken >> place % b & 1) != 0 || is_immobile_phase(a, place) ||
          only_entry(a, i, e) == kNone)
        continue;
      taken |= 1U << place % b;
      found.push_back({i * b + e, i * b + static_cast<Index>(place % b), place});
    }
  }
  return found;
}

bool FixedRows::update(const Matrix& a, const Matrix* untransposed) {
  a_ = &a;
  doubtful_ = find_doubtful_rows(a);
  Array<Entry> pivots = single_entries(a, doubtful_);
  const Size known_first = pivots.size();
  if (untransposed != nullptr) {
    const Size b = a.block_size();
    for (const Entry& mirror : single_entries(*untransposed, find_doubtful_rows(*untransposed))) {
      const Index i = mirror.equation / a.block_size();
      const Size e = mirror.unknown % b;
      if (only_entry(a, i, e) != kNone) continue;
      const Size place = (a.find(i, i) * b + e) * b + mirror.equation % b;
      pivots.push_back({mirror.unknown, mirror.equation, place});
    }
  }
  const bool same = known_first == known_first_ &&
                    std::equal(pivots.begin(), pivots.end(), pivots_.begin(), pivots_.end(),
                               [](const Entry& x, const Entry& y) { return x.place == y.place; });
  Gid sums[3] = {static_cast<Gid>(pivots.size()), !same, !listed_};
  a.comm().reduce(sums, 3, Comm::Op::sum);
  count_ = sums[0];
  pivots_ = std::move(pivots);
  known_first_ = known_first;
  if (sums[1] + sums[2] > 0) list_couplings();
  return sums[1] > 0;
}

void FixedRows::list_couplings() {
  const Matrix& a = *a_;
  const int b = a.block_size();
  listed_ = any_in_columns_ = any_in_rows_ = false;
  in_columns_ = {};
  in_rows_ = {};
  free_diagonals_ = {};
  fixed_equation_ = Array<char>(count_ > 0 ? a.unknowns() : 0, 0);
  listed_ = count_ == 0;
  if (listed_) return;
  Array<char> fixed_unknown(Size(a.local_columns()) * b, 0);
  for (const Entry& pivot : pivots_)
    fixed_unknown[pivot.unknown] = fixed_equation_[pivot.equation] = 1;
  a.halo().fetch(fixed_unknown.data(), fixed_unknown.data() + a.unknowns(), b);
  // visit(entry) for each of an equation's.
  const auto for_entries = [start = a.start(), column = a.column()](auto b, Index equation,
                                                                    const auto& visit) {
    const Index i = equation / b;
    for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
      for (int c = 0; c < b; ++c)
        visit(Entry{equation, column[k] * b + c, (k * b + equation % b) * b + c});
    }
  };
  free_diagonals_.reserve(b == 1 ? a.rows() : 0);
  with_block_size(b, [&](auto size) {
    for (Index equation = 0, count = a.unknowns(); equation < count; ++equation) {
      if (fixed_equation_[equation]) continue;
      for_entries(size, equation, [&](const Entry& entry) {
        if (fixed_unknown[entry.unknown]) in_columns_.push_back(entry);
        if (size == 1 && entry.unknown == equation)
          free_diagonals_.push_back(static_cast<Index>(entry.place));
      });
    }
  });
  for (Size k = known_first_; k < pivots_.size(); ++k) {
    for_entries(b, pivots_[k].equation, [&](const Entry& entry) {
      if (entry.place != pivots_[k].place) in_rows_.push_back(entry);
    });
  }
  Gid any[2] = {!in_columns_.empty(), !in_rows_.empty()};
  a.comm().reduce(any, 2, Comm::Op::max);
  any_in_columns_ = any[0] != 0;
  any_in_rows_ = any[1] != 0;
  listed_ = true;
}

void FixedRows::eliminate(Matrix& reduced, double* placeholder) const {
  CAPROCK_ASSERT(reduced.pattern() == a_->pattern());
  copy_values(*a_, reduced);
  double* value = reduced.value();
  for (const Entry& entry : in_columns_) value[entry.place] = 0;
  for (const Entry& entry : in_rows_) value[entry.place] = 0;
  if (placeholder == nullptr) return;
  choose_placeholder(*placeholder);
  for (const Entry& pivot : pivots_) value[pivot.place] = *placeholder;
}

// The smallest diagonal entry, so that it hardly shows in a coarse row that covers the cell. It
// changes seldom, since every change looks to the rebuild policy like one of the host's.
void FixedRows::choose_placeholder(double& placeholder) const {
  const double* value = a_->value();
  double smallest = HUGE_VAL;
  Gid signs = 0;
  for (const Index k : free_diagonals_) {
    const double size = std::abs(value[k]);
    if (size < std::numeric_limits<double>::min()) continue;
    smallest = std::min(smallest, size);
    signs += value[k] > 0 ? 1 : -1;
  }
  smallest = a_->comm().min(smallest);
  const double wanted = std::copysign(std::isfinite(smallest) ? smallest : 1,
                                      static_cast<double>(a_->comm().sum(signs)));
  constexpr double kLeeway = 1e3;
  const double ratio = placeholder / wanted;
  if (!(ratio > 1 / kLeeway && ratio < kLeeway)) placeholder = wanted;
}

void FixedRows::subtract_products(const Array<Entry>& entries, const double* x, double* out) const {
  const Array<double> ghosts = a_->halo().fetched(x, a_->block_size());
  const Index owned = a_->unknowns();
  for (const Entry& entry : entries) {
    const double known = entry.unknown < owned ? x[entry.unknown] : ghosts[entry.unknown - owned];
    out[entry.equation] = std::fma(-a_->value()[entry.place], known, out[entry.equation]);
  }
}

Array<double> FixedRows::reduce(double* b) const {
  Array<double> set_aside(pivots_.size());
  for (Size k = 0; k < pivots_.size(); ++k) set_aside[k] = std::exchange(b[pivots_[k].equation], 0);
  if (!any_in_columns_) return set_aside;
  Array<double> known(a_->unknowns(), 0.0);
  for (Size k = 0; k < known_first_; ++k) {
    known[pivots_[k].unknown] = set_aside[k] / a_->value()[pivots_[k].place];
  }
  subtract_products(in_columns_, known.data(), b);
  return set_aside;
}

void FixedRows::complete(const Array<double>& set_aside, double* x) const {
  CAPROCK_ASSERT(set_aside.size() == pivots_.size());
  for (Size k = 0; k < known_first_; ++k) {
    x[pivots_[k].unknown] = set_aside[k] / a_->value()[pivots_[k].place];
  }
  Array<double> others(any_in_rows_ ? a_->unknowns() : 0, 0.0);
  if (any_in_rows_) subtract_products(in_rows_, x, others.data());
  for (Size k = known_first_; k < pivots_.size(); ++k) {
    const Entry& pivot = pivots_[k];
    const double rest = set_aside[k] + (any_in_rows_ ? others[pivot.equation] : 0);
    x[pivot.unknown] = rest / a_->value()[pivot.place];
  }
}

void FixedRows::zero_unknowns(double* x) const {
  for (const Entry& pivot : pivots_) x[pivot.unknown] = 0;
}

}  // namespace caprock
