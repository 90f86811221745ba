#include "solver/setup.hpp"

#include "base/assert.hpp"
#include "cpr/cpr.hpp"
#include "krylov/krylov.hpp"
#include "solver/methods_with_wells.hpp"
#include "solver/rescaling.hpp"
#include "solver/upwinding.hpp"
#include "trilinos/backend.hpp"

namespace caprock {

Setup::Setup(const SetupContext& context, Form form)
    : context_(context),
      on_trilinos_(uses_trilinos(context.options)),
      system_(context.system, form),
      chain_(context.options) {
  check_backend(context.options);
}

void Setup::apply(const double* r, double* z) const {
  method_->apply(r, z);
  system_.fixed_rows().zero_unknowns(z);
}

const DeviceOperands* Setup::on_device(const Operator& product) {
  if (!on_trilinos_) return nullptr;
  const Matrix& a = system_.matrix();
  if (!device_ || !device_->stands_for(product)) {
    device_.reset();
    std::unique_ptr<DeviceSystem> made;
    a.comm().together(
        [&] { made = std::make_unique<DeviceSystem>(product, a, &system_.fixed_rows()); });
    device_ = std::move(made);
  }
  device_->set_method(*method_);
  return device_.get();
}

const Condensed* Setup::interface() const {
  return last_ == Reuse::kept || !system_.is_matrix()
             ? nullptr
             : dynamic_cast<const Condensed*>(method_.get());
}

// Nothing is known of the host's own operator.
bool Setup::suits_cg() const {
  return symmetric_ && method_->symmetric() && !chain_.needs_gmres() &&
         context_.system.host_operator() == nullptr;
}

void Setup::prepare(Use use) {
  const Comm& comm = system_.matrix().comm();
  const bool new_values = !method_ || values_ != context_.system.values_version();
  if (new_values) {
    device_.reset();
    if (const auto done = host_loop_.conclude(fresh())) {
      policy_.observe(*done, kGmres.vector_passes);
      use = Use::application;  // also in caprock_setup, since the host's loop will follow
    }
  }
  const bool unfit = use == Use::application && !fit_for_application_;
  if (new_values || unfit || chain_.moved()) {
    if (new_values) context_.results.restart_setup_clock();
    std::optional<Reuse> reuse;
    try {
      const Stopwatch timing = context_.results.time_setup();
      comm.together([&] { reuse = choose_reuse(use, new_values); });
      if (reuse && reuse != Reuse::rebuilt && try_refresh(*reuse)) reuse.reset();
    } catch (...) {
      method_.reset();
      throw;
    }
    if (reuse) rebuild();
  }
  if (use != Use::application) return;
  fit_for_application_ = true;
  if (chooses_reuse() && host_loop_.heeds_couplings()) take_snapshot();
}

// Of the values that the method was built for, while they are still there.
void Setup::take_snapshot() {
  if (!fresh() || snapshot_) return;
  std::optional<CouplingSnapshot> taken;
  system_.matrix().comm().together([&] { taken.emplace(system_.regular_matrix()); });
  snapshot_ = std::move(taken);
}

// Nothing if the setup is good as it is.
std::optional<Reuse> Setup::choose_reuse(Use use, bool new_values) {
  using Change = ReducedSystem::Change;
  const Change change = new_values ? system_.update(context_.options) : Change::values;
  if (new_values) fit_for_application_ = diagnosed_ = false;
  bool other_method = !method_ || change == Change::matrix;
  if (!chain_.moved()) retry_interval_ = updates_until_retry_ = 0;
  if (chain_.moved() && !may_inherit_chain(new_values)) other_method |= chain_.restart();
  // Only an iteration of ours can tell that ILU is still enough.
  const bool may_use_ilu = use == Use::iteration && !fell_short_ && chooses_reuse();
  other_method |= chain_.follow_trial(may_use_ilu, new_values);
  if (other_method) return Reuse::rebuilt;
  if (new_values) return reuse_for_new_values(use, change == Change::structure);
  if (use == Use::iteration || fresh() || fit_for_application_) return std::nullopt;
  // These values were followed only as far as an iteration of ours needs.
  const Reuse needed = reuse_for_new_values(use, false);
  return needed > last_ ? std::optional(needed) : std::nullopt;
}

// A fallback is kept only while it works, and only for values much like those that needed it. Even
// then the first choice gets another chance, ever more seldom while it keeps failing.
bool Setup::may_inherit_chain(bool new_values) {
  if (!method_ || fell_short_ || chain_options() != chain_options_) return false;
  if (!new_values) return true;
  if (!snapshot_ || snapshot_->differs_from(system_.regular_matrix())) return false;
  if (updates_until_retry_-- > 0) return true;
  constexpr int kLongestInterval = 64;
  updates_until_retry_ = retry_interval_ = std::min(2 * retry_interval_ + 1, kLongestInterval);
  return false;
}

// The options that may change between solves, and that decide where the chain ends.
std::string Setup::chain_options() const {
  std::string all;
  for (const char* name : {"krylov", "restart", "direct_memory", "max_iterations"}) {
    all += context_.options.word(name) + " ";
  }
  return all;
}

bool Setup::couplings_are_as_built() {
  if (!snapshot_) return false;
  const bool changed = snapshot_->differs_from(system_.regular_matrix());
  host_loop_.note_couplings(changed);
  return !changed;
}

Reuse Setup::reuse_for_new_values(Use use, bool other_structure) {
  const ReuseChoice choice = context_.options.of_calls().reuse;
  const Matrix& a = system_.regular_matrix();
  Reuse reuse = Reuse::rebuilt;
  if (choice == ReuseChoice::keep) {
    reuse = Reuse::kept;
  } else if (choice == ReuseChoice::refresh) {
    reuse = Reuse::refreshed;
  } else if (choice == ReuseChoice::automatic && !other_structure && !fell_short_) {
    if (use == Use::iteration) {
      reuse = chain_.at_ilu_alone() ? Reuse::finest : policy_.choose(a);
    } else if (!host_loop_.heeds_couplings() || couplings_are_as_built()) {
      reuse = host_loop_.iterates() ? policy_.choose(a) : Reuse::refreshed;
    }
  }
  // A method built for a symmetric matrix may store only half of it.
  const bool lost_symmetry = reuse != Reuse::rebuilt && symmetric_ && !system_.symmetric();
  return lost_symmetry ? Reuse::rebuilt : reuse;
}

void Setup::conclude(bool fell_short) {
  fell_short_ = fell_short;
  if (fell_short || !method_ || !chain_.moved()) return;
  chain_options_ = chain_options();
  take_snapshot();
}

void Setup::observe(Stretch done, int vector_passes) {
  policy_.observe(done, vector_passes);
  if (done.applications == 0 || chain_.moved()) return;
  chain_.observe({std::exchange(unobserved_work_, 0), policy_.step_work(), done},
                 policy_.product_work());
}

void Setup::try_ilu(const double* r) {
  const Stopwatch timing = context_.results.time_setup();
  IluTrial& trial = chain_.trial();
  try {
    const Operator& product = system_.is_matrix() ? system_.regular_matrix() : system_.product();
    system_.matrix().comm().together([&] { trial.run(problem(), product, r); });
  } catch (const Error& error) {
    // The solve is done, and has no need of the trial.
    if (error.status() == CAPROCK_ERROR_COMMUNICATOR) throw;
    trial.lose();
  }
  context_.log.write(1, trial.has_won() ? "a trial of ilu alone took less work"
                                        : "a trial of ilu alone took more work");
}

bool Setup::diagnose() {
  if (std::exchange(diagnosed_, true) || undo_scaling_) return false;
  if (symmetric_ || chain_.method() != "amg" || chain_.properties().cells) return false;
  const Matrix& a = system_.matrix();
  bool found = false;
  if (!chain_.choice().sturdy && chain_.at_first()) {
    a.comm().together([&] { found = has_unbalanced_rows(a, system_.transposed()); });
    if (found) return unsaturated_ = true;
  }
  a.comm().together([&] { found = needs_rescaling(a); });
  return undo_scaling_ = found;
}

bool Setup::try_refresh(Reuse depth) {
  try {
    system_.matrix().comm().together([&] {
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
      return system_.matrix().comm().together([&] { build_link(); });
    } catch (const Error& error) {
      method_.reset();
      // Other errors of the first choice are the host's to hear of.
      const bool curable = error.status() == CAPROCK_ERROR_SETUP ||
                           (!chain_.at_first() && error.status() != CAPROCK_ERROR_COMMUNICATOR);
      if (!curable || !advance_chain({text("could not be built (", error.what(), ")")})) throw;
    }
  }
}

void Setup::restart_chain() {
  if (chain_.restart() || !fresh()) rebuild();
}

Problem Setup::problem() const {
  return {system_.regular_matrix(),
          context_.system.topology(),
          chain_.options(context_.options),
          context_.factory,
          symmetric_,
          system_.transposed()};
}

void Setup::build_link() {
  method_.reset();
  snapshot_.reset();
  description_ = {};
  version_ = context_.results.new_version();
  const Matrix& a = system_.regular_matrix();
  if (chain_.at_first()) {
    Properties measured = measure_properties(system_, context_.system);
    measured.only_columns_balance |= unsaturated_ && !measured.symmetric;
    chain_.choose(measured);
  }
  const Properties& matrix = chain_.properties();
  symmetric_ = system_.symmetric();
  const std::string name = chain_.method();
  // CPR groups labelled rows by itself.
  const bool on_cells =
      matrix.cells && a.block_size() == 1 && name == chain_.choice().method && name != "cpr";
  const bool rescaled = undo_scaling_ && name == "amg" && !symmetric_;
  const auto make = [name, on_cells, rescaled, upwinded = chain_.upwinded()](const Problem& task) {
    if (on_cells) return make_on_cells(name, task);
    if (rescaled) return make_rescaled(name, task);
    return upwinded ? make_upwinded(name, task) : task.factory.make(name, task);
  };
  const auto wells = [this] { return context_.system.wells(system_.transposed()); };
  method_ = wells() ? make_with_wells(name, problem(), matrix.cells, wells, make) : make(problem());
  finish(Reuse::rebuilt);
}

bool Setup::advance_chain(const Failure& failure) {
  chain_options_ = chain_options();
  return chain_.advance(failure, system_.matrix(), 1e6 * context_.options.real("direct_memory"));
}

bool Setup::fall_back(const Failure& failure) {
  if (!advance_chain(failure)) return false;
  context_.log.write(1, text("fallback: ", chain_.story()));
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
  CAPROCK_ASSERT(method_ != nullptr);
  const Matrix& a = system_.regular_matrix();
  policy_.note(done, a, method_->work());
  unobserved_work_ += policy_.work_of(done);
  if (done >= Reuse::refreshed) {
    description_ = {};
    version_ = context_.results.new_version();
    method_->describe(description_);
  }
  last_ = done;
  values_ = context_.system.values_version();
  fell_short_ = false;
  if (done != Reuse::kept) context_.results.count_setup(done == Reuse::rebuilt);
  const Log& log = context_.log;
  if (!log.wants(1)) return;
  log.write(1, text("setup ", reuse_name(done), ": ", chain_.method(), " on ",
                    a.row_layout().global_size(), " rows of block size ", a.block_size(),
                    symmetric_ ? ", symmetric" : ", not symmetric"));
  if (fresh() && context_.system.found_block_size() > 1) {
    log.write(1, text("the rows form blocks of ", context_.system.found_block_size()));
  }
  if (fresh())
    log.write(1, text("model: ", chain_.choice().model, ", since ", chain_.choice().seen));
  if (const Gid fixed = system_.fixed_rows().count()) log.write(1, text("fixed rows: ", fixed));
  if (const Compartments* sealed = system_.compartments()) {
    log.write(1, text("sealed compartments: ", sealed->count()));
  }
  for (Size k = 0; fresh() && k < description_.lines.size(); ++k) {
    log.write(1, description_.lines[k]);
  }
}

void Setup::publish() const {
  Results& results = context_.results;
  results.note_reuse(reuse_name(last_));
  const Compartments* sealed = system_.compartments();
  const std::array<Gid, 3> counts = {system_.fixed_rows().count(),
                                     sealed != nullptr ? sealed->count() : 0, thread_count()};
  const bool same = counts == published_counts_ && chain_.story() == published_story_;
  if (same && results.has_adopted(version_)) return;
  Report& report = results.adopt(description_, version_);
  published_counts_ = counts;
  published_story_ = chain_.story();
  report.texts["preconditioner"] = chain_.method();
  report.texts["backend"] = on_trilinos_ ? "trilinos" : "native";
  report.texts["model"] = chain_.choice().model;
  report.texts["model_evidence"] = chain_.choice().seen;
  report.numbers["block_size"] =
      std::max(system_.matrix().block_size(), context_.system.found_block_size());
  report.texts["fallback"] = chain_.moved() ? chain_.story() : "none";
  report.texts["redistribution"] = context_.system.redistribution();
  report.numbers["symmetric"] = symmetric_ ? 1 : 0;
  report.numbers["fixed_rows"] = static_cast<double>(counts[0]);
  report.numbers["compartments"] = static_cast<double>(counts[1]);
  report.numbers["threads"] = thread_count();
}

}  // namespace caprock
