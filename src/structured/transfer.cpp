// Schaffer's transfers (Cowsar, Weiser and Wheeler, 16 to 19). With r the odd lines or planes, b
// the even ones, and l and u the couplings to the lower and the upper neighbour,
//   P_l = -diag(A_rr^-1 A_rb^l e),   P_u = -diag(A_rr^-1 A_rb^u e),   A_c = R A P,
// and R^T is the same for A^T.
#include "structured/transfer.hpp"

#include <cmath>

#include "linalg/pivot.hpp"
#include "structured/tridiagonal.hpp"

namespace caprock::structured {
namespace {

// sum += factor * (each term of `a`), on one line.
void add_terms(const Stencil& a, Index slot, double factor, double* sum) {
  const Index n = a.box().n[0];
  for (const Stencil::Term& term : a) {
    const double* values = term.from(slot);
    vectorised([=] {
#pragma omp simd
      for (Index i = 0; i < n; ++i) sum[i] += factor * values[i];
    });
  }
}

}  // namespace

void solve_for_weights(const Stencil& a, int axis, const Stencil& block, BlockSolve solve,
                       const WeightsTask& task) {
  const Box& box = a.box();
  const Lines odd{box.lines_with_parity(axis, 1).j, task.planes};
  const StridedRange exchanged = axis == 2 ? box.all(2) : task.planes;
  const Index n = box.n[0];
  const Stencil sides[2] = {a.with_step(axis, -1), a.with_step(axis, 1)};
  const std::array<double*, 2> weights = task.weights;
  const std::array<double*, 2> coupling = task.coupling;
  const double* diagonal = a.diagonal();
  // The first guess is equation 19 for each cell alone. Its two weights add up to one, and wherever
  // the rows sum to zero they still do after a solve that is inexact or singular.
  box.for_lines(odd, [&](Index j, Index k) {
    const Index slot = box.line(j, k);
    for (const int side : {0, 1}) {
      std::fill_n(&coupling[side][slot], n, 0.0);
      add_terms(sides[side], slot, -1, &coupling[side][slot]);
    }
    const double has_upper = box.first[axis] + (axis == 1 ? j : k) + 1 < box.extent[axis] ? 1 : 0;
    vectorised([=] {
#pragma omp simd
      for (Index s = slot; s < slot + n; ++s) {
        const double noise = kLostPivot * std::abs(diagonal[s]) + 1e-200;
        const double lower = std::abs(coupling[0][s]) + noise;
        const double upper = (std::abs(coupling[1][s]) + noise) * has_upper;
        weights[0][s] = lower / (lower + upper);
        weights[1][s] = 1 - weights[0][s];
      }
    });
  });
  double* correction = task.correction;
  for (const int side : {0, 1}) {
    double* w = weights[side];
    box.exchange(w, block.axes(), exchanged);
    block.residual(odd, coupling[side], w, coupling[side]);
    solve(coupling[side], correction);
    box.for_lines(odd, [&](Index j, Index k) {
      const Index slot = box.line(j, k);
#pragma omp simd
      for (Index s = slot; s < slot + n; ++s) w[s] += correction[s];
    });
    box.exchange(w, a.axes() | 1U << axis, exchanged, {-1, -1, axis == 2 ? 1 : -1});
  }
}

Weights solve_for_weights(const Stencil& a, int axis, const Stencil& block, BlockSolve solve) {
  const Box& box = a.box();
  Weights weights(box, axis);
  Array<double> lower(box.size), upper(box.size), correction = box.zeros();
  solve_for_weights(a, axis, block, solve,
                    {box.lines_with_parity(axis, 1).k,
                     {weights[0], weights[1]},
                     {lower.data(), upper.data()},
                     correction.data()});
  return weights;
}

Weights line_weights(const Stencil& a, int axis) {
  const Box& box = a.box();
  const Lines odd = box.lines_with_parity(axis, 1);
  Stencil block = a.with_step(axis, 0);
  std::array<Array<double>, 3> summed;
  if ((block.axes() & ~1U) != 0) {
    Stencil along_line(box, false);
    for (const int step : {-1, 0, 1}) {
      const Stencil terms = block.with_step(0, step);
      if (terms.count() == 0) continue;
      double* sum = (summed[step + 1] = box.zeros()).data();
      box.for_lines(odd, [&](Index j, Index k) {
        add_terms(terms, box.line(j, k), 1, sum + box.line(j, k));
      });
      box.exchange(sum, 1);
      along_line.add({sum, 0, step, kCentre + step});
    }
    block = along_line;
  }
  std::vector<Lines> sets{{box.with_parity(1, 1), odd.k}};
  if (axis == 2) sets.push_back({box.with_parity(1, 0), odd.k});
  Tridiagonals lines(box, block.symmetric());
  for (const Lines& set : sets) lines.factorise(set, block, a.diagonal());
  return solve_for_weights(a, axis, block, [&](const double* r, double* e) {
    for (const Lines& set : sets) {
      lines.solve(set, e, [&](Index slot) { std::copy_n(r + slot, box.n[0], e + slot); });
    }
  });
}

Transfer line_transfer(const Stencil& a, int axis) {
  return {axis, a.symmetric(), line_weights(a, axis),
          a.symmetric() ? Weights() : line_weights(a.transposed(), axis)};
}

void for_coarse_lines(const Box& fine, const Box& coarse, int axis, StridedRange planes,
                      FunctionRef<void(Index, Index)> body) {
  const Index first = fine.first[axis] % 2;
  coarse.for_lines({coarse.all(1), planes}, [&](Index j, Index k) {
    body(axis == 1 ? fine.line(first + 2 * j, k) : fine.line(j, first + 2 * k), coarse.line(j, k));
  });
}

void Transfer::restrict_to(const Box& fine, const Box& coarse, double* r, double* coarse_r) const {
  fine.exchange(r, 1U << axis);
  const Index step = fine.stride[axis];
  const double* lower = restriction()[0];
  const double* upper = restriction()[1];
  for_coarse_lines(fine, coarse, axis, coarse.all(2), [&](Index slot, Index coarse_slot) {
    double* out = coarse_r + coarse_slot;
#pragma omp simd
    for (Index i = 0; i < fine.n[0]; ++i) {
      const Index s = slot + i;
      out[i] = r[s] + upper[s - step] * r[s - step] + lower[s + step] * r[s + step];
    }
  });
}

void Transfer::add_prolonged(const Box& fine, const Box& coarse, const double* coarse_x, double* x,
                             double* scratch) const {
  const Index n = fine.n[0];
  for_coarse_lines(fine, coarse, axis, coarse.all(2), [&](Index slot, Index coarse_slot) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) x[slot + i] += scratch[slot + i] = coarse_x[coarse_slot + i];
  });
  fine.exchange(scratch, 1U << axis);
  const Index step = fine.stride[axis];
  const double* lower = prolongation[0];
  const double* upper = prolongation[1];
  fine.for_lines(fine.lines_with_parity(axis, 1), [&](Index j, Index k) {
    const Index slot = fine.line(j, k);
#pragma omp simd
    for (Index s = slot; s < slot + n; ++s) {
      x[s] += lower[s] * scratch[s - step] + upper[s] * scratch[s + step];
    }
  });
}

std::unique_ptr<StencilArrays> coarse_arrays(const Stencil& a, int axis) {
  Offsets offsets{};
  for (const Stencil::Term& term : a) {
    const int level = term.offset - step_along(term.offset, axis) * kOffsetStride[axis];
    for (const int step : {-1, 0, 1}) offsets[level + step * kOffsetStride[axis]] = true;
  }
  return std::make_unique<StencilArrays>(a.box().coarsened(axis), offsets, a.symmetric());
}

void Transfer::galerkin_product(const Stencil& a, StencilArrays& coarse) const {
  const auto view = [](const Weights& w) { return WeightsView{w[0], w[1]}; };
  structured::galerkin_product(view(restriction()), a, view(prolongation), axis,
                               coarse.box().all(2), coarse);
  coarse.exchange();
}

void galerkin_product(WeightsView restriction, const Stencil& a, WeightsView prolongation, int axis,
                      StridedRange planes, StencilArrays& coarse) {
  const Box& box = a.box();
  const Index n = box.n[0];
  const Array<double> zeros(n, 0.0);
  std::array<const Stencil::Term*, kOffsets> terms{};
  for (const Stencil::Term& term : a) terms[term.offset] = &term;
  const auto entries = [&](int offset, Index slot) {
    return terms[offset] != nullptr ? terms[offset]->from(slot) : zeros.data();
  };
  const int across = kOffsetStride[axis];
  const auto one_offset = [&](int offset, Index slot, double* out) {
    const int target = step_along(offset, axis);
    const int level = offset - target * across;
    const double* so_far = target == 0 ? entries(level, slot) : zeros.data();
    // The paths through the odd line on each side.
    for (const int side : {-1, 1}) {
      if (target == -side) continue;
      const Index odd = slot + side * box.stride[axis];
      const int onward = target == 0 ? -side : side;
      const double* r = &restriction[side < 0][odd];
      const double* p = &prolongation[onward > 0][odd + box.shift(level)];
      const double* to_odd = entries(level + side * across, slot);
      const double* within = entries(level, odd);
      const double* from_odd = entries(level + onward * across, odd);
#pragma omp simd
      for (Index i = 0; i < n; ++i) {
        out[i] = so_far[i] + to_odd[i] * p[i] + r[i] * (from_odd[i] + within[i] * p[i]);
      }
      so_far = out;
    }
    if (offset != kCentre) return;
    // A sealed compartment that has shrunk to one cell leaves only rounding on the diagonal.
    const double* fine_diagonal = entries(kCentre, slot);
#pragma omp simd
    for (Index i = 0; i < n; ++i) {
      out[i] = is_lost_pivot(out[i], std::abs(fine_diagonal[i])) ? 0 : out[i];
    }
  };
  for_coarse_lines(box, coarse.box(), axis, planes, [&](Index slot, Index to) {
    vectorised([&] {
      for (const int offset : coarse.stored()) one_offset(offset, slot, coarse.values(offset) + to);
    });
  });
}

}  // namespace caprock::structured
