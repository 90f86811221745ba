// libmf6.so reaches its linear solver through the dynamic linker, which looks in the program first.
// So defining that routine here replaces it, and leaves all of MODFLOW's nonlinear logic as it is.
#include "simulation.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <stdexcept>

#include "solution.hpp"

#define IMS_SYMBOL "__imslinearmodule_MOD_imslinear_ap"

// IMS's own arguments, and then the length of CACCEL's strings, which gfortran adds.
extern "C" void solve_for_modflow(void* ims, int* icnvg, const int* kstp, const int* kiter,
                                  int* in_iter, const int* nconv, const int* convnmod,
                                  const int* convmodstart, char* caccel, void* summary,
                                  size_t caccel_length) __asm__(IMS_SYMBOL);

namespace mf6 {
namespace {

struct Run {
  Solver solver = Solver::caprock;
  decltype(&solve_for_modflow) ims = nullptr;
  std::vector<Solution> solutions;
  std::map<std::string, std::string> last_missed;  // by solution: why its latest solve fell short
  Totals totals;

  void solve_with_caprock(const LinearSolve& call) {
    const auto solution = std::find_if(solutions.begin(), solutions.end(),
                                       [&](const Solution& one) { return one.is_meant_by(call); });
    if (solution == solutions.end()) throw std::runtime_error("MODFLOW's solution is unknown");
    const ImsOutcome outcome = solution->solve(call);
    totals.inner_iterations += outcome.iterations;
    last_missed.erase(solution->name());
    if (outcome.solved != 0) return;
    ++totals.missed_solves;
    last_missed[solution->name()] = solution->message();
  }

  // MODFLOW may accept a time step because x stood still, which it also does in a failed solve.
  void warn_of_missed_solves(int64_t step) {
    for (const auto& [name, why] : last_missed) {
      std::fprintf(stderr,
                   "caprock-mf6: warning: time step %lld of the run ended on a linear solve of %s "
                   "that missed its closure criteria, so check its budget: %s\n",
                   static_cast<long long>(step), name.c_str(), why.c_str());
    }
    last_missed.clear();
  }
};

Run* current_run = nullptr;  // MODFLOW's call carries no context of ours

}  // namespace

void give_up(const char* reason) {
  std::fprintf(stderr, "caprock-mf6: %s\n", reason);
  std::exit(2);
}

Totals simulate(Solver solver) {
  const Library modflow;
  Run run;
  run.solver = solver;
  run.ims = reinterpret_cast<decltype(run.ims)>(modflow.symbol(IMS_SYMBOL));
  modflow.initialize();
  run.solutions = find_solutions(modflow);
  for (const Solution& solution : run.solutions) {
    run.totals.unknowns = std::max<int64_t>(run.totals.unknowns, solution.unknowns());
  }
  current_run = &run;
  bool converged = true;
  for (int64_t step = 1; converged && !modflow.finished(); ++step) {
    converged = modflow.run_time_step();
    if (!run.solutions.empty() && run.totals.outer_iterations == 0) {
      current_run = nullptr;
      throw std::runtime_error(
          "MODFLOW solved a time step without calling this program: its library was linked so "
          "that its solver cannot be replaced. Use conda-forge's build, or put the adapter into a "
          "source build");
    }
    run.warn_of_missed_solves(step);
  }
  current_run = nullptr;
  modflow.finalize();
  run.totals.normal_termination = converged;
  return run.totals;
}

}  // namespace mf6

void solve_for_modflow(void* ims, int* icnvg, const int* kstp, const int* kiter, int* in_iter,
                       const int* nconv, const int* convnmod, const int* convmodstart, char* caccel,
                       void* summary, size_t caccel_length) {
  if (mf6::current_run == nullptr) mf6::give_up("MODFLOW called its solver outside a time step");
  mf6::Run& run = *mf6::current_run;
  const auto start = std::chrono::steady_clock::now();
  if (run.solver == mf6::Solver::ims) {
    run.ims(ims, icnvg, kstp, kiter, in_iter, nconv, convnmod, convmodstart, caccel, summary,
            caccel_length);
    run.totals.inner_iterations += *in_iter;
  } else {
    try {
      run.solve_with_caprock(
          {icnvg, *kstp, *kiter, in_iter, *nconv, *convnmod, convmodstart, caccel, caccel_length});
    } catch (const std::exception& error) {
      mf6::give_up(error.what());  // an exception cannot pass through MODFLOW's frames
    }
  }
  ++run.totals.outer_iterations;
  run.totals.linear_seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}
