// Flow 2022.10 aborts in its control of time steps if a step has changed nothing at all. In a field
// at rest its own solvers' errors keep that from happening, but Caprock's corrections can all be
// below the last digit. So the control is told of a change far smaller than any rounding.
#include <dlfcn.h>

#include <algorithm>
#include <string>
// It needs <string>, and does not include it.
#include <opm/simulators/timestepping/TimeStepControl.hpp>

namespace {

class NeverZero final : public Opm::RelativeChangeInterface {
 public:
  explicit NeverZero(const Opm::RelativeChangeInterface& change) : change_(change) {}
  double relativeChange() const override { return std::max(change_.relativeChange(), 1e-60); }

 private:
  const Opm::RelativeChangeInterface& change_;
};

}  // namespace

double Opm::PIDTimeStepControl::computeTimeStepSize(double dt, int iterations,
                                                    const RelativeChangeInterface& relativeChange,
                                                    double elapsed) const {
  using Method =
      double (*)(const PIDTimeStepControl*, double, int, const RelativeChangeInterface&, double);
  static const auto flows_own = reinterpret_cast<Method>(dlsym(
      RTLD_NEXT,
      "_ZNK3Opm18PIDTimeStepControl19computeTimeStepSizeEdiRKNS_23RelativeChangeInterfaceEd"));
  return flows_own(this, dt, iterations, NeverZero(relativeChange), elapsed);
}
