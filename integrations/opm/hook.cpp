// Where Caprock enters Flow. Flow's program asks its own shared library for each linear solver, by
// FlexibleSolverInfo::create. This library is loaded first, and answers in its place.
#include <dune/istl/bcrsmatrix.hh>
#include <dune/istl/owneroverlapcopy.hh>
#include <dune/istl/solver.hh>
#include <opm/common/OpmLog/OpmLog.hpp>
#include <opm/simulators/linalg/PreconditionerWithUpdate.hpp>
#include <opm/simulators/linalg/PropertyTree.hpp>
#include <opm/simulators/linalg/WellOperators.hpp>

#include <cstdlib>
#include <functional>

#include "newton_solver.hpp"

namespace caprock::opm {

template <int N>
using Jacobian = Dune::BCRSMatrix<Opm::MatrixBlock<double, N, N>>;
template <int N>
using Unknowns = Dune::BlockVector<Dune::FieldVector<double, N>>;
using Exchange = Dune::OwnerOverlapCopyCommunication<int, int>;
template <int N>
using WellsOperator = Opm::LinearOperatorExtra<Unknowns<N>, Unknowns<N>>;

namespace {

using PressureRows = WellsOperator<1>::PressureMatrix;

// Flow tells the cells of its wells by adding a row for each to a pressure matrix.
std::vector<Cells> cells_of_wells(std::size_t cells, std::size_t wells,
                                  const std::function<void(PressureRows&)>& add_rows) {
  for (double room = 1;; room *= 4) {
    PressureRows rows(cells + wells, cells + wells, 1, room, PressureRows::implicit);
    add_rows(rows);
    try {
      rows.compress();
    } catch (const Dune::ImplicitModeCompressionBufferExhausted&) {
      continue;
    }
    std::vector<Cells> found(wells);
    for (std::size_t w = 0; w < wells; ++w) {
      for (auto at = rows[cells + w].begin(); at != rows[cells + w].end(); ++at) {
        if (at.index() < cells) found[w].push_back(static_cast<std::int64_t>(at.index()));
      }
    }
    return found;
  }
}

template <int N>
class DuneSystem final : public FlowSystem {
 public:
  // All is borrowed. Flow replaces the object behind `wells` whenever it asks for a new solver.
  DuneSystem(const Jacobian<N>& a, const std::unique_ptr<WellsOperator<N>>& wells,
             const Exchange* exchange, std::size_t owned, std::size_t pressure_index)
      : a_(a), wells_(wells), exchange_(exchange), x_(a.N()), y_(a.N()) {
    pattern_.comm = exchange != nullptr ? MPI_Comm(exchange->communicator()) : MPI_COMM_SELF;
    MPI_Comm_rank(pattern_.comm, &rank_);
    pattern_.block_size = N;
    pattern_.pressure_index = static_cast<int>(pressure_index);
    pattern_.owned = static_cast<std::int32_t>(exchange != nullptr ? owned : a.N());
    pattern_.row_ptr.push_back(0);
    for (std::int32_t i = 0; i < pattern_.owned; ++i) {
      for (auto at = a[i].begin(); at != a[i].end(); ++at) {
        if (&(*at)[0][0] != values() + pattern_.columns.size() * N * N) {
          throw std::logic_error("Caprock: Flow's matrix is not stored in one array");
        }
        if (at.index() == static_cast<std::size_t>(i))
          pattern_.diagonals.push_back(static_cast<std::int32_t>(pattern_.columns.size()));
        pattern_.columns.push_back(static_cast<std::int32_t>(at.index()));
      }
      pattern_.row_ptr.push_back(static_cast<std::int32_t>(pattern_.columns.size()));
    }
    if (exchange == nullptr) return;
    pattern_.ids.resize(a.N());
    for (const auto& cell : exchange->indexSet()) pattern_.ids[cell.local()] = cell.global();
  }

  const FlowPattern& pattern() const override { return pattern_; }
  const double* values() const override { return a_.N() > 0 ? &(*a_[0].begin())[0][0] : nullptr; }

  bool has_wells_apart() const override { return wells_ != nullptr; }
  int well_count() const override { return wells_->getNumberOfExtraEquations(); }
  std::vector<Cells> well_cells() const override {
    return cells_of_wells(a_.N(), well_count(), [&](PressureRows& rows) {
      wells_->addWellPressureEquationsStruct(rows);
    });
  }

  double* x() override { return start_of(x_); }
  double* y() override { return start_of(y_); }
  void add_wells_product() override { wells_->apply(x_, y_); }
  void multiply() override {
    fetch_ghosts(x_);
    multiply_rows(pattern_, values(), x(), y());
  }

  void log(const std::string& line) const override {
    if (rank_ == 0) Opm::OpmLog::info(line);
  }
  void warn(const std::string& line) const override {
    if (rank_ == 0) Opm::OpmLog::warning(line);
  }

  static double* start_of(Unknowns<N>& vector) { return vector.N() > 0 ? &vector[0][0] : nullptr; }
  void fetch_ghosts(Unknowns<N>& vector) const {
    if (exchange_ != nullptr) exchange_->copyOwnerToAll(vector, vector);
  }

 private:
  const Jacobian<N>& a_;
  const std::unique_ptr<WellsOperator<N>>& wells_;
  const Exchange* exchange_;
  Unknowns<N> x_, y_;
  FlowPattern pattern_;
  int rank_ = 0;
};

// Flow tells its preconditioner of new values, and then calls its solver. This is both.
template <int N>
class DuneSolver final : public Dune::InverseOperator<Unknowns<N>, Unknowns<N>>,
                         public Dune::PreconditionerWithUpdate<Unknowns<N>, Unknowns<N>> {
 public:
  using Vector = Unknowns<N>;

  DuneSolver(std::unique_ptr<DuneSystem<N>> system, const Opm::PropertyTree& settings)
      : system_(std::move(system)),
        solver_(*system_, settings.get<double>("tol", 1e-2), settings.get<int>("maxiter", 200)) {}

  void update() override { solver_.update(); }
  void apply(Vector& x, Vector& b, Dune::InverseOperatorResult& result) override {
    const auto outcome = solver_.solve(DuneSystem<N>::start_of(b), DuneSystem<N>::start_of(x));
    system_->fetch_ghosts(x);
    result.converged = outcome.converged;
    result.iterations = outcome.iterations;
    result.reduction = outcome.reduction;
  }
  Dune::SolverCategory::Category category() const override {
    return system_->pattern().ids.empty() ? Dune::SolverCategory::sequential
                                          : Dune::SolverCategory::overlapping;
  }

  // Flow calls none of these.
  void apply(Vector& /*x*/, Vector& /*b*/, double /*reduction*/,
             Dune::InverseOperatorResult& /*result*/) override {
    refuse();
  }
  void pre(Vector& /*x*/, Vector& /*b*/) override { refuse(); }
  void apply(Vector& /*z*/, const Vector& /*r*/) override { refuse(); }
  void post(Vector& /*x*/) override { refuse(); }

 private:
  static void refuse() { throw std::logic_error("Caprock: Flow has made an unexpected call"); }

  std::unique_ptr<DuneSystem<N>> system_;
  NewtonSolver solver_;
};

// Programs that Flow starts, such as MPI's daemon, have no use for this library.
[[gnu::constructor]] void restore_preload() {
  const char* before = std::getenv("CAPROCK_FLOW_OTHER_PRELOADS");
  if (before != nullptr) setenv("LD_PRELOAD", before, 1);
}

}  // namespace
}  // namespace caprock::opm

namespace Opm::detail {

// The members are those of Flow 2022.10's ISTLSolverEbos.hpp, which cannot be included: it needs
// headers that Flow does not install. The build accepts no other version.
template <class Matrix, class Vector, class Comm>
struct FlexibleSolverInfo {
  void create(const Matrix& matrix, bool parallel, const PropertyTree& settings,
              std::size_t pressure_index, std::function<Vector()> true_impes_weights, Comm& comm);

  std::unique_ptr<Dune::InverseOperator<Vector, Vector>> solver;
  std::unique_ptr<Dune::AssembledLinearOperator<Matrix, Vector, Vector>> system;
  std::unique_ptr<LinearOperatorExtra<Vector, Vector>> wells;
  Dune::PreconditionerWithUpdate<Vector, Vector>* preconditioner;
  std::size_t owned_cells;
};

// Caprock decides when to set up anew, so --cpr-reuse-setup gets the same solver again.
template <class Matrix, class Vector, class Comm>
void FlexibleSolverInfo<Matrix, Vector, Comm>::create(
    const Matrix& matrix, bool parallel, const PropertyTree& settings, std::size_t pressure_index,
    std::function<Vector()> /*weights*/,  // NOLINT(performance-unnecessary-value-param)
    Comm& comm) {
  using namespace caprock::opm;
  constexpr int kSize = Vector::block_type::dimension;
  if (!solver) {
    auto made = std::make_unique<DuneSolver<kSize>>(
        std::make_unique<DuneSystem<kSize>>(matrix, wells, parallel ? &comm : nullptr, owned_cells,
                                            pressure_index),
        settings);
    preconditioner = made.get();
    solver = std::move(made);
  }
  preconditioner->update();
}

using caprock::opm::Exchange;
using caprock::opm::Jacobian;
using caprock::opm::Unknowns;
template struct FlexibleSolverInfo<Jacobian<1>, Unknowns<1>, Exchange>;
template struct FlexibleSolverInfo<Jacobian<2>, Unknowns<2>, Exchange>;
template struct FlexibleSolverInfo<Jacobian<3>, Unknowns<3>, Exchange>;
template struct FlexibleSolverInfo<Jacobian<4>, Unknowns<4>, Exchange>;
template struct FlexibleSolverInfo<Jacobian<5>, Unknowns<5>, Exchange>;
template struct FlexibleSolverInfo<Jacobian<6>, Unknowns<6>, Exchange>;

}  // namespace Opm::detail
