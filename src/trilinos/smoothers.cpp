#include "trilinos/smoothers.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "linalg/product.hpp"
#include "linalg/vector_ops.hpp"
#include "smoothers/gauss_seidel.hpp"
#include "smoothers/ilu_smoother.hpp"
#include "smoothers/polynomial.hpp"
#include "trilinos/subdomain_ilu.hpp"

namespace caprock {
namespace {

// What hybrid Gauss-Seidel adds to each diagonal entry. A row without one is to stay as it is, and
// gets a huge one.
Array<double> diagonal_raise(const Matrix& a) {
  constexpr double kHuge = 0x1p300;
  Array<double> raise = diagonal(a);
  const double largest = a.comm().max(local_max_abs(a.rows(), raise.data()));
  for_each_index(a.rows(), [&](Index i) {
    double outside = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1] && a.halo().size() > 0; ++k) {
      outside += a.column()[k] < a.rows() ? 0 : std::abs(a.value()[k]);
    }
    const double raised = hybrid_diagonal(raise[i], outside);
    raise[i] = raised != 0 ? raised - raise[i] : kHuge * (largest > 0 ? largest : 1);
  });
  return raise;
}

// Ifpack2 divides by the diagonal of its matrix. So with a raise E, it sweeps
//   (A + E) x = b + E x_old.
Smooth gauss_seidel_sweep(DeviceMatrix a) {
  const Matrix& plain = a.on_host();
  const Array<double> raise = diagonal_raise(plain);
  DeviceVector e, room;
  if (plain.comm().any(local_max_abs(plain.rows(), raise.data()) > 0)) {
    Matrix raised = plain.copy();
    for (Index i = 0; i < raised.rows(); ++i) {
      if (raise[i] != 0) raised.value()[raised.find(i, i)] += raise[i];
    }
    a = DeviceMatrix(std::move(raised));
    e = a.range().copy_of(raise.data());
    room = a.range().zeros();
  }
  const Ifpack2Method forward = Ifpack2Method::gauss_seidel(a, false);
  const Ifpack2Method backward = Ifpack2Method::gauss_seidel(a, true);
  return [a, forward, backward, e, room](const DeviceVector& b, DeviceVector& x,
                                         Pass pass) mutable {
    const bool shifts = e.tpetra() != nullptr && pass != Pass::from_zero;
    if (shifts) {
      axpby(1, b, 0, room);
      multiply_entries(e, x, 1, room);
    }
    (pass == Pass::after ? backward : forward).apply(shifts ? room : b, x, pass == Pass::from_zero);
  };
}

// Ifpack2 takes a largest eigenvalue of exactly 1 for that of the identity, so all is doubled.
Smooth polynomial_sweep(const DeviceMatrix& a, int degree, double lowest, double highest) {
  Array<double> inverse = l1_diagonal(a.on_host());
  for (double& entry : inverse) entry = entry != 0 ? 2 / entry : 0;
  const auto method = Ifpack2Method::chebyshev(a, a.range().copy_of(inverse.data()), degree,
                                               2 * lowest, 2 * highest);
  return [a, method](const DeviceVector& b, DeviceVector& x, Pass pass) {
    method.apply(b, x, pass == Pass::from_zero);
  };
}

Smooth ilu_sweep(const DeviceMatrix& a, bool symmetric, Work& work) {
  const auto ilu = std::make_shared<SubdomainIlu>(a.on_host(), SubdomainIlu::Settings{symmetric});
  work.setup += ilu->work().setup;
  work.apply += 2 * ilu->work().apply;
  return [a, ilu, r = a.range().zeros(), z = a.range().zeros()](
             const DeviceVector& b, DeviceVector& x, Pass pass) mutable {
    const bool from_zero = pass == Pass::from_zero;
    if (!from_zero) a.residual(b, x, r);
    ilu->apply_on_device(from_zero ? b : r, z);
    axpby(kIluDamping, z, from_zero ? 0 : 1, x);
  };
}

Smooth repeated(Smooth sweep, int times) {
  return [sweep = std::move(sweep), times](const DeviceVector& b, DeviceVector& x, Pass pass) {
    for (int n = 0; n < times; ++n) sweep(b, x, n > 0 && pass != Pass::after ? Pass::before : pass);
  };
}

// The couplings within the groups. The sizes of the others, which only faults make, raise the
// diagonal, so that the step still converges.
Matrix within_groups(const Matrix& a, Array<Gid> group) {
  group.resize(a.local_columns());
  fill_ghosts(a, group);
  Csr kept;
  for (Index i = 0; i < a.rows(); ++i) {
    double own = 0, dropped = 0;
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index j = a.column()[k];
      if (j == i) own = a.value()[k];
      if (group[j] != group[i]) dropped += std::abs(a.value()[k]);
      if (group[j] == group[i] && j != i) kept.add(j, a.value()[k]);
    }
    kept.add(i, own + std::copysign(dropped, own));
    kept.end_row();
  }
  return {a.row_layout(), a.row_layout(), std::move(kept), a.halo().wanted()};
}

class ColourStep {
 public:
  ColourStep(const Matrix& a, Colour colour)
      : rows_(multiply(colour.selection, a)),
        back_(transpose(colour.selection)),
        blocks_(within_groups(galerkin_product(colour.selection, a, back_.on_host()),
                              std::move(colour.group))),
        selection_(std::move(colour.selection)),
        solver_(colour.make_solver(blocks_)),
        r_(rows_.range().zeros()),
        z_(rows_.range().zeros()) {}

  void improve(const DeviceVector& b, DeviceVector& x) {
    selection_.multiply(b, r_);
    rows_.multiply(x, r_, -1, 1);
    apply_on_device(*solver_, r_, z_);
    back_.multiply(z_, x, 1, 1);
  }
  Work work() const {
    const double entries = rows_.on_host().entries();
    return solver_->work() +
           Work{cost::kGalerkinSetupPerTerm * entries, 0, 0, cost::kCsrEntry * entries};
  }

 private:
  DeviceMatrix rows_, back_;
  Matrix blocks_;
  DeviceMatrix selection_;
  std::unique_ptr<Preconditioner> solver_;
  DeviceVector r_, z_;
};

}  // namespace

DeviceSmoother make_device_smoother(const Smoothing& smoothing, const DeviceMatrix& a,
                                    bool symmetric) {
  const double entries = a.on_host().entries();
  const int sweeps = smoothing.sweeps;
  Work work{cost::kTpetraWrapPerEntry * entries, 0, 0, 2 * cost::kIfpack2PassPerEntry * entries};
  Smooth smooth;
  switch (smoothing.type) {
    case Smoothing::Type::gauss_seidel:
      smooth = repeated(gauss_seidel_sweep(a), sweeps);
      break;
    case Smoothing::Type::ilu:
      smooth = repeated(ilu_sweep(a, symmetric, work), sweeps);
      break;
    case Smoothing::Type::chebyshev:
      smooth = polynomial_sweep(a, sweeps, chebyshev_lower_end(sweeps), 1);
      break;
    case Smoothing::Type::l1_jacobi:  // the polynomial of degree 1 for an interval around 1
      smooth = repeated(polynomial_sweep(a, 1, 0.5, 1.5), sweeps);
      break;
    case Smoothing::Type::none:
      smooth = [](const DeviceVector& /*b*/, DeviceVector& x, Pass pass) {
        if (pass == Pass::from_zero) set_zero(x);
      };
  }
  work.apply *= sweeps;
  return {std::move(smooth), work};
}

DeviceSmoother make_colour_smoother(const Matrix& a, std::vector<Colour> colours,
                                    const std::vector<int>& order) {
  std::vector<std::shared_ptr<ColourStep>> steps;
  Work work;
  for (Colour& colour : colours) {
    work = work + steps.emplace_back(std::make_shared<ColourStep>(a, std::move(colour)))->work();
  }
  work.apply *= 2;
  const auto smooth = [steps, order](const DeviceVector& b, DeviceVector& x, Pass pass) {
    if (pass == Pass::from_zero) set_zero(x);
    for (Size n = 0; n < order.size(); ++n) {
      steps[order[pass == Pass::after ? order.size() - 1 - n : n]]->improve(b, x);
    }
  };
  return {smooth, work};
}

}  // namespace caprock
