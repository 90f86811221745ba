// Block elimination. With the cells' rows [A C] and the wells' rows [B D],
//   z_c = M^-1 (r_c - C D^-1 r_w),   z_w = D^-1 (r_w - B z_c),   where M approximates A - C D^-1 B.
// Each well is gathered on one rank, and factorised there.
#include "cpr/well_elimination.hpp"

#include <cmath>
#include <numeric>

#include "base/cost_model.hpp"
#include "cpr/segmented_wells.hpp"
#include "linalg/product.hpp"
#include "linalg/submatrix.hpp"
#include "linalg/vector_ops.hpp"
#include "multilevel/direct.hpp"

namespace caprock {
namespace {

enum { kCells, kWells };

Array<char> in_wells(const Array<Gid>& well) {
  Array<char> set(well.size());
  for (Size i = 0; i < set.size(); ++i) set[i] = static_cast<char>(well[i] >= 0);
  return set;
}

// The wells' rows, moved so that each well lies on the rank of its first row.
class GatheredWells {
 public:
  // `well` is that of find_segmented_wells.
  GatheredWells(const Matrix& a, const Array<Gid>& well)
      : splitting(a, in_wells(well)), plan(plan_gathering(a, well)), layout(a.comm(), plan.size()) {
    Array<Gid> own;
    for (const Index i : splitting.rows(kWells)) own.push_back(well[i]);
    const Array<Gid> names = plan.fetched(own.data());
    Array<Gid> distinct = names.copy();
    make_distinct(distinct);
    reached.resize(distinct.size());
    const GlobalCsr b = fetch_rows(splitting.part(a, kWells, kCells), plan);
    for (Index i = 0; i < plan.size(); ++i) {
      well_of.push_back(static_cast<Index>(
          std::lower_bound(distinct.begin(), distinct.end(), names[i]) - distinct.begin()));
      for (Index k = b.start[i]; k < b.start[i + 1]; ++k)
        reached[well_of[i]].push_back(b.column[k]);
    }
    for (Array<Gid>& columns : reached) make_distinct(columns);
  }

  // About the entries of D^-1 B, and those that it adds to A, on this rank.
  double fill() const {
    double entries = 0;
    for (const Index well : well_of) entries += static_cast<double>(reached[well].size());
    for (const Array<Gid>& columns : reached) entries += std::pow(columns.size(), 2);
    return entries;
  }

  Splitting splitting;
  Halo plan;
  Layout layout;
  Array<Index> well_of;             // of each gathered row, among this rank's wells
  std::vector<Array<Gid>> reached;  // by each of those: the columns of B, rising

 private:
  Halo plan_gathering(const Matrix& a, const Array<Gid>& well) const {
    Array<Index> rows(splitting.layout(kWells).size());
    std::iota(rows.begin(), rows.end(), 0);
    Array<int> destination;
    for (const Index i : splitting.rows(kWells))
      destination.push_back(a.row_layout().owner(well[i]));
    return Halo::pushing(splitting.layout(kWells), rows, destination);
  }
};

class WellsEliminated final : public Preconditioner {
 public:
  WellsEliminated(const Problem& problem, GatheredWells wells, MakeForCells make_for_cells)
      : problem_(problem),
        wells_(std::move(wells)),
        cells_r_(wells_.splitting.layout(kCells).size()),
        cells_z_(cells_r_.size()),
        own_(wells_.splitting.layout(kWells).size()),
        wells_r_(wells_.plan.size()),
        wells_z_(wells_r_.size()),
        coupled_(wells_r_.size()) {
    wells_.plan.reserve(sizeof(double));
    schur_ = eliminate();
    topology_ = problem.topology.select(wells_.splitting.rows(kCells));
    cells_ = make_for_cells(
        {schur_, topology_, problem.options, problem.factory, false, problem.transposed});
  }

  void apply(const double* r, double* z) const override {
    const Splitting& splitting = wells_.splitting;
    splitting.take(kCells, r, cells_r_.data());
    splitting.take(kWells, r, own_.data());
    wells_.plan.fetch(own_.data(), wells_r_.data());
    d_inverse_->apply(wells_r_.data(), wells_z_.data());
    c_.apply(wells_z_.data(), cells_z_.data());
    axpby(c_.rows(), 1, cells_r_.data(), -1, cells_z_.data(), cells_r_.data());
    cells_->apply(cells_r_.data(), cells_z_.data());
    b_.apply(cells_z_.data(), coupled_.data());
    axpby(b_.rows(), 1, wells_r_.data(), -1, coupled_.data(), wells_r_.data());
    d_inverse_->apply(wells_r_.data(), wells_z_.data());
    wells_.plan.copy_back(wells_z_.data(), own_.data());
    splitting.put(kCells, cells_z_.data(), z);
    splitting.put(kWells, own_.data(), z);
  }

  void refresh(Refresh depth) override {
    copy_values(eliminate(), schur_);
    for (auto& [name, field] : problem_.topology.select(wells_.splitting.rows(kCells)).reals) {
      topology_.reals[name] = std::move(field);
    }
    cells_->refresh(depth);
  }
  bool symmetric() const override { return false; }

  Work work() const override {
    const double assembly = cost::kSchurAssemblyPerEntry * (schur_.entries() + wells_.fill());
    const Work direct = d_inverse_->work();
    const double setup = assembly + direct.setup;
    return cells_->work() +
           Work{setup, setup, setup, 2 * direct.apply + 4 * cost::kVectorUpdate * c_.rows()};
  }

  void describe(Report& report) const override {
    const Gid count = schur_.comm().sum(static_cast<Gid>(wells_.reached.size()));
    report.numbers["eliminated_wells"] = static_cast<double>(count);
    report.lines.push_back(text(count, " wells with ", wells_.layout.global_size(),
                                " rows in all are solved exactly"));
    cells_->describe(report);
  }

 private:
  // Takes B, C and D from the matrix, and returns A - C D^-1 B.
  Matrix eliminate() {
    const Matrix& a = problem_.a;
    const Splitting& splitting = wells_.splitting;
    const Layout& cells = splitting.layout(kCells);
    GlobalCsr d = fetch_rows(splitting.part(a, kWells, kWells), wells_.plan);
    for (Gid& column : d.column) column = wells_.plan.find(column);
    const Layout alone(Comm(), wells_.plan.size());
    d_ = Matrix(alone, alone, std::move(d));
    d_inverse_ = make_direct(d_);

    GlobalCsr b = fetch_rows(splitting.part(a, kWells, kCells), wells_.plan);
    const Matrix solved(wells_.layout, cells, solve_for_columns(b));
    b_ = Matrix(wells_.layout, cells, std::move(b));

    Array<Gid> gathered(wells_.plan.size());
    std::iota(gathered.begin(), gathered.end(), wells_.layout.first());
    Array<Gid> new_numbers(own_.size());
    wells_.plan.copy_back(gathered.data(), new_numbers.data());
    GlobalCsr c = global_rows(splitting.part(a, kCells, kWells));
    look_up(splitting.layout(kWells), new_numbers.data(), c.column);
    c_ = Matrix(cells, wells_.layout, std::move(c));
    return difference(splitting.part(a, kCells, kCells), multiply(c_, solved));
  }

  // D^-1 B. The wells are not coupled, so one solve serves the n-th column of each of them.
  GlobalCsr solve_for_columns(const GlobalCsr& b) const {
    GlobalCsr x;
    std::vector<std::vector<std::pair<Index, double>>> columns;
    for (Index i = 0; i < b.rows(); ++i) {
      const Array<Gid>& reached = wells_.reached[wells_.well_of[i]];
      for (const Gid column : reached) x.add(column, 0);
      x.end_row();
      columns.resize(std::max(columns.size(), reached.size()));
      for (Index k = b.start[i]; k < b.start[i + 1]; ++k) {
        const auto n =
            std::lower_bound(reached.begin(), reached.end(), b.column[k]) - reached.begin();
        columns[n].emplace_back(i, b.value[k]);
      }
    }
    for (Index n = 0; n < static_cast<Index>(columns.size()); ++n) {
      wells_r_.fill(0);
      for (const auto& [row, value] : columns[n]) wells_r_[row] = value;
      d_inverse_->apply(wells_r_.data(), wells_z_.data());
      for (Index i = 0; i < b.rows(); ++i) {
        if (x.start[i] + n < x.start[i + 1]) x.value[x.start[i] + n] = wells_z_[i];
      }
    }
    return x;
  }

  Problem problem_;
  GatheredWells wells_;
  Matrix b_, c_, d_, schur_;
  Topology topology_;
  std::unique_ptr<Preconditioner> d_inverse_, cells_;
  mutable Array<double> cells_r_, cells_z_, own_, wells_r_, wells_z_, coupled_;
};

}  // namespace

std::unique_ptr<Preconditioner> with_wells_eliminated(const Problem& problem,
                                                      MakeForCells make_for_cells) {
  const Matrix& a = problem.a;
  const std::optional<Array<Gid>> well =
      find_segmented_wells(a, problem.topology, problem.transposed);
  if (!well) return make_for_cells(problem);
  GatheredWells wells(a, *well);
  // The perforated cells of a well all become neighbours.
  constexpr double kAlwaysAffordable = 1e6;
  const double entries = a.comm().sum(static_cast<double>(a.entries()));
  if (a.comm().sum(wells.fill()) > std::max(2 * entries, kAlwaysAffordable)) {
    return make_for_cells(problem);
  }
  return std::make_unique<WellsEliminated>(problem, std::move(wells), make_for_cells);
}

}  // namespace caprock
