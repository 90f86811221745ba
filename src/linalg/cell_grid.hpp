// The cells of a structured host, and what the matrix says about the three directions.
#pragma once

#include <array>

#include "linalg/preconditioner.hpp"

namespace caprock {

using Triple = std::array<Index, 3>;

// The 27 neighbours of a cell are numbered with the first axis fastest; o and 26 - o are opposite.
constexpr int kOffsets = 27;
constexpr int kCentre = 13;
constexpr int kOffsetStride[3] = {1, 3, 9};
constexpr int step_along(int offset, int axis) { return offset / kOffsetStride[axis] % 3 - 1; }

inline bool is_cell(const Triple& cell) { return cell[0] >= 0; }

// The offset from one cell to another, or -1 if they are not neighbours.
inline int offset_between(const Triple& from, const Triple& to) {
  const auto i = static_cast<unsigned>(to[0] - from[0] + 1);
  const auto j = static_cast<unsigned>(to[1] - from[1] + 1);
  const auto k = static_cast<unsigned>(to[2] - from[2] + 1);
  return i > 2 || j > 2 || k > 2 ? -1 : static_cast<int>(i + 3 * j + 9 * k);
}

struct CellGrid {
  // Collective. `problem` is not kept. It throws without the field `ijk`; `method` is the name of
  // the caller, for that message.
  CellGrid(const Problem& problem, const char* method);

  // The axes by falling strength; those that are one cell long come last.
  Triple strongest_first() const;

  // The i, j and k of each local column, counted from the corner of the box around all cells. A row
  // that is no cell, such as a well, has large negative ones.
  Array<Triple> cells;
  Array<std::int8_t> entry_offsets;  // offset_between() for each entry of the matrix
  Triple extent{};
  std::array<bool, kOffsets> offsets{};  // those that the pattern holds on any rank
  bool irregular = false;                // some row is no cell, or some entry joins no neighbours
  std::array<double, 3> strength{};      // the mean of log2 |coupling| along each axis
  // For each axis, the standard deviation of log2 of the ratio of the couplings along the other
  // two.
  std::array<double, 3> spread{};
};

}  // namespace caprock
