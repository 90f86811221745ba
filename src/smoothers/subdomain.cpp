#include "smoothers/subdomain.hpp"

#include <numeric>

namespace caprock {
namespace {

Halo rows_within(const Matrix& a, int overlap) {
  Halo halo = a.halo().copy();
  for (int layer = 1; layer < overlap; ++layer) {
    Array<Gid> wanted = halo.wanted().copy();
    const GlobalCsr rows = fetch_rows(a, halo);
    for (const Gid id : rows.column) {
      if (!a.row_layout().owns(id)) wanted.push_back(id);
    }
    make_distinct(wanted);
    if (!a.comm().any(wanted.size() > halo.wanted().size())) break;
    halo = Halo(a.row_layout(), std::move(wanted));
  }
  return halo;
}

}  // namespace

Subdomain::Subdomain(const Matrix& a, int overlap)
    : a_(a),
      owned_(a.rows()),
      area_(Size(a.block_size()) * a.block_size()),
      start_(a.start()),
      column_(a.column()) {
  if (overlap == 0 || a.comm().size() == 1) return;
  const Halo& halo = halo_.emplace(rows_within(a, overlap));
  halo.reserve(sizeof(double) * a.block_size());
  const Index outside = to_index(Gid{owned_} + halo.size() + 1, "rows with overlap") - 1;
  to_index(Gid{outside} * a.block_size(), "unknowns with overlap");

  Array<Index> row_at(halo.size(), outside);
  const auto add = [&](Index place) {
    row_at[place] = owned_ + static_cast<Index>(place_.size());
    place_.push_back(place);
  };
  for (const Gid id : a.halo().wanted()) add(halo.find(id));
  for (Index place = 0; place < halo.size(); ++place) {
    if (row_at[place] == outside) add(place);
  }

  const GlobalCsr rows = fetch_rows(a, halo);
  const Layout& layout = a.row_layout();
  foreign_.column.reserve(rows.entries());
  foreign_.value.resize(rows.value.size());
  for (const Index place : place_) {
    const Index first = rows.start[place];
    std::copy_n(rows.value.data() + first * area_, (rows.start[place + 1] - first) * area_,
                foreign_.value.data() + foreign_.column.size() * area_);
    for (Index k = first; k < rows.start[place + 1]; ++k) {
      const Gid id = rows.column[k];
      if (layout.owns(id)) {
        foreign_.column.push_back(static_cast<Index>(id - layout.first()));
      } else {
        const Index found = halo.find(id);
        foreign_.column.push_back(found < 0 ? outside : row_at[found]);
      }
    }
    foreign_.end_row();
  }
}

void Subdomain::refresh() {
  if (!halo_) return;
  const GlobalCsr rows = fetch_rows(a_, *halo_);
  for (Index n = 0; n < foreign_.rows(); ++n) {
    std::copy_n(rows.value.data() + rows.start[place_[n]] * area_,
                (foreign_.start[n + 1] - foreign_.start[n]) * area_,
                foreign_.value.data() + foreign_.start[n] * area_);
  }
}

Array<Index> Subdomain::natural_order() const {
  Array<Index> order(size());
  Index before = 0;
  if (halo_) {
    const Array<Gid>& ids = halo_->wanted();
    before = static_cast<Index>(std::lower_bound(ids.begin(), ids.end(), a_.row_layout().first()) -
                                ids.begin());
  }
  std::iota(order.data() + before, order.data() + before + owned_, 0);
  for (Index n = 0; n < foreign_.rows(); ++n) {
    order[place_[n] < before ? place_[n] : owned_ + place_[n]] = owned_ + n;
  }
  return order;
}

}  // namespace caprock
