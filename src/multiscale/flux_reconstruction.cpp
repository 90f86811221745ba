// The reconstruction of Moyner (2012), 3.6, for any residual. A control-volume correction, constant
// on each block, first makes each block's surplus zero. One Neumann problem per block then balances
// its cells. The correction is a network problem of the same kind, and is solved in the same way.
#include "multiscale/flux_reconstruction.hpp"

#include "graph/components.hpp"
#include "linalg/product.hpp"

namespace caprock {
namespace {

Array<double> row_sums(const Matrix& a) {
  Array<double> sums(a.rows(), 0.0);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) sums[i] += a.value()[k];
  }
  return sums;
}

// From the blocks' owners to their rows, and to the ghosts of `a`.
template <class T>
Array<T> on_rows(const Matrix& a, const CoarseBlocks& blocks, Array<T> of_blocks) {
  of_blocks.resize(blocks.members().local_columns());
  fill_ghosts(blocks.members(), of_blocks);
  Array<T> values(a.local_columns());
  for (Index i = 0; i < a.rows(); ++i) values[i] = of_blocks[blocks.of(i)];
  fill_ghosts(a, values);
  return values;
}

}  // namespace

FluxReconstruction::FluxReconstruction(Matrix conductance, Array<double> sink, Array<Gid> label)
    : graph_(std::move(conductance)), sink_(std::move(sink)) {
  // So few rows are solved together; more are grouped into blocks of about kBlockCells.
  constexpr Gid kSolvedWhole = 3000;
  constexpr double kBlockCells = 30;
  const Matrix& t = graph_.weight;
  const Array<double> degree = row_sums(t);
  const auto joined = t.comm().sum<Gid>(
      std::count_if(degree.begin(), degree.end(), [](double sum) { return sum > 0; }));
  if (joined == 0) return;
  const bool labelled = t.comm().any(!label.empty());
  if (labelled || joined <= kSolvedWhole) {
    label.resize(t.local_columns());
    if (labelled) fill_ghosts(t, label);
    Array<Gid> root = component_roots(t, [&](Index i, Index k) {
      return t.value()[k] > 0 && (!labelled || label[t.column()[k]] == label[i]);
    });
    blocks_.emplace(t.row_layout(), std::move(root));
  } else {
    blocks_ = paired_blocks(graph_, kBlockCells, true);
  }
  prepare_blocks();
  Matrix coarse = galerkin_product(transpose(blocks_->members()), t, blocks_->members());
  for (Index i = 0; i < coarse.rows(); ++i) coarse.value()[coarse.find(i, i)] = 0;
  Array<double> coarse_sink = blocks_->sum([&](Index i) { return sink_[i]; });
  coarse_ =
      std::make_unique<FluxReconstruction>(std::move(coarse), std::move(coarse_sink), Array<Gid>());
}

void FluxReconstruction::prepare_blocks() {
  const Matrix& t = graph_.weight;
  const CoarseBlocks& blocks = blocks_.value();
  const Array<Gid> id = blocks.ids(t);
  Matrix neumann = t.copy();
  for (Index i = 0; i < t.rows(); ++i) {
    for (Index k = t.start()[i]; k < t.start()[i + 1]; ++k) {
      neumann.value()[k] = id[t.column()[k]] == id[i] ? -t.value()[k] : 0;
    }
  }
  const Array<double> inside = row_sums(neumann);
  const Array<ArgMax> anchor = blocks.accumulate([&](Index i) {
    return ArgMax{-inside[i], t.global_column(i)};
  });
  const Array<double> sinks = blocks.sum([&](Index i) { return sink_[i]; });
  // A block whose sinks are negligible is singular to rounding. It is grounded at its most strongly
  // joined cell instead. Nothing flows to that ground, since the block has no surplus.
  constexpr double kNegligible = 1e-8;
  uses_sinks_.resize(sinks.size());
  for (Size block = 0; block < sinks.size(); ++block) {
    uses_sinks_[block] = static_cast<char>(sinks[block] > kNegligible * anchor[block].score);
  }
  Array<Gid> problem(t.rows());
  for (Index i = 0; i < t.rows(); ++i) {
    const ArgMax& own = anchor[blocks.of(i)];
    const double ground = own.id == t.global_column(i) ? own.score : 0;
    neumann.value()[t.find(i, i)] =
        (uses_sinks_[blocks.of(i)] != 0 ? sink_[i] : ground) - inside[i];
    problem[i] = own.score > 0 ? own.id : -1;
  }
  local_.emplace(t.row_layout(), problem).factorise(neumann);
}

double FluxReconstruction::flow_of(const Potentials& found, Index row, Index entry) const {
  const Index j = graph_.neighbour(entry);
  if (j == row) return sink_[row] * found.outward[row];
  // The finest layer that holds both rows: the coarser ones do not tell them apart.
  for (auto layer = found.layers.rbegin(); layer != found.layers.rend(); ++layer) {
    if (layer->group[j] != layer->group[row]) continue;
    return graph_.weight.value()[entry] * (layer->potential[row] - layer->potential[j]);
  }
  return 0;
}

FluxReconstruction::Potentials FluxReconstruction::solve(const Array<double>& surplus) const {
  const Matrix& t = graph_.weight;
  if (!blocks_ || !local_) {
    Array<double> outward(t.rows());
    for (Index i = 0; i < t.rows(); ++i) outward[i] = sink_[i] > 0 ? surplus[i] / sink_[i] : 0;
    return {{}, std::move(outward)};
  }
  const CoarseBlocks& blocks = *blocks_;
  Potentials found = coarse_->solve(blocks.sum([&](Index i) { return surplus[i]; }));
  found.outward = on_rows(t, blocks, std::move(found.outward));
  for (Layer& layer : found.layers) {
    layer = {on_rows(t, blocks, std::move(layer.group)),
             on_rows(t, blocks, std::move(layer.potential))};
  }
  Array<double> left = surplus.copy();
  parallel_for(t.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index k = t.start()[i]; k < t.start()[i + 1]; ++k) left[i] -= flow_of(found, i, k);
    }
  });
  Array<double> potential(t.local_columns(), 0.0);
  local_->solve(left.data(), potential.data());
  fill_ghosts(t, potential);
  for (Index i = 0; i < t.rows(); ++i) {
    if (uses_sinks_[blocks.of(i)] != 0) found.outward[i] += potential[i];
  }
  found.layers.push_back({blocks.ids(t), std::move(potential)});
  return found;
}

void FluxReconstruction::add_flows(const Array<double>& surplus, double* flow) const {
  const Potentials found = solve(surplus);
  parallel_for(graph_.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index k = graph_.row(i).begin; k < graph_.row(i).end; ++k) {
        flow[k] += flow_of(found, i, k);
      }
    }
  });
}

}  // namespace caprock
