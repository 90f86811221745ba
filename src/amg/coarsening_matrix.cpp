#include "amg/coarsening_matrix.hpp"

#include "linalg/mirror.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

Matrix within_functions(const Matrix& a, const Array<short>& functions) {
  Array<short> of_column = functions.copy();
  of_column.resize(a.local_columns());
  fill_ghosts(a, of_column);
  Matrix kept = a.copy();
  for_each_index(a.rows(), [&](Index i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      if (of_column[a.column()[k]] != of_column[i]) kept.value()[k] = 0;
    }
  });
  return kept;
}

// In the Jacobian of a conservative scheme it is the columns that sum to the storage. The rows'
// sums hold the slopes of the conductances too, and are of any size and either sign.
Matrix symmetric_part(const Matrix& a) {
  MirroredMatrix both = with_mirror_entries(a);
  Matrix& part = both.forward;
  for_each_index(part.rows(), [&](Index i) {
    double diagonal = 0;
    for (Index k = part.start()[i]; k < part.start()[i + 1]; ++k) {
      part.value()[k] = (part.value()[k] + both.backward[k]) / 2;
      diagonal += both.backward[k] - (part.column()[k] == i ? 0 : part.value()[k]);
    }
    if (const Index own = part.find(i, i); own >= 0) part.value()[own] = diagonal;
  });
  return std::move(part);
}

}  // namespace caprock
