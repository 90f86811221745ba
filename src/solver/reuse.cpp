// The rule for renting or buying (Karlin et al. 1988): put up with slower solves until the work
// lost to them equals the price of the cure, and then pay it. There are two cures: refreshing all
// levels rather than the finest, and rebuilding.
#include "solver/reuse.hpp"

#include <cmath>

namespace caprock {
namespace {

constexpr Index kSampledRows = 512;
constexpr double kDriftForRefresh = 0.1;  // coarse levels this far off correct by the wrong amount
constexpr double kDriftForRebuild = 0.3;  // the typical entry has nearly doubled or halved
// The pace after a rebuild may have been that of a hard system. Counting this share of every solve
// as lost tries a new setup now and then, at no more than that cost.
constexpr double kAgeing = 0.02;

std::vector<double> sample_diagonal(const Matrix& a) {
  const Size area = Size(a.block_size()) * a.block_size();
  std::vector<double> sample;
  for (Index n = 0; n < std::min(kSampledRows, a.rows()); ++n) {
    // Steps of the golden ratio fall in with no grid's strides.
    const auto row = static_cast<Index>(std::fmod(n * 0.6180339887498949, 1.0) * a.rows());
    const double* block = a.value() + a.find(row, row) * area;
    sample.insert(sample.end(), block, block + area);
  }
  return sample;
}

// A solve of less than a decade says little about the pace.
double pace(double applications, double decades) { return applications / std::max(decades, 1.0); }

}  // namespace

const char* reuse_name(Reuse reuse) {
  constexpr const char* kNames[] = {"kept", "finest", "refreshed", "rebuilt"};
  return kNames[static_cast<int>(reuse)];
}

void Drift::mark(const Matrix& a) { sample_ = sample_diagonal(a); }

double Drift::since_mark(const Matrix& a) const {
  const std::vector<double> now = sample_diagonal(a);
  double sums[2] = {0, 0};
  for (Size k = 0; k < now.size(); ++k) {
    const double size = std::abs(now[k]) + std::abs(sample_[k]);
    if (size == 0) continue;
    sums[0] += std::abs(now[k] - sample_[k]) / size;
    sums[1] += 1;
  }
  a.comm().reduce(sums, 2, Comm::Op::sum);
  return sums[0] / std::max(sums[1], 1.0);
}

void ReusePolicy::Cure::take(const Matrix& a) {
  pace = lost = 0;
  drift.mark(a);
}

// Solves also slow down because the systems grow harder, which no setup can help.
void ReusePolicy::Cure::judge(double before, double now) {
  constexpr double kHelped = 0.8;
  constexpr double kMostDistrust = 8;
  pace = now;
  if (before > 0) distrust = now < kHelped * before ? 1 : std::min(2 * distrust, kMostDistrust);
}

Reuse ReusePolicy::choose(const Matrix& a) const {
  if (rebuild_.drift.since_mark(a) > kDriftForRebuild) return Reuse::rebuilt;
  // A host with its own Krylov loop does not tell us how good the setup still is.
  if (!observed_) return Reuse::refreshed;
  const bool refresh_due = refresh_.lost + step_work_ / 2 >=
                               refresh_.distrust * (work_.refresh_all - work_.refresh_finest) ||
                           refresh_.drift.since_mark(a) > kDriftForRefresh;
  const double otherwise = refresh_due ? work_.refresh_all : work_.refresh_finest;
  const double price = std::max(work_.setup - otherwise, step_work_);
  if (rebuild_.lost / rebuild_.distrust + ageing_ > price) return Reuse::rebuilt;
  return refresh_due ? Reuse::refreshed : Reuse::finest;
}

void ReusePolicy::note(Reuse done, const Matrix& a, const Work& work) {
  last_ = done;
  observed_ = false;
  if (done >= Reuse::refreshed) refresh_.take(a);
  if (done != Reuse::rebuilt) return;
  rebuild_.take(a);
  ageing_ = 0;
  const double product = 8.0 * static_cast<double>(a.value_count()) + 4.0 * a.entries();
  double most[] = {work.setup, work.refresh_all, work.refresh_finest,
                   work.apply, product,          8.0 * a.unknowns()};
  a.comm().reduce(most, 6, Comm::Op::max);
  work_ = {most[0], most[1], most[2], most[3]};
  product_work_ = most[4];
  vector_work_ = most[5];
}

void ReusePolicy::observe(double applications, double decades, int vector_passes) {
  if (applications == 0) return;
  observed_ = true;
  step_work_ = work_.apply + product_work_ + vector_passes * vector_work_;
  const double now = pace(applications, decades);
  const double before = std::exchange(last_pace_, now);
  if (refresh_.pace == 0) refresh_.judge(last_ == Reuse::rebuilt ? 0 : before, now);
  if (rebuild_.pace == 0) rebuild_.judge(before, now);
  if (last_ == Reuse::rebuilt) return;
  const double work = applications * step_work_;
  // Quick solves make up for slow ones, since the systems themselves differ.
  const auto add = [&](Cure& cure, double slower) {
    cure.lost = std::max(0.0, cure.lost + slower / now * work);
  };
  add(refresh_, now - refresh_.pace);
  add(rebuild_, std::min(now, refresh_.pace) - rebuild_.pace);
  ageing_ += kAgeing * work;
}

bool ReusePolicy::stale(double applications, double decades, double decades_to_go) const {
  if (last_ == Reuse::rebuilt || rebuild_.pace == 0) return false;
  // Krylov methods often start slowly, so judge only after the time for two decades.
  if (applications < std::max(4.0, 2 * rebuild_.pace)) return false;
  const double slower = applications / std::max(decades, 0.5) - rebuild_.pace;
  return slower > rebuild_.pace && slower * decades_to_go * step_work_ > work_.setup;
}

}  // namespace caprock
