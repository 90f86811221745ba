#include "linalg/mirror.hpp"

namespace caprock {

MirroredMatrix with_mirror_entries(const Matrix& a) {
  CAPROCK_ASSERT(a.block_size() == 1 && a.row_layout() == a.column_layout());
  const Matrix transposed = transpose(a);
  const Index n = a.rows();
  Array<Gid> ghosts = a.halo().wanted().copy();
  Array<Index> renumbered(transposed.halo().size());
  for (Index g = 0; g < transposed.halo().size(); ++g) {
    const Index known = a.halo().find(transposed.halo().wanted()[g]);
    renumbered[g] = n + (known >= 0 ? known : static_cast<Index>(ghosts.size()));
    if (known < 0) ghosts.push_back(transposed.halo().wanted()[g]);
  }
  Csr rows;
  Array<double> backward;
  rows.column.reserve(a.entries());
  rows.value.reserve(a.entries());
  backward.reserve(a.entries());
  Array<Index> place(n + ghosts.size(), -1);
  const auto add = [&](Index j, double value) {
    place[j] = to_index(static_cast<Gid>(backward.size()), "matrix entries");
    rows.add(j, value);
    backward.push_back(0);
  };
  for (Index i = 0; i < n; ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) add(a.column()[k], a.value()[k]);
    for (Index k = transposed.start()[i]; k < transposed.start()[i + 1]; ++k) {
      const Index j = transposed.column()[k] < n ? transposed.column()[k]
                                                 : renumbered[transposed.column()[k] - n];
      if (place[j] < rows.start[i]) add(j, 0);
      backward[place[j]] = transposed.value()[k];
    }
    rows.end_row();
  }
  return {Matrix(a.row_layout(), a.row_layout(), std::move(rows), ghosts), std::move(backward)};
}

}  // namespace caprock
