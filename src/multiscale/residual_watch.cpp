#include "multiscale/residual_watch.hpp"

#include "linalg/vector_ops.hpp"

namespace caprock {

void ResidualWatch::follow_values() {
  Array<double> product(a_.rows());
  a_.apply(x_.data(), product.data());
  for (Index i = 0; i < a_.rows(); ++i) residual_[i] += product_[i] - product[i];
  product_ = std::move(product);
}

void ResidualWatch::note_solution(const double* x) {
  const Index n = a_.rows();
  const double largest = a_.comm().max(local_max_abs(n, x));
  if (!std::isnormal(largest)) return;
  if (has_solution_) {
    follow_values();
  } else {
    for (Array<double>* vector : {&x_, &product_, &residual_}) *vector = Array<double>(n, 0.0);
    has_solution_ = true;
  }
  for (Index i = 0; i < n; ++i) x_[i] = x[i] / largest;
  a_.apply(x_.data(), product_.data());
}

std::optional<Array<char>> ResidualWatch::take_critical(const CoarseBlocks& blocks) {
  if (!has_solution_) return {};
  follow_values();
  const double least = share_ * a_.comm().max(local_max_abs(a_.rows(), residual_.data()));
  const Array<Gid> cells = blocks.sum([&](Index i) { return Gid{std::abs(residual_[i]) > least}; });
  Array<char> critical(a_.rows());
  for (Index i = 0; i < a_.rows(); ++i) {
    critical[i] = static_cast<char>(cells[blocks.of(i)] > 0);
    if (critical[i] != 0) residual_[i] = 0;
  }
  return critical;
}

}  // namespace caprock
