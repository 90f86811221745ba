// The multipliers between subdomains, and their Schur complement S.
#pragma once

#include "dd/local_solvers.hpp"

namespace caprock::dd {

// Numbers for the distinct pairs that the ranks give, each held by the owner of the row pair[0].
struct PairNumbering {
  PairNumbering(const Layout& rows, const Array<std::array<Gid, 2>>& pairs);  // collective
  Layout layout;
  Array<Gid> ids;  // of the pairs that this rank gave
};

// One side of a cut connection. Vectors of halves hold a multiplier once for each side.
struct HalfConnection {
  Index cell;
  double sign;         // of the cell in the multiplier's mean; -1 on one side of a positive entry
  double coupling;     // the multiplier's coefficient in the cell's equation, negated
  double conductance;  // the half's coefficient in the multiplier's equation
  bool positive;       // the entry has the sign of the diagonal, so is no flow
};

class Interface {
 public:
  Interface(const Problem& problem, const Subdomains& subdomains,
            const Subdomains::Entries& entries);

  const Layout& layout() const { return multipliers_.layout; }
  Index cells() const { return static_cast<Index>(b_.size()); }
  const Array<HalfConnection>& halves() const { return halves_; }
  Gid multiplier_of(Index half) const { return multipliers_.ids[half]; }
  Work work() const { return dirichlet_.work(); }

  // Collective.
  void to_halves(const double* lambda, double* halves) const;
  void sum_halves(const double* halves, double* lambda) const;
  void condense(const double* r, double* p, double* g) const;       // p = M_pp^-1 r, and its fluxes
  void multiply(const double* lambda, double* p, double* q) const;  // p = H lambda, q = S lambda
  // On this rank alone: solves with r, which may be null, and with the multipliers in `halves`,
  // which it replaces by the fluxes into their subdomains.
  void solve_subdomains(const double* r, double* halves, double* p) const;

 private:
  Array<HalfConnection> halves_;
  PairNumbering multipliers_;
  Halo plan_;
  Array<Index> fetched_at_;
  LocalSolvers dirichlet_;
  mutable Array<double> fetched_, values_, b_;
};

}  // namespace caprock::dd
