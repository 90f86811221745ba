#include "cpr/bordered_matrix.hpp"

#include "linalg/dense.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

template <class T>
void extend_fields(const std::map<std::string, Field<T>>& from, Index rows, T missing,
                   std::map<std::string, Field<T>>& to) {
  for (const auto& [name, field] : from) {
    Field<T>& longer = to[name];
    longer.width = field.width;
    longer.values.resize(Size(rows) * field.width);
    std::fill(std::copy(field.values.begin(), field.values.end(), longer.values.begin()),
              longer.values.end(), missing);
  }
}

}  // namespace

BorderedMatrix::BorderedMatrix(const Matrix& a, const Topology& topology,
                               const std::vector<Well>& wells)
    : a_(a), cell_topology_(topology) {
  const int b = a.block_size();
  Gid rows = a.rows();
  for (const Well& well : wells) {
    Array<Gid> cells = well.cells.copy();
    make_distinct(cells);
    for (const Gid cell : cells) berths_of_cell_.emplace(cell, berths_.size());
    berths_.push_back({to_index(rows, "rows"), well.size, std::move(cells)});
    rows += (well.size + b - 1) / b;
  }
  layout_ = Layout(a.comm(), to_index(rows, "rows"));
  extend_fields(topology.labels, layout_.size(), kNoLabel, topology_.labels);
  std::vector<const Berth*> berths;
  for (const Berth& berth : berths_) berths.push_back(&berth);
  const Array<Triplet> border = border_entries(wells, berths);
  build_pattern(border);
  take_values(border, berths);
}

bool BorderedMatrix::refresh(const std::vector<Well>& wells) {
  const std::vector<const Berth*> berths = find_berths(wells);
  const Comm& comm = a_.comm();
  return comm.all(berths.size() == wells.size()) &&
         comm.all(take_values(border_entries(wells, berths), berths));
}

Gid BorderedMatrix::bordered_row(Gid cell) const {
  const int owner = a_.row_layout().owner(cell);
  return cell - a_.row_layout().starts()[owner] + layout_.starts()[owner];
}

// Wells are known by their cells, so the host may list them in any order. It stops at the first
// that has no berth.
std::vector<const BorderedMatrix::Berth*> BorderedMatrix::find_berths(
    const std::vector<Well>& wells) const {
  std::vector<const Berth*> found;
  std::vector<bool> taken(berths_.size(), false);
  for (const Well& well : wells) {
    if (well.cells.empty()) break;
    const auto fits = [&](const auto& candidate) {
      const Berth& berth = berths_[candidate.second];
      return !taken[candidate.second] && berth.size == well.size &&
             std::all_of(well.cells.begin(), well.cells.end(), [&](Gid cell) {
               return std::binary_search(berth.cells.begin(), berth.cells.end(), cell);
             });
    };
    const auto [first, last] = berths_of_cell_.equal_range(well.cells[0]);
    const auto at = std::find_if(first, last, fits);
    if (at == last) break;
    taken[at->second] = true;
    found.push_back(&berths_[at->second]);
  }
  return found;
}

// Those of this rank's rows, numbered by unknowns.
Array<Triplet> BorderedMatrix::border_entries(const std::vector<Well>& wells,
                                              const std::vector<const Berth*>& berths) const {
  const Gid b = a_.block_size();
  Array<Triplet> entries;
  for (Size w = 0; w < wells.size(); ++w) {
    const Well& well = wells[w];
    const Gid m = well.size;
    const Gid first = (layout_.first() + berths[w]->first_row) * b;
    // The zeros of a large well would fill the pattern. Those of a small one may not last.
    const auto add = [&](Gid row, Gid column, double value) {
      if (value != 0 || m <= b) entries.push_back({row, column, value});
    };
    for (Gid i = 0; i < m; ++i) {
      for (Gid j = 0; j < m; ++j) add(first + i, first + j, well.d[i * m + j]);
    }
    for (Gid k = 0; k < static_cast<Gid>(well.cells.size()); ++k) {
      const Gid cell = bordered_row(well.cells[k]) * b;
      for (Gid i = 0; i < m; ++i) {
        for (Gid e = 0; e < b; ++e) {
          add(first + i, cell + e, well.b[(k * m + i) * b + e]);
          add(cell + e, first + i, well.c[(k * b + e) * m + i]);
        }
      }
    }
  }
  return gather_by_row(layout_.scaled(a_.block_size()), entries);
}

void BorderedMatrix::build_pattern(const Array<Triplet>& border) {
  const int b = a_.block_size();
  const Index rows = layout_.size();
  Array<Gid> ghosts;
  for (const Gid cell : a_.halo().wanted()) ghosts.push_back(bordered_row(cell));
  const Array<Gid> ghost_cells = ghosts.copy();
  for (const Triplet& entry : border) {
    if (!layout_.owns(entry.column / b)) ghosts.push_back(entry.column / b);
  }
  make_distinct(ghosts);
  const auto local = [&](Gid column) {
    if (layout_.owns(column)) return static_cast<Index>(column - layout_.first());
    return rows + static_cast<Index>(std::lower_bound(ghosts.begin(), ghosts.end(), column) -
                                     ghosts.begin());
  };

  Csr pattern;  // its values are the sources
  const Size room = Size(a_.entries()) + border.size() + rows - a_.rows();
  pattern.column.reserve(to_index(static_cast<Gid>(room), "matrix entries"));
  pattern.value.reserve(room);
  const Triplet* next = border.begin();
  Array<Gid> added;
  for (Index i = 0; i < rows; ++i) {
    added.resize(0);
    if (i >= a_.rows()) {
      added.push_back(layout_.first() + i);
    } else {
      for (Index k = a_.start()[i]; k < a_.start()[i + 1]; ++k) {
        const Index j = a_.column()[k];
        pattern.add(j < a_.rows() ? j : local(ghost_cells[j - a_.rows()]), k);
      }
    }
    for (; next != border.end() && next->row < (layout_.first() + i + 1) * b; ++next) {
      added.push_back(next->column / b);
    }
    if (!added.empty()) make_distinct(added);
    for (const Gid column : added) pattern.add(local(column), -1);
    pattern.end_row();
    const Index first = pattern.start[i];
    if (added.empty()) continue;
    sort_row(&pattern.column[first], &pattern.value[first], pattern.start[i + 1] - first);
  }
  source_.resize(pattern.entries());
  copy(pattern.entries(), pattern.value.data(), source_.data());
  pattern.value = Array<double>(source_.size() * b * b, 0.0);
  matrix_ = Matrix(layout_, layout_, std::move(pattern), ghosts, b);
}

bool BorderedMatrix::take_values(const Array<Triplet>& border,
                                 const std::vector<const Berth*>& berths) {
  const Size b = a_.block_size();
  double* value = matrix_.value();
  const auto diagonal_of = [&](Size unknown) -> double& {
    const auto row = static_cast<Index>(unknown / b);
    return value[(matrix_.find(row, row) * b + unknown % b) * b + unknown % b];
  };
  // A row without a well keeps its diagonal, and so its scale.
  const Size first = a_.unknowns();
  Array<double> idle(matrix_.unknowns() - first);
  for (Size k = 0; k < idle.size(); ++k) {
    idle[k] = diagonal_of(first + k) != 0 ? diagonal_of(first + k) : 1;
  }
  for (const Berth* berth : berths) {
    std::fill_n(&idle[berth->first_row * b - first], berth->size, 0.0);
  }

  parallel_for(matrix_.entries(), [&, from = a_.value(), source = source_.data()](Range range) {
    with_block_size(a_.block_size(), [&](auto size) {
      const Size area = Size(size) * size;
      for (Size k = range.begin; k < Size(range.end); ++k) {
        for (Size e = 0; e < area; ++e) {
          value[k * area + e] = source[k] < 0 ? 0 : from[source[k] * area + e];
        }
      }
    });
  });
  for (Size k = 0; k < idle.size(); ++k) diagonal_of(first + k) = idle[k];
  for (const Triplet& entry : border) {
    const Gid block = entry.column / Gid(b);
    const Index ghost = layout_.owns(block) ? 0 : matrix_.halo().find(block);
    if (ghost < 0) return false;
    const Index k = matrix_.find(
        static_cast<Index>(entry.row / Gid(b) - layout_.first()),
        layout_.owns(block) ? static_cast<Index>(block - layout_.first()) : layout_.size() + ghost);
    if (k < 0) return false;
    value[(k * b + entry.row % b) * b + entry.column % b] = entry.value;
  }
  extend_fields(cell_topology_.reals, layout_.size(), std::numeric_limits<double>::quiet_NaN(),
                topology_.reals);
  return true;
}

}  // namespace caprock
