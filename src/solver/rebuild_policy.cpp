// The rule for renting or buying (Karlin et al. 1988): put up with slower solves until the work
// lost to them equals the price of a renewal, and then pay it. There are two renewals: refreshing
// all levels rather than the finest, and rebuilding.
#include "solver/rebuild_policy.hpp"

#include <cmath>

#include "base/cost_model.hpp"

namespace caprock {
namespace {

constexpr double kDriftForRefresh = 0.1;  // coarse levels this far off correct by the wrong amount
constexpr double kDriftForRebuild = 0.3;  // the typical entry has nearly doubled or halved
// The slowness after a rebuild may have been that of a hard system. Counting this share of every
// solve as lost tries a new setup now and then, at no more than that cost.
constexpr double kAgeing = 0.02;
// Slower than this, a solve is no yardstick for the next values: they may be much easier.
constexpr double kHardSlowness = 5;

// A solve of less than a decade says little about the rate.
double slowness_of(Stretch solve) { return solve.applications / std::max(solve.decades, 1.0); }

}  // namespace

const char* reuse_name(Reuse reuse) {
  constexpr const char* kNames[] = {"kept", "finest", "refreshed", "rebuilt"};
  return kNames[static_cast<int>(reuse)];
}

void RebuildPolicy::Renewal::mark(const Matrix& a) {
  slowness = lost_work = 0;
  drift.mark(a);
}

// Solves also slow down because the systems grow harder, which no setup can help.
void RebuildPolicy::Renewal::assess(double before, double now) {
  constexpr double kHelped = 0.8;
  constexpr double kLargestFactor = 8;
  slowness = now;
  if (before == 0) return;
  price_factor = now < kHelped * before ? 1 : std::min(2 * price_factor, kLargestFactor);
}

Reuse RebuildPolicy::choose(const Matrix& a) const {
  if (rebuild_.drift.since_mark(a) > kDriftForRebuild) return Reuse::rebuilt;
  // A host with its own Krylov loop does not tell us how good the setup still is.
  if (!observed_) return Reuse::refreshed;
  if (last_slowness_ > kHardSlowness && last_solve_work_ > 2 * work_.setup) return Reuse::rebuilt;
  const bool refresh_due = refresh_.lost_work + step_work_ / 2 >=
                               refresh_.price_factor * (work_.refresh_all - work_.refresh_finest) ||
                           refresh_.drift.since_mark(a) > kDriftForRefresh;
  const double otherwise = refresh_due ? work_.refresh_all : work_.refresh_finest;
  const double price = std::max(work_.setup - otherwise, step_work_);
  if (rebuild_.lost_work / rebuild_.price_factor + ageing_ > price) return Reuse::rebuilt;
  return refresh_due ? Reuse::refreshed : Reuse::finest;
}

void RebuildPolicy::note(Reuse done, const Matrix& a, const Work& work) {
  last_ = done;
  observed_ = false;
  if (done >= Reuse::refreshed) refresh_.mark(a);
  if (done != Reuse::rebuilt) return;
  rebuild_.mark(a);
  ageing_ = 0;
  const double product = cost::matrix_product(a.entries(), static_cast<double>(a.value_count()));
  double most[] = {work.setup, work.refresh_all, work.refresh_finest,
                   work.apply, product,          cost::kDouble * a.unknowns()};
  a.comm().reduce(most, 6, Comm::Op::max);
  work_ = {most[0], most[1], most[2], most[3]};
  product_work_ = most[4];
  vector_work_ = most[5];
}

double RebuildPolicy::work_of(Reuse done) const {
  const double works[] = {0, work_.refresh_finest, work_.refresh_all, work_.setup};
  return works[static_cast<int>(done)];
}

void RebuildPolicy::observe(Stretch solve, int vector_passes) {
  if (solve.applications == 0) return;
  observed_ = true;
  step_work_ = work_.apply + product_work_ + vector_passes * vector_work_;
  last_solve_work_ = solve.applications * step_work_;
  const double now = slowness_of(solve);
  const double before = std::exchange(last_slowness_, now);
  if (refresh_.slowness == 0) refresh_.assess(last_ == Reuse::rebuilt ? 0 : before, now);
  if (rebuild_.slowness == 0) rebuild_.assess(before, now);
  if (last_ == Reuse::rebuilt) return;
  // Quick solves make up for slow ones, since the systems themselves differ.
  const auto add = [&](Renewal& renewal, double slower) {
    renewal.lost_work = std::max(0.0, renewal.lost_work + slower / now * last_solve_work_);
  };
  add(refresh_, now - refresh_.slowness);
  add(rebuild_, std::min(now, refresh_.slowness) - rebuild_.slowness);
  ageing_ += kAgeing * last_solve_work_;
}

bool RebuildPolicy::stale(Stretch so_far, double decades_to_go) const {
  if (last_ == Reuse::rebuilt) return false;
  // Where no solve has run on the new setup, expect what multigrid does on a hard field.
  constexpr double kUsualSlowness = 2;
  const double fresh = rebuild_.slowness > 0 ? rebuild_.slowness : kUsualSlowness;
  // Krylov methods often start slowly, so judge only after the time for two decades.
  if (so_far.applications < std::max(4.0, 2 * fresh)) return false;
  const double slower = so_far.applications / std::max(so_far.decades, 0.5) - fresh;
  const double step_work = std::max(step_work_, work_.apply + product_work_);
  return slower > fresh && slower * decades_to_go * step_work > work_.setup;
}

bool RebuildPolicy::too_risky(Stretch so_far, double decades_to_go, double iterations_left) const {
  if (last_ == Reuse::rebuilt) return false;
  // The new values may be harder than those of the last rebuild.
  const double for_new_setup = 2 * std::max(rebuild_.slowness, 1.0) * decades_to_go + 2;
  const double for_this_one =
      so_far.decades > 0 ? 1.5 * so_far.applications / so_far.decades * decades_to_go : HUGE_VAL;
  return iterations_left <= for_new_setup && for_this_one > iterations_left;
}

}  // namespace caprock
