// Tpetra's maps, vectors and matrices, declared without Tpetra's slow headers. "Device" is the
// memory of Kokkos's default execution space. Where that is the host's own, these objects look at
// Caprock's arrays; elsewhere they hold copies.
//
// Constructors are collective, and lock Trilinos themselves. All else needs a TrilinosLock.
#pragma once

#include <memory>

#include "base/comm.hpp"

namespace caprock {

class Layout;
class Matrix;

// A handle to a Tpetra::MultiVector of one column. Its copies share the values.
class DeviceVector {
 public:
  DeviceVector() = default;
  explicit DeviceVector(std::shared_ptr<void> tpetra) : tpetra_(std::move(tpetra)) {}
  void* tpetra() const { return tpetra_.get(); }

  Index size() const;
  // Addresses for a kernel. They hold until the next call on this vector.
  const double* read() const;
  double* change();
  // The same for the host's code. On a device, the values then cross.
  const double* read_on_host() const;
  double* overwrite_on_host();
  void store(double* host) const;

 private:
  std::shared_ptr<void> tpetra_;
};

void set_zero(DeviceVector& x);
void axpby(double a, const DeviceVector& x, double b, DeviceVector& y);  // y = a x + b y
// y = b y + d x, entry by entry.
void multiply_entries(const DeviceVector& d, const DeviceVector& x, double b, DeviceVector& y);
double dot(const DeviceVector& x, const DeviceVector& y);  // over all ranks

// A Tpetra::Map, which makes the vectors of one layout.
class DeviceSpace {
 public:
  DeviceSpace() = default;
  explicit DeviceSpace(const Layout& layout, int block_size = 1);
  const Comm& comm() const { return comm_; }
  const void* tpetra() const { return map_.get(); }

  DeviceVector zeros() const;
  DeviceVector copy_of(const double* host) const;
  // A vector whose store(host) costs nothing on the host. It may start with any values.
  DeviceVector bound_for(double* host) const;
  // A vector to read. On the host it is `host` itself.
  DeviceVector view_of(const double* host) const;
  // The same values as `x`, which has as many on this rank.
  DeviceVector view_of(const DeviceVector& x) const;

 private:
  Comm comm_;
  std::shared_ptr<void> map_;
};

// A Tpetra::CrsMatrix, or for blocks a BlockCrsMatrix. The matrix's values must not change while
// it is in use.
class DeviceMatrix {
 public:
  DeviceMatrix() = default;
  explicit DeviceMatrix(std::shared_ptr<const Matrix> a);
  explicit DeviceMatrix(Matrix a);
  static DeviceMatrix borrowing(const Matrix& a);  // which must outlive its use

  explicit operator bool() const { return tpetra_ != nullptr; }
  void* tpetra() const { return tpetra_.get(); }
  const Matrix& on_host() const { return *host_; }
  const DeviceSpace& domain() const { return domain_; }
  const DeviceSpace& range() const { return range_; }

  // y = a A x + b y
  void multiply(const DeviceVector& x, DeviceVector& y, double a = 1, double b = 0) const;
  void residual(const DeviceVector& b, const DeviceVector& x, DeviceVector& r) const;

 private:
  std::shared_ptr<const Matrix> host_;
  DeviceSpace domain_, range_;
  std::shared_ptr<void> tpetra_;
};

}  // namespace caprock
