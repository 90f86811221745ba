#include "linalg/matrix.hpp"

#include "base/assert.hpp"

namespace caprock {
namespace {

// Renumbers the ghost columns of `local` to the rising list of those in use, which it returns.
Array<Gid> compact_ghosts(const Layout& columns, Csr& local, const Array<Gid>& ghost_ids,
                          Array<Index>& boundary_rows) {
  Array<Gid> used;
  if (ghost_ids.empty()) return used;
  const Index owned = columns.size();
  Array<Index> ghost_entries;
  Array<Index> renumbered(ghost_ids.size(), -1);
  const Index* column = local.column.data();
  for (Index k = 0, end = local.entries(); k < end; ++k) {
    if (column[k] < owned) continue;
    ghost_entries.push_back(k);
    const Index ghost = column[k] - owned;
    if (std::exchange(renumbered[ghost], 0) < 0 && !columns.owns(ghost_ids[ghost])) {
      used.push_back(ghost_ids[ghost]);
    }
  }
  make_distinct(used);
  to_index(Gid{owned} + static_cast<Gid>(used.size()), "columns");
  for (Size ghost = 0; ghost < ghost_ids.size(); ++ghost) {
    if (renumbered[ghost] < 0) continue;
    const Gid id = ghost_ids[ghost];
    renumbered[ghost] = static_cast<Index>(
        columns.owns(id) ? id - columns.first()
                         : owned + (std::lower_bound(used.begin(), used.end(), id) - used.begin()));
  }
  Index row = 0;
  for (const Index k : ghost_entries) {
    local.column[k] = renumbered[column[k] - owned];
    while (local.start[row + 1] <= k) ++row;
    if (column[k] >= owned && (boundary_rows.empty() || boundary_rows.back() != row)) {
      boundary_rows.push_back(row);
    }
  }
  return used;
}

Array<Range> find_repeating_rows(const Csr& local) {
  constexpr Index kShortest = 8;
  const Index n = local.rows();
  const auto repeats = [n, start = local.start.data(), column = local.column.data()](Index i) {
    const Index length = start[i + 1] - start[i];
    if (length != start[i] - start[i - 1]) return false;
    bool all = true;
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      all &= (column[k] == column[k - length] + 1) & (column[k] < n);
    }
    return all;
  };
  Array<Range> runs;
  for (Index i = 1, free = 0; i < n; i += std::min(kShortest - 1, n - i)) {
    if (!repeats(i)) continue;
    Range run{i - 1, i + 1};
    while (run.begin > free && repeats(run.begin)) --run.begin;
    while (run.end < n && repeats(run.end)) ++run.end;
    if (run.size() >= kShortest) runs.push_back(run);
    i = free = run.end;
  }
  return runs;
}

Matrix from_local(const Layout& rows, const Layout& columns, Csr local, const Array<Gid>& ghost_ids,
                  int block_size) {
  CAPROCK_ASSERT(local.rows() == rows.size());
  Array<Index> boundary_rows;
  Halo halo(columns, compact_ghosts(columns, local, ghost_ids, boundary_rows));
  Array<Range> repeating;
  if (block_size == 1 && rows.size() == columns.size()) repeating = find_repeating_rows(local);
  auto pattern = std::make_shared<Pattern>(Pattern{rows, columns, std::move(local.start),
                                                   std::move(local.column), std::move(halo),
                                                   std::move(boundary_rows), std::move(repeating)});
  return {std::move(pattern), block_size, std::move(local.value)};
}

Matrix from_global(const Layout& rows, const Layout& columns, GlobalCsr global, int block_size) {
  Csr local{std::move(global.start), Array<Index>(global.column.size()), std::move(global.value)};
  Array<Gid> ghost_ids;
  for (Index k = 0; k < local.entries(); ++k) {
    const Gid id = global.column[k];
    if (columns.owns(id)) {
      local.column[k] = static_cast<Index>(id - columns.first());
    } else {
      local.column[k] = to_index(columns.size() + static_cast<Gid>(ghost_ids.size()), "columns");
      ghost_ids.push_back(id);
    }
  }
  global.column = {};
  return from_local(rows, columns, std::move(local), ghost_ids, block_size);
}

template <class RowOf>
GlobalCsr select_rows(const Matrix& a, Index count, const RowOf& row_of) {
  const Size area = Size(a.block_size()) * a.block_size();
  GlobalCsr rows;
  rows.start.resize(Size(count) + 1);
  for (Index n = 0; n < count; ++n) {
    rows.start[n + 1] = a.start()[row_of(n) + 1] - a.start()[row_of(n)];
  }
  lengths_to_starts(rows.start);
  rows.column.resize(rows.entries());
  rows.value.resize(rows.entries() * area);
  for (Index n = 0; n < count; ++n) {
    const Index from = a.start()[row_of(n)];
    const Index to = rows.start[n];
    const Index length = rows.start[n + 1] - to;
    for (Index k = 0; k < length; ++k) rows.column[to + k] = a.global_column(a.column()[from + k]);
    std::copy_n(a.value() + from * area, length * area, rows.value.data() + to * area);
  }
  return rows;
}

}  // namespace

Matrix::Matrix(const Layout& rows, const Layout& columns, Csr local, const Array<Gid>& ghost_ids,
               int block_size)
    : Matrix(from_local(rows, columns, std::move(local), ghost_ids, block_size)) {}

Matrix::Matrix(const Layout& rows, const Layout& columns, GlobalCsr global, int block_size)
    : Matrix(from_global(rows, columns, std::move(global), block_size)) {}

Matrix::Matrix(std::shared_ptr<const Pattern> pattern, int block_size, Array<double> values)
    : pattern_(std::move(pattern)),
      block_size_(block_size),
      values_(std::move(values)),
      ghost_values_(Size(halo().size()) * block_size) {
  CAPROCK_ASSERT(values_.size() >= Size(entries()) * block_size * block_size);
  to_index(Gid{std::max(rows(), local_columns())} * block_size, "unknowns");
  halo().reserve(sizeof(double) * block_size);
}

Matrix Matrix::serial(Csr local, int block_size) {
  const Layout layout(Comm(), local.rows());
  return {layout, layout, std::move(local), Array<Gid>(), block_size};
}

Index Matrix::find(Index row, Index local_column) const {
  const Index* end = column() + start()[row + 1];
  const Index* at = column() + start()[row];
  // A long row is mostly the host's, and so sorted. If it is not, the bisection just misses.
  constexpr Index kLongRow = 64;
  if (end - at > kLongRow) {
    const Index* guess = at;
    for (auto span = end - at; span > 1; span -= span / 2) {
      if (guess[span / 2] <= local_column) guess += span / 2;
    }
    if (*guess == local_column) at = guess;
  }
  at = std::find(at, end, local_column);
  return at == end ? -1 : static_cast<Index>(at - column());
}

Array<double> diagonal(const Matrix& a) {
  const Size area = Size(a.block_size()) * a.block_size();
  Array<double> result(a.rows() * area);
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const Index k = a.find(i, i);
      for (Size c = 0; c < area; ++c) result[i * area + c] = k < 0 ? 0 : a.value()[k * area + c];
    }
  });
  return result;
}

Matrix to_scalar(const Matrix& a) {
  const int b = a.block_size();
  if (b == 1) return a.copy();
  Csr local;
  local.start.resize(Size(a.unknowns()) + 1);
  local.column.resize(to_index(static_cast<Gid>(a.value_count()), "scalar entries"));
  local.value.resize(a.value_count());
  parallel_for(a.rows(), [&](Range range) {
    Index at = a.start()[range.begin] * b * b;
    for (Index row = range.begin * b; row < range.end * b; ++row) {
      for (Index k = a.start()[row / b]; k < a.start()[row / b + 1]; ++k) {
        for (int c = 0; c < b; ++c, ++at) {
          local.column[at] = a.column()[k] * b + c;
          local.value[at] = a.value()[(k * b + row % b) * b + c];
        }
      }
      local.start[row + 1] = at;
    }
  });
  Array<Gid> ghost_ids;
  for (const Gid id : a.halo().wanted()) {
    for (int c = 0; c < b; ++c) ghost_ids.push_back(id * b + c);
  }
  return {a.row_layout().scaled(b), a.column_layout().scaled(b), std::move(local), ghost_ids};
}

GlobalCsr global_rows(const Matrix& a) {
  return select_rows(a, a.rows(), [](Index row) { return row; });
}

GlobalCsr fetch_rows(const Matrix& a, const Halo& plan) {
  const Array<Index>& sent = plan.sent_rows();
  const GlobalCsr out =
      select_rows(a, static_cast<Index>(sent.size()), [&](Index n) { return sent[n]; });
  Ragged<Gid> columns = plan.fetch_lists(out.start, out.column.data());
  Ragged<double> values =
      plan.fetch_lists(out.start, out.value.data(), a.block_size() * a.block_size());
  return {std::move(columns.start), std::move(columns.items), std::move(values.items)};
}

Matrix with_layouts(const Matrix& a, const Layout& rows, const Layout& columns) {
  GlobalCsr moved =
      rows == a.row_layout() ? global_rows(a) : fetch_rows(a, Halo::between(a.row_layout(), rows));
  return {rows, columns, std::move(moved), a.block_size()};
}

}  // namespace caprock
