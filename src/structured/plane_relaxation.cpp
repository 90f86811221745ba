// Plane relaxation (Cowsar, Weiser and Wheeler, section 2): x_p += V_p (b - A x)_p on the even and
// then the odd planes p, where V_p is a cycle of the two-dimensional method.
//
// In that cycle the odd lines are solved last on the way down and first on the way up. So they have
// no residual to restrict and need no interpolation: its weights serve the Galerkin product alone,
// and are not kept.
#include "structured/plane_relaxation.hpp"

#include "structured/line_relaxation.hpp"

namespace caprock::structured {
namespace {

// Whether planes are worked on together, to share messages. Planes that lie on one rank go one by
// one, in cache.
bool are_cut(const Box& box) { return box.split(0) || box.split(1); }

// An array on a box, with room for just the planes that are being worked on.
class PlaneArray {
 public:
  PlaneArray(const Box& box, bool whole)
      : values_(whole ? box.size : box.stride[2], 0.0),
        stride_(whole ? 0 : box.stride[2]),
        ghost_planes_(box.extent[2] > 1 ? 1 : 0) {}
  // Where slot 0 would be.
  double* in(StridedRange planes) {
    return values_.data() - Gid{stride_} * (planes.begin + ghost_planes_);
  }

 private:
  Array<double> values_;
  Index stride_;
  Index ghost_planes_;
};

class PlaneRelaxation final : public Relaxation {
 public:
  explicit PlaneRelaxation(const Stencil& a)
      : a_(a), between_planes_(a.where([](int offset) { return step_along(offset, 2) != 0; })) {
    grids_.push_back(std::make_unique<Grid>(a.with_step(2, 0), nullptr));
    while (grids_.back()->a.box().extent[1] > 1) {
      auto arrays = coarse_arrays(grids_.back()->a, 1);
      const Stencil view = arrays->view();
      grids_.push_back(std::make_unique<Grid>(view, std::move(arrays)));
    }
    const Box& box = a.box();
    const Index grain = kGrain / (4 * box.stride[2] + 1) + 1;
    vectors_.resize(are_cut(box) ? 1 : part_count((box.n[2] + 1) / 2, grain));
    for (Vectors& own : vectors_) {
      for (const auto& grid : grids_) {
        if (grid->arrays) own.b.emplace_back(grid->a.box(), are_cut(box));
        own.x.emplace_back(grid->a.box(), are_cut(box));
      }
    }
  }

  void factorise() override {
    std::vector<std::vector<std::vector<PlaneArray>>> room(vectors_.size());  // by thread and grid
    for (auto& own : room) {
      for (Size l = 0; l + 1 < grids_.size(); ++l) {
        std::vector<PlaneArray>& arrays = own.emplace_back();
        for (int n = 0; n < (a_.symmetric() ? 5 : 7); ++n)
          arrays.emplace_back(grids_[l]->a.box(), are_cut(a_.box()));
      }
    }
    for_planes(a_.box().all(2), [&](StridedRange planes, int part) {
      for (Size l = 0; l < grids_.size(); ++l) {
        grids_[l]->lines.factorise(planes);
        if (l + 1 < grids_.size()) coarsen(l, planes, room[part][l]);
      }
    });
  }

  void presmooth(const double* b, double* x, double* r) const override {
    const Box& box = a_.box();
    // The cycle ends by solving the even lines, so within a plane only the odd ones need a product.
    const auto relax = [&](const double* own_b, StridedRange planes, Vectors& own) {
      const Stencil& within = grids_[0]->a;
      cycle(0, own_b, x, planes, own);
      box.exchange(x, within.axes(), planes, {-1, 0, -1});
      within.residual({box.with_parity(1, 1), planes}, own_b, x, r);
      box.for_lines({box.with_parity(1, 0), planes},
                    [&](Index j, Index k) { std::fill_n(r + box.line(j, k), box.n[0], 0.0); });
    };
    for_planes(box.with_parity(2, 0),
               [&](StridedRange planes, int part) { relax(b, planes, vectors_[part]); });
    box.exchange(x);
    for_planes(box.with_parity(2, 1), [&](StridedRange planes, int part) {
      between_planes_.residual({box.all(1), planes}, b, x, r);
      relax(r, planes, vectors_[part]);
    });
    box.exchange(x);
    between_planes_.residual(box.lines_with_parity(2, 0), r, x, r);
  }

  void postsmooth(const double* b, double* x, double* scratch) const override {
    const Box& box = a_.box();
    for (const int parity : {1, 0}) {
      box.exchange(x);
      for_planes(box.with_parity(2, parity), [&](StridedRange planes, int part) {
        double* e = vectors_[part].x[0].in(planes);
        a_.residual({box.all(1), planes}, b, x, scratch);
        cycle(0, scratch, e, planes, vectors_[part]);
        box.for_lines({box.all(1), planes}, [&](Index j, Index k) {
          add_line(box.n[0], e + box.line(j, k), x + box.line(j, k));
        });
      });
    }
  }

  Transfer transfer(const Stencil& a, int axis) override {
    const auto weights = [&](const Stencil& of) {
      return solve_for_weights(of, axis, of.with_step(axis, 0), [&](const double* r, double* e) {
        for_planes(a.box().with_parity(2, 1),
                   [&](StridedRange planes, int part) { cycle(0, r, e, planes, vectors_[part]); });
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
        : arrays(std::move(storage)), a(view), lines(view, 1) {}
    std::unique_ptr<StencilArrays> arrays;
    Stencil a;
    LineRelaxation lines;
  };
  // Of one thread. The finest grid has no b.
  struct Vectors {
    std::vector<PlaneArray> b, x;
  };

  // `room` has the three arrays that a WeightsTask works in, and then those of the weights.
  void coarsen(Size l, StridedRange planes, std::vector<PlaneArray>& room) {
    const Grid& grid = *grids_[l];
    const auto weights = [&](bool transposed) {
      const Stencil a = transposed ? grid.a.transposed() : grid.a;
      const Size first = transposed ? 5 : 3;
      const WeightsTask task{planes,
                             {room[first].in(planes), room[first + 1].in(planes)},
                             {room[0].in(planes), room[1].in(planes)},
                             room[2].in(planes)};
      const auto solve = [&](const double* r, double* e) {
        grid.lines.solve_odd_lines(r, e, planes, transposed);
      };
      solve_for_weights(a, 1, a.with_step(1, 0), solve, task);
      return WeightsView{task.weights[0], task.weights[1]};
    };
    const WeightsView prolongation = weights(false);
    StencilArrays& coarse = *grids_[l + 1]->arrays;
    galerkin_product(grid.a.symmetric() ? prolongation : weights(true), grid.a, prolongation, 1,
                     planes, coarse);
    coarse.exchange_within(planes);
  }

  static void add_line(Index n, const double* from, double* to) {
    vectorised([=] {
#pragma omp simd
      for (Index i = 0; i < n; ++i) to[i] += from[i];
    });
  }

  // body(planes that go together, thread's part)
  void for_planes(StridedRange planes, FunctionRef<void(StridedRange, int)> body) const {
    if (are_cut(a_.box())) return body(planes, 0);
    const auto parts = static_cast<int>(vectors_.size());
    for_each_part(parts, [&](int part) {
      const Range own = part_range(planes.count(), parts, part);
      for (Index m = own.begin; m < own.end; ++m) body({planes[m], planes[m] + 1, 1}, part);
    });
  }

  void cycle(Size l, const double* b, double* x, StridedRange planes, Vectors& own) const {
    const Grid& grid = *grids_[l];
    grid.lines.forward(b, x, planes);
    if (l + 1 == grids_.size()) return;
    const Grid& coarse = *grids_[l + 1];
    double* coarse_b = own.b[l].in(planes);
    double* coarse_x = own.x[l + 1].in(planes);
    const Box& box = grid.a.box();
    for_coarse_lines(box, coarse.a.box(), 1, planes, [&](Index slot, Index coarse_slot) {
      grid.lines.later_terms_of_first_colour().subtract(slot, nullptr, x, coarse_b + coarse_slot);
    });
    cycle(l + 1, coarse_b, coarse_x, planes, own);
    for_coarse_lines(box, coarse.a.box(), 1, planes, [&](Index slot, Index coarse_slot) {
      add_line(box.n[0], coarse_x + coarse_slot, x + slot);
    });
    grid.lines.backward(b, x, planes);
  }

  Stencil a_;
  Stencil between_planes_;
  std::vector<std::unique_ptr<Grid>> grids_;
  mutable std::vector<Vectors> vectors_;
};

}  // namespace

std::unique_ptr<Relaxation> make_plane_relaxation(const Stencil& a) {
  return std::make_unique<PlaneRelaxation>(a);
}

}  // namespace caprock::structured
