#include "trilinos/device.hpp"

#include <Tpetra_BlockCrsMatrix.hpp>

#include "linalg/matrix.hpp"
#include "linalg/tpetra_matrix.hpp"
#include "trilinos/tpetra.hpp"

namespace caprock {
namespace {

using Teuchos::RCP;
using Teuchos::rcp;
using trilinos::owner_of;
using trilinos::unwrap;
using trilinos::Vectors;
using Graph = Tpetra::CrsGraph<>;
using LocalGraph = Graph::local_graph_device_type;
using LocalMatrix = trilinos::CrsMatrix::local_matrix_device_type;

template <class T>
Kokkos::View<const T*, Kokkos::HostSpace> host_view(const T* values, Size count) {
  return Kokkos::View<const T*, Kokkos::HostSpace>(values, count);
}

template <class View, class T>
View view_or_copy(const T* values, Size count) {
  if (trilinos::can_borrow() && count > 0) return trilinos::borrowed<View>(values, count);
  View copy(Kokkos::view_alloc(Kokkos::WithoutInitializing, "caprock"), count);
  Kokkos::deep_copy(copy, host_view(values, count));
  return copy;
}

// Tpetra's offsets are wider than ours, so they alone are always copied.
LocalGraph local_graph(const Matrix& a) {
  const LocalGraph::row_map_type::non_const_type start(
      Kokkos::view_alloc(Kokkos::WithoutInitializing, "caprock"), Size(a.rows()) + 1);
  const auto on_host = Kokkos::create_mirror_view(start);
  std::copy_n(a.start(), a.rows() + 1, on_host.data());
  Kokkos::deep_copy(start, on_host);
  return {view_or_copy<LocalGraph::entries_type>(a.column(), a.entries()), start};
}

// The rows of a Galerkin product are in no order.
RCP<Teuchos::ParameterList> unsorted() {
  auto list = Teuchos::parameterList();
  list->set("sorted", false);
  return list;
}

RCP<trilinos::AnyOperator> scalar_matrix(const Matrix& a, const RCP<const trilinos::Map>& rows,
                                         const RCP<const trilinos::Map>& domain) {
  const LocalGraph graph = local_graph(a);
  const LocalMatrix local("caprock", a.local_columns(),
                          view_or_copy<LocalMatrix::values_type>(a.value(), a.entries()), graph);
  const auto columns = trilinos::column_map(a, domain);
  return rcp(new trilinos::CrsMatrix(local, rows, columns, domain, rows, unsorted()));
}

bool suits_block_matrix(const Matrix& a) {
  bool sorted = true;
  for (Index i = 0; sorted && i < a.rows(); ++i) {
    sorted = std::is_sorted(a.column() + a.start()[i], a.column() + a.start()[i + 1]);
  }
  return trilinos::kBlocksByRows && a.comm().all(sorted);
}

// It always holds its own values.
RCP<trilinos::AnyOperator> block_matrix(const Matrix& a) {
  const auto rows = trilinos::to_map(a.row_layout());
  const LocalGraph local = local_graph(a);
  const Graph graph(local, rows, trilinos::column_map(a, rows), rows, rows);
  const auto matrix = rcp(new Tpetra::BlockCrsMatrix<double>(graph, a.block_size()));
  Kokkos::deep_copy(matrix->getValuesDeviceNonConst(), host_view(a.value(), a.value_count()));
  return matrix;
}

template <class... Arguments>
DeviceVector new_vector(const Comm& comm, const Arguments&... arguments) {
  return DeviceVector(owner_of(comm, std::make_unique<Vectors>(arguments...)));
}

}  // namespace

Index DeviceVector::size() const { return static_cast<Index>(unwrap(*this).getLocalLength()); }

const double* DeviceVector::read() const {
  return unwrap(*this).getLocalViewDevice(Tpetra::Access::ReadOnly).data();
}

double* DeviceVector::change() {
  return unwrap(*this).getLocalViewDevice(Tpetra::Access::ReadWrite).data();
}

const double* DeviceVector::read_on_host() const {
  return unwrap(*this).getLocalViewHost(Tpetra::Access::ReadOnly).data();
}

double* DeviceVector::overwrite_on_host() {
  return unwrap(*this).getLocalViewHost(Tpetra::Access::OverwriteAll).data();
}

void DeviceVector::store(double* host) const {
  const double* values = read_on_host();
  if (values != host) std::copy_n(values, size(), host);
}

void set_zero(DeviceVector& x) { unwrap(x).putScalar(0); }

void axpby(double a, const DeviceVector& x, double b, DeviceVector& y) {
  unwrap(y).update(a, unwrap(x), b);
}

void multiply_entries(const DeviceVector& d, const DeviceVector& x, double b, DeviceVector& y) {
  unwrap(y).elementWiseMultiply(1, *unwrap(d).getVector(0), unwrap(x), b);
}

double dot(const DeviceVector& x, const DeviceVector& y) {
  double sum = 0;
  unwrap(x).dot(unwrap(y), Teuchos::arrayView(&sum, 1));
  return sum;
}

DeviceSpace::DeviceSpace(const Layout& layout, int block_size) : comm_(layout.comm()) {
  const Layout unknowns = layout.scaled(block_size);
  const TrilinosScope scope(comm_);
  map_ = owner_of(comm_, std::make_unique<RCP<const trilinos::Map>>(trilinos::to_map(unknowns)));
}

DeviceVector DeviceSpace::zeros() const {
  const TrilinosLock lock{Comm()};
  return new_vector(comm_, unwrap(*this), Size{1});
}

DeviceVector DeviceSpace::copy_of(const double* host) const {
  const TrilinosLock lock{Comm()};
  DeviceVector x = new_vector(comm_, unwrap(*this), Size{1}, false);
  const auto values = unwrap(x).getLocalViewDevice(Tpetra::Access::OverwriteAll);
  Kokkos::deep_copy(Kokkos::subview(values, Kokkos::ALL, 0), host_view(host, x.size()));
  return x;
}

DeviceVector DeviceSpace::bound_for(double* host) const {
  const Size count = trilinos::local_size(*unwrap(*this));
  if (!trilinos::can_borrow() || count == 0) return zeros();
  using Both = Vectors::dual_view_type;
  const auto values = trilinos::borrowed<Both::t_dev>(host, count, Size{1});
  return new_vector(comm_, unwrap(*this), Both(values, Kokkos::create_mirror_view(values)));
}

DeviceVector DeviceSpace::view_of(const double* host) const {
  return trilinos::can_borrow() ? bound_for(const_cast<double*>(host)) : copy_of(host);
}

DeviceVector DeviceSpace::view_of(const DeviceVector& x) const {
  return new_vector(comm_, unwrap(x), unwrap(*this), Index{0});
}

DeviceMatrix::DeviceMatrix(std::shared_ptr<const Matrix> a) : host_(std::move(a)) {
  if (host_->block_size() > 1 && !suits_block_matrix(*host_)) {
    host_ = std::make_shared<const Matrix>(to_scalar(*host_));
  }
  const Matrix& m = *host_;
  range_ = DeviceSpace(m.row_layout(), m.block_size());
  domain_ = m.row_layout() == m.column_layout() ? range_ : DeviceSpace(m.column_layout());
  const TrilinosScope scope(m.comm());
  tpetra_ = owner_of(m.comm(),
                     std::make_unique<RCP<trilinos::AnyOperator>>(
                         m.block_size() > 1 ? block_matrix(m)
                                            : scalar_matrix(m, unwrap(range_), unwrap(domain_))));
}

DeviceMatrix::DeviceMatrix(Matrix a) : DeviceMatrix(std::make_shared<const Matrix>(std::move(a))) {}

DeviceMatrix DeviceMatrix::borrowing(const Matrix& a) {
  return DeviceMatrix(std::shared_ptr<const Matrix>(std::shared_ptr<void>(), &a));
}

void DeviceMatrix::multiply(const DeviceVector& x, DeviceVector& y, double a, double b) const {
  unwrap(*this)->apply(unwrap(x), unwrap(y), Teuchos::NO_TRANS, a, b);
}

void DeviceMatrix::residual(const DeviceVector& b, const DeviceVector& x, DeviceVector& r) const {
  axpby(1, b, 0, r);
  multiply(x, r, -1, 1);
}

}  // namespace caprock
