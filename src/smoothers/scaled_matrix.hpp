// A copy of the scalar matrix scale * A in the cycle's precision, for a smoother's residuals.
#pragma once

#include <optional>
#include <vector>

#include "linalg/matrix.hpp"
#include "linalg/slices.hpp"

namespace caprock {

template <class Real>
class ScaledMatrix {
 public:
  explicit ScaledMatrix(const Matrix& a);
  void take_values(const Matrix& a, double scale);
  // r = b - scale A x. Collective.
  void residual(const Real* b, const Real* x, Real* r) const;

 private:
  struct Part {  // of one thread
    std::optional<Slices<Real>> slices;
    Array<Real> plain_values;
  };
  // body(rows, values) for the runs of plain rows, where values[0] is their first entry.
  template <class OnePart, class Body>
  void for_plain_runs(OnePart& part, const Body& body) const;
  int part_total() const { return static_cast<int>(parts_.size()); }

  std::shared_ptr<const Pattern> pattern_;
  std::vector<Part> parts_;
  mutable Array<Real> ghosts_;
};

}  // namespace caprock
