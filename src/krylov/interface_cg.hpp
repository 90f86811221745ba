#pragma once

#include "krylov/krylov.hpp"
#include "linalg/condensed.hpp"

namespace caprock {

// CG on the interface of `system`, in place of the task's preconditioner. Each iteration adds one
// to `applications`. False if the recurrence broke down.
bool interface_conjugate_gradients(const KrylovTask& task, const Condensed& system,
                                   Gid& applications);

}  // namespace caprock
