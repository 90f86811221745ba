// Trilinos's types, and the names that differ between its versions. It is slow to compile: include
// it only from the one source file that wraps a package.
#pragma once

#include <mpi.h>

#include <Trilinos_version.h>
#include <Teuchos_DefaultMpiComm.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Tpetra_Map.hpp>

#include "base/trilinos_scope.hpp"

namespace caprock::trilinos {

using Ordinal = Tpetra::Map<>::global_ordinal_type;
using Map = Tpetra::Map<>;
static_assert(sizeof(Ordinal) == sizeof(Gid), "Tpetra must be built with 64-bit global ordinals");

inline Teuchos::RCP<const Teuchos::Comm<int>> wrap(const Comm& comm) {
  if (!comm.uses_mpi()) return Teuchos::rcp(new Teuchos::SerialComm<int>);
  constexpr int tag = 2;  // naming one saves the broadcast that would choose it
  return Teuchos::rcp(
      new Teuchos::MpiComm<int>(Teuchos::opaqueWrapper(MPI_Comm_f2c(comm.fortran_handle())), tag));
}

template <class TpetraMap>
Size local_size(const TpetraMap& map) {
#if TRILINOS_MAJOR_MINOR_VERSION >= 130400
  return map.getLocalNumElements();
#else
  return map.getNodeNumElements();
#endif
}

#ifdef TPETRA_ENABLE_BLOCKCRS_LITTLEBLOCK_LAYOUTLEFT
constexpr bool kBlocksByRows = false;
#else
constexpr bool kBlocksByRows = true;
#endif

// Tpetra takes only views that count their users. So a view of one of our arrays borrows the count
// of an empty one, through an inner constructor that is known to exist up to Kokkos 4.6.
inline bool can_borrow() { return KOKKOS_VERSION < 40700 && !kokkos_has_device(); }

template <class View, class T, class... Extents>
View borrowed([[maybe_unused]] const T* values, [[maybe_unused]] Extents... extents) {
#if KOKKOS_VERSION < 40700
  const View counted(Kokkos::view_alloc(Kokkos::WithoutInitializing, "caprock"), 0 * extents...);
  return View(Kokkos::Impl::ViewTracker<View>(counted),
              View(const_cast<T*>(values), extents...).impl_map());
#else
  return {};
#endif
}

template <class State, class Cg, class Residual>
void start_cg(Cg& cg, const Residual& r) {
#if TRILINOS_MAJOR_MINOR_VERSION >= 160100
  cg.initializeCG(Teuchos::rcp(new State), r);
#else
  State state;
  state.R = r;
  cg.initializeCG(state);
#endif
}

}  // namespace caprock::trilinos
