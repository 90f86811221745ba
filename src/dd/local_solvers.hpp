// One solver for each subdomain on this rank. Nothing here communicates.
#pragma once

#include "dd/subdomains.hpp"

namespace caprock::dd {

class LocalSolvers {
 public:
  // The matrices are the entries `inside`, with `added` on their diagonals.
  LocalSolvers(const Problem& problem, const Subdomains& subdomains, const Array<Triplet>& inside,
               const Array<double>& added);
  ~LocalSolvers();

  // b and x have the rows of all this rank's subdomains. Large ones are solved to dd_tolerance.
  void solve(const double* b, double* x) const;
  Work work() const;

 private:
  struct Local;
  void orthomin(const Local& local, const double* b, double* x, double* work) const;

  std::vector<std::unique_ptr<Local>> locals_;
  double tolerance_;
  bool symmetric_;
  int directions_;  // that Orthomin keeps
  int threads_;
  Size work_size_ = 0;
  mutable Array<double> work_;  // for each thread
};

}  // namespace caprock::dd
