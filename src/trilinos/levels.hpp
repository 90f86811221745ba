// A coarsening's levels as Tpetra matrices, in MueLu's hierarchy.
#pragma once

#include "multilevel/sparse_levels.hpp"
#include "trilinos/smoothers.hpp"

namespace caprock {

using MakeDeviceSmoother = std::function<DeviceSmoother(const LevelMatrix&)>;

// As make_sparse_multilevel. Without `make_smoother`, Coarsening::smoothing says what smooths.
std::unique_ptr<Preconditioner> make_device_multilevel(const Problem& problem,
                                                       std::unique_ptr<Coarsening> coarsening,
                                                       SparseLevelSettings settings = {},
                                                       MakeDeviceSmoother make_smoother = {});

// On the back end that the options ask for.
std::unique_ptr<Preconditioner> make_from_coarsening(const Problem& problem,
                                                     std::unique_ptr<Coarsening> coarsening,
                                                     SparseLevelSettings settings = {});

}  // namespace caprock
