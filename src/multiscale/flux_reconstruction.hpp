// Flows over a network of conductances that remove each row's surplus, its residual of mass,
// exactly. The cost is in proportion to the network's size.
#pragma once

#include "multiscale/local_problems.hpp"
#include "partition/coarse_blocks.hpp"

namespace caprock {

class FluxReconstruction {
 public:
  // `conductance` is symmetric and not negative, with zeros on its diagonal; `sink` is each row's
  // conductance to the outside. `label`, if not empty, gives the first level's blocks. Collective.
  FluxReconstruction(Matrix conductance, Array<double> sink, Array<Gid> label);

  // Adds a flow to each entry of the conductance's pattern, that to the outside on the diagonal, so
  // that each row's additions sum to its surplus. In a component without sinks, the sum of the
  // surpluses cannot be removed.
  void add_flows(const Array<double>& surplus, double* flow) const;

 private:
  // A potential that drives flow only between rows of one group.
  struct Layer {
    Array<Gid> group;
    Array<double> potential;
  };
  struct Potentials {
    std::vector<Layer> layers;
    Array<double> outward;  // drives the flow to the sinks
  };

  void prepare_blocks();
  Potentials solve(const Array<double>& surplus) const;
  double flow_of(const Potentials& found, Index row, Index entry) const;

  Couplings graph_;
  Array<double> sink_;
  std::optional<CoarseBlocks> blocks_;  // none where no rows are joined
  Array<char> uses_sinks_;              // for each block: whether its local problem uses its sinks
  std::optional<LocalProblems> local_;
  std::unique_ptr<FluxReconstruction> coarse_;
};

}  // namespace caprock
