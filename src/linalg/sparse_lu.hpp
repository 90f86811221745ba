// A direct solve of a matrix that lies on one rank (Matrix::serial), by Amesos2's KLU2.
#pragma once

#include <memory>

#include "linalg/matrix.hpp"

namespace caprock {

class SparseLu final : public Operator {
 public:
  explicit SparseLu(const Matrix& a);  // throws CAPROCK_ERROR_SETUP if it is singular
  ~SparseLu() override;
  // Not collective. Solves take turns, since Trilinos is not thread-safe.
  void apply(const double* b, double* x) const override;
  double factor_entries() const;

 private:
  struct Factors;
  std::unique_ptr<Factors> factors_;
};

}  // namespace caprock
