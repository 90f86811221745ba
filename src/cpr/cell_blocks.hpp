// A scalar matrix with `cell` and `kind` labels, as a block matrix with one block row for each
// cell. Cells with fewer unknowns than the largest are padded with equations x = 0.
#pragma once

#include "cpr/cell_grouping.hpp"
#include "cpr/pressure_unknown.hpp"

namespace caprock {

// Every call but the plain accessors is collective.
class CellBlocks {
 public:
  CellBlocks(const Matrix& scalar, const Topology& topology);  // both must outlive it
  void refresh();                                              // they have new values

  const Matrix& matrix() const { return blocks_; }
  const Topology& topology() const { return topology_; }
  const Kinds& kinds() const { return kinds_; }  // of the owned unknowns
  Index scalar_rows() const { return scalar_.rows(); }

  // Copy a vector between the scalar rows and the blocks' unknowns, where padding gets 0.
  void to_blocks(const double* by_row, double* by_block) const;
  void to_rows(const double* by_block, double* by_row) const;

 private:
  Halo plan_arrivals();
  void build_pattern();
  void find_kinds();
  void take_values();
  void take_fields();

  const Matrix& scalar_;
  const Topology& row_topology_;
  CellGrouping grouping_;
  // Scalar rows are numbered: this rank's, then those that arrive from others.
  Array<Index> unknown_of_;  // -1 for a row that leaves
  Array<Index> row_of_;      // of each unknown; -1 for padding
  Halo arrivals_;
  Array<Index> value_of_;  // of each entry of the scalar rows: its place among the blocks' values
  Matrix blocks_;
  Topology topology_;
  Kinds kinds_;
  mutable Array<double> arrived_;
};

}  // namespace caprock
