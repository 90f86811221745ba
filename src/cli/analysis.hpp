// Facts about a matrix that decide how it is best solved.
#pragma once

#include "io/files.hpp"

namespace caprock::cli {

// Counts are of scalar rows and of entries that are not zero.
struct Facts {
  Gid nonzeros = 0;
  Gid longest_row = 0;
  Gid empty_rows = 0;
  Gid empty_columns = 0;
  double smallest = 0;
  double largest = 0;

  // The rest is for square matrices only.
  Gid positive_diagonals = 0;
  Gid negative_diagonals = 0;
  Gid dominant_rows = 0;
  Gid couplings = 0;        // off the diagonal
  Gid wrong_signs = 0;      // couplings with the sign of their diagonal
  Gid one_way = 0;          // couplings whose mirror image is zero
  double asymmetry = 0;     // the largest |a_ij - a_ji| over the larger of the two
  bool triangular = false;  // all couplings lie on one side of the diagonal

  // A compartment is two or more cells that are joined to each other and to no others.
  Gid compartments = 0;
  Gid largest_compartment = 0;
  Gid sealed_compartments = 0;  // all of whose rows, or all of whose columns, sum to zero
  Gid isolated_cells = 0;
};

// These two take the whole matrix.
Facts analyse(const io::System& system);
// For each block size b up to 32, bit b - 1 says that an owned row has a nonzero on that side of
// the diagonal blocks of b x b.
struct Sides {
  std::uint32_t below = 0;
  std::uint32_t above = 0;
};
Sides occupied_sides(const io::System& system);

// A times a vector of ones, for the owned rows.
std::vector<double> row_sums(const io::System& system);

}  // namespace caprock::cli
