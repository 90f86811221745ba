#include "linalg/drift.hpp"

#include <cmath>

#include "base/assert.hpp"

namespace caprock {
namespace {

void append_diagonal_block(const Matrix& a, Index row, Array<double>& sample) {
  const Size area = Size(a.block_size()) * a.block_size();
  const double* block = a.value() + a.find(row, row) * area;
  for (Size k = 0; k < area; ++k) sample.push_back(block[k]);
}

void append_coupling_shares(const Matrix& a, Index row, Array<double>& sample) {
  CAPROCK_ASSERT(a.block_size() == 1);
  const Size first = sample.size();
  double total = 0;
  for (Index k = a.start()[row]; k < a.start()[row + 1]; ++k) {
    sample.push_back(a.column()[k] == row ? 0 : std::abs(a.value()[k]));
    total += sample.back();
  }
  for (Size k = first; k < sample.size() && total > 0; ++k) sample[k] /= total;
}

}  // namespace

// Ratios change only along a front, which a small sample would miss.
Index MatrixDrift::sampled_rows(const Matrix& a) const {
  return std::min(measure_ == Of::diagonal ? 512 : 4096, a.rows());
}

Array<double> MatrixDrift::sample(const Matrix& a) const {
  // Multiples of the golden ratio spread evenly, and share no period with a grid's strides.
  constexpr double kGoldenRatio = 0.6180339887498949;
  const auto append = measure_ == Of::diagonal ? append_diagonal_block : append_coupling_shares;
  Array<double> values;
  values.reserve(std::max<Size>(marked_.size(), sampled_rows(a)));
  for (Index n = 0; n < sampled_rows(a); ++n) {
    const double turns = n * kGoldenRatio;
    append(a, static_cast<Index>((turns - static_cast<Index>(turns)) * a.rows()), values);
  }
  return values;
}

void MatrixDrift::mark(const Matrix& a) { marked_ = sample(a); }

double MatrixDrift::since_mark(const Matrix& a) const {
  const Array<double> now = sample(a);
  CAPROCK_ASSERT(now.size() == marked_.size());
  double moved = 0;
  double terms = measure_ == Of::diagonal ? 0 : sampled_rows(a);
  for (Size k = 0; k < now.size(); ++k) {
    const double change = std::abs(now[k] - marked_[k]);
    const double size = std::abs(now[k]) + std::abs(marked_[k]);
    if (measure_ == Of::coupling_ratios) {
      moved += change / 2;  // what one column loses, another gains
    } else if (size != 0) {
      moved += change / size;
      terms += 1;
    }
  }
  double sums[2] = {moved, terms};
  a.comm().reduce(sums, 2, Comm::Op::sum);
  return sums[0] / std::max(sums[1], 1.0);
}

}  // namespace caprock
