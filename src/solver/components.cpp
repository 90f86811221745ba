// Union-find within each rank; then the lowest label spreads from rank to rank until none changes.
#include "solver/components.hpp"

#include <limits>
#include <numeric>

namespace caprock {
namespace {

bool joins(const Matrix& a, Size entry) {
  const Size area = Size(a.block_size()) * a.block_size();
  const double* block = a.value() + entry * area;
  return std::any_of(block, block + area, [](double value) { return value != 0; });
}

Components local_pieces(const Matrix& a) {
  Array<Index> parent(a.rows());  // never above its row
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](Index i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (Index i = 0, rows = a.rows(); i < rows; ++i) {
    Index own = root(i);
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      if (j >= rows || parent[j] == own || !joins(a, k)) continue;
      const Index other = root(j);
      parent[std::max(own, other)] = std::min(own, other);
      own = std::min(own, other);
    }
  }
  Components found{std::move(parent), {}};
  for (Index i = 0; i < a.rows(); ++i) {
    Index& piece = found.piece_of[i];
    if (piece == i) {
      piece = static_cast<Index>(found.label.size());
      found.label.push_back(a.global_column(i));
    } else {
      piece = found.piece_of[piece];
    }
  }
  return found;
}

}  // namespace

Components connected_components(const Matrix& a) {
  Components found = local_pieces(a);
  const Halo& halo = a.halo();
  Array<Gid> row_label(a.rows());  // set only where a neighbour reads it
  for (bool changed = true; a.comm().any(changed);) {
    changed = false;
    const auto lower = [&](Index row, Gid label) {
      Gid& own = found.label[found.piece_of[row]];
      changed = changed || label < own;
      return own = std::min(own, label);
    };
    for (const Index i : halo.sent_rows()) row_label[i] = found.label[found.piece_of[i]];
    Array<Gid> ghost_label = halo.fetched(row_label.data());
    for (const Index i : a.pattern()->boundary_rows) {
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        const Index ghost = a.column()[k] - a.rows();
        if (ghost >= 0 && joins(a, k)) ghost_label[ghost] = lower(i, ghost_label[ghost]);
      }
    }
    // A coupling may run one way only.
    halo.send_back(ghost_label.data(), row_label.data(), 1,
                   [](Gid& own, Gid other) { own = std::min(own, other); });
    for (const Index i : halo.sent_rows()) lower(i, row_label[i]);
  }
  return found;
}

}  // namespace caprock
