#include "linalg/drift.hpp"

#include <cmath>

#include "base/assert.hpp"

namespace caprock {

void MatrixDrift::choose_sample(const Matrix& a) {
  // Multiples of the golden ratio spread evenly, and share no period with a grid's strides.
  constexpr double kGoldenRatio = 0.6180339887498949;
  // Ratios change only along a front, which a small sample would miss.
  Array<Row> rows(std::min(measure_ == Of::diagonal ? 512 : 4096, a.rows()));
  Size values = 0;
  for (Size n = 0; n < rows.size(); ++n) {
    const double turns = static_cast<double>(n) * kGoldenRatio;
    const auto i = static_cast<Index>((turns - static_cast<Index>(turns)) * a.rows());
    rows[n] = {i, a.find(i, i)};
    values += measure_ == Of::diagonal ? a.block_size() * a.block_size()
                                       : a.start()[i + 1] - a.start()[i];
  }
  marked_.resize(values);
  rows_ = std::move(rows);
}

template <class Visit>
void MatrixDrift::for_sample(const Matrix& a, const Visit& visit) const {
  const double* value = a.value();
  const Size area = Size(a.block_size()) * a.block_size();
  Size number = 0;
  if (measure_ == Of::diagonal) {
    for (const Row& row : rows_) {
      for (Size k = 0; k < area; ++k) visit(number++, value[row.diagonal * area + k]);
    }
    return;
  }
  CAPROCK_ASSERT(area == 1);
  for (const Row& row : rows_) {
    const auto coupling = [&](Index k) { return k == row.diagonal ? 0 : std::abs(value[k]); };
    const Range entries{a.start()[row.row], a.start()[row.row + 1]};
    double total = 0;
    for (Index k = entries.begin; k < entries.end; ++k) total += coupling(k);
    for (Index k = entries.begin; k < entries.end; ++k)
      visit(number++, total > 0 ? coupling(k) / total : 0);
  }
}

void MatrixDrift::mark(const Matrix& a) {
  if (rows_.empty()) choose_sample(a);
  for_sample(a, [&](Size number, double value) { marked_[number] = value; });
}

double MatrixDrift::since_mark(const Matrix& a) const {
  double moved = 0;
  double terms = measure_ == Of::diagonal ? 0 : static_cast<double>(rows_.size());
  for_sample(a, [&](Size number, double now) {
    const double change = std::abs(now - marked_[number]);
    const double size = std::abs(now) + std::abs(marked_[number]);
    if (measure_ == Of::coupling_ratios) {
      moved += change / 2;  // what one column loses, another gains
    } else if (size != 0) {
      moved += change / size;
      terms += 1;
    }
  });
  double sums[2] = {moved, terms};
  a.comm().reduce(sums, 2, Comm::Op::sum);
  return sums[0] / std::max(sums[1], 1.0);
}

}  // namespace caprock
