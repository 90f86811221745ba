#include "cpr/pressure_system.hpp"

#include "base/cost_model.hpp"
#include "cpr/row_scaling.hpp"
#include "cpr/weights.hpp"
#include "linalg/chunks.hpp"
#include "linalg/lanes.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

// Writes R A P, and A P unless `columns` is null. Returns whether the rows of A P fit a float.
// times_p(row of a block, its column) is an entry of A P.
template <class BlockSize, class Real, class TimesP>
bool multiply_out(const Matrix& a, BlockSize b, Range range, const double* restriction,
                  TimesP times_p, double* __restrict pressure, Real* __restrict columns) {
  const Index* start = a.start();
  const Index* column = a.column();
  const double* value = a.value();
  bool fits = true;
  for (Size i = range.begin; i < Size(range.end); ++i) {
    double size[kRoomFor<BlockSize>];
    for (int r = 0; r < b; ++r) size[r] = 0;
    for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
      const double* block = value + k * b * b;
      const Size j = column[k];
      prefetch_ahead(block);
      double sum = 0;
      for (int r = 0; r < b; ++r) {
        const double entry = times_p(block + r * b, j);
        sum += restriction[i * b + r] * entry;
        size[r] += std::abs(entry);
        if (columns != nullptr) columns[k * b + r] = static_cast<Real>(entry);
      }
      pressure[k] = sum;
    }
    for (int r = 0; r < b; ++r) fits &= size[r] == 0 || (size[r] > 0x1p-100 && size[r] < 0x1p120);
  }
  return fits;
}

template <class BlockSize, class Real>
void subtract_columns(const Matrix& a, BlockSize b, Range range, const Real* columns,
                      const double* r, const double* x, double* result) {
  const Index* start = a.start();
  const Index* column = a.column();
  for (Size i = range.begin; i < Size(range.end); ++i) {
    prefetch_ahead(columns + Size(start[i]) * b);
    prefetch_ahead(column + start[i]);
    if constexpr (kFitsQuad<BlockSize> && std::is_same_v<Real, float>) {
      constexpr int kLanes = BlockSize::value == 2 ? 2 : 4;
      Lanes<double, kLanes> product = {};
      for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
        Lanes<float, kLanes> entries;
        load_lanes(columns + k * b, entries);
        if constexpr (kLanes == 2) {
          product += Pair<double>{entries[0], entries[1]} * x[column[k]];
        } else {
          product += Quad<double>{entries[0], entries[1], entries[2], entries[3]} * x[column[k]];
        }
      }
      for (int e = 0; e < b; ++e) result[i * b + e] = r[i * b + e] - product[e];
      continue;
    }
    double sum[kRoomFor<BlockSize>];
    for (int e = 0; e < b; ++e) sum[e] = r[i * b + e];
    for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
      for (int e = 0; e < b; ++e) sum[e] -= columns[k * b + e] * x[column[k]];
    }
    for (int e = 0; e < b; ++e) result[i * b + e] = sum[e];
  }
}

// body(b, range) over the rows of `a`.
template <class Body>
void for_rows(const Matrix& a, const Body& body) {
  parallel_for(a.rows(), [&](Range range) {
    with_block_size(a.block_size(), [&](auto b) { body(b, range); });
  });
}

}  // namespace

PressureSystem::PressureSystem(const Problem& problem, const Matrix& jacobian, StageUnknown unknown,
                               bool with_residuals)
    : problem_(problem),
      a_(problem.a),
      with_residuals_(with_residuals),
      unknown_(std::move(unknown)),
      restriction_(Size(a_.local_columns()) * a_.block_size()),
      prolongation_(restriction_.size()),
      pressure_(a_.pattern(), 1, Array<double>(a_.entries())) {
  Array<double>& selection = problem.transposed ? restriction_ : prolongation_;
  selection.fill(0);
  for (Index i = 0; i < a_.rows(); ++i) {
    selection[Size(i) * a_.block_size() + unknown_.places[i]] = is_absent(i) ? 0 : 1;
  }
  const int place = a_.rows() > 0 ? unknown_.places[0] : 0;
  if (!problem.transposed) fetch_prolongation();
  bool common = !problem.transposed;
  for (Index j = 0; common && j < a_.local_columns(); ++j) {
    common = prolongation_[Size(j) * a_.block_size() + place] == 1;
  }
  common_place_ = common ? place : -1;
  take_values(jacobian);
}

void PressureSystem::take_values(const Matrix& jacobian) {
  double* weights = (problem_.transposed ? prolongation_ : restriction_).data();
  compute_weights(problem_, jacobian, unknown_, weights);
  unknown_.wells.balance(jacobian, weights);
  form_products();
  symmetrise(weights);
}

void PressureSystem::symmetrise(double* weights) {
  const Array<double> factors = symmetrising_factors(pressure_);
  const bool transposed = problem_.transposed;  // then the weights scale columns
  for_rows(a_, [&, start = a_.start(), value = pressure_.value()](auto b, Range range) {
    for (Size i = range.begin; i < Size(range.end); ++i) {
      const double factor = transposed ? 1 / factors[i] : factors[i];
      for (int e = 0; e < b; ++e) weights[i * b + e] *= factor;
      if (transposed) continue;
      for (Index k = start[i], end = start[i + 1]; k < end; ++k) value[k] *= factor;
    }
  });
  if (transposed) form_products();
}

// Fills `columns` too if residuals will be needed. Returns whether this rank's fit a float.
template <class Real>
bool PressureSystem::form_products(Array<Real>& columns) {
  const int block_size = a_.block_size();
  if (with_residuals_) {
    columns.resize(Size(a_.entries()) * block_size + kQuadSlack);
    std::fill(columns.end() - kQuadSlack, columns.end(), Real{0});
  }
  return parallel_reduce(
      a_.rows(),
      [&](Range range) {
        return with_block_size(block_size, [&](auto b) {
          const auto multiply = [&](auto times_p) {
            return vectorised([&] {
              return multiply_out(a_, b, range, restriction_.data(), times_p, pressure_.value(),
                                  with_residuals_ ? columns.data() : nullptr);
            });
          };
          if (common_place_ >= 0) {
            return multiply(
                [place = common_place_](const double* row, Size) { return row[place]; });
          }
          return multiply([b, p = prolongation_.data()](const double* row, Size j) {
            double entry = row[0] * p[j * b];
            for (int c = 1; c < b; ++c) entry += row[c] * p[j * b + c];
            return entry;
          });
        });
      },
      [](bool x, bool y) { return x && y; });
}

void PressureSystem::fetch_prolongation() {
  a_.halo().fetch(prolongation_.data(), prolongation_.data() + a_.unknowns(), a_.block_size());
}

void PressureSystem::form_products() {
  if (problem_.transposed) fetch_prolongation();  // which then holds the weights
  single_ = with_residuals_ && !problem_.options.is("precision", "double") &&
            a_.comm().all(form_products(single_columns_));
  if (single_) {
    double_columns_ = {};
  } else {
    single_columns_ = {};
    form_products(double_columns_);
  }
}

void PressureSystem::restrict_to(const double* r, double* pressure_r) const {
  for_rows(a_, [=, weights = restriction_.data()](auto b, Range range) {
    for (Size i = range.begin; i < Size(range.end); ++i) {
      double sum = 0;
      for (int e = 0; e < b; ++e) sum += weights[i * b + e] * r[i * b + e];
      pressure_r[i] = sum;
    }
  });
}

void PressureSystem::add_prolonged(const double* x, double* z) const {
  for_rows(a_, [=, weights = prolongation_.data(), places = unknown_.places.data(),
                transposed = problem_.transposed](auto b, Range range) {
    for (Size i = range.begin; i < Size(range.end); ++i) {
      if (transposed) {
        for (int e = 0; e < b; ++e) z[i * b + e] += weights[i * b + e] * x[i];
      } else {
        z[i * b + places[i]] += x[i];
      }
    }
  });
}

void PressureSystem::subtract_product(const double* r, double* x, double* result) const {
  a_.halo().fetch(x, x + a_.rows());
  const auto subtract = [&](const auto* columns) {
    for_rows(a_, [&](auto b, Range range) {
      vectorised([&] { subtract_columns(a_, b, range, columns, r, x, result); });
    });
  };
  single_ ? subtract(single_columns_.data()) : subtract(double_columns_.data());
}

Work PressureSystem::work() const {
  const double b = a_.block_size();
  const double matrix = cost::matrix_product(a_.entries(), static_cast<double>(a_.value_count()));
  const double columns =
      a_.entries() * (cost::kIndex + (single_ ? cost::kFloat : cost::kDouble) * b);
  const double values =
      matrix + columns + cost::kCprPressureMatrixPerEntry * a_.entries() +
      a_.unknowns() * (cost::kCprWeightsPerUnknown + cost::kCprWeightsPerDiagonalValue * b);
  const double transposing = problem_.transposed ? cost::kCprTransposeInMatrixPasses * matrix : 0;
  return {values + transposing + matrix / 2, values + transposing, values + transposing,
          (with_residuals_ ? columns : 0) + cost::kCprApplyPerUnknown * a_.unknowns()};
}

}  // namespace caprock
