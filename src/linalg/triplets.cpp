#include "linalg/triplets.hpp"

#include "base/route.hpp"

namespace caprock {

Array<Triplet> gather_by_row(const Layout& rows, const Array<Triplet>& entries) {
  Array<int> owner(entries.size());
  for (Size k = 0; k < entries.size(); ++k) owner[k] = rows.owner(entries[k].row);
  const Route route(rows.comm(), owner.data(), to_index(static_cast<Gid>(owner.size()), "entries"));
  Array<Triplet> own = route.send(entries.data());
  const auto before = [](const Triplet& a, const Triplet& b) {
    return a.row != b.row ? a.row < b.row : a.column < b.column;
  };
  std::sort(own.begin(), own.end(), before);
  Size kept = 0;
  for (const Triplet& entry : own) {
    if (kept > 0 && !before(own[kept - 1], entry)) {
      own[kept - 1].value += entry.value;
    } else {
      own[kept++] = entry;
    }
  }
  own.resize(kept);
  return own;
}

Matrix sum_of_triplets(const Layout& rows, const Layout& columns, const Array<Triplet>& entries) {
  const Array<Triplet> own = gather_by_row(rows, entries);
  GlobalCsr csr;
  const Triplet* next = own.begin();
  for (Gid row = rows.first(); rows.owns(row); ++row) {
    for (; next != own.end() && next->row == row; ++next) csr.add(next->column, next->value);
    csr.end_row();
  }
  return {rows, columns, std::move(csr)};
}

}  // namespace caprock
