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

}  // namespace caprock::trilinos
