// With D a cell's diagonal block and p the place of its pressure, the weights w are:
//   none         the unit vector e_p (Liu et al., 7.2)
//   abf          w^T D = e_p^T: row p of D^-1 A (Bank, Chan, Coughran and Smith 1989)
//   quasi_impes  the same direction (Lacroix, Vassilevski and Wheeler 2001)
//   true_impes   the same, with D's other columns from the accumulation block (Coats 2000)
//   drs          1 for each equation whose pressure derivatives are diagonally dominant enough,
//                else 0 (Gries, Stueben, Brown, Chen and Collins 2014)
// The length of w only scales a row of the pressure matrix. Multigrid wants that matrix nearly
// symmetric, so the IMPES weights get a similar length in all cells.
//
// Where several unknowns diffuse, their columns of D give way to the cell's flux derivatives,
// -sum over j != i of A_ij. Each equation of the stage then holds the flux of one unknown, and an
// exchange within the cell stays as it is.
#include "cpr/weights.hpp"

#include "cpr/pressure_unknown.hpp"
#include "linalg/block_inverse.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

const Field<double>* field_of_width(const Problem& problem, const char* name, int width) {
  const Field<double>* field = problem.topology.find_reals(name);
  return field != nullptr && field->width == width ? field : nullptr;
}

// Row p of the inverse of the diagonal block, or of the accumulation where the cell has one.
template <class BlockSize>
void decoupling_weights(const Matrix& a, BlockSize b, Range range, const std::uint8_t* places,
                        const Field<double>* accumulation, double* weights) {
  constexpr int kRoom = kRoomFor<BlockSize> * kRoomFor<BlockSize>;
  constexpr Index kRowsAhead = 12;
  const Index* start = a.start();
  const auto diagonal_of = [&](Index i) {
    Size k = start[i];
    while (a.column()[k] != i) ++k;
    return a.value() + k * b * b;
  };
  const double* prefetched[kRowsAhead];  // a ring of the next rows' diagonal blocks
  for (Index i = range.begin - kRowsAhead; i < range.end; ++i) {
    const double*& slot = prefetched[(i + kRowsAhead) % kRowsAhead];
    const double* diagonal = i >= range.begin ? slot : nullptr;
    if (i + kRowsAhead < range.end) {
      slot = diagonal_of(i + kRowsAhead);
      __builtin_prefetch(slot);
      __builtin_prefetch(slot + b * b - 1);
    }
    if (diagonal == nullptr) continue;
    const int p = places[i];
    double inverse[kRoom];
    bool found = false;
    if (accumulation != nullptr) {
      double block[kRoom];
      for (int e = 0; e < b * b; ++e) block[e] = e % b == p ? diagonal[e] : (*accumulation)[i][e];
      found = std::none_of(block, block + b * b, [](double x) { return std::isnan(x); }) &&
              block_inverse(block, b, inverse) &&
              condition_estimate(inverse, block, b) < kSingularCondition;
    }
    if (!found) {
      invert_or_regularise(diagonal, b, a.value() + Size(start[i]) * b * b, start[i + 1] - start[i],
                           inverse);
    }
    for (int e = 0; e < b; ++e) weights[Size(i) * b + e] = inverse[p * b + e];
  }
}

// The residual of the pressure stage must be no larger than the system's own.
void normalise_by_largest(const Matrix& a, double* weights) {
  const double largest = a.comm().max(local_max_abs(a.unknowns(), weights));
  if (largest > 0) axpby(a.unknowns(), 1 / largest, weights, 0, weights, weights);
}

// For each equation, whether any sampled cell has it depend on a neighbour.
std::vector<double> has_fluxes(const Matrix& a) {
  const Size b = a.block_size();
  std::vector<double> found(b, 0.0);
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
          for (Size v = 0; a.column()[k] != i && v < b * b; ++v) {
            if (a.value()[k * b * b + v] != 0) found[v / b] = 1;
          }
        }
      },
      50);
  a.comm().reduce(found.data(), static_cast<int>(b), Comm::Op::max);
  return found;
}

// Gives each cell's weights the length 1, in a norm that measures each equation by its typical
// weight and so does not depend on its units. A constraint within the cell adds nothing to the
// couplings, and does not count. No weight is then above 1.
void normalise_cells(const Matrix& a, double* weights) {
  const int b = a.block_size();
  std::vector<double> typical(b, 0.0);
  typical.push_back(0);  // the count
  for_sampled_rows(a.row_layout(), [&](Index i) {
    const double* w = weights + Size(i) * b;
    if (!std::all_of(w, w + b, [](double x) { return std::isnormal(x); })) return;
    for (int e = 0; e < b; ++e) typical[e] += std::log(std::abs(w[e]));
    ++typical[b];
  });
  a.comm().reduce(typical.data(), b + 1, Comm::Op::sum);
  const double top = *std::max_element(typical.begin(), typical.begin() + b);
  double measure[kLargestBlock];
  for (int e = 0; e < b; ++e) measure[e] = std::exp((top - typical[e]) / std::max(typical[b], 1.0));
  const std::vector<double> flows = has_fluxes(a);
  const auto flowing = std::count(flows.begin(), flows.end(), 1.0);
  const bool has_constraints = flowing > 0 && flowing < b;
  constexpr double kAlone = 1e-6;  // a constraint's share, for a cell that has nothing else
  for (int e = 0; has_constraints && e < b; ++e) measure[e] *= flows[e] > 0 ? 1 : kAlone;
  parallel_for(a.rows(), [&](Range range) {
    with_block_size(b, [&](auto size) {
      for (Size i = range.begin; i < Size(range.end); ++i) {
        double* w = weights + i * size;
        double length = 0;
        for (int e = 0; e < size; ++e) length += std::abs(w[e]) * measure[e];
        const double factor = length > 0 ? 1 / length : 0;
        for (int e = 0; e < size; ++e) w[e] *= factor;
      }
    });
  });
  if (has_constraints) normalise_by_largest(a, weights);
}

void flux_weights(const Matrix& a, const StageUnknown& unknown, double* weights) {
  const Size b = a.block_size();
  const Size area = b * b;
  parallel_for(a.rows(), [&](Range range) {
    std::vector<double> block(area), inverse(area);
    for (Index i = range.begin; i < range.end; ++i) {
      const Index own = a.find(i, i);
      for (Size v = 0; v < area; ++v) {
        block[v] = a.value()[own * area + v];
        if (((*unknown.diffusing)[i] >> v % b & 1) == 0) continue;
        constexpr double kWithoutFlux = 1e-6;  // this share of D decides in a cell that has none
        block[v] *= kWithoutFlux;
        for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
          if (k != own) block[v] -= a.value()[k * area + v];
        }
      }
      invert_or_regularise(block.data(), a.block_size(), a.value() + a.start()[i] * area,
                           a.start()[i + 1] - a.start()[i], inverse.data());
      std::copy_n(&inverse[unknown.places[i] * b], b, weights + i * b);
    }
  });
}

// The same length in all cells, in a norm that measures each equation by its typical derivative by
// the unknown. An equation that hardly holds it then hardly counts, whatever its weight.
void normalise_by_derivatives(const Matrix& a, const StageUnknown& unknown, double* weights) {
  const Size b = a.block_size();
  std::vector<double> sums(2 * b, 0.0);  // of the logarithms, and their counts
  for_sampled_rows(a.row_layout(), [&](Index i) {
    for (Size e = 0; e < b; ++e) {
      const double derivative = a.value()[(a.find(i, i) * b + e) * b + unknown.places[i]];
      if (!std::isnormal(derivative)) continue;
      sums[e] += std::log(std::abs(derivative));
      ++sums[b + e];
    }
  });
  a.comm().reduce(sums.data(), static_cast<int>(2 * b), Comm::Op::sum);
  double measure[kLargestBlock];
  for (Size e = 0; e < b; ++e)
    measure[e] = sums[b + e] * std::exp(sums[e] / std::max(sums[b + e], 1.0));
  for_each_index(a.rows(), [&](Index i) {
    double length = 0;
    for (Size e = 0; e < b; ++e) length += std::abs(weights[i * b + e]) * measure[e];
    const bool absent = !unknown.absent.empty() && unknown.absent[i];
    for (Size e = 0; e < b; ++e) weights[i * b + e] *= length > 0 && !absent ? 1 / length : 0;
  });
}

void dynamic_row_sum(const Matrix& a, const Array<std::uint8_t>& places, double threshold,
                     double* weights) {
  const int b = a.block_size();
  const Array<std::uint8_t> ghost_places = a.halo().fetched(places.data());
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      double own[kLargestBlock] = {};
      double others[kLargestBlock] = {};
      for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
        const Index j = a.column()[k];
        const int p = j < a.rows() ? places[j] : ghost_places[j - a.rows()];
        for (int e = 0; e < b; ++e) {
          const double derivative = a.value()[(k * b + e) * b + p];
          j == i ? own[e] = derivative : others[e] += std::abs(derivative);
        }
      }
      double* w = weights + Size(i) * b;
      for (int e = 0; e < b; ++e) {
        const bool dominant = own[e] != 0 && std::abs(own[e]) >= threshold * others[e];
        w[e] = dominant ? std::copysign(1.0, own[e]) : 0;
      }
      if (std::count(w, w + b, 0.0) == b) w[places[i]] = std::copysign(1.0, own[places[i]]);
    }
  });
}

}  // namespace

std::string choose_weighting(const Problem& problem) {
  const int b = problem.a.block_size();
  const bool given = field_of_width(problem, "pressure_weights", b) != nullptr;
  const bool accumulation = field_of_width(problem, "accumulation", b * b) != nullptr;
  std::string name = problem.options.word("cpr_weights");
  if (name == "auto") return given ? "host" : accumulation ? "true_impes" : "quasi_impes";
  if (name == "host" && !given) {
    fail(CAPROCK_ERROR_TOPOLOGY, "cpr_weights=host needs a weight for each equation: give ",
         "\"pressure_weights\" to caprock_set_row_values");
  }
  if (name == "true_impes" && !accumulation) {
    fail(CAPROCK_ERROR_TOPOLOGY, "cpr_weights=true_impes needs the derivatives of each cell's ",
         "storage terms: give \"accumulation\" to caprock_set_row_values");
  }
  return name;
}

void compute_weights(const Problem& problem, const Matrix& a, const StageUnknown& unknown,
                     double* weights) {
  const int b = a.block_size();
  const Array<std::uint8_t>& places = unknown.places;
  const std::string name = choose_weighting(problem);
  const bool decoupling = name == "quasi_impes" || name == "true_impes";
  if (unknown.diffusing != nullptr && (decoupling || !unknown.is_pressure)) {
    flux_weights(a, unknown, weights);
    normalise_by_derivatives(a, unknown, weights);
    return normalise_by_largest(a, weights);
  }
  if (name == "none") {
    fill(a.unknowns(), 0.0, weights);
    for (Index i = 0; i < a.rows(); ++i) weights[Size(i) * b + places[i]] = 1;
    return;
  }
  if (name == "drs") {
    return dynamic_row_sum(a, places, problem.options.real("cpr_drs_threshold"), weights);
  }
  const Field<double>* accumulation =
      name == "true_impes" ? problem.topology.find_reals("accumulation") : nullptr;
  parallel_for(a.rows(), [&](Range range) {
    with_block_size(b, [&](auto size) {
      vectorised([&] { decoupling_weights(a, size, range, places.data(), accumulation, weights); });
    });
  });
  if (name == "abf") return normalise_by_largest(a, weights);
  normalise_cells(a, weights);
  if (name != "host") return;

  // Rows for which the host gave no weights, such as wells, keep the quasi-IMPES ones.
  const Field<double>& given = *problem.topology.find_reals("pressure_weights");
  double largest = 0;
  for (const double w : given.values) largest = std::fmax(largest, std::abs(w));
  largest = a.comm().max(largest);
  for (Index i = 0; i < a.rows(); ++i) {
    double sum = 0;
    for (int e = 0; e < b; ++e) sum += std::abs(given[i][e]);
    for (int e = 0; sum > 0 && e < b; ++e) weights[Size(i) * b + e] = given[i][e] / largest;
  }
}

}  // namespace caprock
