// For each colour c in turn, x_c = T_c^-1 (b_c - sum of A_cd x_d over the other colours d), with T
// the couplings within the lines. From x = 0 only earlier colours count, and the residual is what
// the later ones add: a sweep and its residual read the matrix once between them.
#include "structured/line_relaxation.hpp"

namespace caprock::structured {

LineRelaxation::LineRelaxation(const Stencil& a, int axis)
    : a_(a), coupled_(0), lines_(a.box(), a.symmetric()) {
  const auto colour = [](int j, int k) { return Colour{j, k, {}, {}}; };
  if ((a.axes() & 4) == 0) {
    colours_ = {colour(0, -1), colour(1, -1)};
  } else if (axis == 1) {
    colours_ = {colour(0, 0), colour(0, 1), colour(1, 0), colour(1, 1)};
  } else {
    colours_ = {colour(0, 0), colour(1, 0), colour(0, 1), colour(1, 1)};
  }
  sort_terms();
}

void LineRelaxation::sort_terms() {
  between_lines_ = a_.where([](int offset) { return offset / 3 != kCentre / 3; });
  coupled_ = between_lines_.axes();
  for (auto own = colours_.begin(); own != colours_.end(); ++own) {
    const auto comes_earlier = [&](int offset) {
      const int j = own->j_parity ^ (step_along(offset, 1) & 1);
      const int k = own->k_parity ^ (step_along(offset, 2) & 1);
      return std::any_of(colours_.begin(), own, [&](const Colour& other) {
        return other.j_parity == j && other.k_parity == k;
      });
    };
    own->earlier = between_lines_.where(comes_earlier);
    own->later = between_lines_.where([&](int offset) { return !comes_earlier(offset); });
  }
}

void LineRelaxation::transpose() {
  a_ = a_.transposed();
  lines_.transpose();
  sort_terms();
}

Lines LineRelaxation::lines_of(const Colour& colour, Steps planes) const {
  const Box& box = a_.box();
  return {box.with_parity(1, colour.j_parity),
          colour.k_parity < 0 ? planes : box.with_parity(2, colour.k_parity)};
}

void LineRelaxation::factorise() {
  for (const Colour& colour : colours_) {
    lines_.factorise(lines_of(colour, a_.box().all(2)), a_, a_.diagonal());
  }
}

void LineRelaxation::forward(const double* b, double* x, Steps planes) const {
  for (const Colour& colour : colours_) {
    lines_.solve(lines_of(colour, planes), x,
                 [&](Index slot) { colour.earlier.subtract(slot, b + slot, x, x + slot); });
    a_.box().exchange(x, coupled_, planes);
  }
}

void LineRelaxation::backward(const double* b, double* x, Steps planes) const {
  for (auto colour = colours_.rbegin(); colour != colours_.rend(); ++colour) {
    a_.box().exchange(x, coupled_, planes);
    lines_.solve(lines_of(*colour, planes), x,
                 [&](Index slot) { between_lines_.subtract(slot, b + slot, x, x + slot); });
  }
}

void LineRelaxation::presmooth(const double* b, double* x, double* r) const {
  const Steps planes = a_.box().all(2);
  forward(b, x, planes);
  for (const Colour& colour : colours_) {
    colour.later.residual(lines_of(colour, planes), nullptr, x, r);
  }
}

void LineRelaxation::postsmooth(const double* b, double* x, double* /*scratch*/) const {
  backward(b, x, a_.box().all(2));
}

}  // namespace caprock::structured
