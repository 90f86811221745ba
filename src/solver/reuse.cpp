// The rule for renting or buying (Karlin et al. 1988): put up with slower solves until the work
// lost to them equals the price of the cure, and then pay it. There are two cures: refreshing all
// levels rather than the finest, and rebuilding.
#include "solver/reuse.hpp"

#include <cmath>

namespace caprock {
namespace {

constexpr Index kSampledRows = 512;
constexpr double kDriftForRefresh = 0.1;  // coarse levels this far off correct by the wrong amount
constexpr double kDriftForRebuild = 0.3;  // used only where no solve says how good the setup is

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

Reuse ReusePolicy::choose(const Matrix& a) const {
  if (!observed_) {
    return since_rebuild_.since_mark(a) > kDriftForRebuild ? Reuse::rebuilt : Reuse::refreshed;
  }
  if (lost_to_rebuild_ > std::max(work_.setup - work_.refresh_all, step_work_)) {
    return Reuse::rebuilt;
  }
  const bool worth_it =
      lost_to_refresh_ + step_work_ / 2 >= work_.refresh_all - work_.refresh_finest;
  return worth_it || since_refresh_.since_mark(a) > kDriftForRefresh ? Reuse::refreshed
                                                                     : Reuse::finest;
}

void ReusePolicy::note(Reuse done, const Matrix& a, const Work& work) {
  last_ = done;
  observed_ = false;
  if (done < Reuse::refreshed) return;
  lost_to_refresh_ = refreshed_pace_ = 0;
  since_refresh_.mark(a);
  if (done < Reuse::rebuilt) return;
  lost_to_rebuild_ = rebuilt_pace_ = 0;
  since_rebuild_ = since_refresh_;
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
  if (rebuilt_pace_ == 0) rebuilt_pace_ = now;
  if (refreshed_pace_ == 0) refreshed_pace_ = now;
  if (last_ == Reuse::rebuilt) return;
  const double work_at_unit_pace = step_work_ * applications / now;
  // Quick solves make up for slow ones, since the systems themselves differ.
  const auto add = [&](double& lost, double slower) {
    lost = std::max(0.0, lost + slower * work_at_unit_pace);
  };
  add(lost_to_refresh_, now - refreshed_pace_);
  add(lost_to_rebuild_, std::min(now, refreshed_pace_) - rebuilt_pace_);
}

bool ReusePolicy::stale(double applications, double decades, double decades_to_go) const {
  if (last_ == Reuse::rebuilt || rebuilt_pace_ == 0) return false;
  // Krylov methods often start slowly, so judge only after the time for two decades.
  if (applications < std::max(4.0, 2 * rebuilt_pace_)) return false;
  const double slower = applications / std::max(decades, 0.5) - rebuilt_pace_;
  constexpr double kMargin = 2;  // for a forecast from few iterations, and for the lost basis
  return slower > rebuilt_pace_ && slower * decades_to_go * step_work_ > kMargin * work_.setup;
}

}  // namespace caprock
