#include "dd/subdomains.hpp"

#include <cmath>
#include <numeric>

#include "linalg/cell_grid.hpp"

namespace caprock::dd {
namespace {

// Boxes that are cubes once the anisotropy is scaled away, so that weak couplings are cut first.
Array<Gid> box_labels(const Problem& problem) {
  const CellGrid grid(problem, "dd");
  const Gid ranks = problem.a.comm().size();
  const Gid rows = problem.a.row_layout().global_size();
  Gid wanted = std::min(problem.options.integer("dd_subdomains"), rows);
  if (wanted == 0) wanted = std::clamp(rows / 500, ranks, 512 * ranks);
  std::array<Gid, 3> parts{1, 1, 1};
  const auto log2_side = [&](int axis) {
    if (parts[axis] == grid.extent[axis]) return -HUGE_VAL;
    return std::log2(grid.extent[axis] / (0.5 + parts[axis])) - grid.strength[axis] / 2;
  };
  while (parts[0] * parts[1] * parts[2] < wanted) {
    const int longest =
        std::max({2, 1, 0}, [&](int p, int q) { return log2_side(p) < log2_side(q); });
    if (parts[longest] == grid.extent[longest]) break;
    ++parts[longest];
  }
  Array<Gid> labels(problem.a.rows(), kNoLabel);
  for (Index i = 0; i < problem.a.rows(); ++i) {
    if (!is_cell(grid.cells[i])) continue;
    labels[i] = 0;
    for (int axis = 2; axis >= 0; --axis) {
      labels[i] = labels[i] * parts[axis] + grid.cells[i][axis] * parts[axis] / grid.extent[axis];
    }
  }
  return labels;
}

// Splits the range of the labels evenly among the ranks. Rows without one, such as wells, stay
// where they are, and get a label for that rank.
Array<int> owners(const Comm& comm, Array<Gid>& labels) {
  double ends[2] = {-HUGE_VAL, -HUGE_VAL};
  for (const Gid label : labels) {
    if (label == kNoLabel) continue;
    ends[0] = std::max(ends[0], -static_cast<double>(label));
    ends[1] = std::max(ends[1], static_cast<double>(label));
  }
  comm.reduce(ends, 2, Comm::Op::max);
  Array<int> owner(labels.size(), comm.rank());
  for (Size i = 0; i < labels.size(); ++i) {
    if (labels[i] == kNoLabel) {
      labels[i] += comm.rank();
      continue;
    }
    const double share = (static_cast<double>(labels[i]) + ends[0] + 0.5) / (ends[0] + ends[1] + 1);
    owner[i] = std::min(static_cast<int>(share * comm.size()), comm.size() - 1);
  }
  return owner;
}

}  // namespace

Subdomains::Subdomains(const Problem& problem) : a_(problem.a), places_(a_.local_columns()) {
  const Field<Gid>* given = problem.topology.find_labels("subdomain");
  Array<Gid> labels = given != nullptr ? given->values.copy() : box_labels(problem);
  Array<Index> all_rows(a_.rows());
  std::iota(all_rows.begin(), all_rows.end(), 0);
  plan_ = Halo::pushing(a_.row_layout(), all_rows, owners(a_.comm(), labels));
  for (Index i = 0; i < a_.rows(); ++i) places_[i] = {a_.row_layout().first() + i, labels[i]};
  Array<Place> arrived = plan_->fetched(places_.data());
  const Index n = plan_->size();
  fetched_.resize(n);
  if (const Field<Gid>* ijk = problem.topology.find_labels("ijk")) {
    fetched_topology_.labels["ijk"] = {3, plan_->fetched(ijk->values.data(), 3)};
  }

  layout_ = Layout(a_.comm(), n);
  fetched_at_.resize(n);
  std::iota(fetched_at_.begin(), fetched_at_.end(), 0);
  std::stable_sort(fetched_at_.begin(), fetched_at_.end(),
                   [&](Index p, Index q) { return arrived[p].label < arrived[q].label; });
  for (Index i = 0; i < n; ++i) {
    Place& place = arrived[fetched_at_[i]];
    if (i == 0 || place.label != arrived[fetched_at_[i - 1]].label) rows_.push_back({i, i});
    ++rows_.back().end;
    place.row = layout_.first() + i;
  }
  plan_->copy_back(arrived.data(), places_.data());
  fill_ghosts(a_, places_);
}

Topology Subdomains::topology(Range rows) const {
  return fetched_topology_.select(Array<Index>::copy_of(&fetched_at_[rows.begin], rows.size()));
}

Subdomains::Entries Subdomains::entries(double scale) const {
  Entries own;
  for (Index i = 0; i < a_.rows(); ++i) {
    const Place from = places_[i];
    if (a_.find(i, i) < 0) own.inside.push_back({from.row, from.row, 0});
    for (Index k = a_.start()[i]; k < a_.start()[i + 1]; ++k) {
      const Place to = places_[a_.column()[k]];
      const double value = scale * a_.value()[k];
      if (value == 0 && to.row != from.row) continue;
      if (to.label == from.label) {
        own.inside.push_back({from.row, to.row, value});
        continue;
      }
      own.cut.push_back({from.row, to.row, value});
      own.cut.push_back({to.row, from.row, 0});
      own.cut_mean.push_back({from.row, to.row, value / 2});
      own.cut_mean.push_back({to.row, from.row, value / 2});
    }
  }
  return {gather_by_row(layout_, own.inside), gather_by_row(layout_, own.cut),
          gather_by_row(layout_, own.cut_mean)};
}

void Subdomains::load(const double* r, double scale, double* own) const {
  plan_->fetch(r, fetched_.data());
  for (Index i = 0; i < layout_.size(); ++i) own[i] = scale * fetched_[fetched_at_[i]];
}

void Subdomains::store(const double* own, double* z) const {
  for (Index i = 0; i < layout_.size(); ++i) fetched_[fetched_at_[i]] = own[i];
  plan_->copy_back(fetched_.data(), z);
}

}  // namespace caprock::dd
