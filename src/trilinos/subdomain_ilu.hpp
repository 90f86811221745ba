// Ifpack2's ILU(k) on each rank's subdomain, with the ways to and from it as Tpetra matrices.
#pragma once

#include <functional>

#include "smoothers/subdomain.hpp"
#include "trilinos/ifpack2.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {

class SubdomainIlu final : public DeviceMethod {
 public:
  struct Settings {
    bool symmetric;  // the matrix is
    int overlap = 0;
    bool harmonic = false;  // as in smoothers/schwarz.cpp
    int level = 0;
    std::function<Array<Index>(const Subdomain&)> order = &Subdomain::natural_order;
  };
  // `a` is read here and in refresh(), and nowhere else.
  SubdomainIlu(const Matrix& a, Settings settings);

  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override;
  void refresh(Refresh depth) override;
  bool symmetric() const override { return settings_.overlap == 0 || space().comm().size() == 1; }
  Work work() const override;
  void describe(Report& report) const override;

 private:
  void factorise(Matrix local);

  const Matrix& a_;
  Settings settings_;
  double entries_ = 0, factor_entries_ = 0;
  DeviceMatrix inward_;   // picks the subdomain's rows, and divides by their diagonal blocks
  DeviceMatrix outward_;  // none where the subdomain is the owned rows in their order
  Matrix local_;          // Ifpack2 keeps a view of it
  Ifpack2Method factors_;
  mutable DeviceVector r_, z_, local_r_, local_z_;
};

}  // namespace caprock
