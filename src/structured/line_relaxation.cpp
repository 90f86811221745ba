// For each colour c in turn, x_c = T_c^-1 (b_c - sum of A_cd x_d over the other colours d), with T
// the couplings within the lines. From x = 0 only earlier colours count, and the residual is what
// the later ones add: a sweep and its residual read the matrix once between them.
//
// A symmetric cycle on seven points gains only a factor of 4, because its two sweeps meet in the
// same colour. Taking one of the four colours twice there saves a quarter of the cycles.
#include "structured/line_relaxation.hpp"

namespace caprock::structured {

std::vector<Parities> line_colours(const Stencil& a, int axis) {
  if ((a.axes() & 4) == 0) return {{-1, 0, -1}, {-1, 1, -1}};
  std::vector<Parities> sweep{{-1, 0, 0}, {-1, 0, 1}, {-1, 1, 1}, {-1, 1, 0}};
  if (axis != 1) std::swap(sweep[1], sweep[3]);
  if (a.count() <= 7) sweep.insert(sweep.begin(), Parities(sweep.back()));
  return sweep;
}

LineRelaxation::LineRelaxation(const Stencil& a, int axis)
    : a_(a), coupled_(0), lines_(a.box(), a.symmetric()) {
  for (const Parities& lines : line_colours(a, axis))
    colours_.push_back({lines[1], lines[2], {}, {}});
  repeats_ = colours_.size() > 4;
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

Lines LineRelaxation::lines_of(const Colour& colour, StridedRange planes) const {
  const Box& box = a_.box();
  if (colour.k_parity >= 0) {
    planes = {planes.begin + (box.first[2] + planes.begin + colour.k_parity) % 2, planes.end, 2};
  }
  return {box.with_parity(1, colour.j_parity), planes};
}

void LineRelaxation::factorise(StridedRange planes) {
  for (Size c = repeats_ ? 1 : 0; c < colours_.size(); ++c) {
    lines_.factorise(lines_of(colours_[c], planes), a_, a_.diagonal());
  }
}

void LineRelaxation::solve_odd_lines(const double* r, double* e, StridedRange planes,
                                     bool transposed) const {
  const Box& box = a_.box();
  lines_.solve(
      {box.with_parity(1, 1), planes}, e,
      [&](Index slot) { std::copy_n(r + slot, box.n[0], e + slot); }, transposed);
}

void LineRelaxation::relax(const Colour& colour, const Stencil& terms, const double* b, double* x,
                           StridedRange planes) const {
  lines_.solve(lines_of(colour, planes), x,
               [&](Index slot) { terms.subtract(slot, b + slot, x, x + slot); });
}

void LineRelaxation::forward(const double* b, double* x, StridedRange planes) const {
  for (const Colour& colour : colours_) {
    relax(colour, colour.earlier, b, x, planes);
    a_.box().exchange(x, coupled_, planes, colour.parities());
  }
}

void LineRelaxation::backward(const double* b, double* x, StridedRange planes) const {
  Parities changed = colours_[0].parities();
  for (auto colour = colours_.rbegin(); colour != colours_.rend(); ++colour) {
    a_.box().exchange(x, coupled_, planes, std::exchange(changed, colour->parities()));
    relax(*colour, between_lines_, b, x, planes);
  }
}

void LineRelaxation::presmooth(const double* b, double* x, double* r) const {
  const auto count = static_cast<int>(colours_.size());
  a_.box().for_stages(count + 1, [&](int stage, StridedRange planes) {
    if (stage < count) {
      relax(colours_[stage], colours_[stage].earlier, b, x, planes);
      return a_.box().exchange(x, repeats_ && stage + 1 == count ? kAllAxes : coupled_, planes,
                               colours_[stage].parities());
    }
    for (int c = repeats_ ? 1 : 0; c < count; ++c) {
      const Lines lines = lines_of(colours_[c], planes);
      repeats_&& c + 1 < count ? a_.residual(lines, b, x, r)
                               : colours_[c].later.residual(lines, nullptr, x, r);
    }
  });
}

void LineRelaxation::postsmooth(const double* b, double* x, double* /*scratch*/) const {
  const auto count = static_cast<int>(colours_.size());
  a_.box().for_stages(count, [&](int stage, StridedRange planes) {
    a_.box().exchange(x, coupled_, planes,
                      stage == 0 ? kAnyParity : colours_[count - stage].parities());
    relax(colours_[count - 1 - stage], between_lines_, b, x, planes);
  });
}

}  // namespace caprock::structured
