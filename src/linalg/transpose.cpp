// The distributed transpose: each rank transposes its rows, and sends the rows that belong to its
// ghost columns to their owners.
#include "linalg/matrix.hpp"

namespace caprock {

Matrix transpose(const Matrix& a) {
  const int area = a.block_size() * a.block_size();
  const Index owned = a.owned_columns();
  Csr local =
      transpose_rows(a.rows(), a.local_columns(), a.start(), a.column(), a.value(), a.block_size());

  const Index kept = local.start[owned];
  Array<Index> leaving(Size(a.halo().size()) + 1);
  for (Size ghost = 0; ghost < leaving.size(); ++ghost) {
    leaving[ghost] = local.start[owned + ghost] - kept;
  }
  Array<Gid> ids(leaving.back());
  for (Size k = 0; k < ids.size(); ++k) ids[k] = a.row_layout().first() + local.column[kept + k];
  const Ragged<Gid> arrived_ids = a.halo().send_back_lists(leaving, ids.data());
  const Ragged<double> arrived =
      a.halo().send_back_lists(leaving, local.value.data() + Size(kept) * area, area);

  local.start.resize(Size(owned) + 1);
  const Index added = arrived.start.back();
  const Index total = to_index(Gid{kept} + added, "matrix entries");
  to_index(Gid{a.rows()} + added, "columns");
  local.column.resize(total);
  local.value.resize(Size(total) * area);

  // Open gaps for the arrivals from the back, so that nothing is overwritten before it has moved.
  const Array<Index>& target = a.halo().sent_rows();
  Array<Index> order(target.size());
  for (Size n = 0; n < order.size(); ++n) order[n] = static_cast<Index>(n);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index x, Index y) { return target[x] < target[y]; });
  Index shift = added;
  Index unmoved_rows = owned;
  Index unmoved_entries = kept;
  for (Size n = order.size(); n-- > 0;) {
    const Index list = order[n];
    const Index row = target[list];
    const Index row_end = row < unmoved_rows ? local.start[row + 1] : unmoved_entries;
    std::copy_backward(local.column.data() + row_end, local.column.data() + unmoved_entries,
                       local.column.data() + unmoved_entries + shift);
    double* value = local.value.data();
    std::copy_backward(value + Size(row_end) * area, value + Size(unmoved_entries) * area,
                       value + Size(unmoved_entries + shift) * area);
    for (; unmoved_rows > row; --unmoved_rows) local.start[unmoved_rows] += shift;
    unmoved_entries = row_end;
    const Index from = arrived.start[list];
    const Index length = arrived.start[list + 1] - from;
    shift -= length;
    for (Index k = 0; k < length; ++k) local.column[row_end + shift + k] = a.rows() + from + k;
    std::copy_n(arrived.items.data() + Size(from) * area, Size(length) * area,
                value + Size(row_end + shift) * area);
  }
  return {a.column_layout(), a.row_layout(), std::move(local), arrived_ids.items, a.block_size()};
}

}  // namespace caprock
