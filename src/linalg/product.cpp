// Row by row, as in Gustavson (1978): row i of A B is the sum of the rows of B, weighted by row i
// of A, gathered in an array as wide as B.
#include "linalg/product.hpp"

#include "base/assert.hpp"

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
      absent_(sums_.size(), 1) {}

// Adds the terms to sums_. With kList, it lists the new columns after the first `distinct`.
template <bool kList>
Size RowCombiner::add_terms(ExtendedRows::Row weights, Size distinct) {
  Index* listed = column_.data();
  double* sum = sums_.data();
  std::uint16_t* absent = absent_.data();
  const Index* start = rows_.start_;
  const Index* column = rows_.column_;
  const double* value = rows_.value_;
  const Index owned = rows_.owned_;
  for (Index k = 0; k < weights.length; ++k) {
    const Index i = weights.column[k];
    const double weight = weights.value[k];
    const ExtendedRows::Row row =
        __builtin_expect(i < owned, 1)
            ? ExtendedRows::Row{column + start[i], value + start[i], start[i + 1] - start[i]}
            : rows_[i];
    for (Size n = 0; n < Size(row.length); ++n) {
      const Index j = row.column[n];
      // Whether a column is new cannot be predicted, so this takes no branch.
      if constexpr (kList) {
        listed[distinct] = j;
        distinct += std::exchange(absent[j], 0);
      }
      sum[j] += weight * row.value[n];
    }
  }
  return distinct;
}

ExtendedRows::Row RowCombiner::combine(ExtendedRows::Row weights, Index first) {
  Index* column = column_.data();
  double* value = value_.data();
  double* sum = sums_.data();
  std::uint16_t* absent = absent_.data();
  if (first >= 0) absent[column[0] = first] = 0;
  const Size given = first >= 0 ? 1 : 0;
  const Size distinct = add_terms<true>(weights, given);
  for (Size n = 0; n < distinct; ++n) {
    const Index j = column[n];
    value[n] = std::exchange(sum[j], 0);
    absent[j] = 1;
  }
  return {column, value, static_cast<Index>(distinct)};
}

double* RowCombiner::accumulate(ExtendedRows::Row weights) {
  add_terms<false>(weights, 0);
  return sums_.data();
}

Matrix multiply(const Matrix& a, const Matrix& b) {
  CAPROCK_ASSERT(a.column_layout() == b.row_layout() && a.block_size() == 1 && b.block_size() == 1);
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
  CAPROCK_ASSERT(r.column_layout() == a.row_layout() && a.column_layout() == p.row_layout());
  const double expected = std::min(0.6 * a.entries() * mean_length(p), 100.0 * r.rows()) + r.rows();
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

Matrix galerkin_values(const Matrix& r, const Matrix& a, const Matrix& p,
                       const std::shared_ptr<const Pattern>& known) {
  const ExtendedRows a_rows(a, r.halo());
  const ExtendedRows p_rows(p, a_rows.ghost_ids());
  Matrix product(known, 1, Array<double>(known->start.back()));
  const Index owned = product.owned_columns();
  Array<Index> ghost_column(known->halo.size());  // as p_rows numbers it
  for (Size n = 0; n < p_rows.ghost_ids().size(); ++n) {
    const Index ghost = known->halo.find(p_rows.ghost_ids()[n]);
    if (ghost >= 0) ghost_column[ghost] = owned + static_cast<Index>(n);
  }
  const auto fill = [&](Range range) {
    RowCombiner times_a(a_rows);
    RowCombiner times_p(p_rows);
    const Index* column = product.column();
    double* value = product.value();
    for (Index i = range.begin; i < range.end; ++i) {
      double* sum = times_p.accumulate(times_a.combine(row_of(r, i)));
      for (Index k = known->start[i], end = known->start[i + 1]; k < end; ++k) {
        const Index j = column[k];
        value[k] = std::exchange(sum[j < owned ? j : ghost_column[j - owned]], 0);
      }
    }
  };
  parallel_for(r.rows(), fill, kGrain / 16);
  return product;
}

}  // namespace caprock
