// Checks a stencil's points and boxes.
#include <limits>

#include "input/stencil.hpp"

namespace caprock {
namespace {

constexpr int kMostPoints = 27;

// Negative before the centre and positive after it, in the order of the cells.
Gid order_of(const Cell& offset) { return offset[0] + 3 * offset[1] + 9 * offset[2]; }

std::vector<Cell> usual_offsets(int points, int side) {
  const int whole = side == 0 ? points : 2 * points - 1;
  std::vector<Cell> offsets;
  const auto add = [&](const Cell& offset) {
    if (order_of(offset) * side >= 0) offsets.push_back(offset);
  };
  if (whole == 5 || whole == 7) {
    const Cell star[] = {{0, 0, 0}, {-1, 0, 0}, {1, 0, 0}, {0, -1, 0},
                         {0, 1, 0}, {0, 0, -1}, {0, 0, 1}};
    std::for_each(star, star + whole, add);
  } else if (whole == 9 || whole == 27) {
    const Gid depth = whole == 27 ? 1 : 0;
    Box{{-1, -1, -depth}, {1, 1, depth}}.for_each_cell(add);
  } else {
    fail(CAPROCK_ERROR_ARGUMENT, "points is ", points, "; without offsets it is ",
         side == 0 ? "5, 7, 9 or 27" : "3, 4, 5 or 14 for a triangle");
  }
  return offsets;
}

Cell cell_at(const Index* ijk) { return {ijk[0], ijk[1], ijk[2]}; }

}  // namespace

std::vector<Stencil::Point> Stencil::checked_points(const Comm& comm, const StencilShape& shape,
                                                    int side) {
  if (shape.points < 1 || shape.points > kMostPoints) {
    fail(CAPROCK_ERROR_ARGUMENT, "points is ", shape.points, ", not from 1 to ", kMostPoints);
  }
  check_same(comm, shape.points, "points", CAPROCK_ERROR_ARGUMENT);
  std::vector<Cell> offsets;
  if (shape.offsets == nullptr) offsets = usual_offsets(shape.points, side);
  Point by_order[kMostPoints];
  std::fill_n(by_order, kMostPoints, Point{{}, -1});
  for (int p = 0; p < shape.points; ++p) {
    const Cell offset = shape.offsets != nullptr ? cell_at(shape.offsets + 3 * p) : offsets[p];
    const auto refuse = [&](const char* why) {
      fail(CAPROCK_ERROR_INDEX, "the offset ", cell_text(offset), why);
    };
    if (!Box{{-1, -1, -1}, {1, 1, 1}}.contains(offset)) refuse(" reaches past the next cell");
    if (order_of(offset) * side < 0) refuse(" is outside the declared triangle");
    Point& point = by_order[order_of(offset) + kMostPoints / 2];
    if (point.array >= 0) refuse(" is given twice");
    point = {offset, p};
  }
  std::vector<Point> points;
  for (const Point& point : by_order) {
    if (point.array >= 0) points.push_back(point);
  }
  return points;
}

Stencil::Stencil(const Comm& comm, const StencilShape& shape, int side)
    : points_(checked_points(comm, shape, side)), stride_(shape.stride) {
  check_not_null(shape.lower, 3, "lower");
  check_not_null(shape.upper, 3, "upper");
  if (shape.stride < 1) fail(CAPROCK_ERROR_ARGUMENT, "stride is ", shape.stride, ", below 1");
  const Cell padding = shape.padding != nullptr ? cell_at(shape.padding) : Cell{0, 0, 0};
  if (*std::min_element(padding.begin(), padding.end()) < 0) {
    fail(CAPROCK_ERROR_ARGUMENT, "padding is ", cell_text(padding), ", which is negative");
  }
  box_ = Box{cell_at(shape.lower), cell_at(shape.upper)}.grown({0, 0, 0});
  padded_ = box_.grown(padding);
  const Box around = box_.grown({1, 1, 1});
  constexpr Index kMost = std::numeric_limits<Index>::max() - 1;
  if (std::max({padded_.volume(), around.volume(), box_.volume() * shape.points}) > kMost) {
    fail(CAPROCK_ERROR_LIMIT, "the box from ", cell_text(box_.lower), " to ", cell_text(box_.upper),
         " is past the limit of ", kMost, " cells or coefficients on one rank; use more ranks");
  }

  const std::vector<Box> boxes = comm.gather(box_);
  for (int rank = 0; rank < comm.size(); ++rank) {
    const Box& other = boxes[rank];
    if (other.empty()) continue;
    if (whole_.empty()) whole_ = other;
    for (int axis = 0; axis < 3; ++axis) {
      whole_.lower[axis] = std::min(whole_.lower[axis], other.lower[axis]);
      whole_.upper[axis] = std::max(whole_.upper[axis], other.upper[axis]);
    }
    if (rank == comm.rank()) continue;
    if (const Box shared = box_.shared_with(other); !shared.empty()) {
      fail(CAPROCK_ERROR_TOPOLOGY, "cell ", cell_text(shared.lower), " is also in the box of rank ",
           rank, "; a box leaves its halo out");
    }
    const Box near = around.shared_with(other);
    if (!near.empty()) neighbours_.emplace_back(rank, near);
  }

  places_.reserve(static_cast<Size>(box_.volume()));
  box_.for_each_cell([&](const Cell& cell) {
    const auto place = static_cast<Index>(padded_.place(cell));
    if (shape.active == nullptr || shape.active[place] != 0) places_.push_back(place);
  });
  places_.shrink(places_.size());
  layout_ = Layout(comm, static_cast<Index>(places_.size()));
}

bool Stencil::reaches(int side) const {
  return std::any_of(points_.begin(), points_.end(),
                     [side](const Point& point) { return order_of(point.offset) * side > 0; });
}

}  // namespace caprock
