// With several diffusing unknowns this is the constrained pressure-temperature residual of Roy,
// Jonsthoevel, Lemon and Wathen (2020), for any such unknowns and with systems AMG on all at once.
#include "cpr/stage_system.hpp"

#include <sstream>

#include "base/cost_model.hpp"
#include "cpr/diffusing_unknowns.hpp"
#include "cpr/weights.hpp"
#include "cpr/well_border.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

int kind_with_label(const Kinds& kinds, const std::string& option, const std::string& label) {
  std::string valid;
  for (Size kind = 0; kind < kinds.labels.size(); ++kind) {
    if (text(kinds.labels[kind]) == label) return static_cast<int>(kind);
    valid += text(" ", kinds.labels[kind]);
  }
  fail(CAPROCK_ERROR_OPTION, option, " is none of this system's unknowns:", valid);
}

Kinds with_ghosts(const Matrix& a, const Kinds& owned) {
  Kinds kinds{owned.labels, {}};
  if (!a.comm().any(!owned.index.empty())) return kinds;
  kinds.index = owned.index.copy();
  kinds.index.resize(Size(a.local_columns()) * a.block_size());
  a.halo().fetch(kinds.index.data(), kinds.index.data() + a.unknowns(), a.block_size());
  return kinds;
}

// Methods other than these take only scalars, and weights that the host chose are for a pressure.
bool may_add_unknowns(const Options& options) {
  const Options stage = options.for_pressure();
  return options.is("cpr_weights", "auto") &&
         (stage.is("preconditioner", "auto") || stage.is("preconditioner", "amg"));
}

}  // namespace

StageSystem::StageSystem(const Problem& problem, const Kinds& owned_kinds, bool with_residuals)
    : problem_(problem), a_(problem.a) {
  const Matrix untransposed = problem.transposed ? transpose(a_) : Matrix();
  const Matrix& jacobian = problem.transposed ? untransposed : a_;
  const int b = a_.block_size();
  const Kinds kinds = with_ghosts(jacobian, owned_kinds);
  const std::vector<int> chosen = choose_kinds(jacobian, kinds);

  std::vector<StageUnknown> unknowns(chosen.size());
  unknowns[0].places = pressure_places(jacobian, kinds, chosen[0]);
  unknowns[0].wells = WellRows(jacobian, kinds, unknowns[0].places);
  if (chosen.size() > 1) {
    for (const std::uint8_t place : unknowns[0].places) diffusing_.push_back(1U << place);
    one_part_.resize(a_.local_columns());
  }
  for (Size n = 1; n < chosen.size(); ++n) {
    for (Index i = 0; i < a_.rows(); ++i) {
      const int place = kinds.place_of(i, chosen[n], b);
      const bool present = place < b && (diffusing_[i] >> place & 1) == 0 &&
                           diffusion_prevails(jacobian, kinds, i, place);
      unknowns[n].places.push_back(static_cast<std::uint8_t>(present ? place : 0));
      unknowns[n].absent.push_back(!present);
      if (present) diffusing_[i] |= 1U << place;
    }
  }
  parts_.reserve(chosen.size());
  for (StageUnknown& unknown : unknowns) {
    unknown.diffusing = chosen.size() > 1 ? &diffusing_ : nullptr;
    unknown.is_pressure = parts_.empty();
    parts_.emplace_back(problem, jacobian, std::move(unknown), with_residuals);
  }
  if (parts_.size() == 1) return;
  const auto m = static_cast<int>(parts_.size());
  coupled_ = Matrix(a_.pattern(), m, Array<double>(Size(a_.entries()) * m * m));
  couple_parts();
}

std::vector<int> StageSystem::choose_kinds(const Matrix& jacobian, const Kinds& kinds) {
  const Options& options = problem_.options;
  int pressure = guess_pressure_kind(jacobian, kinds);
  guessed_pressure_ = kinds.labels[pressure];
  if (const Gid given = options.integer("pressure_index"); given >= 0) {
    pressure = kind_with_label(kinds, text("pressure_index=", given), text(given));
  }
  std::vector<int> chosen;
  std::string named = options.word("diffusing_unknowns");
  if (named == "auto") {
    if (may_add_unknowns(options)) chosen = guess_diffusing_kinds(jacobian, kinds, pressure);
  } else if (named != "none") {
    std::replace_if(
        named.begin(), named.end(), [](char c) { return c == '+' || c == ','; }, ' ');
    std::istringstream list(named);
    for (std::string label; list >> label;) {
      const int kind = kind_with_label(kinds, text("\"", label, "\" in diffusing_unknowns"), label);
      const bool known = std::find(chosen.begin(), chosen.end(), kind) != chosen.end();
      if (kind != pressure && !known) chosen.push_back(kind);
    }
  }
  chosen.insert(chosen.begin(), pressure);
  for (const int kind : chosen) labels_.push_back(kinds.labels[kind]);
  return chosen;
}

void StageSystem::refresh() {
  const Matrix untransposed = problem_.transposed ? transpose(a_) : Matrix();
  for (PressureSystem& part : parts_) part.take_values(problem_.transposed ? untransposed : a_);
  if (parts_.size() > 1) couple_parts();
}

void StageSystem::couple_parts() {
  const Size b = a_.block_size();
  const Size m = parts_.size();
  for_each_index(a_.rows(), [&](Index i) {
    for (Size k = a_.start()[i]; k < Size(a_.start()[i + 1]); ++k) {
      const Size j = a_.column()[k];
      for (Size row = 0; row < m; ++row) {
        const double* weights = parts_[row].restriction() + i * b;
        double summed[kLargestBlock] = {};
        for (Size e = 0; e < b; ++e) {
          for (Size c = 0; c < b; ++c) summed[c] += weights[e] * a_.value()[(k * b + e) * b + c];
        }
        for (Size column = 0; column < m; ++column) {
          double& entry = coupled_.value()[(k * m + row) * m + column] = 0;
          for (Size c = 0; c < b; ++c)
            entry += summed[c] * parts_[column].prolongation()[j * b + c];
          // A cell without this unknown gets the equation x = 0.
          if (row == column && j == Size(i) && parts_[row].is_absent(i)) entry = 1;
        }
      }
    }
  });
}

double* StageSystem::take_part(const double* x, Size part) const {
  for_each_index(a_.rows(), [&](Index i) { one_part_[i] = x[i * parts_.size() + part]; });
  return one_part_.data();
}

void StageSystem::restrict_to(const double* r, double* stage_r) const {
  if (parts_.size() == 1) return parts_[0].restrict_to(r, stage_r);
  for (Size part = 0; part < parts_.size(); ++part) {
    parts_[part].restrict_to(r, one_part_.data());
    for_each_index(a_.rows(), [&](Index i) { stage_r[i * parts_.size() + part] = one_part_[i]; });
  }
}

void StageSystem::add_prolonged(const double* x, double* z) const {
  for (Size part = 0; part < parts_.size(); ++part) {
    parts_[part].add_prolonged(parts_.size() == 1 ? x : take_part(x, part), z);
  }
}

void StageSystem::subtract_product(const double* r, double* x, double* result) const {
  for (Size part = 0; part < parts_.size(); ++part) {
    parts_[part].subtract_product(part == 0 ? r : result,
                                  parts_.size() == 1 ? x : take_part(x, part), result);
  }
}

void StageSystem::add_wells_product(const WellsApart& wells, const double* x,
                                    double* result) const {
  const Size b = a_.block_size();
  const auto prolonged = [&](Index i, double* to) {
    std::fill_n(to, b, 0.0);
    for (Size part = 0; part < parts_.size(); ++part) {
      for (Size e = 0; e < b; ++e) {
        to[e] += parts_[part].prolongation()[i * b + e] * x[i * parts_.size() + part];
      }
    }
  };
  wells.add_product(1, prolonged, result);
}

std::vector<Well> StageSystem::border(const WellsApart& wells) const {
  return pressure_border(wells, matrix(), a_.block_size(), parts_[0].restriction(),
                         parts_[0].prolongation());
}

Work StageSystem::work() const {
  Work total;
  for (const PressureSystem& part : parts_) total = total + part.work();
  if (parts_.size() == 1) return total;
  const double coupling = static_cast<double>(parts_.size()) *
                          cost::matrix_product(a_.entries(), static_cast<double>(a_.value_count()));
  return total + Work{coupling, coupling, coupling, 0};
}

void StageSystem::describe(Report& report) const {
  report.numbers["pressure_index"] = static_cast<double>(labels_[0]);
  report.lists["diffusing_unknowns"].assign(labels_.begin(), labels_.end());
  const std::string& weighting = report.texts["cpr_weights"] = choose_weighting(problem_);
  report.lines.push_back(
      text("CPR: the pressure is unknown ", labels_[0], "; weights ", weighting));
  for (Size n = 1; n < labels_.size(); ++n) {
    report.lines.push_back(
        text("CPR: unknown ", labels_[n], " diffuses too, and joins that stage"));
  }
  if (guessed_pressure_ == labels_[0]) return;
  report.lines.push_back(text("CPR: unknown ", guessed_pressure_, " looks more like the pressure"));
}

}  // namespace caprock
