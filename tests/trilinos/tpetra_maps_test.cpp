// caprock_tpetra.hpp on maps of every kind. Tpetra's own product is the check.
#include <gtest/gtest.h>

#include <Tpetra_BlockCrsMatrix.hpp>
#include <Tpetra_Core.hpp>
#include <caprock_tpetra.hpp>

namespace {

using Teuchos::RCP;
using Teuchos::rcp;
using Solver = caprock::TpetraSolver<>;
using Vectors = Solver::MultiVector;
using Id = Solver::Map::global_ordinal_type;
using Map = RCP<const Solver::Map>;

constexpr int kCells = 300;
Id id_of(int cell) { return 5000000000 - Id{7} * cell; }
int cell_of(Id id) { return static_cast<int>((5000000000 - id) / 7); }

// Cell c belongs to each rank for which owns(c, rank, ranks).
Map map_where(bool (*owns)(int, int, int)) {
  const auto comm = Tpetra::getDefaultComm();
  std::vector<Id> ids;
  for (int cell = 0; cell < kCells; ++cell) {
    if (owns(cell, comm->getRank(), comm->getSize())) ids.push_back(id_of(cell));
  }
  return rcp(new Solver::Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(), ids.data(),
                             static_cast<int>(ids.size()), id_of(kCells), comm));
}
bool in_turns(int cell, int rank, int ranks) { return cell % ranks == rank; }
bool on_last(int /*cell*/, int rank, int ranks) { return rank == ranks - 1; }
bool overlapping(int cell, int rank, int ranks) { return cell % ranks == rank || cell % 5 == 0; }

RCP<Solver::CrsMatrix> chain(const Map& rows, const Map& domain, const Map& range, double storage) {
  auto a = rcp(new Solver::CrsMatrix(rows, 3));
  for (int i = 0; rows->isNodeLocalElement(i); ++i) {
    const int cell = cell_of(rows->getGlobalElement(i));
    for (int other = std::max(cell - 1, 0); other <= std::min(cell + 1, kCells - 1); ++other) {
      const Id column = id_of(other);
      const double value = other == cell ? 2.5 + storage : other < cell ? -1.5 : -1;
      a->insertGlobalValues(id_of(cell), 1, &value, &column);
    }
  }
  a->fillComplete(domain, range);
  return a;
}

double largest(const Vectors& x) {
  return std::max(x.getVector(0)->normInf(), x.getVector(1)->normInf());
}

void expect_solves(Solver& solver, const Tpetra::Operator<double>& a) {
  Vectors exact(a.getDomainMap(), 2), x(a.getDomainMap(), 2), b(a.getRangeMap(), 2);
  exact.randomize();
  a.apply(exact, b);
  solver.solver().set_options("preconditioner=auto tolerance=1e-12");
  solver.solve(b, x);
  x.update(-1, exact, 1);
  EXPECT_LT(largest(x), 1e-8);
  solver.solver().set_options("preconditioner=direct");
  x.assign(exact);
  solver.apply(b, x, Teuchos::NO_TRANS, 2, -2);
  EXPECT_LT(largest(x), 1e-8);
}

TEST(TpetraSolver, TakesAnyMapsAndNewValues) {
  const Map turns = map_where(in_turns), last = map_where(on_last), wide = map_where(overlapping);
  for (const auto& [rows, domain, range] : {std::tuple{turns, turns, turns},
                                            {last, last, last},
                                            {turns, last, turns},
                                            {wide, turns, last}}) {
    const auto a = chain(rows, domain, range, 0.1);
    Solver solver(*a);
    expect_solves(solver, *a);
    const auto later = chain(rows, domain, range, 3);
    solver.update_values(*later);
    expect_solves(solver, *later);
  }
}

TEST(TpetraSolver, TakesBlocks) {
  const Map turns = map_where(in_turns);
  const auto scalar = chain(turns, turns, turns, 0.1);
  Tpetra::BlockCrsMatrix<double> a(*scalar->getCrsGraph(), 2);
  for (int i = 0; turns->isNodeLocalElement(i); ++i) {
    Solver::CrsMatrix::local_inds_host_view_type columns;
    Solver::CrsMatrix::values_host_view_type values;
    scalar->getLocalRowView(i, columns, values);
    for (size_t k = 0; k < columns.size(); ++k) {
      const double block[4] = {values[k], 0.3 * values[k], 0, 2 * values[k]};
      a.replaceLocalValues(i, &columns[k], block, 1);
    }
  }
  Solver solver(a);
  expect_solves(solver, a);
  EXPECT_EQ(solver.solver().number("block_size"), 2);
}

TEST(TpetraSolver, GivesAProlongationThatKeepsConstants) {
  const Map turns = map_where(in_turns);
  Solver solver(*chain(turns, turns, turns, 0), "preconditioner=msrsb");
  const auto p = solver.prolongation();
  EXPECT_EQ(p->getDomainMap()->getGlobalNumElements(), solver.solver().number("coarse_blocks"));
  Vectors coarse(p->getDomainMap(), 2), fine(turns, 2);
  coarse.putScalar(1);
  fine.putScalar(1);
  p->apply(coarse, fine, Teuchos::NO_TRANS, 1, -1);
  EXPECT_LT(largest(fine), 1e-12);
}

TEST(TpetraSolver, RefusesOnAllRanksWhatDoesNotFit) {
  const Map turns = map_where(in_turns);
  Solver solver(*chain(turns, turns, turns, 0.1), "preconditioner=none max_iterations=3");
  Vectors b(turns, 2), x(turns, 2), narrow(turns, 1);
  b.putScalar(1);
  EXPECT_THROW(solver.solve(b, narrow), caprock::Error);
  EXPECT_THROW(solver.apply(b, x, Teuchos::TRANS), caprock::Error);
  EXPECT_THROW(solver.prolongation(), caprock::Error);
  Solver::CrsMatrix empty(turns, 1);
  EXPECT_THROW(solver.update_values(empty), caprock::Error);
  EXPECT_THROW(Solver{empty}, caprock::Error);
  empty.fillComplete();
  EXPECT_THROW(solver.update_values(empty), caprock::Error);
  EXPECT_THROW(solver.solve(b, x), caprock::Error);
  EXPECT_GT(largest(x), 0);  // the best iterate
}

}  // namespace

int main(int argc, char** argv) {
  const Tpetra::ScopeGuard trilinos(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
