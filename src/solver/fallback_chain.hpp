// The methods that preconditioner=auto tries in turn. A named method is a chain of one link. Ahead
// of the first choice stands ILU alone, where a solve starts only while that has won its trial.
#pragma once

#include <array>

#include "linalg/preconditioner.hpp"
#include "solver/ilu_trial.hpp"
#include "solver/method_choice.hpp"

namespace caprock {

// How a method fell short.
struct Failure {
  std::string what;     // "diverged"
  double rate = 0;      // decades for each application if it was merely slow, else 0
  double residual = 1;  // the relative residual that it reached
};

// Its position belongs to one set of values. Setup says when a later solve may inherit it.
class FallbackChain {
 public:
  explicit FallbackChain(const Options& options);

  // Before the first link is built: takes the first choice for a matrix with these properties.
  void choose(const Properties& matrix);
  const Properties& properties() const { return properties_; }
  const Choice& choice() const { return choice_; }
  // Under central differences, the second link is the other way of the two.
  bool upwinded() const {
    if (position_.link == kSturdy) return choice_.sturdy && !choice_.upwinded;
    return automatic_ && choice_.upwinded && position_.link == kFirst;
  }

  std::string method() const;
  Options options(Options host_options) const;  // with this link's own settings
  bool automatic() const { return automatic_; }
  bool at_ilu_alone() const { return position_.link == kIluAlone; }
  bool at_first() const { return position_.link <= kFirst; }  // or ahead of it
  bool at_direct() const { return position_.link == kDirect; }
  // Whether a method that falls short is to be left for another.
  bool has_next() const { return automatic_ && !position_.exhausted && !at_direct(); }
  bool has_other_multigrid() const {
    return automatic_ && at_first() && may_be_sturdier_ && !choice_.upwinded;
  }
  bool needs_gmres() const { return position_.cg_failed || !at_first(); }
  // Whether anything has failed, and a sentence on it for the host.
  bool moved() const { return !position_.story.empty(); }
  const std::string& story() const { return position_.story; }
  // The relative residual that the first choice had reached when it failed.
  double first_choice_residual() const { return position_.first_choice_residual; }

  void leave_cg(const Failure& failure);
  // Moves to the next link; false if there is none. Collective.
  bool advance(const Failure& failure, const Matrix& a, double direct_bytes);
  // Back to the first choice. True if that is another link.
  bool restart();

  IluTrial& trial() { return trial_; }
  // ILU is no choice for a saddle point, or for a matrix that its factors blow up on.
  bool wants_trial() const {
    return trial_.is_due() && automatic_ && !moved() && !upwinded() && first_ != "schur";
  }
  void observe(const SolveCost& solve, double product_work);
  // At a setup: goes to ILU alone if it has won and there are `new_values`, and leaves it if it has
  // lost or is not `allowed`. True if that is another link.
  bool follow_trial(bool allowed, bool new_values);

 private:
  enum Link { kIluAlone, kFirst, kSturdy, kDouble, kIlu, kDirect };
  struct Position {
    Link link = kFirst;
    bool direct_fits = false;
    bool exhausted = false;
    bool cg_failed = false;
    std::array<double, kDirect + 1> rates{};
    double first_choice_residual = 0;
    std::string story;
  };
  std::string link_name() const;
  void tell(const std::string& event);

  bool automatic_;
  bool may_double_;
  std::string named_;  // by the host, or "auto"
  bool names_stage_;
  Properties properties_;
  Choice choice_ = choose_method({});
  bool may_be_sturdier_ = false;
  std::string first_;
  Position position_;
  IluTrial trial_;
};

}  // namespace caprock
