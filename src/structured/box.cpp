#include "structured/box.hpp"

#include <cmath>

#include "base/assert.hpp"

namespace caprock::structured {

Box::Cuts Box::cut(const Triple& extent, int ranks, Gid least) {
  const double cells = 1.0 * extent[0] * extent[1] * extent[2];
  const auto most = static_cast<int>(std::clamp<double>(cells / std::max<Gid>(least, 1), 1, ranks));
  // The estimated cost of a cell at a cut across each axis, in cells. Lines that are cut are swept
  // twice, and planes that are cut exchange messages most often.
  constexpr double kCutCost[3] = {4, 1, 0.5};
  Triple best{1, 1, 1};
  double least_cost = HUGE_VAL;
  for (Index p = 1; p <= std::min(most, extent[0]); ++p) {
    for (Index q = 1; q <= std::min(most / p, extent[1]); ++q) {
      const Triple parts{p, q, std::min(most / p / q, extent[2])};
      double volume = 1;
      double overhead = 1;
      for (int axis = 0; axis < 3; ++axis) {
        const double side = std::ceil(1.0 * extent[axis] / parts[axis]);
        volume *= side;
        overhead += kCutCost[axis] * std::min(parts[axis] - 1, 2) / side;
      }
      if (volume * overhead < least_cost) {
        least_cost = volume * overhead;
        best = parts;
      }
    }
  }
  Cuts cuts;
  for (int axis = 0; axis < 3; ++axis) {
    for (int part = 0; part <= best[axis]; ++part) {
      cuts[axis].push_back(static_cast<Index>(Gid{extent[axis]} * part / best[axis]));
    }
  }
  return cuts;
}

Box::Box(Comm communicator, Cuts cuts) : comm(std::move(communicator)), cuts_(std::move(cuts)) {
  int rest = comm.rank();
  for (int axis = 0; axis < 3; ++axis) {
    place[axis] = rest % parts(axis);
    rest /= parts(axis);
    extent[axis] = cuts_[axis].back();
    first[axis] = cuts_[axis][place[axis]];
    n[axis] = cuts_[axis][place[axis] + 1] - first[axis];
  }
  if (rest > 0 || n[1] == 0 || n[2] == 0) {
    n = {};
    return;
  }
  size = 1;
  for (int axis = 0; axis < 3; ++axis) {
    stride[axis] = size;
    origin_ += pad(axis) * size;
    size = to_index(Gid{size} * (n[axis] + 2 * pad(axis)), "cells in the box around the grid");
  }
  for (int axis = 0; axis < 3; ++axis) {
    for (const int side : {0, 1}) {
      const Index beyond = side == 0 ? first[axis] - 1 : first[axis] + n[axis];
      if (beyond < 0 || beyond == extent[axis]) continue;
      const Link link{rank_along(axis, part_of(axis, beyond)), side, 1};
      for (const int parity : {-1, 1 - beyond % 2}) faces_[axis][parity + 1].sent.push_back(link);
      for (const int parity : {-1, beyond % 2}) faces_[axis][parity + 1].received.push_back(link);
      outgoing_.reserve(2 * Size(size / (n[axis] + 2)));
      incoming_.reserve(2 * Size(size / (n[axis] + 2)));
    }
  }
  for (int part = 0; part < place[0]; ++part) {
    upstream_[kForward].push_back({rank_along(0, part), part, 1});
    downstream_[kBackward].push_back({rank_along(0, part), place[0], 1});
  }
  for (int part = parts(0) - 1; part > place[0]; --part) {
    upstream_[kBackward].push_back({rank_along(0, part), part, 1});
    downstream_[kForward].push_back({rank_along(0, part), place[0], 1});
  }
}

Box Box::coarsened(int axis) const {
  Cuts cuts = cuts_;
  for (Index& start : cuts[axis]) start = (start + 1) / 2;
  return {comm, std::move(cuts)};
}

Index Box::shift(int offset) const {
  return step_along(offset, 0) + step_along(offset, 1) * stride[1] +
         step_along(offset, 2) * stride[2];
}

int Box::rank_along(int axis, int part) const {
  Triple at = place;
  at[axis] = part;
  return at[0] + parts(0) * (at[1] + parts(1) * at[2]);
}

Lines Box::lines_with_parity(int axis, int parity) const {
  return axis == 1 ? Lines{with_parity(1, parity), all(2)} : Lines{all(1), with_parity(2, parity)};
}

int Box::part_of(int axis, Index position) const {
  const std::vector<Index>& starts = cuts_[axis];
  return static_cast<int>(std::upper_bound(starts.begin(), starts.end(), position) -
                          starts.begin() - 1);
}

Box::Home Box::locate(const Triple& cell) const {
  CAPROCK_ASSERT(cell[0] < extent[0] && cell[1] < extent[1] && cell[2] < extent[2]);
  Home home{0, 0};
  for (int axis = 2; axis >= 0; --axis) {
    const int part = parts(axis) == 1 ? 0 : part_of(axis, cell[axis]);
    const Index* start = &cuts_[axis][part];
    home.rank = home.rank * parts(axis) + part;
    home.slot = home.slot * (start[1] - start[0] + 2 * pad(axis)) + cell[axis] - *start + pad(axis);
  }
  return home;
}

Triple Box::cell_at(Index slot) const {
  Triple cell;
  for (int axis = 2; axis >= 0; --axis) {
    cell[axis] = first[axis] + slot / stride[axis] - pad(axis);
    slot %= stride[axis];
  }
  return cell;
}

void Box::for_lines(const Lines& lines, FunctionRef<void(Index, Index)> body) const {
  const Index across = lines.j.count();
  if (size == 0 || across == 0) return;
  const auto part = [&](Range range) {
    Index j = lines.j[range.begin % across];
    Index k = lines.k[range.begin / across];
    for (Index m = range.begin; m < range.end; ++m, j += lines.j.step) {
      if (j >= lines.j.end) {
        j = lines.j.begin;
        k += lines.k.step;
      }
      body(j, k);
    }
  };
  parallel_for(across * lines.k.count(), part, kGrain / n[0] + 1);
}

// Wavefront blocking: where nothing is sent between stages, each runs one plane behind the last,
// and finds its data in cache. A thread skips the planes that depend on its neighbour's; a second
// pass does those.
void Box::for_stages(int stages, FunctionRef<void(int, StridedRange)> body) const {
  const int parts = part_count(cells());
  if (split(0) || split(1) || split(2) || n[2] < 2 * stages * parts) {
    for (int stage = 0; stage < stages; ++stage) body(stage, all(2));
    return;
  }
  for_each_part(parts, [&](int part) {
    const Range own = part_range(n[2], parts, part);
    const Index end = part + 1 == parts ? own.end + stages : own.end;
    for (Index front = own.begin; front < end; ++front) {
      for (int stage = 0; stage < stages; ++stage) {
        const Index k = front - stage;
        if (k >= (part == 0 ? 0 : own.begin + stage) && k < own.end) body(stage, {k, k + 1, 1});
      }
    }
  });
  for_each_part(parts, [&](int part) {
    const Index seam = part_range(n[2], parts, part).begin;
    for (int stage = 1; stage < stages && part > 0; ++stage) {
      body(stage, {seam - stage, seam + stage, 1});
    }
  });
}

// A face includes the ghost cells of the axes that were exchanged before it, so corners need no
// message.
void Box::copy_face(double* x, int axis, Index at, StridedRange planes, double* buffer,
                    bool pack) const {
  const Range is = axis == 0 ? Range{at, at + 1} : Range{-pad(0), n[0] + pad(0)};
  const Index beyond = axis == 2 ? pad(1) : 0;
  const Range js = axis == 1 ? Range{at, at + 1} : Range{-beyond, n[1] + beyond};
  if (axis == 2) planes = {at, at + 1, 1};
  Size count = 0;
  for (Index k = planes.begin; k < planes.end; k += planes.step) {
    for (Index j = js.begin; j < js.end; ++j, count += is.size()) {
      double* cells = x + line(j, k) + is.begin;
      std::copy_n(pack ? cells : buffer + count, is.size(), pack ? buffer + count : cells);
    }
  }
}

void Box::exchange(double* x, Axes axes, StridedRange planes, const Parities& changed) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (!split(axis) || (axes >> axis & 1) == 0) continue;
    CAPROCK_ASSERT(axis != 2 || planes.count() == n[2]);
    const Faces& faces = faces_[axis][changed[axis] + 1];
    const Size face = size == 0   ? 0
                      : axis == 2 ? Size(stride[2])
                      : axis == 1 ? Size(stride[1]) * planes.count()
                                  : Size(n[1]) * planes.count();
    for (const Link& link : faces.sent) {
      copy_face(x, axis, link.offset * (n[axis] - 1), planes, outgoing_.data() + link.offset * face,
                true);
    }
    comm.start_exchange(faces.sent, outgoing_.data(), faces.received, incoming_.data(),
                        face * sizeof(double));
    comm.finish_exchange();
    for (const Link& link : faces.received) {
      copy_face(x, axis, link.offset * (n[axis] + 1) - 1, planes,
                incoming_.data() + link.offset * face, false);
    }
  }
}

void Box::share_along_lines(Direction sweep, double* messages, Size length) const {
  comm.start_exchange(downstream_[sweep], messages, upstream_[sweep], messages,
                      length * sizeof(double));
  comm.finish_exchange();
}

void Box::pass_to_next_part(int part, double* messages, Size length) const {
  CAPROCK_ASSERT(part + 1 < parts(0));
  std::vector<Link> to, from;
  if (size > 0 && place[0] == part) to.push_back(downstream_[kForward].back());
  if (size > 0 && place[0] == part + 1) from.push_back(upstream_[kForward].back());
  comm.start_exchange(to, messages, from, messages, length * sizeof(double));
  comm.finish_exchange();
}

}  // namespace caprock::structured
