// A Trilinos host that uses Caprock in three ways: as its solver, as the preconditioner of its own
// Belos, and for the prolongation of its own MueLu. The system is steady flow through layered rock,
// with a known pressure. It exits with 1 if a way misses that.
#include <BelosPseudoBlockCGSolMgr.hpp>
#include <BelosTpetraAdapter.hpp>
#include <MueLu_CreateTpetraPreconditioner.hpp>
#include <Tpetra_Core.hpp>
#include <caprock_tpetra.hpp>
#include <cstdio>

namespace {

using Teuchos::RCP;
using Teuchos::rcp;
using Solver = caprock::TpetraSolver<>;
using Vectors = Solver::MultiVector;
using Operator = Tpetra::Operator<double>;
using Id = Solver::Map::global_ordinal_type;

constexpr Id kSide = 60;

double permeability(Id cell) { return cell / kSide / 5 % 2 == 0 ? 1 : 1e-3; }

// The pressure is held at 0 all around.
RCP<Solver::CrsMatrix> flow_matrix(const RCP<const Solver::Map>& map) {
  auto a = rcp(new Solver::CrsMatrix(map, 5));
  for (Id cell = map->getMinGlobalIndex(); cell <= map->getMaxGlobalIndex(); ++cell) {
    double diagonal = 0;
    for (const Id other : {cell - kSide, cell - 1, cell + 1, cell + kSide}) {
      const bool inside = other >= 0 && other < kSide * kSide &&
                          (other % kSide == cell % kSide || other / kSide == cell / kSide);
      const double coupling =
          -2 / (1 / permeability(cell) + (inside ? 1 / permeability(other) : 0));
      diagonal -= coupling;
      if (inside) a->insertGlobalValues(cell, 1, &coupling, &other);
    }
    a->insertGlobalValues(cell, 1, &diagonal, &cell);
  }
  a->fillComplete();
  return a;
}

int solve_by_belos(const RCP<const Operator>& a, const RCP<const Operator>& preconditioner,
                   const Vectors& b, Vectors& x) {
  x.putScalar(0);
  Belos::LinearProblem<double, Vectors, Operator> problem(a, rcpFromRef(x), rcpFromRef(b));
  problem.setLeftPrec(preconditioner);
  problem.setProblem();
  const auto parameters = Teuchos::parameterList();
  parameters->set("Convergence Tolerance", 1e-10).set("Maximum Iterations", 100);
  Belos::PseudoBlockCGSolMgr<double, Vectors, Operator> cg(rcpFromRef(problem), parameters);
  cg.solve();
  return cg.getNumIters();
}

RCP<Operator> two_level_muelu(const RCP<Operator>& a, const RCP<Solver::CrsMatrix>& p) {
  const auto constant = rcp(new Vectors(p->getDomainMap(), 1));
  constant->putScalar(1);
  Teuchos::ParameterList list;
  list.set("verbosity", "none").set("max levels", 2).set("coarse: max size", 1);
  list.set("coarse: type", "RELAXATION");
  list.sublist("coarse: params")
      .set("relaxation: type", "Symmetric Gauss-Seidel")
      .set("relaxation: sweeps", 20);
  list.sublist("level 1")
      .set("P", MueLu::TpetraCrs_To_XpetraMatrix(p))
      .set("Nullspace", MueLu::TpetraMultiVector_To_XpetraMultiVector(constant));
  return MueLu::CreateTpetraPreconditioner(a, list);
}

bool run() {
  const RCP<const Solver::Map> map =
      rcp(new Solver::Map(kSide * kSide, 0, Tpetra::getDefaultComm()));
  const RCP<Solver::CrsMatrix> a = flow_matrix(map);
  Vectors exact(map, 1), b(map, 1), x(map, 1);
  exact.putScalar(1);
  a->apply(exact, b);
  bool right = true;
  const auto report = [&](const char* way, int iterations) {
    x.update(-1, exact, 1);
    const double error = x.getVector(0)->normInf();
    right = right && error < 1e-6 && iterations < 60;
    if (map->getComm()->getRank() > 0) return;
    std::printf("%-42s %3d iterations, error %.1e\n", way, iterations, error);
  };

  const auto solver = rcp(new Solver(*a, "tolerance=1e-10 backend=trilinos"));
  solver->solve(b, x);
  report("Caprock solves", static_cast<int>(solver->solver().number("iterations")));

  report("Belos iterates, Caprock preconditions", solve_by_belos(a, solver, b, x));

  solver->solver().set_options("preconditioner=msrsb");
  const RCP<Operator> muelu = two_level_muelu(a, solver->prolongation());
  report("Belos and MueLu, with MsRSB's prolongation", solve_by_belos(a, muelu, b, x));
  return right;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Tpetra::ScopeGuard trilinos(&argc, &argv);
    return run() ? 0 : 1;
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
    return 1;
  }
}
