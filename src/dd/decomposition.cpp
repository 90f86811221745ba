// Glowinski and Wheeler's domain decomposition (Cowsar, Weiser and Wheeler, section 3). With the
// multipliers of interface.cpp and H = -M_pp^-1 M_pl,
//   A^-1 = M_pp^-1 + H S^-1 H^T.
// CG iterates on S itself. For every other use this is a fixed linear operator: the same formula,
// with the interface's preconditioner in place of S^-1.
#include "dd/decomposition.hpp"

#include "base/cost_model.hpp"
#include "dd/balancing.hpp"
#include "linalg/condensed.hpp"
#include "linalg/vector_ops.hpp"
#include "multilevel/hierarchy.hpp"

namespace caprock {
namespace dd {
namespace {

class Decomposition final : public Preconditioner, public Condensed {
 public:
  explicit Decomposition(const Problem& problem)
      : problem_(problem), subdomains_(problem), r_(subdomains_.layout().size()), p_(r_.size()) {
    refresh(Refresh::all);
  }

  // S is the operator that CG solves with, so all of it has to follow new values.
  void refresh(Refresh /*depth*/) override {
    balancing_.reset();
    interface_.reset();
    scale_ = choose_scaling(problem_).scale;
    const Subdomains::Entries entries = subdomains_.entries(scale_);
    interface_.emplace(problem_, subdomains_, entries);
    if (problem_.options.is("dd_interface", "balancing")) {
      balancing_.emplace(problem_, subdomains_, entries, *interface_);
    }
    double largest = 0;
    for (const HalfConnection& half : interface_->halves())
      largest = std::max(largest, half.conductance);
    largest_conductance_ = problem_.a.comm().max(largest);
    g_.resize(interface_size());
    lambda_.resize(interface_size());
    halves_.resize(interface_->halves().size());
  }

  void apply(const double* r, double* z) const override {
    subdomains_.load(r, scale_, r_.data());
    interface_->condense(r_.data(), p_.data(), g_.data());
    precondition_interface(g_.data(), lambda_.data());
    interface_->to_halves(lambda_.data(), halves_.data());
    interface_->solve_subdomains(r_.data(), halves_.data(), p_.data());
    subdomains_.store(p_.data(), z);
  }

  Index interface_size() const override { return interface_->layout().size(); }

  void condense(const double* r, double* x_0, double* g) const override {
    subdomains_.load(r, scale_, r_.data());
    interface_->condense(r_.data(), p_.data(), g);
    subdomains_.store(p_.data(), x_0);
  }

  void extend(const double* lambda, double* h_lambda, double* s_lambda) const override {
    interface_->multiply(lambda, p_.data(), s_lambda);
    subdomains_.store(p_.data(), h_lambda);
  }

  void precondition_interface(const double* g, double* lambda) const override {
    if (balancing_) return balancing_->apply(g, lambda);
    for (Index i = 0; i < interface_size(); ++i) lambda[i] = g[i] / (2 * largest_conductance_);
  }

  bool symmetric() const override { return true; }

  Work work() const override {
    const Work own = interface_->work();
    const Work more = balancing_ ? balancing_->work() : Work();
    const double values = own.setup + more.setup;
    return {values + cost::kSubdomainsSetupPerEntry * problem_.a.entries(), values, values,
            own.apply + more.apply};
  }

  void describe(Report& report) const override {
    const Gid count = problem_.a.comm().sum(static_cast<Gid>(subdomains_.rows().size()));
    const Gid multipliers = interface_->layout().global_size();
    const Gid coarse = balancing_ ? balancing_->coarse_rows() : 0;
    report.numbers["subdomains"] = static_cast<double>(count);
    report.numbers["multipliers"] = static_cast<double>(multipliers);
    report.lines.push_back(text("dd: ", count, " subdomains, ", multipliers, " multipliers, ",
                                coarse, " coarse unknowns"));
  }

 private:
  Problem problem_;
  Subdomains subdomains_;
  double scale_ = 1;
  double largest_conductance_ = 0;
  std::optional<Interface> interface_;
  std::optional<Balancing> balancing_;
  mutable Array<double> r_, p_, g_, lambda_, halves_;
};

}  // namespace
}  // namespace dd

std::unique_ptr<Preconditioner> make_decomposition(const Problem& problem) {
  return std::make_unique<dd::Decomposition>(problem);
}

}  // namespace caprock
