// CPR's stages on Tpetra's vectors, with Kokkos kernels to and from the multigrid stage.
#pragma once

#include <optional>

#include "cpr/stage_system.hpp"
#include "trilinos/on_device.hpp"
#include "trilinos/wells.hpp"

namespace caprock {

class DeviceStages final : public OnDevice {
 public:
  // For the present values. `wells` may be null. It borrows the system and the stages. Collective.
  DeviceStages(const Matrix& a, const WellsApart* wells, const StageSystem& system,
               std::string order, const Operator& pressure_stage, const Operator& full_stage);
  const DeviceSpace& space() const { return a_.range(); }
  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override;

 private:
  void add_pressure_stage(const DeviceVector& r, DeviceVector& z) const;

  DeviceMatrix a_;
  std::optional<DeviceWells> wells_;
  Index cells_;
  int block_size_;
  std::vector<std::shared_ptr<const double>> restrictions_, prolongations_;
  std::string order_;
  const Operator& pressure_stage_;
  const Operator& full_stage_;
  mutable DeviceVector residual_, correction_, pressure_r_, pressure_x_;
};

}  // namespace caprock
