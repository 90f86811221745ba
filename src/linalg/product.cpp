// Row by row, as in Gustavson (1978): row i of A B is the sum of the rows of B, weighted by row i
// of A, gathered in an array as wide as B.
#include "linalg/product.hpp"

namespace caprock {
namespace {

Matrix product(const Matrix& a, const Matrix& b, bool diagonal_first) {
  const ExtendedRows rows(b, a.halo());
  const double expected = 1.0 * a.entries() * b.entries() / std::max(b.rows(), 1) + a.rows();
  Csr result = build_rows(a.rows(), expected, [&](Range range, RowWriter& out) {
    Array<double> sums(rows.columns(), 0.0);
    Array<Index> last_row(rows.columns(), -1);
    double* sum = sums.data();
    Index* seen = last_row.data();
    const Index* start = a.start();
    const Index* a_column = a.column();
    const double* a_value = a.value();
    for (Index i = range.begin; i < range.end; ++i) {
      out.ensure(1);
      const Index first = out.size;
      if (diagonal_first) {
        seen[i] = i;
        out.add(i, 0);
      }
      for (Index k = start[i]; k < start[i + 1]; ++k) {
        const ExtendedRows::Row row = rows[a_column[k]];
        const double weight = a_value[k];
        out.ensure(row.length);
        Index* column = out.column();
        Index size = out.size;
        for (Index n = 0; n < row.length; ++n) {
          // Whether a column is new cannot be predicted, so this takes no branch.
          const Index j = row.column[n];
          column[size] = j;
          size += seen[j] != i;
          seen[j] = i;
          sum[j] += weight * row.value[n];
        }
        out.size = size;
      }
      const Index* column = out.column();
      double* value = out.value();
      for (Index k = first, end = out.size; k < end; ++k)
        value[k] = std::exchange(sum[column[k]], 0);
      out.end_row(i);
    }
  });
  return {a.row_layout(), b.column_layout(), std::move(result), rows.ghost_ids()};
}

}  // namespace

ExtendedRows::ExtendedRows(const Matrix& b, const Halo& plan)
    : owned_(b.rows()),
      owned_columns_(b.owned_columns()),
      start_(b.start()),
      column_(b.column()),
      value_(b.value()),
      ghost_ids_(b.halo().wanted().copy()) {
  GlobalCsr remote = fetch_rows(b, plan);
  const Layout& layout = b.column_layout();
  Array<Gid> fresh;
  for (const Gid id : remote.column) {
    if (!layout.owns(id) && b.halo().find(id) < 0) fresh.push_back(id);
  }
  make_distinct(fresh);
  to_index(b.local_columns() + static_cast<Gid>(fresh.size()), "columns");
  for (const Gid id : fresh) ghost_ids_.push_back(id);
  fetched_ = {std::move(remote.start), Array<Index>(remote.column.size()), std::move(remote.value)};
  for (Size k = 0; k < remote.column.size(); ++k) {
    const Gid id = remote.column[k];
    if (layout.owns(id)) {
      fetched_.column[k] = static_cast<Index>(id - layout.first());
    } else if (const Index ghost = b.halo().find(id); ghost >= 0) {
      fetched_.column[k] = owned_columns_ + ghost;
    } else {
      const Gid* at = std::lower_bound(fresh.begin(), fresh.end(), id);
      fetched_.column[k] = b.local_columns() + static_cast<Index>(at - fresh.begin());
    }
  }
}

Matrix multiply(const Matrix& a, const Matrix& b) { return product(a, b, false); }

Matrix galerkin_product(const Matrix& r, const Matrix& a, const Matrix& p) {
  return product(r, product(a, p, false), true);
}

}  // namespace caprock
