#include "trilinos/ifpack2.hpp"

#include <Ifpack2_Chebyshev.hpp>
#include <Ifpack2_RILUK.hpp>
#include <Ifpack2_Relaxation.hpp>

#include "trilinos/tpetra.hpp"

namespace caprock {
namespace {

using trilinos::unwrap;
using RowMatrix = Tpetra::RowMatrix<double>;
using Column = Tpetra::Vector<double>;

template <class Method>
Teuchos::RCP<Method> computed(const DeviceMatrix& a, const Teuchos::ParameterList& parameters) {
  const auto method =
      Teuchos::rcp(new Method(Teuchos::rcp_dynamic_cast<const RowMatrix>(unwrap(a), true)));
  method->setParameters(parameters);
  method->initialize();
  method->compute();
  return method;
}

}  // namespace

struct Ifpack2Method::Objects {
  Teuchos::RCP<trilinos::AnyOperator> method;
  std::function<void(bool)> set_from_zero;

  template <class Smoother>
  static Ifpack2Method of_smoother(const DeviceMatrix& a, const Teuchos::ParameterList& list) {
    const TrilinosScope scope(a.range().comm());
    const auto smoother = computed<Smoother>(a, list);
    return of(a, {smoother, [smoother](bool zero) { smoother->setZeroStartingSolution(zero); }});
  }
  static Ifpack2Method of(const DeviceMatrix& a, const Objects& objects) {
    Ifpack2Method made;
    made.objects_ = trilinos::owner_of(a.range().comm(), std::make_unique<Objects>(objects));
    return made;
  }
};

Ifpack2Method Ifpack2Method::gauss_seidel(const DeviceMatrix& a, bool backward) {
  const TrilinosLock lock(a.range().comm());
  Teuchos::ParameterList list;
  list.set("relaxation: type", kokkos_has_device() ? "MT Gauss-Seidel" : "Gauss-Seidel");
  list.set("relaxation: backward mode", backward);
  return Objects::of_smoother<Ifpack2::Relaxation<RowMatrix>>(a, list);
}

Ifpack2Method Ifpack2Method::chebyshev(const DeviceMatrix& a, const DeviceVector& inverse_diagonal,
                                       int degree, double lowest, double highest) {
  const TrilinosLock lock(a.range().comm());
  Teuchos::ParameterList list;
  list.set("chebyshev: degree", degree);
  list.set("chebyshev: max eigenvalue", highest);
  list.set("chebyshev: min eigenvalue", lowest);
  list.set("chebyshev: ratio eigenvalue", highest / lowest);
  list.set("chebyshev: boost factor", 1.0);
  list.set("chebyshev: assume matrix does not change", true);
  list.set<Teuchos::RCP<const Column>>("chebyshev: operator inv diagonal",
                                       unwrap(inverse_diagonal).getVector(0));
  return Objects::of_smoother<Ifpack2::Chebyshev<RowMatrix>>(a, list);
}

Ifpack2Method Ifpack2Method::ilu(const DeviceMatrix& a, int level, double* pivots,
                                 double& entries) {
  const TrilinosScope scope(a.range().comm());
  // Kokkos Kernels schedules the rows by levels, and keeps the pivots in U.
  const bool by_levels = kokkos_has_device();
  Teuchos::ParameterList list;
  list.set("fact: iluk level-of-fill", level);
  if (by_levels) list.set("fact: type", "KSPILUK").set("trisolver: type", "KSPTRSV");
  const auto factors = computed<Ifpack2::RILUK<RowMatrix>>(a, list);
  Column diagonal(unwrap(a.range()));
  by_levels ? factors->getU().getLocalDiagCopy(diagonal) : diagonal.reciprocal(factors->getD());
  trilinos::borrow(diagonal).store(pivots);
  const auto rows = static_cast<double>(diagonal.getLocalLength());
  entries = static_cast<double>(factors->getL().getGlobalNumEntries() +
                                factors->getU().getGlobalNumEntries()) +
            (by_levels ? -rows : rows);
  return Objects::of(a, {factors, [](bool /*zero*/) {}});
}

void Ifpack2Method::apply(const DeviceVector& b, DeviceVector& x, bool from_zero) const {
  objects_->set_from_zero(from_zero);
  objects_->method->apply(unwrap(b), unwrap(x));
}

}  // namespace caprock
