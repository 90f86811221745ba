#include "solver/methods_with_wells.hpp"

#include "cpr/cpr.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_with_wells(const std::string& name, const Problem& problem,
                                                bool has_cells, const WellSource& wells,
                                                const MakeMethod& make) {
  if (name == "cpr") return make_cpr_with_wells(problem, wells);
  // Only a method that pivots can take a well's own equations, whose diagonal may be zero.
  if (name == "direct") {
    return with_border(
        problem, [wells] { return whole_border(*wells()); }, make);
  }
  if (has_cells || problem.a.block_size() > 1 || name == "host") return make(problem);
  return with_border(
      problem,
      [wells, &a = problem.a] { return pressure_border(*wells(), a, 1, nullptr, nullptr); }, make);
}

}  // namespace caprock
