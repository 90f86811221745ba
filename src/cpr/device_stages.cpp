#include "cpr/device_stages.hpp"

#include "trilinos/kernels.hpp"

namespace caprock {

// A block matrix holds its own values, which stay if the host's change under a setup that is kept.
DeviceStages::DeviceStages(const Matrix& a, const WellsApart* wells, const StageSystem& system,
                           std::string order, const Operator& pressure_stage,
                           const Operator& full_stage)
    : a_(a.block_size() > 1 ? DeviceMatrix::borrowing(a) : DeviceMatrix(a.copy())),
      cells_(a.rows()),
      block_size_(a.block_size()),
      order_(std::move(order)),
      pressure_stage_(pressure_stage),
      full_stage_(full_stage),
      residual_(space().zeros()),
      correction_(space().zeros()) {
  if (wells != nullptr && wells->count() > 0) wells_.emplace(*wells, a);
  for (const PressureSystem& part : system.parts()) {
    restrictions_.push_back(kernels::on_device(part.restriction(), a.unknowns()));
    prolongations_.push_back(kernels::on_device(part.prolongation(), a.unknowns()));
  }
  const DeviceSpace stage(a.row_layout(), system.matrix().block_size());
  pressure_r_ = stage.zeros();
  pressure_x_ = stage.zeros();
}

void DeviceStages::apply_on_device(const DeviceVector& r, DeviceVector& z) const {
  set_zero(z);
  for (Size stage = 0; stage < order_.size(); ++stage) {
    if (stage > 0) a_.residual(r, z, residual_);
    if (stage > 0 && wells_) wells_->add_product(1, z, residual_);
    const DeviceVector& left = stage > 0 ? residual_ : r;
    if (order_[stage] == 'p') {
      add_pressure_stage(left, z);
    } else {
      caprock::apply_on_device(full_stage_, left, correction_);
      axpby(1, correction_, 1, z);
    }
  }
}

void DeviceStages::add_pressure_stage(const DeviceVector& r, DeviceVector& z) const {
  const auto parts = static_cast<int>(restrictions_.size());
  for (int n = 0; n < parts; ++n) {
    kernels::restrict_to_stage({cells_, block_size_, n, parts, restrictions_[n].get()}, r.read(),
                               pressure_r_.change());
  }
  caprock::apply_on_device(pressure_stage_, pressure_r_, pressure_x_);
  for (int n = 0; n < parts; ++n) {
    kernels::add_from_stage({cells_, block_size_, n, parts, prolongations_[n].get()},
                            pressure_x_.read(), z.change());
  }
}

}  // namespace caprock
