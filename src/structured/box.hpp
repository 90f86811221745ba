// This rank's box of a grid that is cut along each axis, with one layer of ghost cells around it.
//
// Axis 0 runs along the lines and is contiguous in memory; it is never coarsened. Ghost cells
// outside the grid hold zero in every array.
#pragma once

#include "linalg/cell_grid.hpp"

namespace caprock::structured {

struct StridedRange {
  Index begin, end, step;
  Index count() const { return std::max(0, (end - begin + step - 1) / step); }
  Index operator[](Index m) const { return begin + m * step; }
};

// A choice of lines, by their local positions along axes 1 and 2.
struct Lines {
  StridedRange j, k;
};

// Along each axis, the parity of the global positions that are meant, or -1 for both.
using Parities = std::array<int, 3>;
constexpr Parities kAnyParity{-1, -1, -1};

using Axes = unsigned;  // one bit for each
constexpr Axes kAllAxes = 7;

class Box {
 public:
  // Along each axis, the first cell of each part and then the grid's extent.
  using Cuts = std::array<std::vector<Index>, 3>;
  // Cuts a grid among some or all of the ranks, with `least` cells or more for each.
  static Cuts cut(const Triple& extent, int ranks, Gid least);

  Box(Comm communicator, Cuts cuts);
  // Keeps the cells whose global position along `axis` is even, each on its rank.
  Box coarsened(int axis) const;
  Box copy() const { return {comm, cuts_}; }

  Index cells() const { return n[0] * n[1] * n[2]; }
  Index line(Index j, Index k) const { return origin_ + j * stride[1] + k * stride[2]; }
  Index shift(int offset) const;
  int parts(int axis) const { return static_cast<int>(cuts_[axis].size()) - 1; }
  bool split(int axis) const { return parts(axis) > 1 && extent[axis] > 1; }
  int rank_along(int axis, int part) const;  // of the box in this one's row

  StridedRange all(int axis) const { return {0, n[axis], 1}; }
  StridedRange with_parity(int axis, int parity) const {
    return {(first[axis] + parity) % 2, n[axis], 2};
  }
  Lines all_lines() const { return {all(1), all(2)}; }
  Lines lines_with_parity(int axis, int parity) const;

  struct Home {
    int rank;
    Index slot;
  };
  Home locate(const Triple& cell) const;  // by global position
  Triple cell_at(Index slot) const;

  // body(j, k) for each line, threaded.
  void for_lines(const Lines& lines, FunctionRef<void(Index, Index)> body) const;
  // The same as body(0, all planes), body(1, all planes) and so on, for stages that write only in
  // their planes and read one plane further.
  void for_stages(int stages, FunctionRef<void(int, StridedRange)> body) const;
  // Fills the ghost cells of `x`, corners too, along `axes`; with axis 2 all planes must be given.
  // Faces that hold no cells of the `changed` parities are not sent.
  void exchange(double* x, Axes axes, StridedRange planes,
                const Parities& changed = kAnyParity) const;
  void exchange(double* x, Axes axes = kAllAxes) const { exchange(x, axes, all(2)); }

  // For sweeps along lines that cross ranks. `messages` has `length` numbers for each part along
  // axis 0, of which the caller has written this box's own.
  enum Direction { kForward, kBackward };
  // The parts that a sweep crosses before this one, in its order. A link's offset is its part.
  const std::vector<Link>& upstream(Direction sweep) const { return upstream_[sweep]; }
  // Fills the messages of all those parts.
  void share_along_lines(Direction sweep, double* messages, Size length) const;
  // Copies the message of `part` to the ranks of the next part alone.
  void pass_to_next_part(int part, double* messages, Size length) const;

  Array<double> zeros() const { return {Size(size), 0.0}; }

  Comm comm;
  Triple extent{};  // of the whole grid
  Triple place{};   // of this box among the parts
  Triple first{};
  Triple n{};  // all zero if the box is empty
  Triple stride{};
  Index size = 0;  // of an array, with its ghost cells

 private:
  int part_of(int axis, Index position) const;
  Index pad(int axis) const { return extent[axis] > 1 ? 1 : 0; }
  void copy_face(double* x, int axis, Index at, StridedRange planes, double* buffer,
                 bool pack) const;

  Cuts cuts_;
  Index origin_ = 0;
  struct Faces {
    std::vector<Link> sent, received;  // offset 0 is the lower one, 1 the upper
  };
  std::array<std::array<Faces, 3>, 3> faces_;               // by axis, and by parity + 1
  std::array<std::vector<Link>, 2> upstream_, downstream_;  // by direction
  mutable Array<double> outgoing_, incoming_;
};

}  // namespace caprock::structured
