// The processes of this run: those that a launcher started, or this one alone and without MPI,
// which takes longer to start than a small system takes to solve.
#pragma once

#include <vector>

#include "base/error.hpp"

namespace caprock::cli {

class Ranks {
 public:
  static Ranks of_this_run();
  static Ranks alone() { return Ranks(false); }
  ~Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool first() const { return rank_ == 0; }
  int create_solver(caprock_solver** solver) const;
  // MPI_Abort if there are other ranks: for an error that they cannot learn of.
  void abort_job(int exit_code) const;

  // These are collective.
  double max(double value) const;
  double sum(double value) const;
  std::uint32_t bitwise_or(std::uint32_t bits) const;
  // If `work` throws on any rank, all throw the Error of the lowest such rank.
  void together(FunctionRef<void()> work) const;
  // Calls take(values, count) on the first rank with each rank's values in turn. It must not throw.
  void gather_in_pieces(const double* values, Gid count,
                        FunctionRef<void(const double*, Gid)> take) const;

 private:
  explicit Ranks(bool mpi);

  bool mpi_;
  int rank_ = 0;
  int size_ = 1;
};

// The exception being handled, as an Error.
Error caught_error();

}  // namespace caprock::cli
