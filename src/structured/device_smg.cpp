// The stencil levels' weights become sparse prolongations, on the cells of their boxes. A line is
// gathered onto one rank, where its ILU is exact. A plane gets a hierarchy of the same kind.
#include "structured/device_smg.hpp"

#include "linalg/product.hpp"
#include "structured/level.hpp"
#include "structured/line_relaxation.hpp"
#include "trilinos/levels.hpp"
#include "trilinos/subdomain_ilu.hpp"

namespace caprock::structured {
namespace {

// A level's rows: the cells of each rank's box, and then its rows that are no cells.
class SparseGrid {
 public:
  // It borrows the stencil's arrays and `transfer`, which is null on the last level.
  SparseGrid(const Stencil& a, Index extra_rows, const Transfer* transfer, bool planes)
      : a(a),
        extra_rows(extra_rows),
        transfer(transfer),
        planes(planes),
        rows(box().comm, box().cells() + extra_rows),
        slots_(box().comm, box().size),
        row_of_slot_(box().size, -1) {
    Gid row = rows.first();
    for_cells([&](const Triple& /*cell*/, Index slot) { row_of_slot_[slot] = row++; });
  }

  const Box& box() const { return a.box(); }
  // body(global position, slot), in the order of the rows.
  template <class Body>
  void for_cells(const Body& body) const {
    const Triple& first = box().first;
    for (Index k = 0; k < box().n[2]; ++k) {
      for (Index j = 0; j < box().n[1]; ++j) {
        for (Index i = 0; i < box().n[0]; ++i) {
          body(Triple{first[0] + i, first[1] + j, first[2] + k}, box().line(j, k) + i);
        }
      }
    }
  }
  // A column for number_columns().
  Gid slot_id(const Triple& cell) const {
    const Box::Home home = box().locate(cell);
    return slots_.starts()[home.rank] + home.slot;
  }
  // Turns slot_id() columns into rows of this grid. Collective.
  void number_columns(GlobalCsr& entries) const {
    look_up(slots_, row_of_slot_.data(), entries.column);
  }
  void append_extra_rows(GlobalCsr& entries) const {
    for (Index m = 0; m < extra_rows; ++m) {
      entries.add(rows.first() + box().cells() + m, 1);
      entries.end_row();
    }
  }

  Stencil a;
  Index extra_rows;
  const Transfer* transfer;
  bool planes;  // are relaxed
  Layout rows;

 private:
  Layout slots_;
  Array<Gid> row_of_slot_;
};

using SparseGrids = std::vector<SparseGrid>;

Matrix sparse_prolongation(const SparseGrid& fine, const SparseGrid& coarse,
                           const Weights& weights) {
  const int axis = fine.transfer->axis;
  GlobalCsr entries;
  fine.for_cells([&](Triple cell, Index slot) {
    const int odd = cell[axis] % 2;
    cell[axis] /= 2;
    for (int side = 0; side <= odd && cell[axis] < coarse.box().extent[axis];
         ++side, ++cell[axis]) {
      entries.add(coarse.slot_id(cell), odd != 0 ? weights[side][slot] : 1);
    }
    entries.end_row();
  });
  coarse.number_columns(entries);
  coarse.append_extra_rows(entries);
  return {fine.rows, coarse.rows, std::move(entries)};
}

class Semicoarsening final : public Coarsening {
 public:
  // The last grid is solved directly, or else by its smoother.
  Semicoarsening(const Options& options, const SparseGrids& grids, bool ends_directly)
      : Coarsening(options), grids_(grids), ends_directly_(ends_directly) {}

  std::optional<caprock::Transfer> coarsen(const Matrix& a, int level) override {
    if (Size(level) + 1 >= grids_.size()) {
      if (ends_directly_ || Size(level) == grids_.size()) return {};
      Csr empty{Array<Index>(Size(a.rows()) + 1, 0), {}, {}};
      return caprock::Transfer{Matrix(a.row_layout(), Layout(a.comm(), 0), std::move(empty), {}),
                               {}};
    }
    const SparseGrid& fine = grids_[level];
    const auto from = [&](const Weights& w) {
      return sparse_prolongation(fine, grids_[level + 1], w);
    };
    caprock::Transfer made{from(fine.transfer->prolongation), {}};
    if (!fine.transfer->symmetric) made.restriction = transpose(from(fine.transfer->left));
    return made;
  }
  Work work(int /*level*/) const override { return {}; }

 private:
  const SparseGrids& grids_;
  bool ends_directly_;
};

bool has_parity(Index position, int parity) { return parity < 0 || position % 2 == parity; }

Colour solved_by_ilu(Matrix selection, Array<Gid> group, bool symmetric) {
  return {std::move(selection), std::move(group), [symmetric](const Matrix& lines) {
            return std::make_unique<SubdomainIlu>(lines, SubdomainIlu::Settings{symmetric});
          }};
}

Colour line_colour(const SparseGrid& grid, const Parities& parities, int plane_parity) {
  const Box& box = grid.box();
  GlobalCsr entries;
  Array<Gid> group;
  Gid line = 0;
  for (Index k = 0; k < box.extent[2]; ++k) {
    for (Index j = 0; j < box.extent[1]; ++j) {
      if (!has_parity(j, parities[1]) || !has_parity(k, parities[2]) ||
          !has_parity(k, plane_parity))
        continue;
      // The ranks that share lines take them in turns.
      const auto turn = static_cast<Index>(line++ % box.extent[0]);
      if (box.locate({turn, j, k}).rank != box.comm.rank()) continue;
      for (Index i = 0; i < box.extent[0]; ++i) {
        entries.add(grid.slot_id({i, j, k}), 1);
        entries.end_row();
        group.push_back(line);
      }
    }
  }
  grid.number_columns(entries);
  const Layout lines(box.comm, entries.rows());
  return solved_by_ilu({lines, grid.rows, std::move(entries)}, std::move(group),
                       grid.a.symmetric());
}

Colour extra_colour(const SparseGrid& grid) {
  GlobalCsr entries;
  grid.append_extra_rows(entries);
  Array<Gid> group = entries.column.copy();
  const Layout own(grid.box().comm, grid.extra_rows);
  return solved_by_ilu({own, grid.rows, std::move(entries)}, std::move(group), grid.a.symmetric());
}

std::unique_ptr<Preconditioner> make_grid_cycle(Problem problem, const SparseGrids& grids,
                                                int plane_parity);

// The grids of the two-dimensional method, in all planes at once.
struct PlaneGrids {
  explicit PlaneGrids(const SparseGrid& level) {
    Stencil a = level.a.with_step(2, 0);
    while (a.box().extent[1] > 1) {
      const Transfer& down =
          *transfers.emplace_back(std::make_unique<Transfer>(line_transfer(a, 1)));
      grids.emplace_back(a, 0, &down, false);
      down.galerkin_product(a, *arrays.emplace_back(coarse_arrays(a, 1)));
      a = arrays.back()->view();
    }
    grids.emplace_back(a, 0, nullptr, false);
  }

  std::vector<std::unique_ptr<Transfer>> transfers;
  std::vector<std::unique_ptr<StencilArrays>> arrays;
  SparseGrids grids;
};

// Its rows are all the cells; those of the other planes are empty.
Colour plane_colour(const Problem& problem, const SparseGrid& grid, const PlaneGrids& planes,
                    int parity) {
  GlobalCsr entries;
  Array<Gid> group;
  grid.for_cells([&](const Triple& cell, Index /*slot*/) {
    if (has_parity(cell[2], parity)) entries.add(grid.rows.first() + entries.rows(), 1);
    entries.end_row();
    group.push_back(cell[2]);
  });
  return {{planes.grids[0].rows, grid.rows, std::move(entries)},
          std::move(group),
          [&problem, &planes, parity](const Matrix& within) {
            return make_grid_cycle(
                {within, problem.topology, Options(), problem.factory, problem.symmetric},
                planes.grids, parity);
          }};
}

DeviceSmoother relaxation(const Problem& problem, const SparseGrid& grid, const Matrix& a,
                          int plane_parity) {
  std::vector<Colour> colours;
  std::vector<int> order;
  std::optional<PlaneGrids> planes;
  if (grid.planes) {
    planes.emplace(grid);
    for (const int parity : order = {0, 1})
      colours.push_back(plane_colour(problem, grid, *planes, parity));
  } else {
    const std::vector<Parities> sweep =
        line_colours(grid.a, grid.transfer != nullptr ? grid.transfer->axis : 1);
    std::vector<Parities> distinct;
    for (const Parities& parities : sweep) {
      order.push_back(static_cast<int>(std::find(distinct.begin(), distinct.end(), parities) -
                                       distinct.begin()));
      if (Size(order.back()) < distinct.size()) continue;
      distinct.push_back(parities);
      colours.push_back(line_colour(grid, parities, plane_parity));
    }
  }
  if (a.comm().any(grid.extra_rows > 0)) {
    order.push_back(static_cast<int>(colours.size()));
    colours.push_back(extra_colour(grid));
  }
  return make_colour_smoother(a, std::move(colours), order);
}

// For all planes, or for those of one parity. The grids are used only here: it has no refresh.
std::unique_ptr<Preconditioner> make_grid_cycle(Problem problem, const SparseGrids& grids,
                                                int plane_parity) {
  problem.options.parse("coarsest_rows=1 max_levels=50 min_rows_per_rank=0");
  return make_device_multilevel(
      problem, std::make_unique<Semicoarsening>(problem.options, grids, plane_parity < 0), {},
      [&](const LevelMatrix& matrix) {
        return relaxation(problem, grids[matrix.level], *matrix.a, plane_parity);
      });
}

class DeviceSmg final : public DeviceMethod {
 public:
  DeviceSmg(const Problem& problem, std::unique_ptr<Levels<double>> stencils, Report plan)
      : DeviceMethod(problem.a),
        problem_(problem),
        stencils_(std::move(stencils)),
        plan_(std::move(plan)) {
    build();
  }

  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override {
    inward_.multiply(r, b_);
    caprock::apply_on_device(*cycle_, b_, x_);
    outward_.multiply(x_, z);
    multiply_entries(isolated_, r, 1, z);
  }
  void refresh(Refresh /*depth*/) override {
    cycle_.reset();
    stencils_->refresh(Refresh::all, choose_scaling(problem_).scale);
    build();
  }
  bool symmetric() const override { return !problem_.options.is("cycle", "full"); }
  Work work() const override {
    const Work cycle = cycle_->work();
    return {cycle.setup, cycle.setup, cycle.setup, cycle.apply};
  }
  void describe(Report& report) const override {
    cycle_->describe(report);
    for (const auto& [name, word] : plan_.texts) report.texts[name] = word;
    report.lines.insert(report.lines.end(), plan_.lines.begin(), plan_.lines.end());
  }

 private:
  void build() {
    SparseGrids grids;
    for (int l = 0; l < stencils_->count(); ++l) {
      const auto& level = dynamic_cast<const StencilLevel&>((*stencils_)[l]);
      grids.emplace_back(level.stencil(), level.extra_rows(), level.transfer(),
                         level.relaxes_planes());
    }
    embed(grids[0]);
    boxed_ = galerkin_product(inward_.on_host(), problem_.a, outward_.on_host());
    cycle_ = make_grid_cycle(
        {boxed_, problem_.topology, problem_.options, problem_.factory, problem_.symmetric}, grids,
        -1);
  }

  // The embedding leaves out the rows that couple to nothing, and solves them by their diagonal.
  void embed(const SparseGrid& grid) {
    Array<double> slots((*stencils_)[0].size(), 0.0);
    const auto load = [&](const double* r, double* rows) {
      stencils_->load(r, slots.data());
      grid.for_cells([&](const Triple& /*cell*/, Index slot) { *rows++ = slots[slot]; });
      std::copy_n(slots.data() + grid.box().size, grid.extra_rows, rows);
    };
    inward_ = DeviceMatrix(matrix_of(load, problem_.a.row_layout(), grid.rows));
    outward_ = DeviceMatrix(transpose(inward_.on_host()));
    Array<double> inverse(problem_.a.rows(), 1.0);
    stencils_->load(inverse.data(), slots.data());
    stencils_->store(slots.data(), 0, inverse.data());
    isolated_ = space().copy_of(inverse.data());
    b_ = inward_.range().zeros();
    x_ = inward_.range().zeros();
  }

  Problem problem_;
  std::unique_ptr<Levels<double>> stencils_;
  Report plan_;
  DeviceMatrix inward_, outward_;
  DeviceVector isolated_;
  Matrix boxed_;
  std::unique_ptr<Preconditioner> cycle_;
  mutable DeviceVector b_, x_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_device_smg(const Problem& problem,
                                                std::unique_ptr<Levels<double>> stencils,
                                                Report plan) {
  return std::make_unique<DeviceSmg>(problem, std::move(stencils), std::move(plan));
}

}  // namespace caprock::structured
