// Jet refinement (Gilbert et al., "Jet: Multilevel Graph Partitioning on GPUs",
// arXiv:2304.13194). Each vertex on a border proposes to join the part that it is
// most strongly tied to, even at a small loss. It moves if that gains once all its neighbours with
// better proposals have moved too, which lets whole steps of a ragged border go at once. Balance
// is restored in rounds of its own, and the best balanced state is kept.
#include "partition/refinement.hpp"

#include <cmath>
#include <numeric>

#include "partition/groups.hpp"

namespace caprock {
namespace {

struct Proposal {
  double gain = 0;  // in the weight of the cut
  int to = -1;      // a part, or -1 to stay
};

class Refinement {
 public:
  Refinement(const Matrix& graph, const Array<double>& weight, int parts, const Array<int>& part)
      : graph_(graph),
        weight_(weight),
        part_(part.copy()),
        totals_(Size(parts) + 1),
        ties_(parts, 0.0),
        proposal_(graph.local_columns()),
        last_move_(graph.rows(), -2) {
    part_.resize(graph.local_columns());
    survey();
  }

  const Array<int>& part() const { return part_; }
  double cut() const { return totals_.back(); }
  double heaviest() const { return *std::max_element(totals_.begin(), totals_.end() - 1); }
  double mean() const { return std::accumulate(totals_.begin(), totals_.end() - 1, 0.0) / parts(); }

  void lessen_cut() {
    constexpr double kBearableLoss = 0.4;  // of the vertex's ties to its own part
    proposal_.fill({});
    for (const Index i : border_) {
      if (last_move_[i] == round_) continue;  // or it would move back
      const auto [best, own] = best_move(i, [](int) { return true; });
      if (best.gain > -kBearableLoss * own) proposal_[i] = best;
    }
    fill_ghosts(graph_, proposal_);
    Array<Index> moving;
    for (const Index i : border_) {
      if (proposal_[i].to >= 0 && gain_after_neighbours(i) >= 0) moving.push_back(i);
    }
    ++round_;
    for (const Index i : moving) {
      part_[i] = proposal_[i].to;
      last_move_[i] = round_;
    }
    survey();
  }

  // Each part above `limit` gives its excess to lighter neighbours, the least costly vertices
  // first.
  void rebalance(double limit) {
    constexpr int kGrades = 12;
    Array<double> offered(Size(parts()) * kGrades, 0.0);
    Array<std::array<Index, 2>> offers;  // a vertex, and its place in `offered`
    const double roomy = (limit + mean()) / 2;
    for (const Index i : border_) {
      const double load = totals_[part_[i]];
      if (load <= limit) continue;
      auto [best, own] = best_move(i, [&](int to) { return totals_[to] < roomy; });
      const bool to_full_part = best.to < 0;
      if (to_full_part) best = best_move(i, [&](int to) { return totals_[to] < load; }).first;
      if (best.to < 0) continue;
      const double loss = own > 0 ? std::clamp(-best.gain / own, 0.0, 1.0) : 0;
      const int grade = static_cast<int>(std::ceil(loss * (kGrades / 2.0 - 1)));
      proposal_[i] = best;
      offers.push_back({i, part_[i] * kGrades + grade + (to_full_part ? kGrades / 2 : 0)});
      offered[offers.back()[1]] += weight_[i];
    }
    graph_.comm().reduce(offered.data(), static_cast<int>(offered.size()), Comm::Op::sum);
    // Each becomes the share of its grade that has to go.
    for (int p = 0; p < parts(); ++p) {
      double excess = totals_[p] - (3 * limit + mean()) / 4;
      for (int n = p * kGrades; n < (p + 1) * kGrades; ++n) {
        const double share = excess > 0 && offered[n] > 0 ? excess / offered[n] : 0;
        excess -= std::exchange(offered[n], share);
      }
    }
    ++round_;
    for (const auto& [i, grade] : offers) {
      if (edge_noise(graph_.global_column(i), -round_) < offered[grade]) part_[i] = proposal_[i].to;
    }
    survey();
  }

 private:
  int parts() const { return static_cast<int>(ties_.size()); }

  // Finds the border, the parts' weights and the cut.
  void survey() {
    fill_ghosts(graph_, part_);
    border_.resize(0);
    totals_.fill(0);
    const Index* column = graph_.column();
    for (Index i = 0; i < graph_.rows(); ++i) {
      double cut = 0;
      for (Index k = graph_.start()[i], end = graph_.start()[i + 1]; k < end; ++k) {
        if (part_[column[k]] != part_[i]) cut += graph_.value()[k];
      }
      if (cut > 0) border_.push_back(i);
      totals_[part_[i]] += weight_[i];
      totals_[parts()] += cut;
    }
    graph_.comm().reduce(totals_.data(), parts() + 1, Comm::Op::sum);
  }

  // The best move to a neighbouring part that is `allowed`, and the vertex's ties to its own.
  template <class Allowed>
  std::pair<Proposal, double> best_move(Index i, const Allowed& allowed) {
    const Range row{graph_.start()[i], graph_.start()[i + 1]};
    for (Index k = row.begin; k < row.end; ++k) {
      if (graph_.column()[k] != i) ties_[part_[graph_.column()[k]]] += graph_.value()[k];
    }
    const double own = std::exchange(ties_[part_[i]], 0);
    Proposal best{-own, -1};
    for (Index k = row.begin; k < row.end; ++k) {
      const int to = part_[graph_.column()[k]];
      const double gain = std::exchange(ties_[to], 0) - own;
      if (gain > best.gain && allowed(to)) best = {gain, to};
    }
    return {best, own};
  }

  double gain_after_neighbours(Index i) const {
    const auto priority = [&](Index v) {
      return std::pair(proposal_[v].gain, edge_noise(graph_.global_column(v), -1 - round_));
    };
    double gain = 0;
    for (Index k = graph_.start()[i]; k < graph_.start()[i + 1]; ++k) {
      const Index j = graph_.column()[k];
      if (j == i) continue;
      const int theirs =
          proposal_[j].to >= 0 && priority(j) > priority(i) ? proposal_[j].to : part_[j];
      if (theirs == proposal_[i].to) gain += graph_.value()[k];
      if (theirs == part_[i]) gain -= graph_.value()[k];
    }
    return gain;
  }

  const Matrix& graph_;
  const Array<double>& weight_;
  Array<int> part_;       // with the ghosts
  Array<double> totals_;  // the weight of each part, and then that of the cut
  Array<double> ties_;    // of one vertex to each part; otherwise 0
  Array<Index> border_;
  Array<Proposal> proposal_;
  Array<int> last_move_;
  int round_ = 0;
};

}  // namespace

void refine_partition(const Matrix& graph, const Array<double>& weight, int parts,
                      Array<int>& part) {
  constexpr int kPatience = 16;  // rounds without a gain worth having
  constexpr int kMostRounds = 200;
  Refinement state(graph, weight, parts, part);
  const double limit = std::max(kImbalance * state.mean(), state.heaviest());
  double least = state.cut();
  for (int round = 0, last_gain = 0; round < std::min(last_gain + kPatience, kMostRounds);
       ++round) {
    state.heaviest() > limit ? state.rebalance(limit) : state.lessen_cut();
    if (state.heaviest() > limit || state.cut() >= least) continue;
    if (state.cut() < 0.998 * least) last_gain = round;
    least = state.cut();
    std::copy_n(state.part().data(), graph.rows(), part.data());
  }
}

}  // namespace caprock
