// The two short ways to give each cell's i, j and k.
#include "input/host_system.hpp"
#include "input/id_directory.hpp"

namespace caprock {
namespace {

// The id of the grid's first cell: the lowest, since only wells would have negative ones.
Gid first_cell_id(const Numbering& numbering) {
  if (numbering.ids() == nullptr) return numbering.base();
  Gid lowest = std::numeric_limits<Gid>::max();
  for (const Gid id : numbering.ids()->owned) lowest = id < 0 ? lowest : std::min(lowest, id);
  return numbering.layout().comm().min(lowest);
}

// Rows past the grid are taken for wells. They are not if they outnumber the cells, or if they
// would fill whole layers and are joined to each other, as cells are.
bool leaves_cells_out(const Matrix& a, const Field<Gid>& ijk, const Box& grid) {
  const auto cells = static_cast<Gid>(grid.volume());
  const Gid extra = a.row_layout().global_size() - cells;
  if (extra == 0 || extra > cells) return extra > 0;
  bool whole_layers = false;
  for (int axis = 0; axis < 3; ++axis) {
    const Gid layer = cells / grid.extent(axis);
    whole_layers = whole_layers || (layer > 1 && extra % layer == 0);
  }
  if (!whole_layers) return false;
  Array<char> outside(a.local_columns());
  for (Index i = 0; i < a.rows(); ++i) outside[i] = char{ijk[i][0] == kNoLabel};
  fill_ghosts(a, outside);
  Gid joined = 0;
  for (Index i = 0; i < a.rows(); ++i) {
    joined +=
        outside[i] != 0 && std::any_of(a.column() + a.start()[i], a.column() + a.start()[i + 1],
                                       [&](Index j) { return j != i && outside[j] != 0; });
  }
  return 2 * a.comm().sum(joined) > extra;
}

void refuse_shared_cells(const Comm& comm, Index cells, const Array<Gid>& ijk) {
  Cell highest[2];  // of minus each index, and of each index
  for (Cell& bound : highest) bound.fill(std::numeric_limits<Index>::min());
  for (Size k = 0; k < ijk.size(); ++k) {
    highest[0][k % 3] = std::max(highest[0][k % 3], -ijk[k]);
    highest[1][k % 3] = std::max(highest[1][k % 3], ijk[k]);
  }
  for (Cell& bound : highest) comm.reduce(bound.data(), 3, Comm::Op::max);
  const Box whole{{-highest[0][0], -highest[0][1], -highest[0][2]}, highest[1]};
  if (whole.volume() > 9e18) {
    fail(CAPROCK_ERROR_LIMIT, "the cells span the box from ", cell_text(whole.lower), " to ",
         cell_text(whole.upper), ", which is past the limit of 9e18 cells");
  }
  Array<Gid> places(cells);
  for (Size i = 0; i < places.size(); ++i) {
    places[i] = whole.place({ijk[3 * i], ijk[3 * i + 1], ijk[3 * i + 2]});
  }
  const IdDirectory directory(Layout(comm, cells), places.data(), [&](Gid place, int other) {
    fail(CAPROCK_ERROR_TOPOLOGY, "cell ", cell_text(whole.cell(place)), " is given twice",
         other == comm.rank() ? "" : text(", also by rank ", other),
         "; if rows do share cells, give the field ijk with caprock_set_row_labels");
  });
}

}  // namespace

void HostSystem::set_grid(Index nx, Index ny, Index nz) {
  const Matrix& a = shape();
  const std::string size = text(nx, " x ", ny, " x ", nz);
  if (std::min({nx, ny, nz}) < 1) {
    fail(CAPROCK_ERROR_ARGUMENT, "the grid is ", size, "; each size is at least 1");
  }
  check_same(comm_, size, "the grid", CAPROCK_ERROR_TOPOLOGY);
  const Box grid{{0, 0, 0}, {nx - 1, ny - 1, nz - 1}};
  if (given_.stencil) {
    const Box& whole = given_.stencil->whole();
    if (whole.extent(0) <= nx && whole.extent(1) <= ny && whole.extent(2) <= nz) return;
    fail(CAPROCK_ERROR_TOPOLOGY, "a grid of ", size, " does not hold the stencil's boxes");
  }
  const Gid rows = a.row_layout().global_size();
  const auto refuse = [&](const std::string& why) {
    fail(CAPROCK_ERROR_TOPOLOGY, "a grid of ", size, " does not fit the matrix's ", rows, " rows",
         why, "; caprock_set_cell_ijk takes any set of cells");
  };
  if (grid.volume() > static_cast<double>(rows)) refuse("");
  const auto cells = static_cast<Gid>(grid.volume());
  const Gid first = first_cell_id(given_.numbering);
  Field<Gid> ijk{3, Array<Gid>(Size(a.rows()) * 3)};
  const Gid found = parallel_sum(a.rows(), [&](Range range) {
    Gid count = 0;
    Cell cell{};
    Gid next_in_line = -1;  // saves the divisions along a line of cells
    for (Index i = range.begin; i < range.end; ++i) {
      const Gid id = given_.numbering.id(i);
      Gid* to = &ijk.values[Size(i) * 3];
      if (id < first || id - first >= cells) {
        std::fill_n(to, 3, kNoLabel);
        continue;
      }
      cell = id - first == next_in_line ? cell + Cell{1, 0, 0} : grid.cell(id - first);
      next_in_line = cell[0] + 1 < nx ? id - first + 1 : -1;
      for (int axis = 0; axis < 3; ++axis) to[axis] = cell[axis];
      ++count;
    }
    return count;
  });
  if (comm_.sum(found) != cells) refuse(text(": their ids do not run on from ", first));
  if (leaves_cells_out(a, ijk, grid)) refuse(": those past it do not look like wells");
  adopt_labels("ijk", std::move(ijk));
}

void HostSystem::set_cell_ijk(Gid cells, const Index* ijk) {
  const Index rows = shape().rows();
  if (cells > rows) {
    fail(CAPROCK_ERROR_TOPOLOGY, "ijk is given for ", cells, " cells, but the matrix has ", rows,
         " rows");
  }
  check_not_null(ijk, checked_count(cells, "cells"), "ijk");
  Array<Gid> wide(3 * cells);
  std::copy_n(ijk, wide.size(), wide.data());
  // With the field "cell", the rows are unknowns, several to a cell.
  if (topology_.find_labels("cell") == nullptr) {
    refuse_shared_cells(comm_, static_cast<Index>(cells), wide);
  }
  set_labels("ijk", cells, 3, wide.data());
}

}  // namespace caprock
