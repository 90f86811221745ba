// The preconditioner of one system, or of its transpose, through all new values and fallbacks. It
// lives as long as the pattern, the topology and the options of the setup stay. Calls are
// collective unless they are plain accessors.
#pragma once

#include "base/log.hpp"
#include "solver/compartments.hpp"
#include "solver/ladder.hpp"
#include "solver/results.hpp"
#include "solver/reuse.hpp"
#include "solver/working_system.hpp"

namespace caprock {

// What a setup borrows from its solver.
struct SetupContext {
  const WorkingSystem& system;
  const Options& options;
  const Factory& factory;
  const Log& log;
  Results& results;
};

class Setup {
 public:
  Setup(const SetupContext& context, bool transposed);

  // Follows the system's values, as the option `reuse` says.
  void prepare();
  void rebuild();
  // Builds the ladder's next method; false if there is none. See Ladder::descend.
  bool fall_back(const std::string& what, double pace);

  // Looks for sealed compartments, once for each set of values. If it finds any, rebuild() must
  // follow; from then on they are looked for in all new values.
  bool discover_compartments();
  bool ever_searched() const { return searched_values_ >= 0; }
  const Compartments* compartments() const { return compartments_ ? &*compartments_ : nullptr; }
  // What the method is built on: the system's matrix, with its compartments tied down.
  const Matrix& regular_matrix() const { return grounded_ ? *grounded_ : matrix(); }
  // Looks, once, for a scaling of the rows or columns that multigrid needs undone. If it finds one,
  // rebuild() must follow, and all later setups undo it.
  bool discover_scaling();

  const SetupContext& context() const { return context_; }
  bool transposed() const { return transposed_; }
  const Matrix& matrix() const { return context_.system.matrix(transposed_); }
  const Preconditioner& method() const { return *method_; }
  bool suits_cg() const { return symmetric_ && method_->symmetric() && !ladder_.needs_gmres(); }
  bool fresh() const { return last_ == Reuse::rebuilt; }
  bool kept() const { return last_ == Reuse::kept; }
  Ladder& ladder() { return ladder_; }
  ReusePolicy& policy() { return policy_; }
  // Puts what there is to say of this setup among the results.
  void publish() const;

 private:
  Reuse choose_reuse();
  bool follow_compartments();
  bool try_refresh(Reuse depth);
  void build_rung();
  bool descend(const std::string& what, double pace);
  void finish(Reuse done);

  SetupContext context_;
  bool transposed_;
  Ladder ladder_;
  ReusePolicy policy_;
  std::optional<Compartments> compartments_;
  std::unique_ptr<Matrix> grounded_;
  std::unique_ptr<Preconditioner> method_;  // null after a failure
  Report description_;
  Reuse last_ = Reuse::rebuilt;
  bool symmetric_ = false;
  enum class Scaling { unknown, harmless, undone } scaling_ = Scaling::unknown;
  Gid values_ = -1;
  Gid searched_values_ = -1;
};

}  // namespace caprock
