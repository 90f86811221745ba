// Which unknown of each cell is its pressure.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"
#include "linalg/row_samples.hpp"

namespace caprock {

// What the unknowns of a block matrix are. Without labels from the host, a kind is a place in the
// block.
struct Kinds {
  static Kinds by_place(int block_size);
  // Of an unknown in the matrix's local columns: a place in `labels`, or -1.
  int of(Index cell, int place, int b) const {
    return index.empty() ? place : index[Size(cell) * b + place];
  }
  // Where a cell has its unknown of this kind; b if it has none.
  int place_of(Index cell, int kind, int b) const {
    int place = 0;
    while (place < b && of(cell, place, b) != kind) ++place;
    return place;
  }

  std::vector<Gid> labels;  // as the host knows them, rising
  Array<short> index;       // into `labels`, for each local unknown; empty where kinds are places
};

// The kind that looks most like a pressure, as a place in kinds.labels. Collective.
int guess_pressure_kind(const Matrix& a, const Kinds& kinds);

// The place of the pressure in each owned block. Where other rows do not depend on an unknown of
// that kind, as in a well's block, it is the unknown on which they depend most. Collective.
Array<std::uint8_t> pressure_places(const Matrix& a, const Kinds& kinds, int pressure_kind);

}  // namespace caprock
