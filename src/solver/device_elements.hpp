// The product of an element system on Tpetra's vectors, element by element.
#pragma once

#include "input/elements.hpp"
#include "trilinos/device.hpp"
#include "trilinos/kernels.hpp"

namespace caprock {

class DeviceElements {
 public:
  // It borrows `elements`, with their present values. Collective.
  DeviceElements(const Elements& elements, const Layout& rows);
  void multiply(const DeviceVector& x, DeviceVector& y) const;

 private:
  template <class T>
  const T* keep_on_device(const Array<T>& host);

  Array<Index> element_of_slot_, wells_;
  std::vector<std::shared_ptr<const void>> kept_;
  kernels::ElementArrays arrays_{};
  DeviceMatrix fetch_, add_back_;  // between the owned unknowns, and those with the ghosts
  mutable DeviceVector x_, y_;
};

}  // namespace caprock
