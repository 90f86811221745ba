// A preconditioner for symmetric element systems of flow that needs no assembled matrix.
#pragma once

#include <optional>

#include "input/elements.hpp"
#include "linalg/preconditioner.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {

// Every call is collective.
class ElementCycle final : public Operator, public OnDevice {
 public:
  // Null unless the elements suit it, and their sum is regular. `elements` must outlive it, with
  // the same values. The options are those of its AMG.
  static std::unique_ptr<ElementCycle> make(const Elements& elements, const Layout& rows,
                                            const Options& options, const Factory& factory);

  void apply(const double* r, double* z) const override;
  bool runs_on_device() const override { return device_.has_value(); }
  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override;
  // The diagonal of the elements' sum, for the owned unknowns.
  const Array<double>& diagonal() const { return diagonal_; }
  void describe(Report& report) const { cycle_->describe(report); }

 private:
  ElementCycle(const Elements& elements, Index rows) : elements_(elements), diagonal_(rows) {}
  bool find_arms(const Comm& comm, Array<double>& sink);
  void eliminate_unknowns(const Layout& rows, const Array<double>& sink);
  Matrix arms(const Layout& rows) const;  // B^T
  void copy_to_device(const Layout& rows);

  const Elements& elements_;
  Array<double> arm_;  // for each slot
  Array<double> diagonal_;
  Matrix centres_;
  Topology no_topology_;
  std::unique_ptr<Preconditioner> cycle_;
  mutable Array<double> centre_r_, centre_z_;

  struct Device {
    DeviceMatrix to_centres, from_centres;  // B^T D^-1, and its transpose
    DeviceVector inverse_diagonal;
    mutable DeviceVector centre_r, centre_z;
  };
  std::optional<Device> device_;
};

}  // namespace caprock
