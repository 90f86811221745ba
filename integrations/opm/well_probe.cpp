// Probe g raises the pressure in group g of each well's cells, in all wells at once. The answers
// are the columns of C, with D = I. Row g of B shares out group g among its cells, and is exact
// where a group is one cell.
#include "well_probe.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace caprock::opm {
namespace {

constexpr std::size_t kMostProbes = 8;

std::size_t groups_of(const Cells& well) { return std::min(well.size(), kMostProbes); }

std::size_t group_of(const Cells& well, std::size_t place) {
  return place * groups_of(well) / well.size();
}

}  // namespace

// Wells with the same cells, such as two that inject in turns, become one.
void WellProbe::follow_schedule() {
  // Flow copies all its wells to count them. A well that an action adds is only found a little
  // late.
  constexpr int kInterval = 16;
  if (updates_++ % kInterval != 0) return;
  const int scheduled = system_.well_count();
  if (scheduled != scheduled_) {
    scheduled_ = scheduled;
    wells_.clear();
    std::set<std::int64_t> taken;
    for (const Cells& all : system_.well_cells()) {
      Cells own;
      std::copy_if(all.begin(), all.end(), std::back_inserter(own),
                   [&](std::int64_t cell) { return taken.insert(cell).second; });
      probes_ = std::max(probes_, static_cast<int>(groups_of(own)));
      if (!own.empty()) wells_.push_back(std::move(own));
    }
    columns_.resize(wells_.size());
  }
  // The product of a well that spans ranks is collective.
  MPI_Allreduce(MPI_IN_PLACE, &probes_, 1, MPI_INT, MPI_MAX, system_.pattern().comm);
}

// False if Flow could not solve some well's equations.
bool WellProbe::probe() {
  const FlowPattern& pattern = system_.pattern();
  const std::size_t b = pattern.block_size;
  double* x = system_.x();
  double* y = system_.y();
  std::fill_n(x, std::max<std::size_t>(pattern.owned, pattern.ids.size()) * b, 0.0);
  bool solved = true;
  for (std::size_t g = 0; g < static_cast<std::size_t>(probes_); ++g) {
    for (const Cells& well : wells_) {
      for (std::size_t k = 0; k < well.size(); ++k) {
        x[well[k] * b + pattern.pressure_index] = group_of(well, k) == g ? 1 : 0;
        std::fill_n(y + well[k] * b, b, 0.0);
      }
    }
    try {
      system_.add_wells_product();
    } catch (...) {
      solved = false;
    }
    for (std::size_t w = 0; w < wells_.size(); ++w) {
      const Cells& well = wells_[w];
      const std::size_t m = groups_of(well);
      columns_[w].resize(well.size() * b * m);
      for (std::size_t i = 0; g < m && i < well.size() * b; ++i) {
        columns_[w][i * m + g] = -y[well[i / b] * b + i % b];
      }
    }
  }
  return solved;
}

void WellProbe::form_blocks() {
  const FlowPattern& pattern = system_.pattern();
  const std::size_t b = pattern.block_size;
  std::vector<double> flows, group_flows;
  for (std::size_t w = 0; w < wells_.size(); ++w) {
    const Cells& well = wells_[w];
    const std::size_t m = groups_of(well);
    // How much a cell feels the well also says how much the well feels that cell.
    flows.assign(well.size(), 0.0);
    group_flows.assign(m, 0.0);
    for (std::size_t i = 0; i < columns_[w].size(); ++i) {
      flows[i / (b * m)] += std::abs(columns_[w][i]);
    }
    for (std::size_t k = 0; k < well.size(); ++k) group_flows[group_of(well, k)] += flows[k];
    for (std::size_t k = 0; k < well.size(); ++k) {
      if (flows[k] == 0) continue;  // it is shut, or the well's pressure is held
      const std::size_t g = group_of(well, k);
      cells_.push_back(well[k]);
      c_.insert(c_.end(), &columns_[w][k * b * m], &columns_[w][k * b * m] + b * m);
      b_.resize(c_.size(), 0.0);
      b_[b_.size() - (m - g) * b + pattern.pressure_index] = flows[k] / group_flows[g];
    }
    if (cell_ptr_.back() == static_cast<std::int64_t>(cells_.size())) continue;
    cell_ptr_.push_back(static_cast<std::int64_t>(cells_.size()));
    unknowns_.push_back(static_cast<std::int64_t>(m));
    for (std::size_t i = 0; i < m * m; ++i) d_.push_back(i % (m + 1) == 0 ? 1 : 0);
  }
}

int WellProbe::give_wells(caprock_solver* solver) {
  for (auto* integers : {&unknowns_, &cells_}) integers->clear();
  for (auto* reals : {&b_, &c_, &d_}) reals->clear();
  cell_ptr_.assign(1, 0);
  follow_schedule();
  if (probe()) form_blocks();  // else the solve fails in its first product
  return caprock_set_wells(solver, static_cast<std::int64_t>(unknowns_.size()), nullptr,
                           unknowns_.data(), cell_ptr_.data(), cells_.data(), b_.data(), c_.data(),
                           d_.data());
}

}  // namespace caprock::opm
