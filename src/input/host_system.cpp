#include "input/host_system.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

void scatter_values(const Array<Index>& entry_of, int b, bool by_columns, const double* values,
                    Matrix& a) {
  const Size area = Size(b) * b;
  if (entry_of.empty() && (b == 1 || !by_columns)) {
    return parallel_for(a.entries(), [&](Range range) {
      std::copy_n(values + range.begin * area, range.size() * area, a.value() + range.begin * area);
    });
  }
  std::fill_n(a.value(), a.value_count(), 0.0);
  for (Size k = 0; k < (entry_of.empty() ? a.entries() : entry_of.size()); ++k) {
    double* block = a.value() + (entry_of.empty() ? k : entry_of[k]) * area;
    for (int r = 0; r < b; ++r) {
      for (int c = 0; c < b; ++c) {
        block[r * b + c] += values[k * area + (by_columns ? c * b + r : r * b + c)];
      }
    }
  }
}

void check_finite(const char* name, Size count, const double* values) {
  if (count > 0 && values == nullptr) fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
  const Size bad = first_not_finite(count, values);
  if (bad < count) fail(CAPROCK_ERROR_VALUE, name, " holds ", values[bad], " at offset ", bad);
}

template <class T>
Field<T> padded_field(const Matrix& a, Gid rows, int width, const T* given, T missing) {
  if (rows < 0 || rows > a.rows()) {
    fail(CAPROCK_ERROR_TOPOLOGY, rows, " rows of topology do not fit ", a.rows(), " rows");
  }
  Field<T> field{width, Array<T>(Size(a.rows()) * width, missing)};
  std::copy_n(given, rows * width, field.values.data());
  a.comm().checkpoint();
  return field;
}

}  // namespace

template <class Integer>
void HostSystem::set_matrix(Gid rows, int block_size, const Integer* row_ptr,
                            const Integer* columns, const double* values, const Options& options) {
  const Layout layout(comm_, to_index(rows, "rows"));
  const Index n = layout.size();
  const int base = comm_.max(n > 0 ? static_cast<int>(row_ptr[0]) : 0);
  const Index entries = n > 0 ? to_index(row_ptr[n] - base, "matrix entries") : 0;
  check_finite("values", Size(entries) * block_size * block_size, values);

  Array<Gid> ghost_ids;
  for (Index k = 0; k < entries; ++k) {
    const Gid id = columns[k] - base;
    if (layout.owns(id)) continue;
    if (id < 0 || id >= layout.global_size()) {
      fail(CAPROCK_ERROR_INDEX, "column ", columns[k], " is out of range");
    }
    ghost_ids.push_back(id);
  }
  make_distinct(ghost_ids);
  const auto local_column = [&](Index k) {
    const Gid id = columns[k] - base;
    if (layout.owns(id)) return static_cast<Index>(id - layout.first());
    return n + static_cast<Index>(std::lower_bound(ghost_ids.begin(), ghost_ids.end(), id) -
                                  ghost_ids.begin());
  };
  Csr local{Array<Index>(Size(n) + 1, 0), Array<Index>(Size(entries) + n), {}};
  Array<Index> entry_of(entries);
  bool in_order = true;
  for (Index i = 0; i < n; ++i) {
    Index* row = &local.column[local.start[i]];
    Index* end = row;
    const Range given{static_cast<Index>(row_ptr[i] - base),
                      static_cast<Index>(row_ptr[i + 1] - base)};
    for (Index k = given.begin; k < given.end; ++k) *end++ = local_column(k);
    if (std::find(row, end, i) == end) *end++ = i;
    std::sort(row, end);
    end = std::unique(row, end);
    local.start[i + 1] = local.start[i] + static_cast<Index>(end - row);
    for (Index k = given.begin; k < given.end; ++k) {
      entry_of[k] =
          local.start[i] + static_cast<Index>(std::lower_bound(row, end, local_column(k)) - row);
      in_order = in_order && entry_of[k] == k;
    }
  }
  if (in_order && local.entries() == entries) entry_of = {};
  local.column.shrink(local.entries());
  local.value.resize(Size(local.entries()) * block_size * block_size);
  auto a = std::make_unique<Matrix>(layout, layout, std::move(local), ghost_ids, block_size);
  const bool by_columns = options.is("block_order", "columns");
  scatter_values(entry_of, block_size, by_columns, values, *a);
  comm_.checkpoint();
  matrix_ = std::move(a);
  entry_of_ = std::move(entry_of);
  by_columns_ = by_columns;
  base_ = base;
  topology_ = {};
  ++versions_.pattern;
}

template void HostSystem::set_matrix(Gid, int, const Index*, const Index*, const double*,
                                     const Options&);
template void HostSystem::set_matrix(Gid, int, const Gid*, const Gid*, const double*,
                                     const Options&);

void HostSystem::update_values(const double* values) {
  const int b = matrix().block_size();
  check_finite("values", host_entries() * b * b, values);
  comm_.checkpoint();
  scatter_values(entry_of_, b, by_columns_, values, *matrix_);
  ++versions_.values;
}

void HostSystem::set_grid(Index nx, Index ny, Index nz) {
  const Layout& layout = matrix().row_layout();
  Array<Gid> ijk;
  for (Gid id = layout.first(); layout.owns(id) && id < Gid{nx} * ny * nz; ++id) {
    for (const Gid index : {id % nx, id / nx % ny, id / nx / ny}) ijk.push_back(index);
  }
  set_labels("ijk", static_cast<Gid>(ijk.size() / 3), 3, ijk.data());
}

void HostSystem::set_cell_ijk(Gid cells, const Index* ijk) {
  Array<Gid> shifted(cells * 3);
  Gid origin[3] = {-(kNoLabel + 1), -(kNoLabel + 1), -(kNoLabel + 1)};
  for (Gid k = 0; k < 3 * cells; ++k) origin[k % 3] = std::min<Gid>(origin[k % 3], ijk[k]);
  comm_.reduce(origin, 3, Comm::Op::min);
  for (Gid k = 0; k < 3 * cells; ++k) shifted[k] = ijk[k] - origin[k % 3];
  set_labels("ijk", cells, 3, shifted.data());
}

void HostSystem::set_labels(const std::string& name, Gid rows, int width, const Gid* labels) {
  topology_.labels[name] = padded_field(matrix(), rows, width, labels, kNoLabel);
  ++versions_.topology;
}

void HostSystem::set_reals(const std::string& name, Gid rows, int width, const double* values) {
  const bool fresh = topology_.find_reals(name) == nullptr;
  topology_.reals[name] = padded_field(matrix(), rows, width, values, double{NAN});
  ++(fresh ? versions_.topology : versions_.values);
}

const Matrix& HostSystem::matrix() const {
  if (!matrix_) fail(CAPROCK_ERROR_ORDER, "there is no matrix yet: call caprock_set_matrix first");
  return *matrix_;
}

void HostSystem::load_vector(const char* name, const double* host, double* own,
                             double factor) const {
  check_finite(name, host_vector_size(), host);
  for_each_index(matrix().unknowns(), [=](Index i) { own[i] = factor * host[i]; });
}

void HostSystem::store_vector(const double* own, double* host, double factor) const {
  for_each_index(matrix().unknowns(), [=](Index i) { host[i] = factor * own[i]; });
}

std::string HostSystem::triangle_hint() const {
  const Matrix& a = matrix();
  Gid seen[2] = {0, 0};
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Gid step = a.global_column(a.column()[k]) - a.row_layout().first() - i;
      if (step != 0) seen[step > 0] = 1;
    }
  }
  comm_.reduce(seen, 2, Comm::Op::max);
  if (seen[0] == seen[1]) return "";
  return text("if the matrix is half of a symmetric one, set triangle=",
              seen[0] ? "lower" : "upper");
}

std::string HostSystem::row_name(Index row) const {
  return text("row ", matrix().row_layout().first() + row + base_);
}

}  // namespace caprock
