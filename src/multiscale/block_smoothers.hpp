// The smoothing around a multiscale pass that needs local solves: the Dirichlet Schwarz smoothers,
// and the correction functions.
#pragma once

#include "partition/coarse_blocks.hpp"
#include "smoothers/smoother.hpp"

namespace caprock {

enum class Schwarz { none, additive, multiplicative };

// `a` and `correction` must outlive the smoother.
struct BlockSmoothing {
  const Matrix& a;
  double scale;
  const CoarseBlocks& blocks;
  Schwarz kind;
  int steps;
  const Operator* correction;  // applied last before the pass, or nullptr
};

// `plain`, if there is one, comes first before the pass and last after it. Collective.
template <class Real>
std::unique_ptr<Smoother<Real>> make_block_smoother(const BlockSmoothing& settings,
                                                    std::unique_ptr<Smoother<Real>> plain);

}  // namespace caprock
