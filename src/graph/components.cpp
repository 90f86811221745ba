// Union-find within each rank; then the lowest label spreads from rank to rank until none changes.
#include "graph/components.hpp"

#include "base/assert.hpp"
#include "graph/union_find.hpp"

namespace caprock {
namespace {

template <class Joins>
Components local_pieces(const Matrix& a, const Joins& joins) {
  UnionFind<Array<Index>> sets(a.rows());
  for (Index i = 0, rows = a.rows(); i < rows; ++i) {
    Index own = sets.find(i);
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      if (j < rows && !sets.is_child_of(j, own) && joins(i, k)) own = sets.unite(own, j);
    }
  }
  Components found{std::move(sets).roots(), {}};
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

template <class Joins>
Components find_components(const Matrix& a, const Joins& joins) {
  CAPROCK_ASSERT(a.row_layout() == a.column_layout());
  Components found = local_pieces(a, joins);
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
        if (ghost >= 0 && joins(i, k)) ghost_label[ghost] = lower(i, ghost_label[ghost]);
      }
    }
    // A coupling may run one way only.
    halo.send_back(ghost_label.data(), row_label.data(), 1,
                   [](Gid& own, Gid other) { own = std::min(own, other); });
    for (const Index i : halo.sent_rows()) lower(i, row_label[i]);
  }
  return found;
}

}  // namespace

Components connected_components(const Matrix& a) {
  const Size area = Size(a.block_size()) * a.block_size();
  return find_components(a, [area, values = a.value()](Index /*row*/, Size entry) {
    const double* block = values + entry * area;
    return std::any_of(block, block + area, [](double value) { return value != 0; });
  });
}

Array<Gid> component_roots(const Matrix& a, FunctionRef<bool(Index, Index)> joins) {
  const Components found = find_components(a, joins);
  Array<Gid> root(a.rows());
  for (Index i = 0; i < a.rows(); ++i) root[i] = found.label[found.piece_of[i]];
  return root;
}

Matrix membership_matrix(const Layout& rows, Array<Gid> root) {
  CAPROCK_ASSERT(root.size() == Size(rows.size()));
  Array<Gid> number(rows.size());
  Index count = 0;
  for (Index i = 0; i < rows.size(); ++i) number[i] = root[i] == rows.first() + i ? count++ : -1;
  const Layout groups(rows.comm(), count);
  for (Gid& n : number) n += groups.first();
  look_up(rows, number.data(), root);
  GlobalCsr entries;
  entries.start.resize(root.size() + 1);
  Index size = 0;
  for (Index i = 0; i < rows.size(); ++i) {
    if (root[i] >= 0) root[size++] = root[i];
    entries.start[i + 1] = size;
  }
  root.resize(size);
  entries.column = std::move(root);
  entries.value = Array<double>(size, 1.0);
  return {rows, groups, std::move(entries)};
}

}  // namespace caprock
