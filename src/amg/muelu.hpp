#pragma once

#include "linalg/preconditioner.hpp"

namespace caprock {

// MueLu's smoothed aggregation. What `problem` refers to must outlive the result. Collective.
std::unique_ptr<Preconditioner> make_muelu(const Problem& problem);

}  // namespace caprock
