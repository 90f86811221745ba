// When and where rows move. The cheap remedy comes first: equal runs of the host's own numbering,
// which usually follows the grid. Zoltan2 is asked only if those too cut strong couplings.
#include <numeric>

#include "graph/ordering.hpp"
#include "partition/couplings.hpp"
#include "partition/groups.hpp"
#include "partition/redistribution.hpp"
#include "partition/zoltan.hpp"

namespace caprock {
namespace {

constexpr Gid kSmallestMoved = 2000;     // unknowns; a smaller system is quick however it lies
constexpr Gid kLeastRowsPerRank = 500;   // fewer do not pay for their messages
constexpr double kWorstImbalance = 1.3;  // the fullest rank over the mean
constexpr double kWorstCutShare = 0.15;  // cubes of 7 x 7 x 7 equal cells have about this

Array<Gid> host_order(const Matrix& a, const Topology& topology) {
  if (const Field<Gid>* ids = topology.find_labels("id")) return ids->values.copy();
  Array<Gid> numbers(a.rows());
  std::iota(numbers.begin(), numbers.end(), a.row_layout().first());
  return numbers;
}

// Finds, by bisection, the keys at which `parts` equal runs begin. Equal keys stay together.
Array<int> slabs(const Layout& layout, const Array<Gid>& key, int parts) {
  const Comm& comm = layout.comm();
  Array<Gid> sorted = key.copy();
  if (!std::is_sorted(sorted.begin(), sorted.end())) std::sort(sorted.begin(), sorted.end());
  constexpr Gid kHighest = std::numeric_limits<Gid>::max();
  std::vector<Gid> low(parts - 1, comm.min(sorted.empty() ? kHighest : sorted[0]));
  std::vector<Gid> high(parts - 1, comm.max(sorted.empty() ? -kHighest : sorted.back()));
  const auto middle = [&](int p) { return (low[p] & high[p]) + ((low[p] ^ high[p]) >> 1); };
  std::vector<Gid> count(parts - 1);
  while (low != high) {
    for (int p = 0; p + 1 < parts; ++p) {
      count[p] = std::upper_bound(sorted.begin(), sorted.end(), middle(p)) - sorted.begin();
    }
    comm.reduce(count.data(), parts - 1, Comm::Op::sum);
    for (int p = 0; p + 1 < parts; ++p) {
      if (low[p] == high[p]) continue;
      const bool enough = count[p] > layout.global_size() * (p + 1) / parts;
      enough ? high[p] = middle(p) : low[p] = middle(p) + 1;
    }
  }
  Array<int> part(key.size());
  for (Size i = 0; i < key.size(); ++i) {
    part[i] = static_cast<int>(std::upper_bound(low.begin(), low.end(), key[i]) - low.begin());
  }
  return part;
}

// Whether most rows touch the one before them, as in any ordering that follows a grid.
bool follows_the_grid(const Matrix& a) {
  Gid touching = 0;
  for (Index i = 1; i < a.rows(); ++i) touching += a.find(i, i - 1) >= 0 || a.find(i - 1, i) >= 0;
  return 4 * a.comm().sum(touching) > a.row_layout().global_size();
}

// The place of each owned row in a breadth-first search, which restores the locality that
// smoothers and caches need.
Array<Gid> breadth_first_places(const Matrix& a) {
  const Array<Index> order = breadth_first_order(a.rows(), [&](Index i) {
    return Neighbours{a.column() + a.start()[i], a.start()[i + 1] - a.start()[i]};
  });
  Array<Gid> place(a.rows());
  for (Index n = 0; n < a.rows(); ++n) place[order[n]] = n;
  return place;
}

class Planner {
 public:
  using Plan = std::unique_ptr<Redistribution>;

  Planner(const Matrix& a, const Topology& topology, int parts)
      : a_(a), topology_(topology), parts_(parts), key_(host_order(a, topology)) {}

  Plan by_slabs() const {
    const Field<Gid>* cell = topology_.find_labels("cell");
    const Array<Gid> of_cell = cell == nullptr
                                   ? Array<Gid>()
                                   : least_with_same_label(a_.comm(), cell->values.data(), key_);
    return move(slabs(a_.row_layout(), cell == nullptr ? key_ : of_cell, parts_), key_, "slabs");
  }

  // Zoltan2 works on `balanced` if there is one, so that all ranks share in it.
  Plan by_zoltan(const std::string& method, const Redistribution* balanced) const {
    Array<int> part =
        balanced == nullptr
            ? partition_rows(a_, topology_, parts_, method)
            : at_host(*balanced,
                      partition_rows(balanced->matrix(), balanced->topology(), parts_, method));
    Plan plan = move(part, key_, method);
    if (follows_the_grid(plan->matrix())) return plan;
    const Array<Gid> order = at_host(*plan, breadth_first_places(plan->matrix()));
    plan.reset();
    return move(part, order, method);
  }

 private:
  Plan move(const Array<int>& part, const Array<Gid>& key, const std::string& method) const {
    return std::make_unique<Redistribution>(a_, topology_, part, key, method);
  }
  template <class T>
  Array<T> at_host(const Redistribution& plan, const Array<T>& own) const {
    Array<T> host(a_.rows());
    plan.back(own.data(), host.data());
    return host;
  }

  const Matrix& a_;
  const Topology& topology_;
  int parts_;
  Array<Gid> key_;
};

}  // namespace

std::unique_ptr<Redistribution> plan_redistribution(const Matrix& a, const Topology& topology,
                                                    const Options& options) {
  const Comm& comm = a.comm();
  const Gid rows = a.row_layout().global_size();
  const std::string asked = options.word("redistribute");
  if (comm.size() == 1 || rows == 0 || asked == "never") return nullptr;
  if (asked == "slabs") return Planner(a, topology, comm.size()).by_slabs();
  if (asked != "auto") return Planner(a, topology, comm.size()).by_zoltan(asked, nullptr);

  const std::string method = options.word("preconditioner");
  if (rows * a.block_size() < kSmallestMoved || method == "direct" || method == "host") {
    return nullptr;
  }
  const auto parts = static_cast<int>(std::clamp<Gid>(rows / kLeastRowsPerRank, 1, comm.size()));
  const bool balanced = comm.max(a.rows()) <= kWorstImbalance * static_cast<double>(rows) / parts;
  const double cut = balanced ? cut_share(a) : 1;
  if (balanced && cut <= kWorstCutShare) return nullptr;

  const Planner planner(a, topology, parts);
  Planner::Plan plan;
  double planned_cut = cut;
  if (!balanced || topology.find_labels("id") != nullptr || parts < comm.size()) {
    plan = planner.by_slabs();
    planned_cut = cut_share(plan->matrix());
  }
  if (planned_cut > kWorstCutShare) {
    Planner::Plan other = planner.by_zoltan("graph", plan.get());
    if (const double other_cut = cut_share(other->matrix()); other_cut < planned_cut) {
      plan = std::move(other);
      planned_cut = other_cut;
    }
  }
  constexpr double kWorthMoving = 0.7;
  return !balanced || planned_cut < kWorthMoving * cut ? std::move(plan) : nullptr;
}

}  // namespace caprock
