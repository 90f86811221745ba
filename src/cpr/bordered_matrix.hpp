// A matrix with wells as further rows and columns, after each rank's cells. A well takes whole
// blocks, and equations x = 0 fill what it leaves. It keeps its rows when it shuts, so that a
// method's setup outlasts it. Every call but the plain accessors is collective.
#pragma once

#include "linalg/topology.hpp"
#include "linalg/triplets.hpp"
#include "linalg/wells_apart.hpp"

namespace caprock {

class BorderedMatrix {
 public:
  // `a` and `topology` must outlive it.
  BorderedMatrix(const Matrix& a, const Topology& topology, const std::vector<Well>& wells);
  // Follows the values of those two, and takes these wells. False if they have couplings for which
  // there is no room: then this must be made anew.
  bool refresh(const std::vector<Well>& wells);

  const Matrix& matrix() const { return matrix_; }
  const Topology& topology() const { return topology_; }

 private:
  // The rows that are kept for one well.
  struct Berth {
    Index first_row;
    Index size;
    Array<Gid> cells;  // rising
  };

  Gid bordered_row(Gid cell) const;
  std::vector<const Berth*> find_berths(const std::vector<Well>& wells) const;
  Array<Triplet> border_entries(const std::vector<Well>& wells,
                                const std::vector<const Berth*>& berths) const;
  void build_pattern(const Array<Triplet>& border);
  bool take_values(const Array<Triplet>& border, const std::vector<const Berth*>& berths);

  const Matrix& a_;
  const Topology& cell_topology_;
  std::vector<Berth> berths_;
  std::multimap<Gid, Size> berths_of_cell_;
  Layout layout_;
  Array<Index> source_;  // of each entry: the entry of `a`, or -1 in the border
  Matrix matrix_;
  Topology topology_;
};

}  // namespace caprock
