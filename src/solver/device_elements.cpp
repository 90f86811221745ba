#include "solver/device_elements.hpp"

#include "linalg/matrix.hpp"

namespace caprock {

template <class T>
const T* DeviceElements::keep_on_device(const Array<T>& host) {
  return static_cast<const T*>(
      kept_.emplace_back(kernels::on_device(host.data(), host.size())).get());
}

DeviceElements::DeviceElements(const Elements& elements, const Layout& rows) {
  const Elements::Storage stored = elements.storage();
  const auto unknowns = static_cast<Index>(stored.unknown_start.size()) - 1;
  for (Index e = 0; e < elements.count(); ++e) {
    for (Index n = elements.slots_of(e).size(); n > 0; --n) element_of_slot_.push_back(e);
  }
  for (Index i = 0; i < unknowns; ++i) {
    const Index slots = stored.unknown_start[i + 1] - stored.unknown_start[i];
    if (slots > kernels::kMostSlotsOfThread) wells_.push_back(i);
  }
  arrays_ = {unknowns,
             keep_on_device(stored.element_start),
             keep_on_device(element_of_slot_),
             keep_on_device(stored.unknown_of_slot),
             keep_on_device(stored.unknown_start),
             keep_on_device(stored.slots),
             keep_on_device(stored.matrix_start),
             keep_on_device(stored.matrices),
             elements.symmetric(),
             stored.by_columns,
             static_cast<Index>(wells_.size()),
             keep_on_device(wells_)};
  if (!rows.comm().any(unknowns > rows.size())) return;
  GlobalCsr picks;
  for (Index i = 0; i < unknowns; ++i) {
    picks.add(i < rows.size() ? rows.first() + i : elements.ghost_rows()[i - rows.size()], 1);
    picks.end_row();
  }
  fetch_ = DeviceMatrix(Matrix(Layout(rows.comm(), unknowns), rows, std::move(picks)));
  add_back_ = DeviceMatrix(transpose(fetch_.on_host()));
  x_ = fetch_.range().zeros();
  y_ = fetch_.range().zeros();
}

void DeviceElements::multiply(const DeviceVector& x, DeviceVector& y) const {
  if (!fetch_) return kernels::multiply_elements(arrays_, x.read(), y.change());
  fetch_.multiply(x, x_);
  kernels::multiply_elements(arrays_, x_.read(), y_.change());
  add_back_.multiply(y_, y);
}

}  // namespace caprock
