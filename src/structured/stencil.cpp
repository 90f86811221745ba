#include "structured/stencil.hpp"

namespace caprock::structured {
namespace {

struct LineProduct {
  const double* a[kOffsets];
  const double* x[kOffsets];
  int count;
  const double* b;
  Index ahead;  // the distance to the next line of the same colour, for prefetching

  // The sums stay in registers while the terms go by, provided that the short loops are unrolled.
  template <int kVectors>
  void subtract(Index i, Quad<double> (&sum)[kVectors]) const {
#pragma GCC unroll 4
    for (int v = 0; v < kVectors; ++v) {
      sum[v] = Quad<double>{};
      if (b == nullptr) continue;
      if (v % 2 == 0) __builtin_prefetch(b + i + ahead + v * kLanes);
      load_lanes(b + i + v * kLanes, sum[v]);
    }
    for (int t = 0; t < count; ++t) {
      const double* coefficients = a[t] + i;
      const double* values = x[t] + i;
#pragma GCC unroll 4
      for (int v = 0; v < kVectors; ++v) {
        if (v % 2 == 0) __builtin_prefetch(coefficients + ahead + v * kLanes);
        Quad<double> coefficient, value;
        load_lanes(coefficients + v * kLanes, coefficient);
        load_lanes(values + v * kLanes, value);
        sum[v] -= coefficient * value;
      }
    }
  }

  // The last vector ends at n, and may overlap the one before. `out` may be b, so it is computed
  // first.
  template <int kVectors>
  void subtract_in_steps(Index n, double* out) const {
    const auto write = [out](Index i, const Quad<double>(&sum)[kVectors]) {
#pragma GCC unroll 4
      for (int v = 0; v < kVectors; ++v) store_lanes<kLanes>(sum[v], out + i + v * kLanes);
    };
    constexpr Index kStep = kVectors * kLanes;
    Quad<double> sum[kVectors], last[kVectors];
    subtract(n - kStep, last);
    for (Index i = 0; i + kStep < n; i += kStep) {
      subtract(i, sum);
      write(i, sum);
    }
    write(n - kStep, last);
  }

  void subtract_line(Index n, double* out) const {
    if (n >= 4 * kLanes) return subtract_in_steps<4>(n, out);
    if (n >= kLanes) return subtract_in_steps<1>(n, out);
    for (Index i = 0; i < n; ++i) {
      double sum = b != nullptr ? b[i] : 0;
      for (int t = 0; t < count; ++t) sum -= a[t][i] * x[t][i];
      out[i] = sum;
    }
  }
};

}  // namespace

const Stencil::Term* Stencil::find(int offset) const {
  for (const Term& term : *this) {
    if (term.offset == offset) return &term;
  }
  return nullptr;
}

Axes Stencil::axes() const {
  Axes axes = 0;
  for (const Term& term : *this) {
    for (int axis = 0; axis < 3; ++axis) axes |= step_along(term.offset, axis) != 0 ? 1 << axis : 0;
  }
  return axes;
}

Stencil Stencil::where(FunctionRef<bool(int)> keep_offset) const {
  Stencil part(*box_, symmetric_);
  for (const Term& term : *this) {
    if (keep_offset(term.offset)) part.add(term);
  }
  return part;
}

Stencil Stencil::with_step(int axis, int step) const {
  return where([=](int offset) { return step_along(offset, axis) == step; });
}

Stencil Stencil::with_diagonal(const double* diagonal) const {
  Stencil changed = where([](int offset) { return offset != kCentre; });
  changed.add({diagonal, 0, 0, kCentre});
  return changed;
}

Stencil Stencil::transposed() const {
  Stencil transpose(*box_, symmetric_);
  for (const Term& term : *this) {
    transpose.add(
        {term.values, term.read_shift - term.shift, -term.shift, 2 * kCentre - term.offset});
  }
  return transpose;
}

void Stencil::subtract(Index slot, const double* b, const double* x, double* out) const {
  LineProduct product;
  product.count = count_;
  product.b = b;
  product.ahead = 2 * box_->stride[1];
  for (int t = 0; t < count_; ++t) {
    product.a[t] = terms_[t].from(slot);
    product.x[t] = x + (slot + terms_[t].shift);
  }
  vectorised([&product, n = box_->n[0], out] { product.subtract_line(n, out); });
}

void Stencil::residual(const Lines& lines, const double* b, const double* x, double* r) const {
  box_->for_lines(lines, [&](Index j, Index k) {
    const Index slot = box_->line(j, k);
    subtract(slot, b != nullptr ? b + slot : nullptr, x, r + slot);
  });
}

StencilArrays::StencilArrays(Box box, const Offsets& offsets, bool symmetric)
    : box_(std::move(box)), view_(box_, symmetric) {
  for (int offset = kOffsets - 1; offset >= 0; --offset) {
    const int opposite = 2 * kCentre - offset;
    bool present = offsets[offset] || offsets[opposite] || offset == kCentre;
    for (int axis = 0; axis < 3; ++axis) {
      present = present && (box_.extent[axis] > 1 || step_along(offset, axis) == 0);
    }
    if (!present) continue;
    const Index shift = box_.shift(offset);
    if (symmetric && offset < kCentre) {
      view_.add({values(opposite), shift, shift, offset});
    } else {
      values_[offset] = box_.zeros();
      stored_.push_back(offset);
      view_.add({values(offset), 0, shift, offset});
    }
  }
}

void StencilArrays::exchange_within(StridedRange planes) {
  for (const int offset : stored_) box_.exchange(values(offset), kAllAxes & ~4U, planes);
}

void StencilArrays::exchange() {
  for (const int offset : stored_) box_.exchange(values(offset));
}

}  // namespace caprock::structured
