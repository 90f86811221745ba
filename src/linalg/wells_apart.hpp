// Wells that the host keeps apart from its matrix A. With the cells' rows [A C] and a well's rows
// [B D], the system is A - C D^-1 B. That is applied well by well and never formed, since it would
// make neighbours of all the cells that one well perforates.
#pragma once

#include <functional>

#include "linalg/matrix.hpp"

namespace caprock {

// A whole well, on one rank. Its cells may be any rank's, and may repeat.
struct Well {
  Gid name = 0;        // for messages
  Index size = 0;      // its number of unknowns
  Array<Gid> cells;    // the global row of each perforation
  Array<double> b, c;  // a block for each: size x block_size, and block_size x size, row by row
  Array<double> d;     // size x size, row by row
};

// It never changes: new values are a new object. Every call but the plain accessors is collective.
class WellsApart {
 public:
  // Writes the block_size values of an owned row.
  using RowValues = FunctionRef<void(Index, double*)>;

  // Throws if a D is singular. `before` may be null; its plan for messages is reused if it fits.
  WellsApart(Layout cells, int block_size, std::vector<Well> wells, const WellsApart* before);
  ~WellsApart();
  WellsApart(const WellsApart&) = delete;
  WellsApart& operator=(const WellsApart&) = delete;

  const std::vector<Well>& wells() const { return wells_; }  // those on this rank
  Gid count() const { return count_; }                       // on all ranks
  std::shared_ptr<const WellsApart> transposed(const WellsApart* before) const;
  bool symmetric() const;
  // Whether `values`, a vector, is zero in any unknown of a perforated cell.
  bool perforates_zero_of(const double* values) const;

  // y += factor C D^-1 B x. It neither throws nor allocates.
  void add_product(double factor, RowValues x, double* y) const;

  // Each well as one of a single unknown, for scalar rows. With G = R C D^-1 B P, where `left` is R
  // and `right` is P, its product is (G 1)(1' G) / (1' G 1), which has G's row and column sums.
  // That is G itself for a well of one unknown. A well whose G hardly sees the level of the
  // pressure, as under a pressure control, is left out.
  std::vector<Well> condensed(RowValues left, RowValues right) const;

  // The same wells for a block matrix. `unknown` has the new global number of each owned unknown.
  std::shared_ptr<const WellsApart> regrouped(const Layout& cells, int block_size,
                                              const double* unknown,
                                              const WellsApart* before) const;

 private:
  class Factors;

  void gather(RowValues values, Array<double>& at_cells) const;
  // The well's C D^-1 B x or its transpose, as a block for each perforation.
  void multiply(Size well, bool transposed, const Array<double>& at_cells, double* out) const;

  Layout cells_;
  int block_size_;
  std::vector<Well> wells_;
  Gid count_ = 0;
  std::shared_ptr<const Halo> halo_;  // fetches the perforated cells, this rank's among them
  std::vector<Factors> factors_;
  mutable Array<double> x_, y_, parts_, well_r_, well_x_;
};

// Gives the wells that belong to the present values.
using WellSource = std::function<std::shared_ptr<const WellsApart>()>;

// A - C D^-1 B. It borrows the matrix.
class MatrixWithWells final : public Operator {
 public:
  MatrixWithWells(const Matrix& a, std::shared_ptr<const WellsApart> wells)
      : a_(a), wells_(std::move(wells)) {}
  const Matrix& matrix() const { return a_; }
  const WellsApart& wells() const { return *wells_; }
  void apply(const double* x, double* y) const override;
  double apply_and_dot(const double* x, double* y) const override;

 private:
  const Matrix& a_;
  std::shared_ptr<const WellsApart> wells_;
};

// Writes the transposes of `count` blocks of `rows` x `columns`, which are stored row by row.
Array<double> transposed_blocks(const double* blocks, Size count, Size rows, Size columns);

}  // namespace caprock
