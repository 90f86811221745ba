// Operators that work on Tpetra's vectors, and the ways between them and those that work on arrays.
#pragma once

#include "linalg/preconditioner.hpp"
#include "trilinos/device.hpp"

namespace caprock {

// A second base of an Operator.
class OnDevice {
 public:
  virtual ~OnDevice() = default;
  virtual bool runs_on_device() const { return true; }
  // y = Op x, without reading y. Collective; it needs a TrilinosLock.
  virtual void apply_on_device(const DeviceVector& x, DeviceVector& y) const = 0;
};

// For any operator. If it does not run on the device, the vectors cross to the host and back.
void apply_on_device(const Operator& op, const DeviceVector& x, DeviceVector& y);
Gid crossings_to_host();  // how often that has happened on this thread

// Operator::apply for one that works on the device.
void apply_from_host(const OnDevice& op, const DeviceSpace& space, const double* x, double* y);

// A method of the back end `trilinos`.
class DeviceMethod : public Preconditioner, public OnDevice {
 public:
  explicit DeviceMethod(const Matrix& a) : space_(a.row_layout(), a.block_size()) {}
  void apply(const double* r, double* z) const final { apply_from_host(*this, space_, r, z); }

 protected:
  const DeviceSpace& space() const { return space_; }

 private:
  DeviceSpace space_;
};

// Each entry of its result is one entry of its argument times a factor, or zero.
using Selection = FunctionRef<void(const double*, double*)>;
// Finds its matrix by trying it. The layouts count unknowns. Collective.
Matrix matrix_of(Selection select, const Layout& from, const Layout& to);

// A second base of a method that only moves or scales entries around an inner one. Its calls are
// collective, and do nothing unless the options ask for the back end `trilinos`.
class DeviceWrapper : public OnDevice {
 public:
  bool runs_on_device() const final { return inner_ != nullptr; }
  void apply_on_device(const DeviceVector& x, DeviceVector& y) const final;

 protected:
  void forward_on_device(const Options& options, const Operator& inner);
  void wrap_on_device(const Options& options, const Operator& inner, const Layout& own_unknowns,
                      const Layout& inner_unknowns, Selection inward, Selection outward);

 private:
  const Operator* inner_ = nullptr;
  DeviceMatrix inward_, outward_;
  mutable DeviceVector x_, y_;
};

inline Layout unknowns_of(const Matrix& a) { return a.row_layout().scaled(a.block_size()); }

}  // namespace caprock
