// Row by row, as in Gustavson (1978): row i of A B is the sum of the rows of B, weighted by row i
// of A, gathered in an array as wide as B. The terms are first listed with copies of a fixed width
// and then added in one loop, since a loop over each short row would mostly be mispredicted.
#include "linalg/product.hpp"

namespace caprock {
namespace {

constexpr int kWidestCopy = 8;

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
      padded_rows_(rows.owned_),
      long_rows_(rows.start_[rows.owned_] > 4 * Gid{rows.owned_}),
      term_column_(1024),
      term_value_(1024),
      sums_(rows.columns(), 0.0),
      present_(rows.columns(), 0) {
  const Index entries = rows.start_[rows.owned_];
  while (padded_rows_ > 0 && entries - rows.start_[padded_rows_] < kWidestCopy) --padded_rows_;
}

template <int kWidth>
Size RowCombiner::list_terms(ExtendedRows::Row weights, Size terms) {
  const Index* start = rows_.start_;
  const Index* column = rows_.column_;
  const double* value = rows_.value_;
  const Index padded_rows = padded_rows_;
  Index* to_column = term_column_.data();
  double* to_value = term_value_.data();
  Size room = term_column_.size() - kWidth;
  for (Index k = 0; k < weights.length; ++k) {
    const Index i = weights.column[k];
    const double weight = weights.value[k];
    if (__builtin_expect(i < padded_rows && terms + (start[i + 1] - start[i]) <= room, 1)) {
      const Size from = start[i];
      const Size length = start[i + 1] - from;
      Size done = 0;
      do {
        std::memcpy(to_column + terms + done, column + from + done, kWidth * sizeof(Index));
#pragma omp simd
        for (int n = 0; n < kWidth; ++n)
          to_value[terms + done + n] = weight * value[from + done + n];
        done += kWidth;
      } while (done < length);
      terms += length;
      continue;
    }
    const ExtendedRows::Row row = rows_[i];
    if (terms + row.length > room) {
      room = 2 * (terms + row.length);
      term_column_.resize(room + kWidth);
      term_value_.resize(room + kWidth);
      to_column = term_column_.data();
      to_value = term_value_.data();
    }
    for (Index n = 0; n < row.length; ++n, ++terms) {
      to_column[terms] = row.column[n];
      to_value[terms] = weight * row.value[n];
    }
  }
  return terms;
}

Index RowCombiner::add_up(Size terms) {
  Index* column = term_column_.data();
  double* value = term_value_.data();
  double* sum = sums_.data();
  std::uint16_t* present = present_.data();
  Size distinct = 0;
  for (Size n = 0; n < terms; ++n) {
    // Whether a column is new cannot be predicted, so this takes no branch.
    const Index j = column[distinct] = column[n];
    distinct += 1 - std::exchange(present[j], 1);
    sum[j] += value[n];
  }
  for (Size n = 0; n < distinct; ++n) {
    value[n] = std::exchange(sum[column[n]], 0);
    present[column[n]] = 0;
  }
  return static_cast<Index>(distinct);
}

ExtendedRows::Row RowCombiner::combine(ExtendedRows::Row weights, Index first) {
  term_column_[0] = first;
  term_value_[0] = 0;
  const Size given = first >= 0 ? 1 : 0;
  const Index length = vectorised([&] {
    return add_up(long_rows_ ? list_terms<kWidestCopy>(weights, given)
                             : list_terms<kWidestCopy / 2>(weights, given));
  });
  return {term_column_.data(), term_value_.data(), length};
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
