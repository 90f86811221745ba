// A model whose wells are kept apart, and the dense system that it stands for.
#pragma once

#include <gtest/gtest.h>

#include "support/host.hpp"

namespace support {

struct TestWell {
  std::vector<int64_t> cells;
  Dense b, c, d;  // B has a column, and C a row, for each unknown of the cells
};

struct WellField {
  System cells;
  std::vector<TestWell> wells;

  // A well on a rate, as a chain of `segments` pressures. `lean` makes it unsymmetric.
  void drill(const std::vector<int64_t>& perforated, int segments, double index, double lean = 0) {
    const int size = cells.block_size, n = static_cast<int>(perforated.size());
    TestWell well{perforated, {segments, n * size}, {n * size, segments}, {segments, segments}};
    for (int k = 0; k < n; ++k) {
      const int s = k * segments / n;
      int64_t own = cells.row_ptr[perforated[k]];
      while (cells.columns[own] != perforated[k]) ++own;
      for (int e = 0; e < size; ++e) {
        const double flow = index * (1 + k % 3 + e);
        cells.values[(own * size + e) * size] += flow;
        well.c(k * size + e, s) = -flow;
        well.b(s, k * size) -= flow * (1 + lean * k);
        well.d(s, s) += flow * (1 + lean * k);
        if (e > 0) well.b(s, k * size + e) = 1e-3 * flow;
      }
    }
    for (int s = 1; s < segments; ++s) {
      for (const auto& [i, j] : {std::pair{s, s - 1}, std::pair{s - 1, s}}) {
        well.d(i, i) += 1e3 * index;
        well.d(i, j) -= 1e3 * index;
      }
    }
    wells.push_back(well);
  }

  Dense whole() const {
    Dense a = to_dense(cells);
    const int size = cells.block_size;
    for (const TestWell& well : wells) {
      const Dense term = well.c * (inverse(well.d) * well.b);
      const auto place = [&](int i) { return int(well.cells[i / size]) * size + i % size; };
      for (int i = 0; i < term.rows; ++i) {
        for (int j = 0; j < term.rows; ++j) a(place(i), place(j)) -= term(i, j);
      }
    }
    return a;
  }
};

// The arguments of caprock_set_wells.
struct GivenWells {
  std::vector<int64_t> ids, unknowns, cell_ptr{0}, cells;
  Vector b, c, d;

  // The well's perforations in `rows`, with this share of its D.
  void add(const TestWell& well, int64_t id, caprock::Range rows = {0, INT32_MAX},
           double share = 1) {
    const int m = well.d.rows, size = well.b.columns / static_cast<int>(well.cells.size());
    for (int k = 0; k < static_cast<int>(well.cells.size()); ++k) {
      if (well.cells[k] < rows.begin || well.cells[k] >= rows.end) continue;
      cells.push_back(well.cells[k]);
      for (int i = 0; i < m * size; ++i) {
        b.push_back(well.b(i / size, k * size + i % size));
        c.push_back(well.c(k * size + i / m, i % m));
      }
    }
    for (const double value : well.d.values) d.push_back(share * value);
    ids.push_back(id);
    unknowns.push_back(m);
    cell_ptr.push_back(static_cast<int64_t>(cells.size()));
  }

  int give(caprock_solver* solver, bool named = false) const {
    return caprock_set_wells(solver, static_cast<int64_t>(ids.size()), named ? ids.data() : nullptr,
                             unknowns.data(), cell_ptr.data(), cells.data(), b.data(), c.data(),
                             d.data());
  }
};

// Whole wells, dealt to the ranks in turn, wherever their cells are.
inline GivenWells dealt(const WellField& field) {
  GivenWells given;
  for (int w = rank(); w < static_cast<int>(field.wells.size()); w += ranks()) {
    given.add(field.wells[w], w);
  }
  return given;
}

constexpr int kFieldSide = 6, kFieldLayer = kFieldSide * kFieldSide, kFieldLayers = 4;

inline std::vector<int64_t> column_at(int cell, int layer = kFieldLayer,
                                      int layers = kFieldLayers) {
  std::vector<int64_t> cells(layers);
  for (int k = 0; k < layers; ++k) cells[k] = cell + k * layer;
  return cells;
}

inline WellField bare_field(int block_size, unsigned seed = 1) {
  const Rock rock = random_rock(kFieldSide, kFieldSide, kFieldLayers, 2, seed);
  return {block_size == 1 ? end_to_end(rock) : implicit_jacobian(rock, block_size), {}};
}

// Wells of 1, 3 and 120 unknowns, of which two cross.
inline WellField drilled_field(int block_size, double lean = 0.1, unsigned seed = 1) {
  WellField field = bare_field(block_size, seed);
  field.drill(column_at(7), 1, 50, lean);
  field.drill(column_at(22), 3, 20, lean);
  field.drill({42, 43, 44, 45, 46}, 120, 10, lean);
  return field;
}

inline void expect_solves(Host& host, const WellField& field) {
  const Vector x = host.solve(field.cells.rhs);
  EXPECT_EQ(host.status, CAPROCK_OK) << host.message();
  EXPECT_LT(relative_error(x, dense_solve(field.whole(), field.cells.rhs)), 1e-6);
}

}  // namespace support
