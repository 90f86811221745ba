// The system as methods and iterations see it: on a better layout than the host's where that pays,
// and transposed on request. Vectors pass between the two only here. Calls are collective unless
// they are plain accessors.
#pragma once

#include "input/host_system.hpp"
#include "partition/redistribution.hpp"

namespace caprock {

// The entry of a vector that is largest in magnitude, over all ranks.
struct LargestEntry {
  double value = 0;
  Gid row = -1;                // the host's id or number
  std::string place = "none";  // the same in words: "row 17", "cell (3, 1, 2)"
};

class WorkingSystem {
 public:
  explicit WorkingSystem(const HostSystem& host) : host_(host) {}

  // Follows the host's latest input. `release` is called before anything that a method may refer
  // to goes away: when the pattern, the topology or the options of the setup have changed.
  void update(const Options& options, FunctionRef<void()> release);
  void update_transpose();
  // What the iteration applies from the next update() on, in place of the matrix and the wells.
  // It is borrowed, and may be null.
  void set_operator(const Operator* host) { operator_ = host; }
  Gid values_version() const { return followed_.values; }
  bool given_in_single() const { return matrix().comm().any(host_.single_precision()); }

  const Matrix& matrix(bool transposed = false) const;
  const Operator& product(bool transposed) const;  // equals matrix(), and may be quicker
  const Operator* host_operator() const { return operator_; }
  // Null if the host has given none apart.
  const std::shared_ptr<const WellsApart>& wells(bool transposed) const {
    return transposed ? transposed_wells_ : host_.wells();
  }
  const Topology& topology() const { return plan_ ? plan_->topology() : host_topology(); }
  int found_block_size() const { return found_block_size_; }  // 1 if the rows form no blocks
  std::string redistribution() const { return plan_ ? plan_->method() : "none"; }

  Size host_vector_size() const { return host_.host_vector_size(); }
  // own = factor * host, and the other way. `name` is for the message if a value is not finite.
  void load(const char* name, const double* host, double* own, double factor = 1) const;
  void store(const double* own, double* host, double factor = 1) const;
  // As the host knows it, on all ranks. Ranks that do not own the row pass -1.
  std::string row_name(Index row) const;
  // Of `factor` times v.
  LargestEntry largest_entry(const double* v, double factor) const;
  // `m` has a row for each of matrix()'s. The result lasts until the next call.
  const Matrix& in_host_layout(const Matrix& m);

 private:
  void look_for_blocks(const Options& options);
  void copy_real_fields();
  const Topology& host_topology() const {
    return found_block_size_ > 1 ? labelled_ : host_.topology();
  }

  const HostSystem& host_;
  const Operator* operator_ = nullptr;
  const Operator* followed_operator_ = nullptr;
  HostSystem::Versions followed_{-1, -1, -1};
  std::string setup_options_;
  int found_block_size_ = 1;
  Topology labelled_;  // the host's, with labels for the blocks that were found
  std::unique_ptr<Redistribution> plan_;
  mutable Array<double> staged_;  // a vector on its way through plan_
  Matrix moved_back_;
  Matrix transpose_;
  std::shared_ptr<const WellsApart> transposed_wells_;
  Gid transposed_values_ = -1;
};

}  // namespace caprock
