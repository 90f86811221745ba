// Unknown-based AMG for systems (Ruge and Stueben 1987, 4.8; Clees 2005): each function, such as a
// pressure, a temperature or a displacement, is coarsened and interpolated by its own couplings,
//   P = diag(P_1, ..., P_m),
// and the coarse matrices P^T A P keep the couplings between the functions.
//
// Unknowns that exchange fluid within a cell, as fractures and rock do, are one function. A smooth
// error is the same in both, and separate coarse grids would tear it apart.
#include "amg/systems.hpp"

#include <cmath>

#include "amg/classical.hpp"
#include "base/cost_model.hpp"
#include "linalg/row_samples.hpp"
#include "linalg/vector_ops.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {
namespace {

// For each place in a block: its function, and the factors that bring its equation and its unknown
// to the units of that function's first place.
struct Function {
  short number;
  double row_factor = 1;
  double column_factor = 1;
};

// Let S be the sum of a row's blocks, in which the flow between cells cancels. Places f and g
// exchange if their 2 x 2 part of S is full and singular: what leaves the one enters the other.
std::vector<Function> find_functions(const Matrix& a) {
  const Size b = a.block_size();
  enum { kVotes, kRowLog, kRowSign, kColumnLog, kColumnSign, kTallies };
  std::vector<double> tallies(b * b * kTallies + 1, 0.0);
  std::vector<double> s(b * b);
  for_sampled_rows(a.row_layout(), [&](Index i) {
    std::fill(s.begin(), s.end(), 0.0);
    for (Size k = a.start()[i] * b * b; k < a.start()[i + 1] * b * b; ++k) {
      s[k % (b * b)] += a.value()[k];
    }
    ++tallies.back();
    const double* own = a.value() + a.find(i, i) * b * b;
    for (Size g = 1; g < b; ++g) {
      for (Size f = 0; f < g; ++f) {
        const double column = -s[f * b + f] / s[f * b + g];
        const double row = s[f * b + f] / -s[g * b + f];
        const double balance = column * s[g * b + g] / -s[g * b + f];
        constexpr double kAboveRounding = 1e-10;
        if (!(std::abs(balance - 1) < 0.1) ||
            !(std::abs(s[f * b + f]) > kAboveRounding * std::abs(own[f * b + f]))) {
          continue;
        }
        double* tally = &tallies[(f * b + g) * kTallies];
        ++tally[kVotes];
        tally[kRowLog] += std::log(std::abs(row));
        tally[kRowSign] += std::copysign(1.0, row);
        tally[kColumnLog] += std::log(std::abs(column));
        tally[kColumnSign] += std::copysign(1.0, column);
      }
    }
  });
  a.comm().reduce(tallies.data(), static_cast<int>(tallies.size()), Comm::Op::sum);
  std::vector<Function> functions;
  for (Size g = 0; g < b; ++g) {
    Function found{static_cast<short>(g)};
    for (Size f = 0; f < g && found.number == static_cast<short>(g); ++f) {
      const double* tally = &tallies[(f * b + g) * kTallies];
      if (!(2 * tally[kVotes] > tallies.back())) continue;
      const auto mean = [&](int log, int sign) {
        return std::copysign(std::exp(tally[log] / tally[kVotes]), tally[sign]);
      };
      const double column = mean(kColumnLog, kColumnSign);
      found = {functions[f].number, functions[f].row_factor * mean(kRowLog, kRowSign),
               functions[f].column_factor * column};
    }
    functions.push_back(found);
  }
  return functions;
}

// Smoothers weigh a row's couplings to other ranks against its diagonal, so the functions need
// comparable units. Osborne's balancing (1960) makes each depend on the others as they do on it.
void balance_units(const Matrix& a, bool symmetric, std::vector<Function>& places) {
  const Size b = places.size();
  std::vector<double> coupling(b * b + 1, 0.0);  // the sum of |a_fg| / |a_ff|; and last, the count
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        ++coupling.back();
        const double* own = a.value() + a.find(i, i) * b * b;
        for (Size k = a.start()[i] * b * b; k < a.start()[i + 1] * b * b; ++k) {
          const Size f = k / b % b;
          const double share = std::abs(a.value()[k] * places[k % b].column_factor /
                                        (own[f * b + f] * places[f].column_factor));
          if (std::isfinite(share)) coupling[places[f].number * b + places[k % b].number] += share;
        }
      },
      200);
  a.comm().reduce(coupling.data(), static_cast<int>(coupling.size()), Comm::Op::sum);
  const double harmless = 0.01 * std::max(coupling.back(), 1.0);
  std::vector<double> unit(b, 1.0);
  constexpr int kSweeps = 30;
  for (Size step = 0; step < kSweeps * b; ++step) {
    const Size f = step % b;
    double on_others = harmless;
    double on_it = harmless;
    for (Size g = 0; g < b; ++g) {
      on_others += g == f ? 0 : coupling[f * b + g] * unit[g] / unit[f];
      on_it += g == f ? 0 : coupling[g * b + f] * unit[f] / unit[g];
    }
    unit[f] *= std::sqrt(on_others / on_it);
  }
  const double largest = *std::max_element(unit.begin(), unit.end());
  for (Function& place : places) {
    place.column_factor *= unit[place.number] / largest;
    if (symmetric) place.row_factor = place.column_factor;
  }
}

class SystemsAmg final : public Preconditioner, public DeviceWrapper {
 public:
  explicit SystemsAmg(const Problem& problem)
      : blocks_(problem.a),
        places_(find_functions(blocks_)),
        scalar_(to_scalar(blocks_)),
        r_(scalar_.rows()) {
    balance_units(blocks_, problem.symmetric, places_);
    take_values();
    Array<short> functions(scalar_.rows());
    for (Size i = 0; i < functions.size(); ++i) functions[i] = place_of(i).number;
    inner_ = make_classical_amg({scalar_, no_topology_, problem.options, problem.factory,
                                 problem.symmetric, problem.transposed},
                                &functions);
    wrap_on_device(
        problem.options, *inner_, scalar_.row_layout(), scalar_.row_layout(),
        [&](const double* r, double* to) { scale(&Function::row_factor, r, to); },
        [&](const double* z, double* to) { scale(&Function::column_factor, z, to); });
  }

  void apply(const double* r, double* z) const override {
    scale(&Function::row_factor, r, r_.data());
    inner_->apply(r_.data(), z);
    scale(&Function::column_factor, z, z);
  }
  void refresh(Refresh depth) override {
    take_values();
    inner_->refresh(depth);
  }
  bool symmetric() const override { return inner_->symmetric(); }
  Work work() const override {
    const Work inner = inner_->work();
    const double copying = cost::kVectorCopy * scalar_.entries();
    return {inner.setup + 3 * copying, inner.refresh_all + copying, inner.refresh_finest + copying,
            inner.apply + 2 * cost::kVectorCopy * scalar_.rows()};
  }
  void describe(Report& report) const override {
    std::string numbers;
    for (const Function& place : places_) numbers += text(" ", place.number);
    report.lines.push_back("systems AMG: a cell's unknowns belong to the functions" + numbers);
    inner_->describe(report);
  }

 private:
  const Function& place_of(Size unknown) const { return places_[unknown % places_.size()]; }
  void scale(double Function::*factor, const double* from, double* to) const {
    for_each_index(scalar_.rows(), [&](Index i) { to[i] = place_of(i).*factor * from[i]; });
  }

  // In the order of to_scalar.
  void take_values() {
    const Size b = places_.size();
    for_each_index(blocks_.rows(), [&](Index i) {
      double* to = scalar_.value() + blocks_.start()[i] * b * b;
      for (Size e = 0; e < b; ++e) {
        for (Size k = blocks_.start()[i]; k < Size(blocks_.start()[i + 1]); ++k) {
          for (Size c = 0; c < b; ++c) {
            *to++ = places_[e].row_factor * places_[c].column_factor *
                    blocks_.value()[(k * b + e) * b + c];
          }
        }
      }
    });
  }

  const Matrix& blocks_;
  std::vector<Function> places_;
  Matrix scalar_;
  Topology no_topology_;
  std::unique_ptr<Preconditioner> inner_;
  mutable Array<double> r_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_amg(const Problem& problem) {
  if (problem.a.block_size() > 1) return std::make_unique<SystemsAmg>(problem);
  return make_classical_amg(problem);
}

}  // namespace caprock
