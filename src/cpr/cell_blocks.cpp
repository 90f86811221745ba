#include "cpr/cell_blocks.hpp"

#include <cmath>

#include "linalg/assembly.hpp"

namespace caprock {

CellBlocks::CellBlocks(const Matrix& scalar, const Topology& topology)
    : scalar_(scalar),
      row_topology_(topology),
      grouping_(scalar, topology),
      arrivals_(plan_arrivals()),
      topology_(topology.select(grouping_.first_rows)),
      arrived_(arrivals_.size()) {
  for (const char* name : {"cell", "kind"}) topology_.labels.erase(name);
  for (const char* name : {"accumulation", "pressure_weights", "residual_weights"}) {
    topology_.reals.erase(name);
  }
  build_pattern();
  find_kinds();
  refresh();
}

Halo CellBlocks::plan_arrivals() {
  const int b = grouping_.block_size;
  const Layout& cells = grouping_.cells;
  Array<int> destination;
  Array<Index> leaving;
  for (Index i = 0; i < scalar_.rows(); ++i) {
    const Gid unknown = grouping_.unknown[i];
    const bool stays = cells.owns(unknown / b);
    unknown_of_.push_back(stays ? static_cast<Index>(unknown - cells.first() * b) : -1);
    if (stays) continue;
    destination.push_back(cells.owner(unknown / b));
    leaving.push_back(i);
  }
  Halo plan = Halo::pushing(scalar_.row_layout(), leaving, destination);
  for (const Gid unknown : plan.fetched(grouping_.unknown.data())) {
    unknown_of_.push_back(static_cast<Index>(unknown - cells.first() * b));
  }
  row_of_ = Array<Index>(to_index(Gid{cells.size()} * b, "unknowns of whole cells"), -1);
  for (Size row = 0; row < unknown_of_.size(); ++row) {
    if (unknown_of_[row] >= 0) row_of_[unknown_of_[row]] = static_cast<Index>(row);
  }
  return plan;
}

void CellBlocks::build_pattern() {
  const int b = grouping_.block_size;
  const Layout& cells = grouping_.cells;
  const Index owned = scalar_.rows();
  const Index* start = scalar_.start();
  Array<Gid>& unknown = grouping_.unknown;
  unknown.resize(scalar_.local_columns());
  scalar_.halo().fetch(unknown.data(), unknown.data() + owned);

  GlobalCsr leaving;
  for (const Index i : arrivals_.sent_rows()) {
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      leaving.column.push_back(unknown[scalar_.column()[k]]);
    }
    leaving.end_row();
  }
  const Ragged<Gid> arrived = arrivals_.fetch_lists(leaving.start, leaving.column.data());
  // visit(row in the block, entry, its column's unknown) for each scalar entry of a cell.
  const auto for_entries = [&](Index cell, const auto& visit) {
    for (int r = 0; r < b; ++r) {
      const Index i = row_of_[Size(cell) * b + r];
      if (i >= owned) {
        for (Index k = arrived.start[i - owned]; k < arrived.start[i - owned + 1]; ++k) {
          visit(r, Size(scalar_.entries()) + k, arrived.items[k]);
        }
      } else if (i >= 0) {
        for (Index k = start[i]; k < start[i + 1]; ++k) visit(r, k, unknown[scalar_.column()[k]]);
      }
    }
  };

  // Other ranks' cells are shifted past the last, so that a row is sorted as local columns are.
  const auto sort_key = [&](Gid cell) {
    return cells.owns(cell) ? cell : cell + cells.global_size();
  };
  GlobalCsr pattern = assemble_pattern<Gid>(cells.size(), [&](const auto& visit) {
    for (Index cell = 0; cell < cells.size(); ++cell) {
      Gid last = cells.first() + cell;
      visit(cell, last);
      for_entries(cell, [&](int /*r*/, Size /*entry*/, Gid column) {
        if (column < last * b || column >= last * b + b) visit(cell, sort_key(last = column / b));
      });
    }
  });
  to_index(Gid{pattern.entries()} * b * b, "entries of whole cells");
  value_of_ = Array<Index>(Size(scalar_.entries()) + arrived.items.size(), -1);
  for (Index cell = 0; cell < cells.size(); ++cell) {
    for_entries(cell, [&](int r, Size entry, Gid column) {
      const Index k = entry_at(pattern, cell, sort_key(column / b));
      value_of_[entry] = (k * b + r) * b + static_cast<Index>(column % b);
    });
  }
  for (Gid& column : pattern.column) column %= cells.global_size();
  pattern.value = Array<double>(Size(pattern.entries()) * b * b, 0.0);
  blocks_ = Matrix(cells, cells, std::move(pattern), b);
  unknown = {};
}

void CellBlocks::find_kinds() {
  const Field<Gid>* kind = row_topology_.find_labels("kind");
  if (kind == nullptr) {
    kinds_ = Kinds::by_place(blocks_.block_size());
    return;
  }
  const std::vector<Gid>& labels = kinds_.labels = distinct_kinds(scalar_.comm(), kind->values);
  const Array<Gid> arrived = arrivals_.fetched(kind->values.data());
  for (const Index i : row_of_) {
    const Gid label = i < 0               ? kNoLabel
                      : i < scalar_rows() ? *(*kind)[i]
                                          : arrived[i - scalar_rows()];
    const auto found = std::find(labels.begin(), labels.end(), label);
    kinds_.index.push_back(static_cast<short>(found == labels.end() ? -1 : found - labels.begin()));
  }
}

void CellBlocks::refresh() {
  take_values();
  take_fields();
}

void CellBlocks::take_values() {
  const int b = blocks_.block_size();
  double* value = blocks_.value();
  parallel_for(scalar_.entries(), [&, given = scalar_.value()](Range range) {
    for (Index k = range.begin; k < range.end; ++k) {
      if (value_of_[k] >= 0) value[value_of_[k]] = given[k];
    }
  });
  const GlobalCsr arrived = fetch_rows(scalar_, arrivals_);
  for (Index k = 0; k < arrived.entries(); ++k) {
    value[value_of_[Size(scalar_.entries()) + k]] = arrived.value[k];
  }
  // A padding equation is d x = 0. Its d is the 1-norm of the first row of the cell's diagonal
  // block: a plain 1 could be far from the other entries, and too far for single precision.
  for (Index unknown = 0; unknown < blocks_.unknowns(); ++unknown) {
    if (row_of_[unknown] >= 0) continue;
    double* block = value + Size(blocks_.find(unknown / b, unknown / b)) * b * b;
    double size = 0;
    for (int c = 0; c < b; ++c) size += std::abs(block[c]);
    block[unknown % b * (b + 1)] = size > 0 ? size : 1;
  }
}

void CellBlocks::take_fields() {
  const int b = blocks_.block_size();
  for (const auto& [name, given] : row_topology_.reals) {
    // A scalar row's accumulation holds its derivative by each kind of unknown.
    const bool accumulation = name == "accumulation" && Size(given.width) == kinds_.labels.size();
    if (!accumulation && name != "pressure_weights") continue;
    const Array<double> arrived = arrivals_.fetched(given.values.data(), given.width);
    const int width = accumulation ? b : 1;
    Field<double>& field =
        topology_.reals[name] = {b * width, Array<double>(row_of_.size() * width, 0.0)};
    for (Index unknown = 0; unknown < blocks_.unknowns(); ++unknown) {
      const Index i = row_of_[unknown];
      double* to = &field.values[Size(unknown) * width];
      if (i < 0) {
        if (accumulation) to[unknown % b] = 1;
        continue;
      }
      const double* from =
          i < scalar_rows() ? given[i] : &arrived[Size(i - scalar_rows()) * given.width];
      for (int c = 0; c < width; ++c) {
        const int kind = accumulation ? kinds_.of(unknown / b, c, b) : 0;
        if (kind >= 0) to[c] = from[kind];
      }
    }
  }
}

void CellBlocks::to_blocks(const double* by_row, double* by_block) const {
  const Index owned = scalar_rows();
  arrivals_.fetch(by_row, arrived_.data());
  parallel_for(blocks_.unknowns(), [&](Range range) {
    for (Index unknown = range.begin; unknown < range.end; ++unknown) {
      const Index i = row_of_[unknown];
      by_block[unknown] = i < 0 ? 0 : i < owned ? by_row[i] : arrived_[i - owned];
    }
  });
}

void CellBlocks::to_rows(const double* by_block, double* by_row) const {
  const Index owned = scalar_rows();
  parallel_for(static_cast<Index>(unknown_of_.size()), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      if (unknown_of_[i] < 0) continue;
      (i < owned ? by_row[i] : arrived_[i - owned]) = by_block[unknown_of_[i]];
    }
  });
  arrivals_.copy_back(arrived_.data(), by_row);
}

}  // namespace caprock
