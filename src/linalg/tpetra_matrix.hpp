// Caprock's matrices and vectors as Tpetra's, for the files that wrap a Trilinos package. Call
// these inside a TrilinosScope.
#pragma once

#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_MultiVector.hpp>

#include "base/trilinos.hpp"
#include "linalg/matrix.hpp"

namespace caprock::trilinos {

using CrsMatrix = Tpetra::CrsMatrix<double>;
using MultiVector = Tpetra::MultiVector<double>;

Teuchos::RCP<const Map> to_map(const Layout& layout);
// The local columns of `a`, whose owned ones are `domain`.
Teuchos::RCP<const Map> column_map(const Matrix& a, const Teuchos::RCP<const Map>& domain);
// A filled copy, with blocks expanded to scalars.
Teuchos::RCP<CrsMatrix> to_tpetra(const Matrix& blocks);

inline void copy_in(const double* from, MultiVector& to) {
  std::copy_n(from, to.getLocalLength(), to.getDataNonConst(0).get());
}

inline void copy_out(const MultiVector& from, double* to) {
  std::copy_n(from.getData(0).get(), from.getLocalLength(), to);
}

}  // namespace caprock::trilinos
