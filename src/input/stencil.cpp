// Turns a stencil into compressed rows.
#include "input/stencil.hpp"

#include <cmath>

#include "input/host_system.hpp"

namespace caprock {

std::string Stencil::cell_name(Index row) const {
  return "cell " + cell_text(padded_.cell(places_[row]));
}

Array<Index> Stencil::index_cells(const Box& around, Array<Gid>& ghost_rows) const {
  const Index rows = layout_.size();
  Array<Index> index(static_cast<Size>(around.volume()), -1);
  Index row = 0;
  box_.for_each_cell([&](const Cell& cell) {
    if (row < rows && places_[row] == padded_.place(cell)) index[around.place(cell)] = row++;
  });
  // Only its owner knows whether a cell is active: the host's halo need not be up to date.
  Array<Cell> asked;
  Array<int> owners;
  for (const auto& neighbour : neighbours_) {
    neighbour.second.for_each_cell([&](const Cell& cell) {
      asked.push_back(cell);
      owners.push_back(neighbour.first);
    });
  }
  const Route route(layout_.comm(), owners.data(), static_cast<Index>(owners.size()));
  Array<Gid> answers;
  for (const Cell& cell : route.send(asked.data())) {
    const Index own = index[around.place(cell)];
    answers.push_back(own < 0 ? -1 : layout_.first() + own);
  }
  const Array<Gid> found = route.reply(answers.data());
  // Neighbours come in the order of their ranks, and cells in that of their rows: so these rise.
  for (Size n = 0; n < found.size(); ++n) {
    if (found[n] < 0) continue;
    index[around.place(asked[n])] = rows + static_cast<Index>(ghost_rows.size());
    ghost_rows.push_back(found[n]);
  }
  return index;
}

LocalIndices Stencil::connect() {
  const Index rows = layout_.size();
  const Box around = box_.grown({1, 1, 1});
  LocalIndices local;
  const Array<Index> index = index_cells(around, local.ghost_rows);
  local.ghost_ids = local.ghost_rows.copy();
  local.index.resize(rows * points_.size());
  start_ = Array<Index>(Size(rows) + 1, 0);
  linked_ = Array<std::uint32_t>(rows, 0);
  std::vector<Gid> steps(points_.size());
  for (Size p = 0; p < steps.size(); ++p) steps[p] = around.place(around.lower + points_[p].offset);
  Index entries = 0;
  box_.for_each_cell([&](const Cell& cell) {
    const Index* centre = &index[around.place(cell)];
    if (*centre < 0) return;
    for (Size p = 0; p < steps.size(); ++p) {
      if (centre[steps[p]] < 0) continue;
      local.index[entries++] = centre[steps[p]];
      linked_[*centre] |= 1U << p;
    }
    start_[*centre + 1] = entries;
  });
  local.index.shrink(entries);
  return local;
}

Array<double> Stencil::pack(Coefficients coefficients) const {
  if (places_.empty()) return {};
  if (coefficients.null()) fail(CAPROCK_ERROR_ARGUMENT, "coefficients is NULL");
  std::vector<Reals> arrays;
  for (const Point& point : points_) {
    arrays.push_back(coefficients[point.array]);
    if (arrays.back().address() != nullptr) continue;
    fail(CAPROCK_ERROR_ARGUMENT, "the coefficients for offset ", cell_text(point.offset),
         " are NULL");
  }
  Array<double> packed(start_.back());
  parallel_for(layout_.size(), [&](Range range) {
    double* next = packed.data() + start_[range.begin];
    for (Index row = range.begin; row < range.end; ++row) {
      for (Size p = 0; p < arrays.size(); ++p) {
        if ((linked_[row] >> p & 1) == 0) continue;
        const double value = *next++ = arrays[p][places_[row] * stride_];
        if (std::isfinite(value)) continue;
        fail(CAPROCK_ERROR_VALUE, cell_name(row), " holds ", value, " for offset ",
             cell_text(points_[p].offset));
      }
    }
  });
  return packed;
}

Field<Gid> Stencil::ijk() const {
  Field<Gid> field{3, Array<Gid>(3 * places_.size())};
  Cell origin = whole_.upper;
  Size row = 0;
  box_.for_each_cell([&](const Cell& cell) {
    if (row == places_.size() || places_[row] != padded_.place(cell)) return;
    std::copy(cell.begin(), cell.end(), &field.values[3 * row++]);
    for (int axis = 0; axis < 3; ++axis) origin[axis] = std::min(origin[axis], cell[axis]);
  });
  layout_.comm().reduce(origin.data(), 3, Comm::Op::min);
  for (Size k = 0; k < field.values.size(); ++k) field.values[k] -= origin[k % 3];
  return field;
}

void HostSystem::set_stencil(const StencilShape& shape, Coefficients coefficients,
                             const Options& options) {
  Given next;
  next.stencil = std::make_unique<Stencil>(comm_, shape, triangle_side(options));
  Stencil& stencil = *next.stencil;
  next.numbering = Numbering(stencil.layout(), 0, nullptr);
  next.mirrored = triangle_side(options) != 0;
  LocalIndices columns = stencil.connect();
  next.assembly = assemble_rows(next.numbering, stencil.start().copy(), std::move(columns),
                                {1, false, next.mirrored});
  next.assembly.plan.fill(stencil.pack(coefficients).data(), *next.assembly.matrix);
  next.single_precision = coefficients.single_precision();
  Topology topology;
  topology.labels["ijk"] = stencil.ijk();
  adopt(std::move(next), std::move(topology));
}

void HostSystem::update_stencil(Coefficients coefficients) {
  if (!given_.stencil) {
    fail(CAPROCK_ERROR_ORDER, "there is no stencil to update: call caprock_set_stencil first");
  }
  given_.assembly.plan.fill(given_.stencil->pack(coefficients).data(), *given_.assembly.matrix);
  given_.single_precision = coefficients.single_precision();
  ++versions_.values;
}

}  // namespace caprock
