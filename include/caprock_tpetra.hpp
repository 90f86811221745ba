// Caprock for hosts that use Trilinos 13.2 or later. It is all in this header, over the C
// interface. The host links the Trilinos that Caprock was built with.
#ifndef CAPROCK_TPETRA_HPP
#define CAPROCK_TPETRA_HPP

#include <mpi.h>

#include <Teuchos_DefaultMpiComm.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_Import.hpp>
#include <Tpetra_MultiVector.hpp>
#include <vector>

#include "caprock_mpi.h"
// After that one, so that its class has the constructor that takes ranks.
#include "caprock.hpp"

namespace caprock {
inline namespace api1 {

// A solver for one Tpetra matrix. As a Tpetra::Operator it is the preconditioner, M^-1. Every call
// is collective, and throws caprock::Error on all ranks.
template <class Local = Tpetra::Map<>::local_ordinal_type,
          class Global = Tpetra::Map<>::global_ordinal_type, class Node = Tpetra::Map<>::node_type>
class TpetraSolver : public Tpetra::Operator<double, Local, Global, Node> {
 public:
  using Map = Tpetra::Map<Local, Global, Node>;
  using RowMatrix = Tpetra::RowMatrix<double, Local, Global, Node>;
  using CrsMatrix = Tpetra::CrsMatrix<double, Local, Global, Node>;
  using MultiVector = Tpetra::MultiVector<double, Local, Global, Node>;

  // `a` is a filled CrsMatrix or BlockCrsMatrix, and is copied. Its maps may have any ids in any
  // order, and its row map may overlap. Its domain and range hold the same ids.
  explicit TpetraSolver(const RowMatrix& a, const std::string& options = "")
      : ranks_(a.getComm()), solver_(on_ranks(*ranks_)) {
    const Rows rows = rows_of(a, true);
    entries_ = rows.values.size();
    cells_ = a.getGraph()->getDomainMap();
    domain_ = a.getDomainMap();
    range_ = a.getRangeMap();
    if (!range_->isSameAs(*domain_)) to_domain_ = Teuchos::rcp(new Import(range_, domain_));
#ifdef TPETRA_ENABLE_BLOCKCRS_LITTLEBLOCK_LAYOUTLEFT
    solver_.set_options("block_order=columns");
#endif
    solver_.set_options(options);
    std::vector<std::int64_t> ids;
    for (Local i = 0; i < size_of(*cells_); ++i) ids.push_back(cells_->getGlobalElement(i));
    solver_.check(caprock_set_ids(solver_, size_of(*cells_), ids.data(), 0, nullptr));
    const auto all = static_cast<std::int64_t>(cells_->getGlobalNumElements());
    const auto block_size = static_cast<std::int32_t>(
        all > 0 ? static_cast<std::int64_t>(domain_->getGlobalNumElements()) / all : 1);
    if (a.getRowMap()->isSameAs(*cells_)) {
      solver_.set_matrix(std::int64_t{size_of(*cells_)}, block_size, rows.start.data(),
                         rows.columns.data(), rows.values.data());
      return;
    }
    ids.clear();
    for (Local i = 0; i < size_of(*a.getRowMap()); ++i) {
      ids.resize(rows.start[i + 1], a.getRowMap()->getGlobalElement(i));
    }
    solver_.check(caprock_set_triplets64(solver_, size_of(*cells_), block_size, 0,
                                         rows.start.back(), ids.data(), rows.columns.data(),
                                         rows.values.data()));
  }

  // For options, topology and results. Its rows are those of the matrix's domain map, in order.
  Solver& solver() { return solver_; }

  // New values on the same graph.
  void update_values(const RowMatrix& a) {
    const Rows rows = rows_of(a, false);
    require(rows.values.size() == entries_, "the matrix has another number of entries");
    solver_.update_values(rows.values.data());
  }

  // Solves A x = b for each column. If the Error's status is positive, x holds the best iterates.
  void solve(const MultiVector& b, MultiVector& x) {
    const std::vector<double> given = values_for(b, x);
    std::vector<double> found = values_of(x);
    const int status = caprock_solve_many(solver_, static_cast<std::int32_t>(b.getNumVectors()),
                                          given.data(), found.data());
    if (status >= 0) put(found, x);
    solver_.check(status);
  }

  // y = alpha M^-1 x + beta y.
  void apply(const MultiVector& x, MultiVector& y, Teuchos::ETransp mode = Teuchos::NO_TRANS,
             double alpha = 1, double beta = 0) const override {
    if (mode != Teuchos::NO_TRANS) {
      throw Error(CAPROCK_ERROR_UNSUPPORTED, "the preconditioner has no transposed form");
    }
    const std::vector<double> given = values_for(x, y);
    std::vector<double> found(given.size());
    for (std::size_t k = 0, n = y.getLocalLength(); k < x.getNumVectors(); ++k) {
      solver_.check(caprock_apply(solver_, given.data() + k * n, found.data() + k * n));
    }
    MultiVector z(domain_, x.getNumVectors(), false);
    put(found, z);
    y.update(alpha, z, beta);
  }
  Teuchos::RCP<const Map> getDomainMap() const override { return range_; }
  Teuchos::RCP<const Map> getRangeMap() const override { return domain_; }

  // The first prolongation of `msrsb` or `msfv`, with a row for each cell. Its domain map numbers
  // the coarse blocks from 0.
  Teuchos::RCP<CrsMatrix> prolongation() {
    std::int64_t rows = 0;
    std::int64_t entries = 0;
    solver_.check(caprock_get_matrix_size(solver_, "coarse_matrix", &rows, &entries));
    const Teuchos::RCP<const Map> coarse =
        Teuchos::rcp(new Map(Teuchos::OrdinalTraits<Tpetra::global_size_t>::invalid(),
                             static_cast<std::size_t>(rows), 0, ranks_));
    solver_.check(caprock_get_matrix_size(solver_, "prolongation", &rows, &entries));
    Rows p{std::vector<std::int64_t>(rows + 1), std::vector<std::int64_t>(entries),
           std::vector<double>(entries)};
    solver_.check(caprock_get_matrix(solver_, "prolongation", p.start.data(), p.columns.data(),
                                     p.values.data()));
    Teuchos::Array<std::size_t> lengths;
    for (Local i = 0; i < rows; ++i) lengths.push_back(p.start[i + 1] - p.start[i]);
    const std::vector<Global> columns(p.columns.begin(), p.columns.end());
    auto matrix = Teuchos::rcp(new CrsMatrix(cells_, lengths()));
    for (Local i = 0; i < rows; ++i) {
      matrix->insertGlobalValues(cells_->getGlobalElement(i), static_cast<Local>(lengths[i]),
                                 p.values.data() + p.start[i], columns.data() + p.start[i]);
    }
    matrix->fillComplete(coarse, cells_);
    return matrix;
  }

 private:
  using Import = Tpetra::Import<Local, Global, Node>;
  struct Rows {
    std::vector<std::int64_t> start, columns;
    std::vector<double> values;
  };

  static Solver on_ranks(const Teuchos::Comm<int>& comm) {
    const auto* ranks = dynamic_cast<const Teuchos::MpiComm<int>*>(&comm);
    if (ranks == nullptr) return {};
    return Solver(static_cast<MPI_Comm>(*ranks->getRawMpiComm()));
  }
  static Local size_of(const Map& map) {
    return map.isNodeLocalElement(0) ? map.getMaxLocalIndex() + 1 : 0;
  }

  void require(bool holds, const char* otherwise) const {
    int everywhere = 0;
    Teuchos::reduceAll(*ranks_, Teuchos::REDUCE_MIN, holds ? 1 : 0, Teuchos::outArg(everywhere));
    if (everywhere == 0) throw Error(CAPROCK_ERROR_ARGUMENT, otherwise);
  }

  Rows rows_of(const RowMatrix& a, bool with_columns) const {
    require(a.isFillComplete(), "the matrix needs fillComplete first");
    Rows rows{{0}, {}, {}};
    const Teuchos::RCP<const Map> column_map = a.getColMap();
    typename RowMatrix::local_inds_host_view_type columns;
    typename RowMatrix::values_host_view_type values;
    for (Local i = 0, count = size_of(*a.getRowMap()); i < count; ++i) {
      a.getLocalRowView(i, columns, values);
      rows.values.insert(rows.values.end(), values.data(), values.data() + values.size());
      for (std::size_t k = 0; with_columns && k < columns.size(); ++k) {
        rows.columns.push_back(column_map->getGlobalElement(columns[k]));
      }
      rows.start.push_back(static_cast<std::int64_t>(rows.columns.size()));
    }
    return rows;
  }

  static std::vector<double> values_of(const MultiVector& x) {
    std::vector<double> all;
    for (std::size_t k = 0; k < x.getNumVectors(); ++k) {
      const Teuchos::ArrayRCP<const double> column = x.getData(k);
      all.insert(all.end(), column.get(), column.get() + x.getLocalLength());
    }
    return all;
  }
  // Those of `b` in the order of the domain map, once both vectors are known to fit.
  std::vector<double> values_for(const MultiVector& b, const MultiVector& x) const {
    require(b.getLocalLength() == static_cast<std::size_t>(size_of(*range_)) &&
                x.getLocalLength() == static_cast<std::size_t>(size_of(*domain_)) &&
                b.getNumVectors() == x.getNumVectors(),
            "the vectors do not fit the matrix's range and domain, or each other");
    if (to_domain_.is_null()) return values_of(b);
    MultiVector moved(domain_, b.getNumVectors());
    moved.doImport(b, *to_domain_, Tpetra::INSERT);
    return values_of(moved);
  }
  static void put(const std::vector<double>& all, MultiVector& x) {
    for (std::size_t k = 0, n = x.getLocalLength(); k < x.getNumVectors(); ++k) {
      std::copy_n(all.data() + k * n, n, x.getDataNonConst(k).get());
    }
  }

  Teuchos::RCP<const Teuchos::Comm<int>> ranks_;
  Teuchos::RCP<const Map> cells_, domain_, range_;
  Teuchos::RCP<const Import> to_domain_;
  Solver solver_;
  std::size_t entries_ = 0;
};

}  // namespace api1
}  // namespace caprock

#endif
