// Plane relaxation (Cowsar, Weiser and Wheeler, section 2): x_p += V_p (b - A x)_p on the even and
// then the odd planes p, where V_p is a cycle of the two-dimensional method.
//
// In that cycle the odd lines are solved last on the way down and first on the way up. So they have
// no residual to restrict and need no interpolation: its weights serve the Galerkin product alone.
#include "structured/plane_relaxation.hpp"

#include "structured/line_relaxation.hpp"

namespace caprock::structured {
namespace {

class PlaneRelaxation final : public Relaxation {
 public:
  explicit PlaneRelaxation(const Stencil& a)
      : a_(a),
        between_planes_(a.where([](int offset) { return step_along(offset, 2) != 0; })),
        correction_(a.box().zeros()) {
    grids_.push_back(std::make_unique<Grid>(a.with_step(2, 0), nullptr));
    while (grids_.back()->a.box().extent[1] > 1) {
      auto arrays = coarse_arrays(grids_.back()->a, 1);
      const Stencil view = arrays->view();
      grids_.push_back(std::make_unique<Grid>(view, std::move(arrays)));
    }
  }

  void factorise(bool new_weights) override {
    for (Size l = 0; l < grids_.size(); ++l) {
      Grid& grid = *grids_[l];
      grid.lines.factorise(new_weights);
      if (l + 1 == grids_.size()) break;
      if (new_weights) {
        grid.transfer = {};
        grid.transfer = line_transfer(grid.a, 1);
      }
      grid.transfer.galerkin_product(grid.a, *grids_[l + 1]->arrays);
    }
  }

  void presmooth(const double* b, double* x, double* r) const override {
    const Box& box = a_.box();
    // The cycle ends by solving the even lines, so within a plane only the odd ones need a product.
    const auto relax = [&](const double* own_b, StridedRange planes) {
      const Stencil& within = grids_[0]->a;
      cycle(0, own_b, x, planes);
      box.exchange(x, within.axes(), planes, {-1, 0, -1});
      within.residual({box.with_parity(1, 1), planes}, own_b, x, r);
      box.for_lines({box.with_parity(1, 0), planes},
                    [&](Index j, Index k) { std::fill_n(r + box.line(j, k), box.n[0], 0.0); });
    };
    for_planes(0, [&](StridedRange planes) { relax(b, planes); });
    box.exchange(x);
    for_planes(1, [&](StridedRange planes) {
      between_planes_.residual({box.all(1), planes}, b, x, r);
      relax(r, planes);
    });
    box.exchange(x);
    between_planes_.residual(box.lines_with_parity(2, 0), r, x, r);
  }

  void postsmooth(const double* b, double* x, double* scratch) const override {
    const Box& box = a_.box();
    double* e = correction_.data();
    for (const int parity : {1, 0}) {
      box.exchange(x);
      for_planes(parity, [&](StridedRange planes) {
        a_.residual({box.all(1), planes}, b, x, scratch);
        cycle(0, scratch, e, planes);
        box.for_lines({box.all(1), planes}, [&](Index j, Index k) {
          add_line(box.n[0], e + box.line(j, k), x + box.line(j, k));
        });
      });
    }
  }

  Transfer transfer(const Stencil& a, int axis) override {
    const auto weights = [&](const Stencil& of) {
      return solve_for_weights(of, axis, of.with_step(axis, 0), [&](const double* r, double* e) {
        for_planes(1, [&](StridedRange planes) { cycle(0, r, e, planes); });
      });
    };
    Transfer result{axis, a.symmetric(), weights(a), {}};
    if (a.symmetric()) return result;
    for (const auto& grid : grids_) grid->lines.transpose();
    result.left = weights(a.transposed());
    for (const auto& grid : grids_) grid->lines.transpose();
    return result;
  }

 private:
  // One level of the cycle, for all planes. The finest is a view of the level's own matrix.
  struct Grid {
    Grid(const Stencil& view, std::unique_ptr<StencilArrays> storage)
        : arrays(std::move(storage)), a(view), lines(view, 1) {
      if (!arrays) return;
      b = view.box().zeros();
      x = view.box().zeros();
    }
    std::unique_ptr<StencilArrays> arrays;
    Stencil a;
    LineRelaxation lines;
    Transfer transfer;
    Array<double> b, x;
  };

  static void add_line(Index n, const double* from, double* to) {
#pragma omp simd
    for (Index i = 0; i < n; ++i) to[i] += from[i];
  }

  // Planes that lie on one rank go one by one, in cache; cut planes go together, to share messages.
  void for_planes(int parity, FunctionRef<void(StridedRange)> body) const {
    const Box& box = a_.box();
    const StridedRange planes = box.with_parity(2, parity);
    if (box.split(0) || box.split(1)) return body(planes);
    const auto part = [&](Range range) {
      for (Index m = range.begin; m < range.end; ++m) body({planes[m], planes[m] + 1, 1});
    };
    parallel_for(planes.count(), part, kGrain / (4 * box.stride[2] + 1) + 1);
  }

  void cycle(Size l, const double* b, double* x, StridedRange planes) const {
    const Grid& grid = *grids_[l];
    grid.lines.forward(b, x, planes);
    if (l + 1 == grids_.size()) return;
    Grid& coarse = *grids_[l + 1];
    const Box& box = grid.a.box();
    for_coarse_lines(box, coarse.a.box(), 1, planes, [&](Index slot, Index coarse_slot) {
      grid.lines.later_terms_of_first_colour().subtract(slot, nullptr, x, &coarse.b[coarse_slot]);
    });
    cycle(l + 1, coarse.b.data(), coarse.x.data(), planes);
    for_coarse_lines(box, coarse.a.box(), 1, planes, [&](Index slot, Index coarse_slot) {
      add_line(box.n[0], &coarse.x[coarse_slot], x + slot);
    });
    grid.lines.backward(b, x, planes);
  }

  Stencil a_;
  Stencil between_planes_;
  std::vector<std::unique_ptr<Grid>> grids_;
  mutable Array<double> correction_;
};

}  // namespace

std::unique_ptr<Relaxation> make_plane_relaxation(const Stencil& a) {
  return std::make_unique<PlaneRelaxation>(a);
}

}  // namespace caprock::structured
