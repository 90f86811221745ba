#include "base/call_options.hpp"

#include <algorithm>

#include "base/option_table.hpp"

namespace caprock {
namespace {

// The place of the option's value among its choices.
template <class Enum>
Enum chosen(const Options& options, std::string_view name) {
  const std::string choices = " " + std::string(find_option(name)->range) + " ";
  const std::string before = choices.substr(0, choices.find(" " + options.word(name) + " "));
  return static_cast<Enum>(std::count(before.begin(), before.end(), ' '));
}

}  // namespace

CallOptions::CallOptions(const Options& options)
    : krylov(chosen<KrylovChoice>(options, "krylov")),
      restart(static_cast<int>(options.integer("restart"))),
      reuse(chosen<ReuseChoice>(options, "reuse")),
      tolerance(options.real("tolerance")),
      absolute_tolerance(options.real("absolute_tolerance")),
      reduction_tolerance(options.real("reduction_tolerance")),
      change_tolerance(options.real("change_tolerance")),
      change_rule(chosen<ChangeRule>(options, "change_rule")),
      max_norm(options.is("norm", "max")),
      max_iterations(options.integer("max_iterations")),
      min_iterations(std::min(options.integer("min_iterations"), max_iterations)),
      guessed(options.is("initial_guess", "given")),
      single_input(options.is("input_precision", "single")),
      monitor_vectors(options.is("monitor_vectors", "yes")),
      dumps(!options.is("dump", "never")),
      threads(static_cast<int>(options.integer("threads"))),
      verbosity(static_cast<int>(options.integer("verbosity"))),
      setup_text(options.setup_text()) {}

const CallOptions& Options::of_calls() const {
  if (!of_calls_) of_calls_ = std::make_shared<const CallOptions>(*this);
  return *of_calls_;
}

}  // namespace caprock
