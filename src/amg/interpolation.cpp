// Extended interpolation in the form of Li, Sjoegreen and Yang (2021), "ext+e". With the weights u
// of the strong couplings, a fine neighbour k is replaced by its own coarse neighbours and by i:
//   w_ij = (sum over k of u_ik q_kj) / (1 - sum over k of u_ik t_k),
//   q_kj = u_kj / (c_k + f_k),   t_k = f_k / (c_k + f_k),
// where c_k is the sum of k's coarse weights and f_k the mean of its fine ones, which stands in for
// u_ki. A coarse k has q_kk = 1 and t_k = 0. Rows are cut to their largest weights, sums kept.
#include "amg/interpolation.hpp"

#include <cmath>

#include "linalg/product.hpp"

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

// Writes the largest of a row's positive weights, and returns how many. `all` is the sum of all.
Index truncate(ExtendedRows::Row row, Truncation truncation, Index* column, double* value,
               double& all) {
  double largest = 0;
  double sum = 0;
  for (Index k = 0; k < row.length; ++k) {
    largest = std::max(row.value[k], largest);
    sum += row.value[k];
  }
  all = sum;
  const double limit = truncation.least_share * largest;
  Index kept = 0;
  for (Index k = 0; k < row.length; ++k) {
    column[kept] = row.column[k];
    value[kept] = row.value[k];
    kept += row.value[k] >= limit;
  }
  for (; kept > truncation.most_entries; --kept) {
    Index least = 0;
    for (Index k = 1; k < kept; ++k) least = value[k] <= value[least] ? k : least;
    column[least] = column[kept - 1];
    value[least] = value[kept - 1];
  }
  return kept;
}

}  // namespace

Matrix interpolate(const Matrix& a, const Csr& strong, const Array<char>& coarse,
                   Truncation truncation) {
  Array<double> returned(a.local_columns());
  const Matrix q = nearest_coarse_points(a, strong, coarse, returned);
  a.halo().fetch(returned.data(), returned.data() + a.rows());
  const ExtendedRows rows(q, a.halo());
  const double most = 1.0 * a.rows() * truncation.most_entries;
  Csr p = build_rows(a.rows(), most, [&](Range range, RowWriter& out) {
    RowCombiner times_q(rows);
    for (Index i = range.begin; i < range.end; ++i) {
      if (coarse[i]) {
        out.ensure(1);
        out.add(rows[i].column[0], 1);
        out.end_row(i);
        continue;
      }
      const Index begin = strong.start[i];
      const ExtendedRows::Row u{strong.column.data() + begin, strong.value.data() + begin,
                                strong.start[i + 1] - begin};
      double diagonal = 1;
      for (Index k = 0; k < u.length; ++k) diagonal -= u.value[k] * returned[u.column[k]];
      const ExtendedRows::Row w = times_q.combine(u);
      out.ensure(w.length);
      const Index first = out.size;
      double* value = out.value() + first;
      double all = 0;
      const Index kept = truncate(w, truncation, out.column() + first, value, all);
      double kept_sum = 0;
      for (Index k = 0; k < kept; ++k) kept_sum += value[k];
      const double factor = all / (kept_sum * std::max(diagonal, 0.9 * all));
      for (Index k = 0; k < kept; ++k) value[k] *= factor;
      out.size = first + kept;
      out.end_row(i);
    }
  });
  return {a.row_layout(), q.column_layout(), std::move(p), rows.ghost_ids()};
}

}  // namespace caprock
