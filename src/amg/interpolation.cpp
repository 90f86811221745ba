// Extended interpolation in the form of Li, Sjoegreen and Yang (2021), "ext+e". With the weights u
// of the strong couplings, a fine neighbour k is replaced by its own coarse neighbours and by i:
//   w_ij = (sum over k of u_ik q_kj) / (1 - sum over k of u_ik t_k),
//   q_kj = u_kj / (c_k + f_k),   t_k = f_k / (c_k + f_k),
// where c_k is the sum of k's coarse weights and f_k the mean of its fine ones, which stands in for
// u_ki. A coarse k has q_kk = 1 and t_k = 0. Rows are cut to their largest weights, sums kept.
#include "amg/interpolation.hpp"

#include <cmath>

#include "linalg/product.hpp"
#include "multilevel/thinned_product.hpp"

namespace caprock {
namespace {

// The coarse unknown of each coarse local column, as Matrix's constructor wants it.
struct CoarseNumbers {
  Layout layout;
  Array<Index> of_column;
  Array<Gid> ghost_ids;
};

CoarseNumbers number_coarse_points(const Matrix& a, const Array<char>& coarse) {
  Array<Index> number(a.local_columns());
  Index count = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    number[i] = count;
    count += coarse[i];
  }
  const Layout layout(a.comm(), count);
  a.halo().fetch(number.data(), number.data() + a.rows());
  Array<Gid> ghost_ids(a.halo().size());
  for (const Link& link : a.halo().receives()) {
    for (Index ghost = link.offset; ghost < link.offset + link.count; ++ghost) {
      ghost_ids[ghost] = layout.starts()[link.rank] + number[a.rows() + ghost];
      number[a.rows() + ghost] = count + ghost;
    }
  }
  return {layout, std::move(number), std::move(ghost_ids)};
}

// The matrix q, and t in `returned`.
Matrix nearest_coarse_points(const Matrix& a, const Csr& strong, const Array<char>& coarse,
                             Array<double>& returned) {
  const CoarseNumbers numbers = number_coarse_points(a, coarse);
  const Index* number = numbers.of_column.data();
  const Index* start = strong.start.data();
  const Index* column = strong.column.data();
  const double* weight = strong.value.data();
  const char* is_coarse = coarse.data();
  Csr q = build_rows(a.rows(), 1.0 * strong.entries() + a.rows(), [&](Range range, RowWriter& out) {
    out.ensure(Size(start[range.end] - start[range.begin]) + range.size());
    Index* to_column = out.column();
    double* to_value = out.value();
    for (Index i = range.begin; i < range.end; ++i) {
      if (is_coarse[i]) {
        out.add(number[i], 1);
        returned[i] = 0;
        out.end_row(i);
        continue;
      }
      const Index first = out.size;
      Index size = first;
      double all = 0;
      double to_coarse = 0;
      for (Index k = start[i], end = start[i + 1]; k < end; ++k) {
        to_column[size] = number[column[k]];
        to_value[size] = weight[k];
        size += is_coarse[column[k]];
        all += weight[k];
        to_coarse += weight[k] * is_coarse[column[k]];
      }
      const Index fine = start[i + 1] - start[i] - (size - first);
      const double mean_fine = (all - to_coarse) / std::max(fine, 1);
      // The share that the diagonal holds beyond the couplings stays lost, as a sink's should.
      const double factor = all > 0 ? std::min(all, 1.0) / (to_coarse + mean_fine) : 0;
      for (Index k = first; k < size; ++k) to_value[k] *= factor;
      returned[i] = mean_fine * factor;
      out.size = size;
      out.end_row(i);
    }
  });
  return {a.row_layout(), numbers.layout, std::move(q), numbers.ghost_ids};
}

// The largest weights of a row, largest first. Each is one integer, with the weight's bits above
// its column, so that they are sorted without a branch.
template <int kCount>
class LargestWeights {
 public:
  void insert(float weight, Index column) {
    std::uint32_t bits;
    std::memcpy(&bits, &weight, sizeof bits);
    // Rounding is not to decide between equal weights: the earlier column wins.
    std::uint64_t key = std::uint64_t{bits} << 32 | ~static_cast<std::uint32_t>(column);
#pragma GCC unroll 16
    for (std::uint64_t& held : keys_) {
      const std::uint64_t smaller = key < held ? key : held;
      held ^= key ^ smaller;
      key = smaller;
    }
  }
  Index column(int n) const { return static_cast<Index>(~keys_[n]); }
  float weight(int n) const {
    const auto bits = static_cast<std::uint32_t>(keys_[n] >> 32);
    float weight;
    std::memcpy(&weight, &bits, sizeof weight);
    return weight;
  }

 private:
  std::uint64_t keys_[kCount] = {};
};

// One thread's rows of P, with at most kMost entries each.
template <int kMost>
class FineRows {
 public:
  FineRows(const ExtendedRows& q, const double* returned, Truncation truncation)
      : q_(q), returned_(returned), truncation_(truncation), sums_(q.columns(), 0.0) {}

  // `out` has room for kMost entries.
  void write(ExtendedRows::Row u, RowWriter& out) {
    double* sums = sums_.data();
    double diagonal = 1;
    Size terms = 0;
    for (Index k = 0; k < u.length; ++k) {
      diagonal -= u.value[k] * returned_[u.column[k]];
      const ExtendedRows::Row row = q_[u.column[k]];
      if (terms + row.length + kAtOnce > column_.size()) {
        column_.resize(2 * (terms + row.length + kAtOnce));
        value_.resize(column_.size());
      }
      // Rows of q are short. Reading on past their ends, over and over, saves a branch at each.
      Index* column = column_.data() + terms;
      double* value = value_.data() + terms;
      for (Index first = 0; first < row.length; first += kAtOnce) {
#pragma GCC unroll 3
        for (Index n = first; n < first + kAtOnce; ++n) {
          const Index at = std::min(n, row.length - 1);
          column[n] = row.column[at];
          value[n] = u.value[k] * row.value[at];
        }
      }
      terms += row.length;
    }
    double all = 0;
    const Index* column = column_.data();
    for (Size n = 0; n < terms; ++n) {
      sums[column[n]] += value_[n];
      all += value_[n];
    }
    LargestWeights<kMost> largest;
    for (Size n = 0; n < terms; ++n) {
      largest.insert(static_cast<float>(std::exchange(sums[column[n]], 0)), column[n]);
    }
    truncate(largest, all / std::max(diagonal, 0.9 * all), out);
  }

 private:
  static constexpr Index kAtOnce = 3;

  // Writes the weights that are kept, scaled to this sum.
  void truncate(const LargestWeights<kMost>& largest, double sum, RowWriter& out) const {
    if (!(largest.weight(0) > 0)) return;
    const double limit = std::max(truncation_.least_share, 1e-6) * largest.weight(0);
    double running[kMost];
    double total = 0;
    Index kept = 0;
#pragma GCC unroll 16
    for (int n = 0; n < kMost; ++n) {
      const bool keep = (largest.weight(n) >= limit) & (n < truncation_.most_entries);
      static constexpr double kFlag[2] = {0, 1};
      running[n] = total += largest.weight(n) * kFlag[keep];
      kept += keep;
    }
    const double factor = sum / total;
    FloatWeights weights;
#pragma GCC unroll 16
    for (int n = 0; n < kMost; ++n) {
      out.column()[out.size + n] = largest.column(n);
      out.value()[out.size + n] = weights.next(running[n] * factor);
    }
    out.size += kept;
  }

  const ExtendedRows& q_;
  const double* returned_;
  Truncation truncation_;
  Array<double> sums_;
  Array<Index> column_;
  Array<double> value_;
};

template <int kMost>
void write_rows(const Csr& strong, const char* coarse, const ExtendedRows& q, FineRows<kMost> fine,
                Range range, RowWriter& out) {
  for (Index i = range.begin; i < range.end; ++i) {
    out.ensure(kMost);
    const Index begin = strong.start[i];
    if (coarse[i] != 0) {
      out.add(q[i].column[0], 1);
    } else {
      fine.write(
          {strong.column.data() + begin, strong.value.data() + begin, strong.start[i + 1] - begin},
          out);
    }
    out.end_row(i);
  }
}

}  // namespace

Matrix interpolate(const Matrix& a, const Csr& strong, const Array<char>& coarse,
                   Truncation truncation) {
  Array<double> returned(a.local_columns());
  const Matrix q = nearest_coarse_points(a, strong, coarse, returned);
  fill_ghosts(a, returned);
  const ExtendedRows rows(q, a.halo());
  const double most = 1.0 * a.rows() * truncation.most_entries;
  Csr p = build_rows(a.rows(), most, [&](Range range, RowWriter& out) {
    constexpr int kUsual = 3;
    if (truncation.most_entries > kUsual) {
      return write_rows<kMostInterpolationEntries>(strong, coarse.data(), rows,
                                                   {rows, returned.data(), truncation}, range, out);
    }
    vectorised([&] {
      write_rows<kUsual>(strong, coarse.data(), rows, {rows, returned.data(), truncation}, range,
                         out);
    });
  });
  return {a.row_layout(), q.column_layout(), std::move(p), rows.ghost_ids()};
}

}  // namespace caprock
