#include "solver/device_system.hpp"

#include "trilinos/on_device.hpp"

namespace caprock {

DeviceSystem::DeviceSystem(const Operator& product, const Matrix& shape, const FixedRows* fixed)
    : product_(product), space_(shape.row_layout(), shape.block_size()) {
  if (const auto* matrix = dynamic_cast<const Matrix*>(&product)) {
    matrix_ = DeviceMatrix::borrowing(*matrix);
  } else if (const auto* both = dynamic_cast<const MatrixWithWells*>(&product)) {
    matrix_ = DeviceMatrix::borrowing(both->matrix());
    wells_.emplace(both->wells(), shape);
  } else if (const auto* elements = dynamic_cast<const Elements*>(&product)) {
    elements_.emplace(*elements, shape.row_layout());
  }
  if (fixed == nullptr || fixed->count() == 0) return;
  Array<double> is_free(shape.unknowns(), 1.0);
  fixed->zero_unknowns(is_free.data());
  free_ = space_.copy_of(is_free.data());
}

void DeviceSystem::multiply(const DeviceVector& x, DeviceVector& y) const {
  if (elements_) return elements_->multiply(x, y);
  if (!matrix_) return apply_on_device(product_, x, y);
  matrix_.multiply(x, y);
  if (wells_) wells_->add_product(-1, x, y);
}

void DeviceSystem::precondition(const DeviceVector& r, DeviceVector& z) const {
  apply_on_device(*method_, r, z);
  if (free_) multiply_entries(*free_, z, 0, z);
}

}  // namespace caprock
