// Row by row, as in Gustavson (1978): row i of A B is the sum of the rows of B, weighted by row i
// of A, gathered in an array as wide as B.
#include "linalg/product.hpp"

namespace caprock {
namespace {

ExtendedRows::Row row_of(const Matrix& a, Index i) {
  return {a.column() + a.start()[i], a.value() + a.start()[i], a.start()[i + 1] - a.start()[i]};
}

void append(ExtendedRows::Row row, Index i, RowWriter& out) {
  out.ensure(row.length);
  std::copy_n(row.column, row.length, out.column() + out.size);
  std::copy_n(row.value, row.length, out.value() + out.size);
  out.size += row.length;
  out.end_row(i);
}

double mean_length(const Matrix& a) { return 1.0 * a.entries() / std::max(a.rows(), 1); }

}  // namespace

GlobalCsr fetch_in_order(const Matrix& b, const Array<Gid>& wanted) {
  Array<Gid> sorted = wanted.copy();
  make_distinct(sorted);
  const Halo plan(b.row_layout(), std::move(sorted));
  const GlobalCsr fetched = fetch_rows(b, plan);
  GlobalCsr ordered;
  for (const Gid id : wanted) {
    const Index row = plan.find(id);
    for (Index k = fetched.start[row]; k < fetched.start[row + 1]; ++k) {
      ordered.add(fetched.column[k], fetched.value[k]);
    }
    ordered.end_row();
  }
  return ordered;
}

ExtendedRows::ExtendedRows(const Matrix& b, const Halo& plan)
    : ExtendedRows(b, fetch_rows(b, plan)) {}

ExtendedRows::ExtendedRows(const Matrix& b, const Array<Gid>& wanted)
    : ExtendedRows(b, fetch_in_order(b, wanted)) {}

ExtendedRows::ExtendedRows(const Matrix& b, GlobalCsr remote)
    : owned_(b.rows()),
      owned_columns_(b.owned_columns()),
      start_(b.start()),
      column_(b.column()),
      value_(b.value()),
      ghost_ids_(b.halo().wanted().copy()) {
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

RowCombiner::RowCombiner(const ExtendedRows& rows)
    : rows_(rows),
      column_(Size(rows.columns()) + 1),
      value_(rows.columns()),
      sums_(rows.columns(), 0.0),
      absent_(rows.columns(), 1) {}

ExtendedRows::Row RowCombiner::combine(ExtendedRows::Row weights, Index first) {
  Index* column = column_.data();
  double* value = value_.data();
  double* sum = sums_.data();
  std::uint16_t* absent = absent_.data();
  const Index owned = rows_.owned_;
  const Index* own_start = rows_.start_;
  const Index* own_column = rows_.column_;
  const double* own_value = rows_.value_;
  Size distinct = 0;
  if (first >= 0) absent[column[distinct++] = first] = 0;
  for (Index k = 0; k < weights.length; ++k) {
    const Index i = weights.column[k];
    const ExtendedRows::Row row =
        __builtin_expect(i < owned, 1)
            ? ExtendedRows::Row{own_column + own_start[i], own_value + own_start[i],
                                own_start[i + 1] - own_start[i]}
            : rows_[i];
    const double weight = weights.value[k];
    for (Size n = 0; n < Size(row.length); ++n) {
      // Whether a column is new cannot be predicted, so this takes no branch.
      const Index j = column[distinct] = row.column[n];
      distinct += std::exchange(absent[j], 0);
      sum[j] += weight * row.value[n];
    }
  }
  for (Size n = 0; n < distinct; ++n) {
    const Index j = column[n];
    value[n] = std::exchange(sum[j], 0);
    absent[j] = 1;
  }
  return {column, value, static_cast<Index>(distinct)};
}

Matrix multiply(const Matrix& a, const Matrix& b) {
  const ExtendedRows rows(b, a.halo());
  Csr result = build_rows(a.rows(), a.entries() * mean_length(b), [&](Range range, RowWriter& out) {
    RowCombiner times_b(rows);
    for (Index i = range.begin; i < range.end; ++i) append(times_b.combine(row_of(a, i)), i, out);
  });
  return {a.row_layout(), b.column_layout(), std::move(result), rows.ghost_ids()};
}

// Each row of R A is multiplied by P at once, so that no intermediate matrix is stored.
Matrix galerkin_product(const Matrix& r, const Matrix& a, const Matrix& p) {
  const ExtendedRows a_rows(a, r.halo());
  const ExtendedRows p_rows(p, a_rows.ghost_ids());
  const double expected = std::min(a.entries() * mean_length(p), 100.0 * r.rows()) + r.rows();
  const auto write = [&](Range range, RowWriter& out) {
    RowCombiner times_a(a_rows);
    RowCombiner times_p(p_rows);
    for (Index i = range.begin; i < range.end; ++i) {
      append(times_p.combine(times_a.combine(row_of(r, i)), i), i, out);
    }
  };
  return {r.row_layout(), p.column_layout(), build_rows(r.rows(), expected, write, kGrain / 16),
          p_rows.ghost_ids()};
}

}  // namespace caprock
