#include "linalg/tpetra_bridge.hpp"

#include <Tpetra_Distributor.hpp>

#include "linalg/tpetra_matrix.hpp"

namespace caprock {
namespace trilinos {

Teuchos::RCP<const Map> to_map(const Layout& layout) {
  start_kokkos();
  return Teuchos::rcp(new Map(layout.global_size(), layout.size(), 0, wrap(layout.comm())));
}

Teuchos::RCP<const Map> column_map(const Matrix& a, const Teuchos::RCP<const Map>& domain) {
  std::vector<Ordinal> ids(a.comm().size() > 1 ? a.local_columns() : 0);
  for (Size j = 0; j < ids.size(); ++j) ids[j] = a.global_column(static_cast<Index>(j));
  if (!a.comm().any(a.halo().size() > 0)) return domain;
  return Teuchos::rcp(new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(), ids.data(),
                              a.local_columns(), 0, domain->getComm()));
}

Teuchos::RCP<CrsMatrix> to_tpetra(const Matrix& blocks) {
  const Matrix expanded = blocks.block_size() > 1 ? to_scalar(blocks) : Matrix();
  const Matrix& a = blocks.block_size() > 1 ? expanded : blocks;
  const Teuchos::ArrayRCP<Size> start(a.rows() + 1);
  const Teuchos::ArrayRCP<Index> column(a.entries());
  const Teuchos::ArrayRCP<double> value(a.entries());
  std::copy_n(a.start(), a.rows() + 1, start.get());
  std::copy_n(a.column(), a.entries(), column.get());
  std::copy_n(a.value(), a.entries(), value.get());
  for (Index i = 0; i < a.rows(); ++i) {
    sort_row(column.get() + start[i], value.get() + start[i], a.start()[i + 1] - a.start()[i]);
  }
  a.comm().checkpoint();
  const auto rows = to_map(a.row_layout());
  const auto domain = a.row_layout() == a.column_layout() ? rows : to_map(a.column_layout());
  auto matrix = Teuchos::rcp(new CrsMatrix(rows, column_map(a, domain), start, column, value));
  matrix->expertStaticFillComplete(domain, rows);
  return matrix;
}

}  // namespace trilinos

void append_tpetra_exports(const Layout& source, const Array<Gid>& remote,
                           std::vector<std::pair<int, Index>>& exports) {
  const Comm& comm = source.comm();
  Teuchos::Array<int> owners;
  std::vector<Link> requests, arrivals;
  for (const Gid id : remote) {
    const int owner = source.owner(id);
    if (owners.empty() || owners.back() != owner) {
      requests.push_back({owner, static_cast<Index>(owners.size()), 0});
    }
    ++requests.back().count;
    owners.push_back(owner);
  }
  Gid count = 0;
  {
    const TrilinosScope scope(comm);
    // An Import would first list every row that this rank owns. And in newer versions, a plan
    // that sends anything needs Kokkos, which a native solve must not start.
    Tpetra::Distributor plan(trilinos::wrap(comm));
    plan.createFromSends(owners());
    for (Index k = 0; k < plan.getProcsFrom().size(); ++k) {
      const auto length = static_cast<Index>(plan.getLengthsFrom()[k]);
      arrivals.push_back({plan.getProcsFrom()[k], static_cast<Index>(count), length});
      count = to_index(count + length, "halo rows");
    }
  }
  Array<Gid> rows(count);
  comm.start_exchange(requests, remote.data(), arrivals, rows.data(), sizeof(Gid));
  comm.finish_exchange();
  for (const Link& link : arrivals) {
    for (Index k = link.offset; k < link.offset + link.count; ++k) {
      exports.emplace_back(link.rank, static_cast<Index>(rows[k] - source.first()));
    }
  }
}

}  // namespace caprock
