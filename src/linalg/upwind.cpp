// Discrete upwinding (Kuzmin and Turek 2002). Central differences give two cells the couplings
// a_ij > 0 > a_ji, for a positive diagonal. Taking d = (a_ij + t a_ji) / (1 + t) from both, and
// adding it to both diagonals, leaves a_ij = -t a_ji. With t = 0 that is the upwind scheme.
#include "linalg/upwind.hpp"

#include "linalg/mirror.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

void upwind(Matrix& a, double tolerated) {
  const MirroredMatrix both = with_mirror_entries(a);
  for_each_index(a.rows(), [&](Index i) {
    const Index own = a.find(i, i);
    const double sign = a.value()[own] < 0 ? -1 : 1;
    const double* image = both.backward.data() + both.forward.start()[i];
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k, ++image) {
      const auto [low, high] = std::minmax<double>({sign * a.value()[k], sign * *image});
      if (k == own || low >= 0) continue;
      const double added = sign * std::max(0.0, (high + tolerated * low) / (1 + tolerated));
      a.value()[k] -= added;
      a.value()[own] += added;
    }
  });
}

}  // namespace caprock
