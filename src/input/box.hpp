// A box of cells, in the host's own i, j and k.
#pragma once

#include <array>
#include <string>

#include "base/error.hpp"

namespace caprock {

using Cell = std::array<Gid, 3>;

inline Cell operator+(const Cell& a, const Cell& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline std::string cell_text(const Cell& cell) {
  return text("(", cell[0], ", ", cell[1], ", ", cell[2], ")");
}

struct Box {
  Cell lower{0, 0, 0};
  Cell upper{-1, -1, -1};  // inclusive

  Gid extent(int axis) const { return std::max<Gid>(upper[axis] - lower[axis] + 1, 0); }
  bool empty() const { return extent(0) == 0 || extent(1) == 0 || extent(2) == 0; }
  // In floating point, since three 32-bit extents can overflow.
  double volume() const { return double(extent(0)) * double(extent(1)) * double(extent(2)); }
  bool contains(const Cell& cell) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (cell[axis] < lower[axis] || cell[axis] > upper[axis]) return false;
    }
    return true;
  }
  Box grown(const Cell& width) const {
    return empty() ? Box{} : Box{lower + Cell{-width[0], -width[1], -width[2]}, upper + width};
  }
  Box shared_with(const Box& other) const {
    Box shared;
    for (int axis = 0; axis < 3; ++axis) {
      shared.lower[axis] = std::max(lower[axis], other.lower[axis]);
      shared.upper[axis] = std::min(upper[axis], other.upper[axis]);
    }
    return shared;
  }

  // Places count the cells with i fastest.
  Gid place(const Cell& cell) const {
    return cell[0] - lower[0] + extent(0) * (cell[1] - lower[1] + extent(1) * (cell[2] - lower[2]));
  }
  Cell cell(Gid place) const {
    const Gid line = place / extent(0);
    return lower + Cell{place % extent(0), line % extent(1), line / extent(1)};
  }
  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    if (empty()) return;
    for (Gid k = lower[2]; k <= upper[2]; ++k) {
      for (Gid j = lower[1]; j <= upper[1]; ++j) {
        for (Gid i = lower[0]; i <= upper[0]; ++i) visit(Cell{i, j, k});
      }
    }
  }
};

}  // namespace caprock
