// The preconditioner of the interface: a Neumann solve in each subdomain, and a coarse space.
#pragma once

#include "dd/interface.hpp"

namespace caprock::dd {

class Balancing final : public Operator {
 public:
  // Collective. `interface` must outlive it.
  Balancing(const Problem& problem, const Subdomains& subdomains,
            const Subdomains::Entries& entries, const Interface& interface);

  void apply(const double* g, double* lambda) const override;
  Gid coarse_rows() const { return coarse_.row_layout().global_size(); }
  Work work() const;

 private:
  Array<double> sum_of_both_sides(const Array<double>& halves) const;
  void make_weights(const Subdomains::Entries& entries, Gid first);
  void make_coarse_space(const Problem& problem, const Layout& rows, const Array<Triplet>& inside);
  void solve_neumann(const double* g, double* lambda) const;

  const Interface& interface_;
  bool symmetric_;
  mutable Array<double> halves_, b_, p_, multipliers_, coarse_b_, coarse_x_, coarse_y_;
  Array<double> robin_;   // for each half, as a share of its conductance
  Array<double> weight_;  // the two of a multiplier add up to one
  LocalSolvers neumann_;
  Matrix z_, z_transposed_, s_z_, s_z_transposed_, coarse_;
  Topology no_topology_;
  std::unique_ptr<Preconditioner> coarse_solver_;
};

}  // namespace caprock::dd
