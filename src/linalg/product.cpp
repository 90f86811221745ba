// Row by row, as in Gustavson (1978): row i of A B is the sum of the rows of B, weighted by row i
// of A, gathered in an array as wide as B.
#include "linalg/product.hpp"

namespace caprock {
namespace {

Matrix product(const Matrix& a, const Matrix& b, bool diagonal_first) {
  const ExtendedRows rows(b, a.halo());
  const double expected = 1.0 * a.entries() * b.entries() / std::max(b.rows(), 1) + a.rows();
  Csr result = build_rows(a.rows(), expected, [&](Range range, RowWriter& out) {
    RowSum sum(rows.columns());
    const Index* start = a.start();
    const Index* column = a.column();
    const double* value = a.value();
    const double one = 1;
    for (Index i = range.begin; i < range.end; ++i) {
      const Index first = out.size;
      if (diagonal_first) sum.add(0, {&i, &one, 1}, out);
      for (Index k = start[i], end = start[i + 1]; k < end; ++k)
        sum.add(value[k], rows[column[k]], out);
      sum.finish(first, out);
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
