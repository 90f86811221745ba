// What is known of one set of values before any b is seen: the fixed rows, the system that is left
// without them, and its sealed compartments. Each of these costs a copy of the values, but only in
// a matrix that has any.
#pragma once

#include "linalg/wells_apart.hpp"
#include "solver/compartments.hpp"
#include "solver/fixed_rows.hpp"
#include "solver/seal_test.hpp"
#include "solver/working_system.hpp"

namespace caprock {

enum class Form {
  plain,
  transposed,
  with_fixed_rows,  // for reading a coarse system back, which has to be that of the host's matrix
};

class ReducedSystem {
 public:
  // How new values differ from the last ones.
  enum class Change {
    values,
    structure,  // other rows are fixed or sealed
    matrix,     // regular_matrix() is another object
  };

  // Borrows `system`.
  ReducedSystem(const WorkingSystem& system, Form form) : system_(system), form_(form) {}

  // Follows the working system's values. Collective. After an error it must be called again.
  Change update(const Options& options);

  bool transposed() const { return form_ == Form::transposed; }
  const FixedRows& fixed_rows() const { return fixed_rows_; }
  // The iteration solves with product(). If is_matrix(), that equals matrix(), and may be quicker;
  // else it has wells as well, or is the host's own.
  const Matrix& matrix() const { return reduced_ ? *reduced_ : system_.matrix(transposed()); }
  const Operator& product() const;
  bool is_matrix() const { return !with_wells_ && system_.host_operator() == nullptr; }
  const Compartments* compartments() const {
    return compartments_ && is_matrix() ? &*compartments_ : nullptr;
  }
  // What the preconditioner is built on: matrix(), with one cell of each compartment grounded.
  const Matrix& regular_matrix() const { return grounded_ ? *grounded_ : matrix(); }
  bool symmetric() const { return symmetric_; }  // regular_matrix() is
  // Null, or for each local column of scalar rows with a "kind", a number below kLargestBlock.
  const Array<short>* kinds() const { return kinds_ ? &*kinds_ : nullptr; }

 private:
  void number_kinds();
  bool update_fixed_rows();
  bool find_fixed_rows();
  void update_wells();
  bool update_compartments(double tolerance);

  const WorkingSystem& system_;
  Form form_;
  FixedRows fixed_rows_;
  OpenProof open_proof_;
  double placeholder_ = 0;
  bool symmetric_ = false;
  std::optional<bool> symmetric_pattern_;
  std::optional<Array<short>> kinds_;
  bool searched_compartments_ = false;
  std::optional<Compartments> compartments_;
  std::optional<Matrix> reduced_, grounded_;
  std::optional<MatrixWithWells> with_wells_;
};

}  // namespace caprock
