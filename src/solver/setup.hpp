// The preconditioner of one system, or of its transpose, through all new values and fallbacks. It
// lives as long as the pattern, the topology and the options of the setup stay. recovery.hpp says
// how long each part of it lives. Calls are collective unless they are plain accessors.
#pragma once

#include "base/call_options.hpp"
#include "base/log.hpp"
#include "linalg/condensed.hpp"
#include "solver/coupling_snapshot.hpp"
#include "solver/device_system.hpp"
#include "solver/fallback_chain.hpp"
#include "solver/host_loop.hpp"
#include "solver/rebuild_policy.hpp"
#include "solver/reduced_system.hpp"
#include "solver/results.hpp"

namespace caprock {

// What a setup borrows from its solver.
struct SetupContext {
  const WorkingSystem& system;
  const Options& options;
  const Factory& factory;
  const Log& log;
  Results& results;
};

// What a setup is about to be used for.
enum class Use {
  iteration,    // Caprock's own, which sees the convergence rate and can rebuild halfway
  application,  // the host's iteration, or a single pass: it has to be good from the start
};

class Setup final : Operator {
 public:
  Setup(const SetupContext& context, Form form);

  // Follows the system's values, as the option `reuse` says.
  void prepare(Use use);
  // After each iterative solve. If it `fell_short`, nothing that it left is handed to the next.
  void conclude(bool fell_short);

  // After each iteration, which applied the method with this many passes over a vector.
  void observe(Stretch done, int vector_passes);
  // The host has applied the method, in an iteration of its own.
  void count_application() { host_loop_.count_application(); }
  // Whether try_ilu() is due after this solve.
  bool wants_trial() const { return chain_.wants_trial() && chooses_reuse(); }
  // Tries ILU alone on the residual `r`. The present method stays until there are new values.
  void try_ilu(const double* r);

  // The remedies of recovery.hpp.
  void rebuild();
  void restart_chain();
  // Builds the chain's next method; false if there is none.
  bool fall_back(const Failure& failure);
  // Looks through all rows, once for these values, for what slows multigrid and a sample cannot
  // show: a few unsaturated cells, or a scaling of the rows or columns. If it finds either,
  // rebuild() must follow, and all later setups allow for it.
  bool diagnose();

  const SetupContext& context() const { return context_; }
  const ReducedSystem& system() const { return system_; }
  const Preconditioner& method() const { return *method_; }
  // The method, for system().matrix(): it leaves the fixed unknowns at zero.
  const Operator& preconditioner() const { return *this; }
  // Null on the native back end. It lasts until the next call, or until there are new values.
  const DeviceOperands* on_device(const Operator& product);
  // The method's interface system, if it has one that stands for the present values.
  const Condensed* interface() const;
  bool suits_cg() const;
  bool chooses_reuse() const { return context_.options.of_calls().reuse == ReuseChoice::automatic; }
  bool fresh() const { return last_ == Reuse::rebuilt; }
  FallbackChain& chain() { return chain_; }
  const RebuildPolicy& policy() const { return policy_; }
  // Puts what there is to say of this setup among the results.
  void publish() const;

 private:
  void apply(const double* r, double* z) const override;
  bool couplings_are_as_built();
  bool may_inherit_chain(bool new_values);
  std::optional<Reuse> choose_reuse(Use use, bool new_values);
  Reuse reuse_for_new_values(Use use, bool other_structure);
  std::string chain_options() const;
  void take_snapshot();
  bool try_refresh(Reuse depth);
  void build_link();
  Problem problem() const;
  bool advance_chain(const Failure& failure);
  void finish(Reuse done);

  // With the pattern.
  SetupContext context_;
  bool on_trilinos_;
  RebuildPolicy policy_;
  double unobserved_work_ = 0;  // of the setups since the last iteration
  bool undo_scaling_ = false;
  bool unsaturated_ = false;
  int updates_until_retry_ = 0;  // of the first choice, which keeps failing
  int retry_interval_ = 0;

  // With the last rebuild.
  ReducedSystem system_;
  std::unique_ptr<Preconditioner> method_;    // null after an error
  std::optional<CouplingSnapshot> snapshot_;  // taken only where it will be needed
  Report description_;
  Gid version_ = 0;  // of the description
  bool symmetric_ = false;

  // With the values.
  Gid values_ = -1;
  std::unique_ptr<DeviceSystem> device_;
  Reuse last_ = Reuse::rebuilt;
  bool fit_for_application_ = false;
  HostLoop host_loop_;
  bool diagnosed_ = false;
  FallbackChain chain_;
  std::string chain_options_;  // under which the chain moved
  bool fell_short_ = false;

  // What publish() wrote last, and may change without a new description.
  mutable std::array<Gid, 3> published_counts_{};
  mutable std::string published_story_;
};

}  // namespace caprock
