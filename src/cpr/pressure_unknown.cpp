// Flow depends on differences of pressure, with every neighbour and in every equation. So in a row
// of the Jacobian, the pressure derivatives nearly cancel, and all oppose the largest one in sign.
// Saturations and compositions enter from upstream only, and their storage terms do not cancel.
// Neither sign depends on the order or the units of unknowns and equations.
#include "cpr/pressure_unknown.hpp"

#include <cmath>
#include <numeric>

#include "linalg/chunks.hpp"

namespace caprock {
namespace {

// One equation's derivatives by one kind of unknown.
struct Derivatives {
  double positive = 0, negative = 0, largest = 0;
  int positives = 0, negatives = 0;

  void add(double value) {
    (value > 0 ? positive : negative) += std::abs(value);
    positives += value > 0;
    negatives += value < 0;
    if (std::abs(value) > std::abs(largest)) largest = value;
  }
  double pressure_score() const {
    if (largest == 0) return 0;
    const double balance = std::min(positive, negative) / std::max(positive, negative);
    return balance * balance * (largest > 0 ? negatives : positives);
  }
};

}  // namespace

Kinds Kinds::by_place(int block_size) {
  Kinds kinds{std::vector<Gid>(block_size), {}};
  std::iota(kinds.labels.begin(), kinds.labels.end(), 0);
  return kinds;
}

int guess_pressure_kind(const Matrix& a, const Kinds& kinds) {
  const int b = a.block_size();
  std::vector<double> score(kinds.labels.size(), 0.0);
  std::vector<Derivatives> row;
  for_sampled_rows(
      a.row_layout(),
      [&](Index i) {
        for (int equation = 0; equation < b; ++equation) {
          row.assign(score.size(), {});
          for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
            for (int c = 0; c < b; ++c) {
              const int kind = kinds.of(a.column()[k], c, b);
              if (kind >= 0) row[kind].add(a.value()[(k * b + equation) * b + c]);
            }
          }
          for (Size kind = 0; kind < row.size(); ++kind) score[kind] += row[kind].pressure_score();
        }
      },
      300);
  a.comm().reduce(score.data(), static_cast<int>(score.size()), Comm::Op::sum);
  return static_cast<int>(std::max_element(score.begin(), score.end()) - score.begin());
}

Array<std::uint8_t> pressure_places(const Matrix& a, const Kinds& kinds, int pressure_kind) {
  const int b = a.block_size();
  // How many other equations depend on each unknown. Counting ends once one depends on the
  // pressure, so that most blocks are never read.
  Array<Index> uses(Size(a.local_columns()) * b, 0);
  Array<char> settled(a.local_columns(), 0);
  for (Index i = 0; i < a.rows(); ++i) {
    for (Size k = a.start()[i], end = a.start()[i + 1]; k < end; ++k) {
      const Index j = a.column()[k];
      if (settled[j] != 0 || j == i) continue;
      prefetch_later_block(a.start(), i, a.rows(), a.value() + k * b * b, Size(b) * b);
      Index* count = &uses[Size(j) * b];
      for (int r = 0; r < b; ++r) {
        for (int c = 0; c < b; ++c) count[c] += a.value()[(k * b + r) * b + c] != 0;
      }
      const int place = kinds.place_of(j, pressure_kind, b);
      settled[j] = static_cast<char>(place < b && count[place] > 0);
    }
  }
  a.halo().add_back(uses.data() + a.unknowns(), uses.data(), b);

  Array<std::uint8_t> places(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    const Index* count = &uses[Size(i) * b];
    const int place = kinds.place_of(i, pressure_kind, b);
    const auto most_used = static_cast<int>(std::max_element(count, count + b) - count);
    const bool usual = place < b && (count[place] > 0 || count[most_used] == 0);
    places[i] = static_cast<std::uint8_t>(usual ? place : most_used);
  }
  return places;
}

}  // namespace caprock
