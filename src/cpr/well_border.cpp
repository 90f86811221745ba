#include "cpr/well_border.hpp"

#include <cmath>
#include <optional>

#include "base/cost_model.hpp"
#include "cpr/bordered_matrix.hpp"
#include "linalg/vector_ops.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {
namespace {

class Bordered final : public Preconditioner, public DeviceWrapper {
 public:
  Bordered(Problem problem, BorderSource border, MakeMethod make)
      : problem_(std::move(problem)), border_(std::move(border)), make_(std::move(make)) {
    build(border_());
  }

  void apply(const double* r, double* z) const override {
    const Index n = problem_.a.unknowns();
    copy(n, r, r_.data());
    inner_->apply(r_.data(), z_.data());
    copy(n, z_.data(), z);
  }
  void refresh(Refresh depth) override {
    const std::vector<Well> wells = border_();
    matrix_->refresh(wells) ? inner_->refresh(depth) : build(wells);
  }
  bool symmetric() const override { return inner_->symmetric(); }
  Work work() const override {
    const Matrix& a = problem_.a;
    const double copying =
        2 * cost::matrix_product(a.entries(), static_cast<double>(a.value_count()));
    return inner_->work() + Work{3 * copying, copying, copying, 4 * cost::kDouble * a.unknowns()};
  }
  void describe(Report& report) const override { inner_->describe(report); }

 private:
  void build(const std::vector<Well>& wells) {
    inner_.reset();
    matrix_.emplace(problem_.a, problem_.topology, wells);
    r_ = Array<double>(matrix_->matrix().unknowns(), 0.0);
    z_.resize(r_.size());
    inner_ = make_({matrix_->matrix(), matrix_->topology(), problem_.options, problem_.factory,
                    problem_.symmetric, problem_.transposed});
    const auto cells = [&](const double* from, double* to) {
      copy(problem_.a.unknowns(), from, to);
    };
    wrap_on_device(problem_.options, *inner_, unknowns_of(problem_.a),
                   unknowns_of(matrix_->matrix()), cells, cells);
  }

  Problem problem_;
  BorderSource border_;
  MakeMethod make_;
  std::optional<BorderedMatrix> matrix_;
  std::unique_ptr<Preconditioner> inner_;
  mutable Array<double> r_, z_;
};

// values[k] at the start of block k of `width`, and zeros elsewhere.
Array<double> in_first_places(const Array<double>& values, Size width) {
  Array<double> blocks(values.size() * width, 0.0);
  for (Size k = 0; k < values.size(); ++k) blocks[k * width] = values[k];
  return blocks;
}

}  // namespace

std::unique_ptr<Preconditioner> with_border(const Problem& problem, BorderSource border,
                                            MakeMethod make) {
  return std::make_unique<Bordered>(problem, std::move(border), std::move(make));
}

std::vector<Well> pressure_border(const WellsApart& wells, const Matrix& stage, int block_size,
                                  const double* restriction, const double* prolongation) {
  const auto weights_of = [block_size](const double* all) {
    return [=](Index row, double* to) {
      for (int e = 0; e < block_size; ++e) to[e] = all ? all[Size(row) * block_size + e] : 1;
    };
  };
  std::vector<Well> border = wells.condensed(weights_of(restriction), weights_of(prolongation));
  for (Well& well : border) {
    well.b = in_first_places(well.b, stage.block_size());
    well.c = in_first_places(well.c, stage.block_size());
  }
  return border;
}

std::vector<Well> whole_border(const WellsApart& wells) {
  std::vector<Well> border;
  for (const Well& well : wells.wells()) {
    border.push_back(
        {well.name, well.size, well.cells.copy(), well.b.copy(), well.c.copy(), well.d.copy()});
  }
  return border;
}

}  // namespace caprock
