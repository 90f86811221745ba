#include "linalg/tpetra_bridge.hpp"

#include <Tpetra_Distributor.hpp>

#include "linalg/tpetra_matrix.hpp"

namespace caprock {
namespace trilinos {

Teuchos::RCP<const Map> to_map(const Layout& layout) {
  return Teuchos::rcp(new Map(layout.global_size(), layout.size(), 0, wrap(layout.comm())));
}

namespace {

Teuchos::RCP<const Map> map_of(const std::vector<Ordinal>& rows, const Map& like) {
  return Teuchos::rcp(new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(), rows.data(),
                              static_cast<Index>(rows.size()), 0, like.getComm()));
}

}  // namespace

Teuchos::RCP<CrsMatrix> to_tpetra(const Matrix& blocks) {
  const Matrix expanded = blocks.block_size() > 1 ? to_scalar(blocks) : Matrix();
  const Matrix& a = blocks.block_size() > 1 ? expanded : blocks;
  std::vector<Ordinal> ids(a.local_columns());
  for (Index j = 0; j < a.local_columns(); ++j) ids[j] = a.global_column(j);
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
  auto matrix = Teuchos::rcp(new CrsMatrix(rows, map_of(ids, *rows), start, column, value));
  matrix->expertStaticFillComplete(domain, rows);
  return matrix;
}

}  // namespace trilinos

void append_tpetra_exports(const Layout& source, const Array<Gid>& remote,
                           std::vector<std::pair<int, Index>>& exports) {
  const Teuchos::Array<trilinos::Ordinal> ids(remote.begin(), remote.end());
  Teuchos::Array<int> owners;
  for (const Gid id : remote) owners.push_back(source.owner(id));
  const TrilinosScope scope(source.comm());
  // Not an Import, which would first list every row that this rank owns.
  Tpetra::Distributor plan(trilinos::wrap(source.comm()));
  Teuchos::Array<trilinos::Ordinal> rows;
  Teuchos::Array<int> ranks;
  plan.createFromRecvs<trilinos::Ordinal>(ids(), owners(), rows, ranks);
  for (Index k = 0; k < rows.size(); ++k) {
    exports.emplace_back(ranks[k], static_cast<Index>(rows[k] - source.first()));
  }
}

}  // namespace caprock
