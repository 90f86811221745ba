// caprock tune: first each method as it comes, then one option at a time on the fastest, for as
// long as that gains and the budget lasts. It never touches the stopping rule.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <set>

#include "cli/client.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "cli/problem.hpp"
#include "cli/variations.hpp"

namespace caprock::cli {
namespace {

constexpr double kWorthwhile = 0.93;  // a smaller gain is likely noise
constexpr double kShortTrial = 0.05;  // seconds; a shorter one is repeated to be sure

struct Trial {
  double seconds = INFINITY;  // unless it solved the system
  std::string outcome;
  std::string method;
};

std::string to_text(const Settings& settings, const char* separator) {
  std::string all;
  for (const auto& [key, value] : settings)
    all += text(all.empty() ? "" : separator, key, "=", value);
  return all;
}

class Tuner {
 public:
  Tuner(const Ranks& ranks, const Arguments& arguments, const io::System& system)
      : ranks_(ranks), arguments_(arguments), system_(system), deadline_(now() + arguments.budget) {
    ranks.together([&] {
      if (ranks.first()) given_ = given_options(arguments);
    });
  }

  void search() {
    // The defaults run to their end, whatever the budget. The first run also warms the caches.
    best_ = run({}, INFINITY, true);
    if (std::isfinite(best_.seconds) && has_time()) best_ = best_of_repeats({}, best_);
    defaults_ = best_;
    announce("defaults", best_);
    tried_.insert(Settings{});
    for (const std::string& method : likely_methods(system_, !arguments_.grid.empty())) {
      if (method != defaults_.method) consider({}, "preconditioner", method);
    }
    for (bool gained = true; gained;) {
      gained = false;
      for (const auto& [key, value] : variations(best_.method)) {
        gained = consider(settings_, key, value) || gained;
      }
    }
  }

  bool solved() const { return std::isfinite(best_.seconds); }
  const std::string& outcome() const { return defaults_.outcome; }

  std::string options_file() const {
    std::string file =
        text("# caprock tune: the fastest of ", counted(static_cast<Gid>(tried_.size()), "setting"),
             " on ", counted(ranks_.size(), "rank"), cut_short_ ? ", until the budget ran out" : "",
             "\n# defaults: ", defaults_.outcome, "\n");
    file += settings_.empty() ? "# Nothing was faster.\n" : text("# these: ", best_.outcome, "\n");
    file += given_;
    return settings_.empty() ? file : text(file, to_text(settings_, "\n"), "\n");
  }

 private:
  double now() const { return ranks_.max(seconds_now() - started_); }

  // A setup cannot be interrupted, so a trial starts only with time to spare.
  bool has_time() {
    cut_short_ = cut_short_ || now() + (solved() ? 2 * best_.seconds : 0) >= deadline_;
    return !cut_short_;
  }

  // The ranks need not have the same environment, but must try the same settings.
  bool is_given(const std::string& key) const {
    return ranks_.max(names_option(given_ + environment_options(), key) ? 1 : 0) > 0;
  }

  void announce(const std::string& what, const Trial& trial) const {
    if (ranks_.first()) std::fprintf(stderr, "%s: %s\n", what.c_str(), trial.outcome.c_str());
  }

  static int watch(void* context, int32_t /*iteration*/, double /*residual*/, const double* /*x*/,
                   const double* /*r*/) {
    const auto& self = *static_cast<const Tuner*>(context);
    return seconds_now() > self.cancel_at_ ? CAPROCK_CANCEL : CAPROCK_CONTINUE;
  }

  Trial run(const Settings& settings, double limit, bool strict = false) {
    const Client client(ranks_, arguments_, system_,
                        "verbosity=0 dump=never " + to_text(settings, " "));
    client.load(system_);
    client.check(caprock_set_monitor(client.solver(), watch, this));
    const double began = now();
    cancel_at_ = seconds_now() + limit;
    const int status = client.solve(system_, x_);
    const double seconds = now() - began;
    if (strict && status < 0 && is_bad_input(status)) client.check(status);
    Trial trial;
    trial.outcome = status == CAPROCK_CANCELLED ? "slower" : caprock_status_text(status);
    trial.method = client.word("preconditioner");
    if (status != CAPROCK_OK) return trial;
    trial.seconds = seconds;
    trial.outcome =
        text(formatted("%.3g s, ", seconds), trial.method, " with ", client.word("krylov"), ", ",
             counted(static_cast<Gid>(client.number("iterations").value_or(0)), "iteration"));
    return trial;
  }

  // Noise only ever adds time, so the least of several runs is the fairest.
  Trial best_of_repeats(const Settings& settings, Trial trial) {
    const int repeats = trial.seconds < kShortTrial ? 3 : 1;
    for (int k = 0; k < repeats && has_time(); ++k) {
      const Trial again = run(settings, trial.seconds);
      if (again.seconds < trial.seconds) trial = again;
    }
    return trial;
  }

  bool consider(Settings settings, const std::string& key, const std::string& value) {
    settings[key] = value;
    if (is_given(key) || tried_.count(settings) > 0 || !has_time()) return false;
    tried_.insert(settings);
    // Until something solves the system, no one method may take all the time that is left.
    const double limit = solved() ? best_.seconds : (deadline_ - now()) / 3;
    Trial trial = run(settings, limit);
    if (trial.seconds < kWorthwhile * best_.seconds && solved()) {
      // The machine may merely have become quieter since the best was timed.
      best_ = best_of_repeats(settings_, best_);
      if (settings_.empty()) defaults_ = best_;
      trial = best_of_repeats(settings, trial);
    }
    announce(to_text(settings, " "), trial);
    if (!(trial.seconds < kWorthwhile * best_.seconds)) return false;
    best_ = trial;
    settings_ = settings;
    return true;
  }

  const Ranks& ranks_;
  const Arguments& arguments_;
  const io::System& system_;
  double started_ = seconds_now();
  double deadline_;
  double cancel_at_ = INFINITY;
  bool cut_short_ = false;
  std::string given_;
  std::vector<double> x_;
  std::set<Settings> tried_;
  Settings settings_;
  Trial best_;
  Trial defaults_;
};

}  // namespace

int tune(const Ranks& ranks, const Arguments& arguments) {
  check_outputs(ranks, arguments);
  const Problem problem = read_problem(ranks, arguments);
  Tuner tuner(ranks, arguments, problem.system);
  tuner.search();
  if (!tuner.solved()) {
    if (ranks.first()) {
      std::fprintf(stderr, "caprock: no setting solved the system; the defaults gave: %s\n",
                   tuner.outcome().c_str());
    }
    return kNotSolved;
  }
  if (ranks.first()) print(tuner.options_file());
  if (!arguments.output.empty()) write_text(ranks, arguments.output, tuner.options_file());
  return kDone;
}

}  // namespace caprock::cli
