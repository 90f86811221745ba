// What the multiscale tests share: topology in, and blocks and matrices out, all as whole arrays.
#pragma once

#include <algorithm>

#include "support/variants.hpp"

namespace multiscale {

using namespace support;
using Labels = std::vector<int64_t>;
using Triple = std::array<int, 3>;

inline Triple place(const Triple& grid, int cell) {
  return {cell % grid[0], cell / grid[0] % grid[1], cell / grid[0] / grid[1]};
}

inline int cell_count(const Triple& grid) { return grid[0] * grid[1] * grid[2]; }

// The box of each cell, numbered with i fastest.
inline Labels box_labels(const Triple& grid, const Triple& box) {
  Labels label;
  for (int cell = 0; cell < cell_count(grid); ++cell) {
    const Triple at = place(grid, cell);
    label.push_back(at[0] / box[0] +
                    grid[0] / box[0] * (at[1] / box[1] + grid[1] / box[1] * (at[2] / box[2])));
  }
  return label;
}

// `whole` may stop short of the last rows, which are then wells.
template <class T>
void set_field(const Host& host, const char* name, const std::vector<T>& whole, int width = 1) {
  const int given = static_cast<int>(whole.size()) / width;
  const int first = std::min(host.rows.begin, given);
  const int rows = std::min(host.rows.end, given) - first;
  const T* own = whole.data() + first * width;
  if constexpr (std::is_same_v<T, double>) {
    host.check(caprock_set_row_values(host.solver, name, rows, width, own));
  } else {
    host.check(caprock_set_row_labels(host.solver, name, rows, width, own));
  }
}

inline Vector centroids(const Triple& grid) {
  Vector xyz;
  for (int cell = 0; cell < cell_count(grid); ++cell) {
    const Triple at = place(grid, cell);
    xyz.insert(xyz.end(), {1e5 + 20.0 * at[0], 10.0 * at[1] - 35, 2000 + 0.7 * at[2]});
  }
  return xyz;
}

inline Labels blocks_of(const Host& host, MPI_Comm comm = MPI_COMM_WORLD) {
  Labels own(host.rows.size());
  host.check(caprock_get_coarse_blocks(host.solver, own.data()));
  const Vector whole = gather(Vector(own.begin(), own.end()), comm);
  return {whole.begin(), whole.end()};
}

inline int block_count(const Labels& block) {
  return static_cast<int>(*std::max_element(block.begin(), block.end())) + 1;
}

// The same partition, with its blocks numbered in the order of their first rows.
inline Labels renumbered(Labels label) {
  std::map<int64_t, int64_t> number;
  for (int64_t& l : label) l = number.emplace(l, number.size()).first->second;
  return label;
}

inline Dense read_matrix(const Host& host, const char* name, MPI_Comm comm = MPI_COMM_WORLD) {
  int64_t rows = 0;
  int64_t entries = 0;
  host.check(caprock_get_matrix_size(host.solver, name, &rows, &entries));
  Labels row_ptr(rows + 1);
  Labels columns(entries);
  Vector values(entries);
  host.check(caprock_get_matrix(host.solver, name, row_ptr.data(), columns.data(), values.data()));
  Dense own(static_cast<int>(rows), static_cast<int>(host.number("coarse_blocks")));
  for (int i = 0; i < own.rows; ++i) {
    for (int64_t k = row_ptr[i]; k < row_ptr[i + 1]; ++k) own(i, int(columns[k])) = values[k];
  }
  own.values = gather(own.values, comm);
  own.rows = static_cast<int>(own.values.size()) / own.columns;
  return own;
}

// The prolongation, with its columns in the order of renumbered().
inline Dense basis_of(const Host& host, MPI_Comm comm = MPI_COMM_WORLD) {
  const Dense p = read_matrix(host, "prolongation", comm);
  const Labels given = blocks_of(host, comm);
  const Labels wanted = renumbered(given);
  std::vector<int> column(p.columns);
  for (size_t i = 0; i < given.size(); ++i) column[given[i]] = static_cast<int>(wanted[i]);
  Dense sorted(p.rows, p.columns);
  for (int i = 0; i < p.rows; ++i) {
    for (int j = 0; j < p.columns; ++j) sorted(i, column[j]) = p(i, j);
  }
  return sorted;
}

inline Dense characteristic(const Labels& block) {
  Dense chi(static_cast<int>(block.size()), block_count(block));
  for (int i = 0; i < chi.rows; ++i) chi(i, static_cast<int>(block[i])) = 1;
  return chi;
}

// Infinite where a value is not a number, which a maximum would pass over.
inline double distance(const Dense& a, const Dense& b) {
  if (a.rows != b.rows || a.columns != b.columns) return HUGE_VAL;
  const Vector difference = minus(a.values, b.values);
  return std::isnan(norm(difference)) ? HUGE_VAL : max_norm(difference);
}

inline double unity_defect(const Dense& p) {
  return norm(minus(p * Vector(p.columns, 1.0), Vector(p.rows, 1.0)));
}

// `base` and one more row: a well at a given rate, which perforates `cells`.
inline System with_well(const System& base, const std::vector<int>& cells, double index) {
  const int well = base.rows();
  Builder builder(well + 1);
  changed(base, [&](int i, int j, double value) { builder.add(i, j, value); });
  std::copy(base.rhs.begin(), base.rhs.end(), builder.rhs.begin());
  for (const int cell : cells) builder.link(cell, well, index);
  builder.rhs[well] = index;
  System system = builder.system();
  system.grid = base.grid;
  return system;
}

}  // namespace multiscale
