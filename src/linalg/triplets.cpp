#include "linalg/triplets.hpp"

#include "base/route.hpp"
#include "linalg/assembly.hpp"

namespace caprock {
namespace {

GlobalCsr assemble_on_owners(const Layout& rows, const Array<Triplet>& entries) {
  Array<int> owner(entries.size());
  for (Size k = 0; k < entries.size(); ++k) owner[k] = rows.owner(entries[k].row);
  const Route route(rows.comm(), owner.data(), to_index(static_cast<Gid>(owner.size()), "entries"));
  const Array<Triplet> own = route.send(entries.data());
  const auto row_of = [&](const Triplet& entry) {
    return static_cast<Index>(entry.row - rows.first());
  };
  GlobalCsr csr = assemble_pattern<Gid>(rows.size(), [&](const auto& visit) {
    for (const Triplet& entry : own) visit(row_of(entry), entry.column);
  });
  csr.value = Array<double>(csr.entries(), 0.0);
  for (const Triplet& entry : own)
    csr.value[entry_at(csr, row_of(entry), entry.column)] += entry.value;
  return csr;
}

}  // namespace

Array<Triplet> gather_by_row(const Layout& rows, const Array<Triplet>& entries) {
  const GlobalCsr csr = assemble_on_owners(rows, entries);
  Array<Triplet> own(csr.entries());
  for (Index i = 0; i < csr.rows(); ++i) {
    for (Index k = csr.start[i]; k < csr.start[i + 1]; ++k) {
      own[k] = {rows.first() + i, csr.column[k], csr.value[k]};
    }
  }
  return own;
}

Matrix sum_of_triplets(const Layout& rows, const Layout& columns, const Array<Triplet>& entries) {
  return {rows, columns, assemble_on_owners(rows, entries)};
}

}  // namespace caprock
