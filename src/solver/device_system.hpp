// The operands of an iteration on the back end `trilinos`, for one set of values.
#pragma once

#include <optional>

#include "krylov/device_recurrence.hpp"
#include "solver/device_elements.hpp"
#include "solver/fixed_rows.hpp"
#include "trilinos/wells.hpp"

namespace caprock {

class DeviceSystem final : public DeviceOperands {
 public:
  // It borrows `product`, whose vectors are those of `shape`. `fixed` may be null. Collective.
  DeviceSystem(const Operator& product, const Matrix& shape, const FixedRows* fixed);
  bool stands_for(const Operator& product) const { return &product == &product_; }
  void set_method(const Operator& method) { method_ = &method; }

  const DeviceSpace& space() const override { return space_; }
  void multiply(const DeviceVector& x, DeviceVector& y) const override;
  void precondition(const DeviceVector& r, DeviceVector& z) const override;

 private:
  const Operator& product_;
  const Operator* method_ = nullptr;
  DeviceSpace space_;
  // The product is the host's own function unless it is one of these.
  DeviceMatrix matrix_;
  std::optional<DeviceWells> wells_;
  std::optional<DeviceElements> elements_;
  std::optional<DeviceVector> free_;  // 0 in the fixed unknowns, and else 1
};

}  // namespace caprock
