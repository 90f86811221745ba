// The options that every call reads, as plain values, so that a repeated call looks up no name.
#pragma once

#include <string>

#include "base/options.hpp"

namespace caprock {

// Each lists its option's choices, in the order of the option table.
enum class KrylovChoice { automatic, cg, gmres, bicgstab, richardson, none };
enum class ReuseChoice { automatic, never, refresh, keep };
enum class ChangeRule { both, either, unless_reduced };

struct CallOptions {
  explicit CallOptions(const Options& options);

  KrylovChoice krylov;
  int restart;
  ReuseChoice reuse;

  double tolerance;
  double absolute_tolerance;
  double reduction_tolerance;
  double change_tolerance;
  ChangeRule change_rule;
  bool max_norm;
  Gid max_iterations;
  Gid min_iterations;

  bool guessed;
  bool single_input;
  bool monitor_vectors;
  bool dumps;
  int threads;
  int verbosity;
  std::string setup_text;  // Options::setup_text()
};

}  // namespace caprock
