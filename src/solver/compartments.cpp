// A connected set of rows is sealed if a constant in one unknown leaves all its equations alone
// (rows that sum to zero), or if one of its equations sums to zero over it (columns that do).
#include "solver/compartments.hpp"

#include <cmath>

#include "graph/components.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/seal_test.hpp"

namespace caprock {
namespace {

Array<Gid> distinct(const Array<Gid>& ids) {
  Array<Gid> copy = ids.copy();
  make_distinct(copy);
  return copy;
}

constexpr auto kAdd = [](double& sum, double part) { sum += part; };
constexpr auto kLargest = [](double& largest, double other) { largest = std::max(largest, other); };

}  // namespace

template <class T, class Merge>
void Compartments::all_reduce(Array<T>& values, int width, T neutral, const Merge& merge) const {
  Array<T> at_owner(piece_of_.size() * width);
  for (const Index row : labels_.sent_rows()) {
    std::fill_n(&at_owner[Size(row) * width], width, neutral);
  }
  labels_.send_back(values.data(), at_owner.data(), width, merge);
  labels_.fetch(at_owner.data(), values.data(), width);
}

std::optional<Compartments> Compartments::find(const Matrix& a, double tolerance) {
  Components components = connected_components(a);
  Compartments found(a, std::move(components.piece_of), components.label);
  found.tolerance_ = tolerance;
  found.classify(a);
  const bool any = std::any_of(found.pieces_.begin(), found.pieces_.end(),
                               [](const Piece& piece) { return piece.sealed(); });
  if (!a.comm().any(any)) return std::nullopt;
  found.choose_anchors(a);
  return found;
}

Compartments::Compartments(const Matrix& a, Array<Index> piece_of, const Array<Gid>& piece_labels)
    : block_size_(a.block_size()),
      piece_of_(std::move(piece_of)),
      labels_(a.row_layout(), distinct(piece_labels)) {
  for (const Gid label : piece_labels) pieces_.push_back({labels_.find(label), -1, 0, 0});
}

void Compartments::classify(const Matrix& a) {
  const int b = block_size_;
  Array<std::uint32_t> masks(2 * Size(labels_.size()), ~0U >> (32 - b));
  Array<RoundedSum> column_sums(Size(a.local_columns()) * b);
  // One row of the blocks at a time, to keep the sums' memory that of a vector.
  for (int e = 0; e < b; ++e) {
    column_sums.fill({});
    for (Index i = 0; i < a.rows(); ++i) {
      for (int c = 0; c < b; ++c) {
        RoundedSum row_sum;
        for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
          const double value = a.value()[(k * b + e) * b + c];
          row_sum.add(value);
          column_sums[Size(a.column()[k]) * b + c].add(value);
        }
        if (!row_sum.vanishes(tolerance_)) masks[2 * Size(label_of(i))] &= ~(1U << c);
      }
    }
    a.halo().add_back(column_sums.data() + a.unknowns(), column_sums.data(), b);
    for (Index j = 0; j < a.unknowns(); ++j) {
      if (!column_sums[j].vanishes(tolerance_)) masks[2 * Size(label_of(j / b)) + 1] &= ~(1U << e);
    }
  }
  all_reduce(masks, 2, ~0U, [](std::uint32_t& all, std::uint32_t one) { all &= one; });
  for (Piece& piece : pieces_) {
    piece.floating_unknowns = masks[2 * Size(piece.label)];
    piece.summing_equations = masks[2 * Size(piece.label) + 1];
  }
}

// The cell with the largest diagonal: a nearly impermeable one would hardly hold the others.
void Compartments::choose_anchors(const Matrix& a) {
  const Size area = Size(block_size_) * block_size_;
  const Array<double> blocks = diagonal(a);
  const auto strength = [&](Index i) {
    double sum = 0;
    for (Size c = 0; c < area; ++c) sum += std::abs(blocks[i * area + c]);
    return sum;
  };
  Array<double> strongest(labels_.size(), 0.0);
  for (Index i = 0; i < a.rows(); ++i) kLargest(strongest[label_of(i)], strength(i));
  all_reduce(strongest, 1, 0.0, kLargest);
  Array<Gid> anchor(labels_.size(), -1);
  for (Index i = 0; i < a.rows(); ++i) {
    if (strength(i) == strongest[label_of(i)]) anchor[label_of(i)] = a.global_column(i);
  }
  all_reduce(anchor, 1, Gid{-1}, [](Gid& last, Gid other) { last = std::max(last, other); });
  for (Index i = 0; i < a.rows(); ++i) {
    Piece& piece = pieces_[piece_of_[i]];
    if (!piece.sealed() || anchor[piece.label] != a.global_column(i)) continue;
    piece.anchor = i;
    ++count_;
    conservative_ = conservative_ && piece.summing_equations != 0;
  }
  count_ = a.comm().sum(count_);
  conservative_ = a.comm().all(conservative_);
}

void Compartments::ground(Matrix& copy) const {
  const int b = block_size_;
  const Array<double> blocks = diagonal(copy);
  const auto values = static_cast<Index>(blocks.size());
  const Comm& comm = copy.comm();
  const double largest = comm.max(local_max_abs(values, blocks.data()));
  const double trace = comm.sum(sum_over(values, [d = blocks.data()](Index i) { return d[i]; }));
  const double typical = largest > 0 ? std::copysign(largest, trace) : 1;
  // A weak tie, since a strong one draws a cone that coarse grids cannot follow. It still has to
  // outweigh the rounding of all the rows' sums.
  const auto rows = static_cast<double>(copy.row_layout().global_size());
  const double leak = std::clamp(rows * tolerance_, 0x1p-10, 1.0);
  for (const Piece& piece : pieces_) {
    if (piece.anchor < 0) continue;
    double* block = copy.value() + Size(copy.find(piece.anchor, piece.anchor)) * b * b;
    // Grows the block's column for a floating unknown, or else its row for a summing equation.
    const bool columns = piece.floating_unknowns != 0;
    const std::uint32_t mask = columns ? piece.floating_unknowns : piece.summing_equations;
    for (int c = 0; c < b; ++c) {
      if ((mask >> c & 1) == 0) continue;
      bool empty = true;
      for (int k = 0; k < b; ++k) {
        empty = (block[columns ? k * b + c : c * b + k] *= 1 + leak) == 0 && empty;
      }
      if (empty) block[c * b + c] = typical;
    }
  }
}

Array<double> Compartments::null_space_part(const double* x) const {
  const auto n = static_cast<Index>(piece_of_.size()) * block_size_;
  Array<double> part = Array<double>::copy_of(x, n);
  remove_null_space(part.data());
  axpby(n, 1, x, -1, part.data(), part.data());
  return part;
}

void Compartments::remove_means(double* v, std::uint32_t Piece::*mask) const {
  const int b = block_size_;
  const int width = b + 1;  // the sums, and the number of rows
  Array<double> sums(Size(labels_.size()) * width);
  // Twice, since the first long sum leaves its own rounding behind.
  for (int pass = 0; pass < 2; ++pass) {
    sums.fill(0);
    for (Size i = 0; i < piece_of_.size(); ++i) {
      double* sum = &sums[Size(label_of(i)) * width];
      for (int c = 0; c < b; ++c) sum[c] += v[i * b + c];
      sum[b] += 1;
    }
    all_reduce(sums, width, 0.0, kAdd);
    for (Size i = 0; i < piece_of_.size(); ++i) {
      const double* sum = &sums[Size(label_of(i)) * width];
      for (int c = 0; c < b; ++c) {
        if ((pieces_[piece_of_[i]].*mask >> c & 1) != 0) v[i * b + c] -= sum[c] / sum[b];
      }
    }
  }
}

Index Compartments::worst_compartment(const double* v) const {
  Array<double> squares(labels_.size(), 0.0);
  for (Size i = 0; i < piece_of_.size() * block_size_; ++i) {
    squares[label_of(i / block_size_)] += v[i] * v[i];
  }
  all_reduce(squares, 1, 0.0, kAdd);
  Index row = -1;
  double most = -1;
  for (const Piece& piece : pieces_) {
    if (piece.anchor < 0 || !(squares[piece.label] > most)) continue;
    row = piece.anchor;
    most = squares[piece.label];
  }
  return most == labels_.comm().max(most) ? row : -1;
}

}  // namespace caprock
