// What lies behind the handles of device.hpp, for the files that wrap a Trilinos package.
#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_MultiVector.hpp>
#include <Tpetra_Vector.hpp>

#include "base/trilinos.hpp"
#include "base/trilinos_end.hpp"
#include "trilinos/device.hpp"

namespace caprock::trilinos {

using Vectors = Tpetra::MultiVector<double>;
using AnyOperator = Tpetra::Operator<double>;

// An owner that is safe to destroy after Kokkos or MPI has ended.
template <class Object>
std::shared_ptr<Object> owner_of(const Comm& comm, std::unique_ptr<Object> object) {
  return {object.release(), [comm](Object* last) {
            std::unique_ptr<Object> own(last);
            dispose(comm, own);
          }};
}

inline Vectors& unwrap(const DeviceVector& x) { return *static_cast<Vectors*>(x.tpetra()); }
inline const Teuchos::RCP<const Map>& unwrap(const DeviceSpace& space) {
  return *static_cast<const Teuchos::RCP<const Map>*>(space.tpetra());
}
inline const Teuchos::RCP<AnyOperator>& unwrap(const DeviceMatrix& a) {
  return *static_cast<const Teuchos::RCP<AnyOperator>*>(a.tpetra());
}
inline DeviceVector borrow(const Vectors& x) {
  return DeviceVector({std::shared_ptr<void>(), const_cast<Vectors*>(&x)});
}

}  // namespace caprock::trilinos
