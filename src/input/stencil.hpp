// A matrix given as coefficient arrays on a box of cells. Its rows are the active cells, i fastest
// within each rank's box.
#pragma once

#include <vector>

#include "input/box.hpp"
#include "input/numbering.hpp"
#include "linalg/topology.hpp"

namespace caprock {

// The arguments of caprock_set_stencil, unchecked.
struct StencilShape {
  const Index* lower;
  const Index* upper;
  const Index* padding;
  int points;
  const Index* offsets;
  int stride;
  const Index* active;
};

// The host's list of arrays, one for each point.
class Coefficients {
 public:
  Coefficients(const float* const* arrays) : narrow_(arrays) {}
  Coefficients(const double* const* arrays) : wide_(arrays) {}
  bool null() const { return narrow_ == nullptr && wide_ == nullptr; }
  bool single_precision() const { return narrow_ != nullptr; }
  Reals operator[](int point) const { return narrow_ ? Reals(narrow_[point]) : wide_[point]; }

 private:
  const float* const* narrow_ = nullptr;
  const double* const* wide_ = nullptr;
};

class Stencil {
 public:
  // Collective. `side` is that of triangle_side().
  Stencil(const Comm& comm, const StencilShape& shape, int side);

  const Layout& layout() const { return layout_; }
  Size padded_cells() const { return static_cast<Size>(padded_.volume()); }
  const Array<Index>& places() const { return places_; }  // of the rows, in the padded box
  std::string cell_name(Index row) const;
  // Whether a point lies before (-1) or after (+1) the centre.
  bool reaches(int side) const;
  // The smallest box that holds all ranks' boxes.
  const Box& whole() const { return whole_; }

  // Collective. Finds each row's neighbours, and returns them as compressed rows' columns.
  LocalIndices connect();
  const Array<Index>& start() const { return start_; }
  // The coefficients in the order of those columns.
  Array<double> pack(Coefficients coefficients) const;
  Field<Gid> ijk() const;  // collective

 private:
  struct Point {
    Cell offset;
    int array;
  };
  static std::vector<Point> checked_points(const Comm& comm, const StencilShape& shape, int side);
  // Collective. The local index of each cell in or next to the box; -1 where there is no row.
  Array<Index> index_cells(const Box& around, Array<Gid>& ghost_rows) const;

  std::vector<Point> points_;  // in the order of the cells that they reach
  Size stride_;
  Box box_;
  Box padded_;
  Box whole_;
  std::vector<std::pair<int, Box>> neighbours_;
  Layout layout_;
  Array<Index> places_;
  Array<Index> start_;
  Array<std::uint32_t> linked_;  // for each row, a bit for each point that reaches a row
};

}  // namespace caprock
