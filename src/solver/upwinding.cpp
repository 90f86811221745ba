#include "solver/upwinding.hpp"

#include "base/cost_model.hpp"
#include "linalg/submatrix.hpp"
#include "linalg/upwind.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {
namespace {

class Upwinded final : public Preconditioner, public DeviceWrapper {
 public:
  Upwinded(const std::string& name, const Problem& problem) : a_(problem.a), upwinded_(a_.copy()) {
    upwind(upwinded_);
    inner_ = problem.factory.make(name, {upwinded_, problem.topology, problem.options,
                                         problem.factory, false, problem.transposed});
    forward_on_device(problem.options, *inner_);
  }

  void apply(const double* r, double* z) const override { inner_->apply(r, z); }
  void refresh(Refresh depth) override {
    copy_values(a_, upwinded_);
    upwind(upwinded_);
    inner_->refresh(depth);
  }
  bool symmetric() const override { return false; }
  Work work() const override {
    const double making = cost::kAmgStandInPerEntry * a_.entries();
    return inner_->work() + Work{making, making, making, 0};
  }
  void describe(Report& report) const override {
    report.lines.emplace_back("the method is built on the upwinded matrix");
    inner_->describe(report);
  }

 private:
  const Matrix& a_;
  Matrix upwinded_;
  std::unique_ptr<Preconditioner> inner_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_upwinded(const std::string& name, const Problem& problem) {
  return std::make_unique<Upwinded>(name, problem);
}

}  // namespace caprock
