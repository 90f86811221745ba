#include "solver/diagnosis.hpp"

#include <cfloat>

namespace caprock {
namespace {

struct Ending {
  int status;
  const char* verb;
};

Ending ending(Stop stop) {
  switch (stop) {
    case Stop::converged:
      return {CAPROCK_OK, "converged"};
    case Stop::limit:
      return {CAPROCK_NOT_CONVERGED, "reached max_iterations"};
    case Stop::diverged:
      return {CAPROCK_DIVERGED, "diverged"};
    case Stop::breakdown:
      return {CAPROCK_BREAKDOWN, "broke down"};
    case Stop::cancelled:
      return {CAPROCK_CANCELLED, "was cancelled by the monitor"};
    case Stop::interrupted:
      return {CAPROCK_STAGNATED, "was too slow"};
    default:
      return {CAPROCK_STAGNATED, "stagnated"};
  }
}

}  // namespace

int status_of(Stop stop) { return ending(stop).status; }
const char* verb_for(Stop stop) { return ending(stop).verb; }

double rounding_level(const Matrix& a, const StoppingRule& rule, const double* x) {
  const int b = a.block_size();
  const Array<double> ghosts = a.halo().fetched(x, b);
  Array<double> terms(a.unknowns(), 0.0);  // |A| |x|
  for (Index i = 0; i < a.rows(); ++i) {
    for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
      const Index j = a.column()[k];
      const double* xj = j < a.rows() ? x + Size(j) * b : &ghosts[Size(j - a.rows()) * b];
      for (int e = 0; e < b * b; ++e) {
        terms[Size(i) * b + e / b] += std::abs(a.value()[k * b * b + e] * xj[e % b]);
      }
    }
  }
  return 4 * DBL_EPSILON * rule.norm(a.comm(), a.unknowns(), terms.data());
}

Index row_of_largest(const Matrix& a, const double* v) {
  const double* end = v + a.unknowns();
  const double* at =
      std::max_element(v, end, [](double x, double y) { return std::abs(x) < std::abs(y); });
  const double own = at == end ? -1 : std::abs(*at);
  return own == a.comm().max(own) && at != end ? static_cast<Index>(at - v) / a.block_size() : -1;
}

}  // namespace caprock
