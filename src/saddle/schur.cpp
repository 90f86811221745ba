// Block factorisation of a saddle-point matrix (Benzi, Golub and Liesen 2005, 10.1). With the rows
// [A G] and the constraints' rows [B C]:
//   u = M_A^-1 r_u,   p = M_S^-1 (r_p - B u),   u -= M_A^-1 G p,
// where M_A and M_S are cycles of `amg` on A and on S = C - B diag(A)^-1 G.
//
// That S suits a mass matrix A, as in mixed Darcy flow. Where A is a stiffness matrix, B A^-1 G is
// itself like a mass matrix, and only the diagonal of the product is kept: the fixed-stress split
// (White, Castelletto and Tchelepi 2016).
#include "saddle/schur.hpp"

#include <cmath>
#include <optional>

#include "base/cost_model.hpp"
#include "linalg/product.hpp"
#include "linalg/row_samples.hpp"
#include "linalg/submatrix.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

enum { kPrimal, kConstraints };

// -1 for a scalar matrix.
int constraint_place(const Problem& problem) {
  const int b = problem.a.block_size();
  const Gid given = problem.options.integer("pressure_index");
  if (b > 1 && given >= b) {
    fail(CAPROCK_ERROR_OPTION, "pressure_index=", given, " is no place in a block of ", b);
  }
  return b == 1 ? -1 : given >= 0 ? static_cast<int>(given) : b - 1;
}

Array<char> constraint_rows(const Matrix& scalar, int block_size, int place) {
  const Array<double> diagonals = diagonal(scalar);
  Array<char> set(scalar.rows());
  for (Index i = 0; i < scalar.rows(); ++i) {
    set[i] = static_cast<char>(place < 0 ? diagonals[i] == 0 : i % block_size == place);
  }
  return set;
}

// The blocks without the row and the column at `place`.
Matrix without_place(const Matrix& a, int place) {
  const int b = a.block_size();
  Array<double> values;
  values.reserve(Size(a.entries()) * (b - 1) * (b - 1));
  for (Size k = 0; k < Size(a.entries()) * b * b; ++k) {
    if (k % b != Size(place) && k / b % b != Size(place)) values.push_back(a.value()[k]);
  }
  return {a.pattern(), b - 1, std::move(values)};
}

// The rows of a stiffness matrix nearly cancel, and those of a mass matrix do not.
bool is_stiffness_matrix(const Matrix& a) {
  double votes = 0;
  for_sampled_rows(a.row_layout(), [&](Index i) {
    double sum = 0;
    double size = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      sum += a.value()[k];
      size += std::abs(a.value()[k]);
    }
    votes += std::abs(sum) < 0.01 * size ? 1 : -1;
  });
  return a.comm().sum(votes) > 0;
}

class Schur final : public Preconditioner {
 public:
  explicit Schur(const Problem& problem) : problem_(problem), place_(constraint_place(problem)) {
    const Matrix expanded = place_ < 0 ? Matrix() : to_scalar(problem.a);
    const Matrix& whole = place_ < 0 ? problem.a : expanded;
    splitting_.emplace(whole, constraint_rows(whole, problem.a.block_size(), place_));
    take_parts(whole, a_, s_);
    const auto amg_on = [&](const Matrix& part, const Options& options) {
      return problem.factory.make("amg", {part, no_topology_, options, problem.factory,
                                          &part == &a_ && problem.symmetric, problem.transposed});
    };
    a_inverse_ = amg_on(a_, problem.options);
    s_inverse_ = amg_on(s_, problem.options.for_pressure());
    for (Array<double>* v : {&r_u_, &u_, &correction_}) v->resize(g_.rows());
    for (Array<double>* v : {&r_p_, &p_}) v->resize(b_.rows());
  }

  void apply(const double* r, double* z) const override {
    splitting_->take(kPrimal, r, r_u_.data());
    splitting_->take(kConstraints, r, r_p_.data());
    a_inverse_->apply(r_u_.data(), u_.data());
    b_.apply(u_.data(), p_.data());
    axpby(b_.rows(), 1, r_p_.data(), -1, p_.data(), r_p_.data());
    apply_in_range(*s_inverse_, r_p_, p_.data());
    g_.apply(p_.data(), r_u_.data());
    apply_in_range(*a_inverse_, r_u_, correction_.data());
    axpby(g_.rows(), 1, u_.data(), -1, correction_.data(), u_.data());
    splitting_->put(kPrimal, u_.data(), z);
    splitting_->put(kConstraints, p_.data(), z);
  }

  void refresh(Refresh depth) override {
    const Matrix expanded = place_ < 0 ? Matrix() : to_scalar(problem_.a);
    Matrix a, s;
    take_parts(place_ < 0 ? problem_.a : expanded, a, s);
    copy_values(a, a_);
    copy_values(s, s_);
    a_inverse_->refresh(depth);
    s_inverse_->refresh(depth);
  }
  bool symmetric() const override { return false; }

  Work work() const override {
    const double assembly =
        cost::kSchurAssemblyPerEntry * static_cast<double>(problem_.a.value_count());
    const Work primal = a_inverse_->work();
    const double products = cost::kCsrEntry * (b_.entries() + g_.entries());
    return primal + s_inverse_->work() +
           Work{assembly, assembly, assembly, primal.apply + products};
  }

  void describe(Report& report) const override {
    report.lines.push_back(text("Schur complement on ", s_.row_layout().global_size(),
                                " constraints", stiffness_ ? ", by the fixed-stress split" : ""));
    s_inverse_->describe(report);
  }

 private:
  void take_parts(const Matrix& whole, Matrix& a, Matrix& s) {
    Matrix scalar_a = splitting_->part(whole, kPrimal, kPrimal);
    b_ = splitting_->part(whole, kConstraints, kPrimal);
    g_ = splitting_->part(whole, kPrimal, kConstraints);
    if (!a_inverse_) stiffness_ = is_stiffness_matrix(scalar_a);
    const Array<double> diagonals = diagonal(scalar_a);
    Matrix scaled = g_.copy();
    for (Index i = 0; i < g_.rows(); ++i) {
      if (diagonals[i] == 0)
        fail(CAPROCK_ERROR_SETUP, "schur met a zero diagonal outside the constraints");
      for (Index k = g_.start()[i]; k < g_.start()[i + 1]; ++k) scaled.value()[k] /= diagonals[i];
    }
    Matrix product = multiply(b_, scaled);
    if (stiffness_) product = only_diagonal(product);
    s = difference(splitting_->part(whole, kConstraints, kConstraints), product);
    a = place_ < 0 ? std::move(scalar_a) : without_place(problem_.a, place_);
  }

  static Matrix only_diagonal(const Matrix& a) {
    const Array<double> diagonals = diagonal(a);
    GlobalCsr rows;
    for (Index i = 0; i < a.rows(); ++i) {
      rows.add(a.row_layout().first() + i, diagonals[i]);
      rows.end_row();
    }
    return {a.row_layout(), a.row_layout(), std::move(rows)};
  }

  // The two sets have unlike units, so what passes between them may be beyond single precision.
  void apply_in_range(const Operator& method, Array<double>& r, double* z) const {
    const auto n = static_cast<Index>(r.size());
    const double largest = problem_.a.comm().max(local_max_abs(n, r.data()));
    const double unit = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
    axpby(n, 1 / unit, r.data(), 0, r.data(), r.data());
    method.apply(r.data(), z);
    axpby(n, unit, z, 0, z, z);
  }

  Problem problem_;
  int place_;
  bool stiffness_ = false;
  std::optional<Splitting> splitting_;
  Matrix a_, b_, g_, s_;
  Topology no_topology_;
  std::unique_ptr<Preconditioner> a_inverse_, s_inverse_;
  mutable Array<double> r_u_, u_, correction_, r_p_, p_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_schur(const Problem& problem) {
  return std::make_unique<Schur>(problem);
}

}  // namespace caprock
