#include "solver/reduced_system.hpp"

#include "base/call_options.hpp"
#include "linalg/submatrix.hpp"
#include "linalg/symmetry.hpp"

namespace caprock {
namespace {

// Methods keep references to their matrix, so one that is still needed stays where it is.
void provide(std::optional<Matrix>& matrix, bool needed, const Matrix& like) {
  if (!needed) matrix.reset();
  if (needed && !matrix) {
    matrix.emplace(like.pattern(), like.block_size(), Array<double>(like.value_count()));
  }
}

}  // namespace

ReducedSystem::Change ReducedSystem::update(const Options& options) {
  const Matrix* before = &regular_matrix();
  const bool single = options.of_calls().single_input || system_.given_in_single();
  const bool other_rows = form_ != Form::with_fixed_rows && update_fixed_rows();
  const bool other_compartments = update_compartments(sum_tolerance(single));
  update_wells();
  if (!kinds_) number_kinds();
  if (&regular_matrix() != before) return Change::matrix;
  return other_rows || other_compartments ? Change::structure : Change::values;
}

const Operator& ReducedSystem::product() const {
  if (system_.host_operator() != nullptr) return *system_.host_operator();
  if (with_wells_) return *with_wells_;
  return reduced_ ? *reduced_ : system_.product(transposed());
}

void ReducedSystem::update_wells() {
  with_wells_.reset();
  const auto& wells = system_.wells(transposed());
  if (!wells || wells->count() == 0) return;
  with_wells_.emplace(matrix(), wells);
  symmetric_ = symmetric_ && wells->symmetric();
}

// True if they are others than before. A row of the matrix is no equation of the system's if a well
// or the host's operator adds to it.
bool ReducedSystem::find_fixed_rows() {
  const Matrix& a = system_.matrix(transposed());
  const auto& wells = system_.wells(transposed());
  const bool had_any = fixed_rows_.count() > 0;
  // In cells of several unknowns such rows come and go, under the wells too.
  const bool of_cells = a.block_size() > 1 || system_.topology().find_labels("cell") != nullptr;
  if (system_.host_operator() == nullptr && !(wells && of_cells)) {
    const bool others = fixed_rows_.update(a, transposed() ? &system_.matrix() : nullptr);
    if (!wells || fixed_rows_.count() == 0) return others;
    Array<double> is_free(a.unknowns(), 1.0);
    fixed_rows_.zero_unknowns(is_free.data());
    if (!wells->perforates_zero_of(is_free.data())) return others;
  }
  fixed_rows_ = {};
  open_proof_.forget();
  return had_any;
}

void ReducedSystem::number_kinds() {
  const Matrix& a = matrix();
  const Field<Gid>* kind = system_.topology().find_labels("kind");
  if (kind == nullptr || a.block_size() > 1) return;
  // Rows without a kind, and the kinds past the last number, share that one.
  constexpr short kLast = kLargestBlock - 1;
  Array<short> numbers = number_labels(a.comm(), kind->values, kLast);
  for (short& number : numbers) number = std::min(number, kLast);
  numbers.resize(a.local_columns());
  fill_ghosts(a, numbers);
  kinds_ = std::move(numbers);
}

bool ReducedSystem::update_fixed_rows() {
  const Matrix& a = system_.matrix(transposed());
  const bool other_rows = find_fixed_rows();
  if (other_rows) open_proof_.forget();
  provide(reduced_, fixed_rows_.count() > 0, a);
  if (!reduced_) return other_rows;
  // Among the rows of cells, the balance of an immobile phase counts as fixed too. Such rows come
  // and go with a front, and their scale is as good as any.
  const bool of_cells = a.block_size() == 1 && system_.topology().find_labels("cell") != nullptr;
  fixed_rows_.eliminate(*reduced_, of_cells || a.block_size() > 1 ? nullptr : &placeholder_);
  return !of_cells && other_rows;
}

bool ReducedSystem::update_compartments(double tolerance) {
  const Matrix& a = matrix();
  symmetric_ = is_symmetric(a);
  // Under the host's operator they only spare the preconditioner a lost pivot, which it survives.
  const bool searched = std::exchange(searched_compartments_, true);
  if (system_.host_operator() != nullptr && searched && !compartments_) return false;
  if (!symmetric_ && !symmetric_pattern_) symmetric_pattern_ = has_symmetric_pattern(a);
  const Gid before = compartments_ ? compartments_->count() : 0;
  compartments_.reset();
  if (form_ == Form::with_fixed_rows) open_proof_.forget();
  if (!(symmetric_ || *symmetric_pattern_) || !open_proof_.prove(a, fixed_rows_, tolerance)) {
    compartments_ = Compartments::find(a, tolerance);
  }
  provide(grounded_, compartments_.has_value(), a);
  if (!grounded_) return before > 0;
  copy_values(a, *grounded_);
  compartments_->ground(*grounded_);
  if (a.block_size() > 1) symmetric_ = is_symmetric(*grounded_);
  return compartments_->count() != before;
}

}  // namespace caprock
