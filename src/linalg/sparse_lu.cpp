#include "linalg/sparse_lu.hpp"

#include <Amesos2_KLU2_decl.hpp>

#include "base/trilinos_end.hpp"
#include "linalg/tpetra_matrix.hpp"

namespace caprock {

struct SparseLu::Factors {
  Comm alone;
  Teuchos::RCP<trilinos::MultiVector> b;
  Teuchos::RCP<trilinos::MultiVector> x;
  Teuchos::RCP<Amesos2::Solver<trilinos::CrsMatrix, trilinos::MultiVector>> solver;
};

SparseLu::SparseLu(const Matrix& a) {
  if (a.rows() == 0) return;
  const TrilinosScope scope(a.comm());
  auto factors = std::make_unique<Factors>();
  const auto matrix = trilinos::to_tpetra(a);
  factors->b = Teuchos::rcp(new trilinos::MultiVector(matrix->getRangeMap(), 1));
  factors->x = Teuchos::rcp(new trilinos::MultiVector(matrix->getDomainMap(), 1));
  factors->solver = Teuchos::rcp(new Amesos2::KLU2<trilinos::CrsMatrix, trilinos::MultiVector>(
      matrix, factors->x, factors->b));
  try {
    factors->solver->symbolicFactorization().numericFactorization();
  } catch (const std::runtime_error&) {
    fail(CAPROCK_ERROR_SETUP, "the direct solver found a matrix of ", a.unknowns(),
         " rows singular");
  }
  factors_ = std::move(factors);
}

SparseLu::~SparseLu() {
  if (factors_) dispose(factors_->alone, factors_);
}

void SparseLu::apply(const double* b, double* x) const {
  if (!factors_) return;
  const TrilinosScope scope(factors_->alone);
  trilinos::copy_in(b, *factors_->b);
  factors_->solver->solve();
  trilinos::copy_out(*factors_->x, x);
}

double SparseLu::factor_entries() const {
  return factors_ ? static_cast<double>(factors_->solver->getStatus().getNnzLU()) : 0;
}

}  // namespace caprock
