// Liu et al., Algorithm 2, put the domain into a part of the unit cube. Stretched to fill the cube,
// a flat domain is cut across its thin side; left flat, it holds only scattered runs of the curve.
// So this curve fits the box itself. It enters at one corner and leaves at the next along axis 0,
// and only the box's long sides are halved: into 2, 4 or 8 boxes, of which the curve crosses some
// in pairs. On a square or a cube it is Hilbert's own. A long box is cut between two parts.
#include "partition/hilbert.hpp"

#include <array>
#include <cmath>

namespace caprock {
namespace {

// A point's coordinate along one side of a box, from the corner at which the curve enters.
struct Side {
  double at = 0;
  double length = 0;

  bool in_first_half() const { return at < length / 2; }
  Side half() const { return {in_first_half() ? at : at - length / 2, length / 2}; }
  Side reversed() const { return {length - at, length}; }
};

// A smaller box that holds the point, and the eighths of the curve that lie before it and in it.
struct InnerBox {
  std::array<Side, 3> sides;
  double before;
  double within;
};

// The box holds `parts` parts if it is evenly filled.
InnerBox inner_box(Side a, Side b, Side c, double parts) {
  constexpr double kLonger = M_SQRT2;  // halving a side that much longer makes a box more cubic
  if (c.length > b.length) std::swap(b, c);
  if (a.length > kLonger * b.length) {
    const double whole = std::round(parts);
    const double first =
        whole > 1 && std::abs(parts - whole) < 1e-6 ? std::floor(whole / 2) / whole : 0.5;
    const double cut = first * a.length;
    if (a.at < cut) return {{Side{a.at, cut}, b, c}, 0, 8 * first};
    return {{Side{a.at - cut, a.length - cut}, b, c}, 8 * first, 8 * (1 - first)};
  }
  const bool early = a.in_first_half();
  const Side a_half = early ? a.half() : a.half().reversed();
  const Side b_half = early ? b.half() : b.half().reversed();
  if (b.length >= kLonger * c.length) {
    if (!b.in_first_half()) return {{a, b.half(), c}, 2, 4};
    return {{b_half, a_half, c}, early ? 0.0 : 6.0, 2};
  }
  if (!b.in_first_half())
    return {{early ? c : c.reversed(), a_half, b.half()}, early ? 1.0 : 5.0, 2};
  if (!c.in_first_half()) return {{a, b.half().reversed(), c.half().reversed()}, 3, 2};
  return {{b_half, c.half(), a_half}, early ? 0.0 : 7.0, 1};
}

}  // namespace

Array<double> places_on_hilbert_curve(const Comm& comm, const Array<double>& points, int dimensions,
                                      int parts) {
  std::array<double, 6> ends;  // minus the lowest coordinates, then the highest
  ends.fill(-HUGE_VAL);
  for (Size k = 0; k < points.size(); ++k) {
    ends[k % dimensions] = std::max(ends[k % dimensions], -points[k]);
    ends[3 + k % dimensions] = std::max(ends[3 + k % dimensions], points[k]);
  }
  comm.reduce(ends.data(), 6, Comm::Op::max);
  Array<double> place(points.size() / dimensions, 0.0);
  for (Size n = 0; n < place.size(); ++n) {
    std::array<Side, 3> box{};
    for (int d = 0; d < dimensions; ++d) {
      box[d] = {points[n * dimensions + d] + ends[d], ends[3 + d] + ends[d]};
      if (box[d].length > box[0].length) std::swap(box[0], box[d]);
    }
    for (double share = 1; share > 0x1p-44;) {
      const InnerBox inner = inner_box(box[0], box[1], box[2], share * parts);
      box = inner.sides;
      place[n] += share * inner.before / 8;
      share *= inner.within / 8;
    }
  }
  return place;
}

}  // namespace caprock
