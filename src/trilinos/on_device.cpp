#include "trilinos/on_device.hpp"

#include <cmath>
#include <numeric>

#include "base/trilinos_scope.hpp"
#include "trilinos/backend.hpp"

namespace caprock {
namespace {

thread_local Gid crossings = 0;

}  // namespace

void apply_on_device(const Operator& op, const DeviceVector& x, DeviceVector& y) {
  const auto* device = dynamic_cast<const OnDevice*>(&op);
  if (device != nullptr && device->runs_on_device()) return device->apply_on_device(x, y);
  ++crossings;
  op.apply(x.read_on_host(), y.overwrite_on_host());
}

Gid crossings_to_host() { return crossings; }

void apply_from_host(const OnDevice& op, const DeviceSpace& space, const double* x, double* y) {
  const TrilinosLock lock(space.comm());
  DeviceVector result = space.bound_for(y);
  op.apply_on_device(space.view_of(x), result);
  result.store(y);
}

Matrix matrix_of(Selection select, const Layout& from, const Layout& to) {
  Array<double> given(from.size(), 1.0), factor(to.size(), 0.0), product(to.size(), 0.0);
  select(given.data(), factor.data());
  std::iota(given.begin(), given.end(), static_cast<double>(from.first()));
  select(given.data(), product.data());
  GlobalCsr rows;
  for (Index i = 0; i < to.size(); ++i) {
    const double column = product[i] / factor[i];
    if (std::isfinite(column)) rows.add(std::llround(column), factor[i]);
    rows.end_row();
  }
  return {to, from, std::move(rows)};
}

void DeviceWrapper::apply_on_device(const DeviceVector& x, DeviceVector& y) const {
  if (!inward_) return caprock::apply_on_device(*inner_, x, y);
  inward_.multiply(x, x_);
  caprock::apply_on_device(*inner_, x_, y_);
  outward_.multiply(y_, y);
}

void DeviceWrapper::forward_on_device(const Options& options, const Operator& inner) {
  inner_ = uses_trilinos(options) ? &inner : nullptr;
}

void DeviceWrapper::wrap_on_device(const Options& options, const Operator& inner,
                                   const Layout& own_unknowns, const Layout& inner_unknowns,
                                   Selection inward, Selection outward) {
  forward_on_device(options, inner);
  if (inner_ == nullptr) return;
  inward_ = DeviceMatrix(matrix_of(inward, own_unknowns, inner_unknowns));
  outward_ = DeviceMatrix(matrix_of(outward, inner_unknowns, own_unknowns));
  x_ = inward_.range().zeros();
  y_ = inward_.range().zeros();
}

}  // namespace caprock
