// A direct solve of a matrix that lies on one rank (Matrix::serial), by Amesos2's KLU2.
#pragma once

#include <memory>

#include "linalg/matrix.hpp"

namespace caprock {

class SparseLu final : public Operator {
 public:
  // Copies `a`. Throws CAPROCK_ERROR_SETUP if a pivot is exactly zero: KLU2 has no other test.
  explicit SparseLu(const Matrix& a);
  ~SparseLu() override;
  // Not collective. Solves on different threads hold a lock, since Trilinos is not thread-safe.
  void apply(const double* b, double* x) const override;
  double factor_entries() const;

 private:
  struct Factors;
  std::unique_ptr<Factors> factors_;
};

}  // namespace caprock
