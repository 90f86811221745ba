// The bounds are the row-wise backward errors of Oettli and Prager (1964), and of Arioli, Demmel
// and Duff (1989) for rows in which x is nearly zero.
#include "krylov/rounding.hpp"

#include <cmath>

#include "linalg/chunks.hpp"
#include "linalg/dense.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

// out[equation] = finish(equation, the sum over its entries of term(a_ij, x_j)).
template <class Term, class Finish>
void sum_over_equations(const Matrix& a, const double* x, double* ghosts, double* out,
                        const Term& term, const Finish& finish) {
  const Index rows = a.rows();
  a.halo().fetch(x, ghosts, a.block_size());
  const auto sum_rows = [=, start = a.start(), column = a.column(), value = a.value()](
                            Range range, auto b, const auto& x_of) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Size e = 0; e < b; ++e) {
        decltype(term(0.0, 0.0)) sum = 0;
        for (Size k = start[i], end = start[i + 1]; k < end; ++k) {
          const double* xj = x_of(column[k]);
          for (Size c = 0; c < b; ++c) sum += term(value[(k * b + e) * b + c], xj[c]);
        }
        out[i * b + e] = finish(i * b + e, sum);
      }
    }
  };
  const Size b = a.block_size();
  parallel_for(rows, [&](Range range) {
    if (b == 1 && a.halo().size() == 0) {
      return sum_rows(range, std::integral_constant<Size, 1>(), [x](Index j) { return x + j; });
    }
    sum_rows(range, b, [=](Index j) { return j < rows ? x + j * b : ghosts + (j - rows) * b; });
  });
}

using PerKind = std::array<double, kLargestBlock>;

PerKind largest_of_each_kind(const Matrix& a, const double* x, const Array<short>* kinds) {
  const int b = a.block_size();
  PerKind largest{};
  if (b == 1 && kinds == nullptr) largest[0] = local_max_abs(a.rows(), x);
  for (Index i = 0; kinds != nullptr && i < a.rows(); ++i) {
    largest[(*kinds)[i]] = std::max(largest[(*kinds)[i]], std::abs(x[i]));
  }
  if (b > 1) {
    with_block_size(b, [&, rows = Size(a.rows())](auto size) {
      for (Size i = 0; i < rows; ++i) {
        for (int c = 0; c < size; ++c) largest[c] = std::max(largest[c], std::abs(x[i * size + c]));
      }
    });
  }
  a.comm().reduce(largest.data(), kinds != nullptr ? kLargestBlock : b, Comm::Op::max);
  return largest;
}

// sizes(k) points to the X of each column of entry k.
template <class BlockSize, class Sizes>
double worst_equation(const Matrix& a, BlockSize b, Range range, const double* r, double limit,
                      const Sizes& sizes) {
  const Index* start = a.start();
  const double* value = a.value();
  const double inverse_limit = 1 / limit;
  double worst = 0;
  for (Size i = range.begin; i < Size(range.end); ++i) {
    for (Size blocks = 1; b > 1 && blocks <= 2; ++blocks) {
      prefetch_later_block(start, static_cast<Index>(i), range.end, value + Size(start[i]) * b * b,
                           blocks * b * b);
    }
    for (int e = 0; e < b; ++e) {
      const double enough = std::abs(r[i * b + e]) * inverse_limit;
      double terms = 0;
      // Nearly always the first entry already clears the equation.
      for (Size k = start[i], end = start[i + 1]; k < end && terms < enough; ++k) {
        for (int c = 0; c < b; ++c) terms += std::abs(value[(k * b + e) * b + c]) * sizes(k)[c];
      }
      if (terms < enough && terms > 0) worst = std::max(worst, limit * enough / terms);
    }
  }
  return worst;
}

}  // namespace

Array<double> residual_noise(const Matrix& a, const double* x) {
  Array<double> ghosts(Size(a.halo().size()) * a.block_size());
  Array<double> noise(a.unknowns());
  sum_over_equations(
      a, x, ghosts.data(), noise.data(), [](double aij, double xj) { return std::abs(aij * xj); },
      [](Size /*equation*/, double sum) { return kResidualRounding * sum; });
  return noise;
}

void precise_residual(const Matrix& a, const double* b, const double* x, double* ghosts,
                      double* r) {
  sum_over_equations(
      a, x, ghosts, r, [](long double aij, long double xj) { return aij * xj; },
      [b](Size equation, long double sum) { return static_cast<double>(b[equation] - sum); });
}

double least_relative_error(const Matrix& a, const double* x, const double* r, double limit,
                            const Array<short>* kinds) {
  const PerKind size = largest_of_each_kind(a, x, kinds);
  const auto worst_of = [&](Range range) {
    if (kinds != nullptr) {
      const auto sizes = [&](Size k) { return &size[(*kinds)[a.column()[k]]]; };
      return worst_equation(a, std::integral_constant<int, 1>(), range, r, limit, sizes);
    }
    return with_block_size(a.block_size(), [&](auto b) {
      return worst_equation(a, b, range, r, limit, [&](Size /*entry*/) { return size.data(); });
    });
  };
  return a.comm().max(
      parallel_reduce(a.rows(), worst_of, [](double p, double q) { return std::max(p, q); }));
}

}  // namespace caprock
