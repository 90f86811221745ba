// A solver may outlive Kokkos and MPI. Trilinos's objects may not: their destructors then abort.
#pragma once

#include <memory>

#include "base/comm.hpp"

namespace caprock {

// Whether Kokkos has been finalised since Caprock first used it.
bool kokkos_has_ended();

// Takes over `objects`, and calls destroy(objects) if Kokkos and MPI are still running.
void dispose(const Comm& comm, void* objects, void (*destroy)(void*)) noexcept;

// Destroys Trilinos objects that were made on `comm`; or, if it is too late for that, leaves them
// to the end of the process.
template <class Objects>
void dispose(const Comm& comm, std::unique_ptr<Objects>& objects) noexcept {
  dispose(comm, objects.release(), [](void* all) { delete static_cast<Objects*>(all); });
}

}  // namespace caprock
