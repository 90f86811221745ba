#include "solver/setup.hpp"

#include "linalg/symmetry.hpp"
#include "solver/rescaling.hpp"

namespace caprock {

Setup::Setup(const SetupContext& context, bool transposed)
    : context_(context),
      transposed_(transposed),
      ladder_(context.options, matrix(), context.system.topology()) {}

void Setup::prepare() {
  if (method_ && values_ == context_.system.values_version() &&
      bool(grounded_) == bool(compartments_)) {
    return;
  }
  context_.results.restart_setup_clock();
  try {
    const Stopwatch timing = context_.results.time_setup();
    Reuse reuse = Reuse::rebuilt;
    matrix().comm().together([&] { reuse = choose_reuse(); });
    if (reuse != Reuse::rebuilt && try_refresh(reuse)) return;
  } catch (...) {
    method_.reset();
    throw;
  }
  rebuild();
}

Reuse Setup::choose_reuse() {
  const bool same_matrix = follow_compartments();
  if (!method_) ladder_.start_over();
  if (ladder_.on_new_values() || !method_ || !same_matrix) return Reuse::rebuilt;
  const std::string asked = context_.options.word("reuse");
  if (asked == "never") return Reuse::rebuilt;
  // No iteration makes up for stale values in a single application.
  const bool refresh = asked == "refresh" || context_.options.is("krylov", "none");
  const Reuse reuse = asked == "keep" ? Reuse::kept
                      : refresh       ? Reuse::refreshed
                                      : policy_.choose(regular_matrix());
  // A method built for a symmetric matrix may store only half of it.
  const bool lost_symmetry =
      reuse != Reuse::rebuilt && symmetric_ && !is_symmetric(regular_matrix());
  return lost_symmetry ? Reuse::rebuilt : reuse;
}

// False if regular_matrix() is no longer the one that the method was built on.
bool Setup::follow_compartments() {
  if (!compartments_ && !grounded_) return true;
  std::optional<Compartments> found = Compartments::find(matrix());
  matrix().comm().checkpoint();
  compartments_ = std::move(found);
  searched_values_ = context_.system.values_version();
  if (!compartments_ || !grounded_) return false;
  std::copy_n(matrix().value(), matrix().value_count(), grounded_->value());
  compartments_->ground(*grounded_);
  return true;
}

bool Setup::discover_compartments() {
  if (searched_values_ == context_.system.values_version()) return false;
  std::optional<Compartments> found;
  matrix().comm().together([&] { found = Compartments::find(matrix()); });
  compartments_ = std::move(found);
  searched_values_ = context_.system.values_version();
  return compartments_.has_value();
}

bool Setup::discover_scaling() {
  if (scaling_ != Scaling::unknown || symmetric_ || ladder_.method() != "amg") return false;
  bool needed = false;
  matrix().comm().together([&] { needed = needs_rescaling(matrix()); });
  scaling_ = needed ? Scaling::undone : Scaling::harmless;
  return needed;
}

bool Setup::try_refresh(Reuse depth) {
  try {
    matrix().comm().together([&] {
      if (depth != Reuse::kept) {
        method_->refresh(depth == Reuse::finest ? Refresh::finest : Refresh::all);
      }
      finish(depth);
    });
  } catch (const Error& error) {
    if (error.status() != CAPROCK_ERROR_SETUP) throw;
    return false;
  }
  return true;
}

void Setup::rebuild() {
  const Stopwatch timing = context_.results.time_setup();
  for (;;) {
    try {
      return matrix().comm().together([&] { build_rung(); });
    } catch (const Error& error) {
      method_.reset();
      grounded_.reset();
      // Other errors of the first choice are the host's to hear of.
      const bool curable = error.status() == CAPROCK_ERROR_SETUP ||
                           (!ladder_.at_top() && error.status() != CAPROCK_ERROR_COMMUNICATOR);
      if (!curable || !descend(text("could not be built (", error.what(), ")"), 0)) throw;
    }
  }
}

void Setup::build_rung() {
  method_.reset();
  grounded_.reset();
  description_ = {};
  if (compartments_) {
    grounded_ = std::make_unique<Matrix>(matrix().copy());
    compartments_->ground(*grounded_);
  }
  symmetric_ = is_symmetric(regular_matrix());
  const std::string name = ladder_.method();
  const Problem problem{regular_matrix(),
                        context_.system.topology(),
                        ladder_.options(context_.options),
                        context_.factory,
                        symmetric_,
                        transposed_};
  const bool rescale = scaling_ == Scaling::undone && name == "amg" && !symmetric_;
  method_ = rescale ? make_rescaled(name, problem) : context_.factory.make(name, problem);
  finish(Reuse::rebuilt);
}

bool Setup::descend(const std::string& what, double pace) {
  const auto& texts = description_.texts;
  const bool single = std::any_of(texts.begin(), texts.end(),
                                  [](const auto& result) { return result.second == "single"; });
  return ladder_.descend(what, pace, single, matrix(),
                         1e6 * context_.options.real("direct_memory"));
}

bool Setup::fall_back(const std::string& what, double pace) {
  if (!descend(what, pace)) return false;
  context_.log.write(1, text("fallback: ", ladder_.story()));
  try {
    rebuild();
  } catch (const Error& error) {
    // The solve has an iterate to return, and the story says what went wrong.
    if (error.status() == CAPROCK_ERROR_COMMUNICATOR) throw;
    return false;
  }
  return true;
}

void Setup::finish(Reuse done) {
  policy_.note(done, regular_matrix(), method_->work());
  if (done >= Reuse::refreshed) {
    description_ = {};
    method_->describe(description_);
  }
  last_ = done;
  values_ = context_.system.values_version();
  if (done != Reuse::kept)
    context_.results.count(done == Reuse::rebuilt ? "rebuilds" : "refreshes");
  const Log& log = context_.log;
  if (!log.wants(1)) return;
  log.write(1, text("setup ", reuse_name(done), ": ", ladder_.method(), " on ",
                    matrix().row_layout().global_size(), " rows of block size ",
                    matrix().block_size(), symmetric_ ? ", symmetric" : ", not symmetric"));
  if (compartments_) log.write(1, text("sealed compartments: ", compartments_->count()));
  for (Size k = 0; fresh() && k < description_.lines.size(); ++k)
    log.write(1, description_.lines[k]);
}

void Setup::publish() const {
  Report& report = context_.results.adopt(description_);
  report.texts["preconditioner"] = ladder_.method();
  report.texts["reuse"] = reuse_name(last_);
  report.texts["fallback"] = ladder_.story().empty() ? "none" : ladder_.story();
  report.texts["redistribution"] = context_.system.redistribution();
  report.numbers["symmetric"] = symmetric_ ? 1 : 0;
  report.numbers["compartments"] = compartments_ ? static_cast<double>(compartments_->count()) : 0;
  report.numbers["threads"] = thread_count();
}

}  // namespace caprock
