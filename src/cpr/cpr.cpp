// Constrained pressure residual (Wallis 1983; Liu et al., 7.2, Algorithms 5 to 8). From z = 0, each
// stage in turn corrects z by what it makes of the residual:
//   f:  z += F^-1 (r - A z)            F approximates the whole of A
//   p:  z += P B^-1 R (r - A z)        B approximates the pressure matrix R A P
// For a transposed matrix each stage is the transpose of the host's. Wells that were given apart
// are in the residuals, and add a row each to the pressure matrix.
#include "cpr/cpr.hpp"

#include <numeric>

#include "base/cost_model.hpp"
#include "cpr/cell_blocks.hpp"
#include "cpr/device_stages.hpp"
#include "cpr/stage_system.hpp"
#include "cpr/well_border.hpp"
#include "cpr/well_elimination.hpp"
#include "linalg/vector_ops.hpp"
#include "trilinos/backend.hpp"

namespace caprock {
namespace {

std::unique_ptr<Preconditioner> make_pressure_stage(const Problem& problem, const Matrix& pressure,
                                                    const BorderSource& border) {
  Problem stage{pressure, problem.topology, problem.options.for_pressure(), problem.factory};
  stage.transposed = problem.transposed;
  const std::string name = stage.options.word("preconditioner");
  const auto make = [name](const Problem& p) {
    return p.factory.make(name == "auto" ? "amg" : name, p);
  };
  // The host's own stage has one value for each cell.
  return border && name != "host" ? with_border(stage, border, make) : make(stage);
}

class Cpr final : public Preconditioner, public OnDevice {
 public:
  using MakeFullStage = FunctionRef<std::unique_ptr<Preconditioner>(const std::string&)>;

  // `wells` may be empty.
  Cpr(const Problem& problem, const Kinds& kinds, MakeFullStage make_full_stage, WellSource wells)
      : problem_(problem),
        well_source_(std::move(wells)),
        wells_(well_source_ ? well_source_() : nullptr),
        order_(problem.options.word("cpr_order")),
        on_device_(uses_trilinos(problem.options)),
        system_(problem_, kinds, order_.back() != 'p' && !on_device_),
        pressure_stage_(make_pressure_stage(problem_, system_.matrix(), border_source())),
        full_stage_(make_full_stage(problem.options.word("cpr_full_stage"))),
        pressure_r_(system_.matrix().unknowns()),
        pressure_x_(Size(problem.a.local_columns()) * system_.matrix().block_size()),
        residual_(problem.a.unknowns()),
        product_(order_ == "pf" ? 0 : residual_.size()),
        correction_(order_.size() > 2 ? residual_.size() : 0) {
    copy_matrix();
  }

  bool runs_on_device() const override { return on_device_; }
  void apply_on_device(const DeviceVector& r, DeviceVector& z) const override {
    device_->apply_on_device(r, z);
  }

  void apply(const double* r, double* z) const override {
    if (on_device_) return apply_from_host(*device_, device_->space(), r, z);
    const Index n = problem_.a.unknowns();
    double* correction = z;
    for (Size stage = 0; stage < order_.size(); ++stage) {
      const bool last = stage + 1 == order_.size();
      if (order_[stage] == 'p') {
        system_.restrict_to(r, pressure_r_.data());
        pressure_stage_->apply(pressure_r_.data(), pressure_x_.data());
        if (!last) system_.subtract_product(r, pressure_x_.data(), residual_.data());
        if (!last && wells_)
          system_.add_wells_product(*wells_, pressure_x_.data(), residual_.data());
      } else {
        full_stage_->apply(r, correction);
        if (correction != z) axpby(n, 1, z, 1, correction, z);
        if (!last) {
          wells_ ? MatrixWithWells(own_a_, wells_).apply(correction, product_.data())
                 : own_a_.apply(correction, product_.data());
          axpby(n, 1, r, -1, product_.data(), residual_.data());
        }
        correction = correction_.data();
      }
      r = residual_.data();
    }
    system_.add_prolonged(pressure_x_.data(), z);
  }

  void refresh(Refresh depth) override {
    if (wells_) wells_ = well_source_();
    system_.refresh();
    copy_matrix();
    pressure_stage_->refresh(depth);
    full_stage_->refresh(depth);
  }

  bool symmetric() const override { return false; }

  Work work() const override {
    const Work full = full_stage_->work();
    Work total = system_.work() + pressure_stage_->work() + full;
    const Matrix& a = problem_.a;
    const double product = cost::matrix_product(a.entries(), static_cast<double>(a.value_count())) +
                           cost::kCprResidualPerUnknown * a.unknowns();
    const auto further_stages = static_cast<double>(order_.size() - 2);
    total.apply += further_stages * (full.apply + product) + (order_.back() == 'p' ? product : 0);
    return total;
  }

  void describe(Report& report) const override {
    system_.describe(report);
    full_stage_->describe(report);
    pressure_stage_->describe(report);
  }

  const Matrix* matrix(const std::string& name) const override {
    return pressure_stage_->matrix(name);
  }

 private:
  BorderSource border_source() const {
    if (!wells_) return nullptr;
    return [this] { return system_.border(*wells_); };
  }

  // The host's values may change under a setup that is kept, and the operator must not.
  void copy_matrix() {
    if (on_device_) {
      device_.emplace(problem_.a, wells_.get(), system_, order_, *pressure_stage_, *full_stage_);
    } else if (order_ != "pf") {
      own_a_ = problem_.a.copy();
    }
  }

  Problem problem_;
  WellSource well_source_;
  std::shared_ptr<const WellsApart> wells_;
  std::string order_;
  bool on_device_;
  Matrix own_a_;  // for the residual after a full stage, in the orders that need one
  StageSystem system_;
  std::unique_ptr<Preconditioner> pressure_stage_, full_stage_;
  std::optional<DeviceStages> device_;
  mutable Array<double> pressure_r_, pressure_x_, residual_, product_, correction_;
};

// A method for the scalar rows as one for their cells' blocks, or the other way round.
class Regrouped final : public Preconditioner, public DeviceWrapper {
 public:
  enum class Inner { blocks, rows };

  Regrouped(const Problem& rows, std::shared_ptr<CellBlocks> cells, Inner layout,
            std::unique_ptr<Preconditioner> inner)
      : cells_(std::move(cells)),
        blocks_(layout == Inner::blocks),
        inner_(std::move(inner)),
        r_(blocks_ ? cells_->matrix().unknowns() : cells_->scalar_rows()),
        z_(r_.size()) {
    if (!blocks_) return;  // that is the host's own function
    wrap_on_device(
        rows.options, *inner_, rows.a.row_layout(), unknowns_of(cells_->matrix()),
        [&](const double* r, double* to) { cells_->to_blocks(r, to); },
        [&](const double* z, double* to) { cells_->to_rows(z, to); });
  }

  void apply(const double* r, double* z) const override {
    blocks_ ? cells_->to_blocks(r, r_.data()) : cells_->to_rows(r, r_.data());
    inner_->apply(r_.data(), z_.data());
    blocks_ ? cells_->to_rows(z_.data(), z) : cells_->to_blocks(z_.data(), z);
  }
  void refresh(Refresh depth) override {
    if (blocks_) cells_->refresh();
    inner_->refresh(depth);
  }
  bool symmetric() const override { return blocks_ && inner_->symmetric(); }
  Work work() const override {
    const Work inner = inner_->work();
    const double values = blocks_ ? static_cast<double>(cells_->matrix().value_count()) : 0;
    const double copying = cost::kCprRegroupPerValue * values;
    return {inner.setup + cost::kCprRegroupSetupPerValue * values, inner.refresh_all + copying,
            inner.refresh_finest + copying,
            inner.apply + cost::kCprRegroupApplyPerRow * cells_->scalar_rows()};
  }
  void describe(Report& report) const override { inner_->describe(report); }
  // The others have a row for each cell, where a host expects one for each of its rows.
  const Matrix* matrix(const std::string& name) const override {
    return name == "pressure_matrix" ? inner_->matrix(name) : nullptr;
  }

 private:
  std::shared_ptr<CellBlocks> cells_;
  bool blocks_;
  std::unique_ptr<Preconditioner> inner_;
  mutable Array<double> r_, z_;
};

WellSource wells_on_blocks(const std::shared_ptr<CellBlocks>& cells, const WellSource& wells) {
  if (!wells) return nullptr;
  const Matrix& blocks = cells->matrix();
  Array<double> numbers(blocks.unknowns());
  std::iota(numbers.begin(), numbers.end(),
            static_cast<double>(blocks.row_layout().first() * blocks.block_size()));
  auto of_row = std::make_shared<Array<double>>(cells->scalar_rows());
  cells->to_rows(numbers.data(), of_row->data());
  return [&blocks, of_row, wells, last = std::shared_ptr<const WellsApart>()]() mutable {
    return last = wells()->regrouped(blocks.row_layout(), blocks.block_size(), of_row->data(),
                                     last.get());
  };
}

std::unique_ptr<Preconditioner> make_for_labelled_rows(const Problem& rows,
                                                       const WellSource& wells) {
  auto cells = std::make_shared<CellBlocks>(rows.a, rows.topology);
  Problem blocks{cells->matrix(), cells->topology(), rows.options, rows.factory};
  blocks.transposed = rows.transposed;
  const auto make_full_stage = [&](const std::string& name) -> std::unique_ptr<Preconditioner> {
    if (name != "host") return rows.factory.make(name, blocks);
    return std::make_unique<Regrouped>(rows, cells, Regrouped::Inner::rows,
                                       rows.factory.make(name, rows));
  };
  auto cpr =
      std::make_unique<Cpr>(blocks, cells->kinds(), make_full_stage, wells_on_blocks(cells, wells));
  return std::make_unique<Regrouped>(rows, cells, Regrouped::Inner::blocks, std::move(cpr));
}

}  // namespace

std::unique_ptr<Preconditioner> make_on_cells(const std::string& name, const Problem& rows) {
  auto cells = std::make_shared<CellBlocks>(rows.a, rows.topology);
  auto method = rows.factory.make(name, {cells->matrix(), cells->topology(), rows.options,
                                         rows.factory, rows.symmetric, rows.transposed});
  return std::make_unique<Regrouped>(rows, cells, Regrouped::Inner::blocks, std::move(method));
}

std::unique_ptr<Preconditioner> make_cpr(const Problem& problem) {
  return make_cpr_with_wells(problem, nullptr);
}

std::unique_ptr<Preconditioner> make_cpr_with_wells(const Problem& problem,
                                                    const WellSource& wells) {
  const Topology& topology = problem.topology;
  if (problem.a.block_size() == 1 &&
      (topology.find_labels("cell") != nullptr || topology.find_labels("kind") != nullptr)) {
    // The host's own stages get the host's own rows, and its wells refer to them.
    if (wells || problem.options.is("cpr_full_stage", "host") ||
        problem.options.for_pressure().is("preconditioner", "host")) {
      return make_for_labelled_rows(problem, wells);
    }
    return with_wells_eliminated(
        problem, [](const Problem& cells) { return make_for_labelled_rows(cells, nullptr); });
  }
  return std::make_unique<Cpr>(
      problem, Kinds::by_place(problem.a.block_size()),
      [&](const std::string& name) { return problem.factory.make(name, problem); }, wells);
}

}  // namespace caprock
