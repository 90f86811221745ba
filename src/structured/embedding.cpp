#include "structured/embedding.hpp"

#include <cmath>

namespace caprock::structured {
namespace {

std::array<int, kOffsets> permuted_offsets(const Triple& axes) {
  std::array<int, kOffsets> permuted{};
  for (int o = 0; o < kOffsets; ++o) {
    permuted[o] = offset_between(
        {}, {step_along(o, axes[0]), step_along(o, axes[1]), step_along(o, axes[2])});
  }
  return permuted;
}

CellGrid permuted(CellGrid grid, const Triple& axes, Gid rows) {
  const double volume = 1.0 * grid.extent[0] * grid.extent[1] * grid.extent[2];
  if (volume > 50.0 * static_cast<double>(rows) + 1e5) {
    fail(CAPROCK_ERROR_UNSUPPORTED, "smg works on the whole box around the cells, and ", rows,
         " rows fill less than 2% of this one, ", grid.extent[0], " x ", grid.extent[1], " x ",
         grid.extent[2], "; check the cells' positions, or use preconditioner=amg");
  }
  const auto permute = [&](const Triple& t) { return Triple{t[axes[0]], t[axes[1]], t[axes[2]]}; };
  for (Triple& cell : grid.cells) cell = permute(cell);
  grid.extent = permute(grid.extent);
  const Offsets given = grid.offsets;
  const std::array<int, kOffsets> places = permuted_offsets(axes);
  for (int o = 0; o < kOffsets; ++o) grid.offsets[places[o]] = given[o];
  return grid;
}

}  // namespace

Embedding::Embedding(const Problem& problem, CellGrid grid, const Triple& axes)
    : a_(problem.a),
      symmetric_(problem.symmetric),
      permuted_offset_(permuted_offsets(axes)),
      grid_(permuted(std::move(grid), axes, a_.row_layout().global_size())),
      box_(a_.comm(),
           Box::cut(grid_.extent, a_.comm().size(), problem.options.integer("min_rows_per_rank"))),
      slot_(a_.rows()),
      moves_(place_rows()),
      arrived_slot_(moves_.size()),
      incoming_(moves_.size()),
      isolated_(a_.local_columns()) {
  moves_.start_packed(arrived_slot_.data(), 1,
                      [&](Index i, Index* slot) { *slot = box_.locate(grid_.cells[i]).slot; });
  moves_.finish();
  refuse_shared_cells();
  find_runs();
  if (irregular()) return;
  grid_.cells = {};
  slot_ = {};
}

// Sets slot_, and plans the way of the rows whose cells lie in other ranks' boxes.
Halo Embedding::place_rows() {
  const int own = a_.comm().rank();
  Array<Index> leaving;
  Array<int> destination;
  for (Index i = 0; i < a_.rows(); ++i) {
    const Box::Home home = is_cell(grid_.cells[i]) ? box_.locate(grid_.cells[i])
                                                   : Box::Home{own, box_.size + extra_rows_++};
    slot_[i] = home.rank == own ? home.slot : kElsewhere;
    if (home.rank == own) continue;
    leaving.push_back(i);
    destination.push_back(home.rank);
  }
  return Halo::pushing(a_.row_layout(), leaving, destination);
}

void Embedding::refuse_shared_cells() const {
  Array<char> taken(Size(box_.size) + extra_rows_, 0);
  for (const Array<Index>* list : {&slot_, &arrived_slot_}) {
    for (const Index slot : *list) {
      if (slot == kElsewhere || std::exchange(taken[slot], 1) == 0) continue;
      fail(CAPROCK_ERROR_TOPOLOGY, "smg takes one row for each cell, and two rows have the same ",
           "i, j and k; leave all but one without a position, or use preconditioner=amg");
    }
  }
}

void Embedding::find_runs() {
  for (Index i = 0; i < a_.rows();) {
    Run run{i, 1, slot_[i], i + 1 < a_.rows() ? slot_[i + 1] - slot_[i] : 0};
    ++i;
    if (run.slot == kElsewhere) continue;
    while (i < a_.rows() && slot_[i] != kElsewhere && slot_[i] - slot_[i - 1] == run.step &&
           run.count < kGrain) {
      ++i;
      ++run.count;
    }
    runs_.push_back(run);
  }
  std::sort(runs_.begin(), runs_.end(), [](const Run& p, const Run& q) { return p.slot < q.slot; });
}

template <class Body>
void Embedding::for_own_runs(const Body& body) const {
  const int parts = part_count(a_.rows());
  for_each_part(parts, [&](int part) {
    const Range own = part_range(static_cast<Index>(runs_.size()), parts, part);
    for (Index m = own.begin; m < own.end; ++m) body(part, runs_[m]);
  });
}

template <class Body>
void Embedding::for_own_rows(const Body& body) const {
  for_own_runs([&](int part, Run run) {
    for (Index n = 0; n < run.count; ++n) body(part, run.row + n, run.slot + n * run.step);
  });
}

// For rows whose entries all lie in the stencil. While they have the same offsets, each has its
// array at hand.
void Embedding::copy_run(const Run& run, const Targets& to, double scale, double* sums) const {
  const Index* start = a_.start() + run.row;
  const std::int8_t* offsets = grid_.entry_offsets.data();
  double row_sums = 0;
  double diagonals = 0;
  for (Index first = 0, end = 0; first < run.count; first = end) {
    const Index length = start[first + 1] - start[first];
    const std::int8_t* own = offsets + start[first];
    for (end = first + 1; end < run.count && start[end + 1] - start[end] == length;) ++end;
    if (!std::equal(own + length, offsets + start[end], own)) end = first + 1;
    const double* values = a_.value() + start[first];
    for (Index n = 0; n < end - first; ++n) {
      double sum = 0;
      for (Index k = 0; k < length; ++k) sum += values[n * length + k];
      row_sums += std::abs(scale * sum);
    }
    for (Index k = 0; k < length; ++k) {
      if (to[own[k]] == nullptr) continue;
      double* out = to[own[k]] + run.slot + first * run.step;
      for (Index n = 0; n < end - first; ++n) out[n * run.step] = scale * values[n * length + k];
      for (Index n = 0; own[k] == kCentre && n < end - first; ++n)
        diagonals += std::abs(scale * values[n * length + k]);
    }
  }
  sums[0] += row_sums;
  sums[1] += diagonals;
}

std::unique_ptr<StencilArrays> Embedding::empty_stencil() const {
  return std::make_unique<StencilArrays>(box_.copy(), grid_.offsets, symmetric_);
}

void Embedding::find_isolated_rows() {
  parallel_for(a_.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      Index k = a_.start()[i];
      while (k < a_.start()[i + 1] && (a_.column()[k] == i || a_.value()[k] == 0)) ++k;
      isolated_[i] = static_cast<char>(k == a_.start()[i + 1]);
    }
  });
  fill_ghosts(a_, isolated_);
  isolated_rows_.resize(0);
  for (Index i = 0; i < a_.rows(); ++i) {
    if (isolated_[i] == 0) continue;
    const Index k = a_.find(i, i);
    isolated_rows_.push_back({i, k >= 0 && a_.value()[k] != 0 ? 1 / a_.value()[k] : 0, 0});
  }
}

Array<Gid> Embedding::column_ids(const Layout& layout) const {
  Array<Gid> ids(a_.local_columns());
  for (Index i = 0; i < a_.rows(); ++i) ids[i] = layout.first() + slot_[i];
  for (const Index i : moves_.sent_rows()) {
    const Box::Home home = box_.locate(grid_.cells[i]);
    ids[i] = layout.starts()[home.rank] + home.slot;
  }
  fill_ghosts(a_, ids);
  return ids;
}

Array<Triplet> Embedding::fill(StencilArrays& stencil, const Layout* layout, double scale) {
  find_isolated_rows();
  const Array<Gid> ids = irregular() ? column_ids(*layout) : Array<Gid>();
  const std::vector<int>& stored = stencil.stored();
  const Size width = stored.size();
  const bool any_isolated = std::find(isolated_.begin(), isolated_.end(), 1) != isolated_.end();
  struct alignas(64) Part {  // of one thread
    Array<Triplet> outside;
    double sums[2] = {0, 0};  // of the sizes of the rows' sums, and of their diagonals
  };
  // Writes row i to place `at` of the targets, and what has no offset to the part.
  const auto split_row = [&, start = a_.start(), values = a_.value(),
                          offsets = grid_.entry_offsets.data()](Index i, const Targets& to, Size at,
                                                                Part& part) {
    double inside_sum = 0;
    double outside_sum = 0;
    for (Index k = start[i], end = start[i + 1]; k < end; ++k) {
      const bool dropped = any_isolated && (isolated_[i] != 0 || isolated_[a_.column()[k]] != 0);
      const double value = dropped ? 0 : scale * values[k];
      if (offsets[k] >= 0) {
        inside_sum += value;
        if (to[offsets[k]] != nullptr) to[offsets[k]][at] = value;
      } else if (value != 0) {
        outside_sum += value;
        part.outside.push_back({ids[i], ids[a_.column()[k]], value});
      }
    }
    part.sums[0] += std::abs(inside_sum + outside_sum);
    if (irregular() && !is_cell(grid_.cells[i])) return;
    double& centre = to[kCentre][at];
    part.sums[1] += std::abs(centre);
    if (outside_sum == 0) return;
    // The remainder's share of the diagonal, but never so much that the stencil loses dominance.
    const double sign = std::copysign(1.0, centre);
    const double share = sign * std::min(-sign * outside_sum, std::max(sign * inside_sum, 0.0));
    centre -= share;
    part.outside.push_back({ids[i], ids[i], share});
  };

  Array<double> leaving(width, 0.0);  // one row at a time
  Array<double> arrived(arrived_slot_.size() * width);
  Targets own{}, sent{};
  for (Size c = 0; c < width; ++c) {
    const auto given = std::find(permuted_offset_.begin(), permuted_offset_.end(), stored[c]) -
                       permuted_offset_.begin();
    own[given] = stencil.values(stored[c]);
    sent[given] = &leaving[c];
  }
  std::vector<Part> parts(part_count(a_.rows()));
  if (irregular() || any_isolated) {
    for_own_rows([&](int part, Index i, Index slot) { split_row(i, own, slot, parts[part]); });
  } else {
    for_own_runs([&](int part, const Run& run) { copy_run(run, own, scale, parts[part].sums); });
  }
  moves_.start_packed(arrived.data(), static_cast<int>(width), [&](Index i, double* to) {
    split_row(i, sent, 0, parts[0]);
    for (Size c = 0; c < width; ++c) to[c] = std::exchange(leaving[c], 0.0);
  });
  moves_.finish();
  for (Size m = 0; m < arrived_slot_.size(); ++m) {
    for (Size c = 0; c < width; ++c)
      stencil.values(stored[c])[arrived_slot_[m]] = arrived[m * width + c];
  }
  stencil.exchange();
  Part& all = parts[0];
  for (Size part = 1; part < parts.size(); ++part) {
    for (const Triplet& entry : parts[part].outside) all.outside.push_back(entry);
    for (const int m : {0, 1}) all.sums[m] += parts[part].sums[m];
  }
  a_.comm().reduce(all.sums, 2, Comm::Op::sum);
  constexpr double kRoundingOfSums = 1e-14;
  row_sum_ratio_ = kRoundingOfSums + (all.sums[1] > 0 ? all.sums[0] / all.sums[1] : 0);
  return std::move(all.outside);
}

void Embedding::load(const double* r, double* b) const {
  for (IsolatedRow& isolated : isolated_rows_)
    isolated.solution = isolated.inverse * r[isolated.row];
  const auto value = [&](Index i) { return isolated_[i] != 0 ? 0 : r[i]; };
  moves_.start_packed(incoming_.data(), 1, [&](Index i, double* to) { *to = value(i); });
  for_own_rows([&](int /*part*/, Index i, Index slot) { b[slot] = value(i); });
  moves_.finish();
  for (Size m = 0; m < arrived_slot_.size(); ++m) b[arrived_slot_[m]] = incoming_[m];
}

void Embedding::store(const double* x, double scale, double* z) const {
  for (Size m = 0; m < arrived_slot_.size(); ++m) incoming_[m] = scale * x[arrived_slot_[m]];
  moves_.start_back(incoming_.data(), 1);
  for_own_rows([=](int /*part*/, Index i, Index slot) { z[i] = scale * x[slot]; });
  moves_.finish_back(z, 1, [](double& to, double from) { to = from; });
  for (const IsolatedRow& isolated : isolated_rows_) z[isolated.row] = isolated.solution;
}

}  // namespace caprock::structured
