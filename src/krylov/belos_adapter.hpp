// Belos's view of Caprock's vectors and operators, with threaded kernels.
#pragma once

#include <BelosConfigDefs.hpp>
// Belos's timers are global and not thread-safe. Only templates on our own types see this.
#undef BELOS_TEUCHOS_TIME_MONITOR

#include <BelosMultiVecTraits.hpp>
#include <BelosOperatorTraits.hpp>
#include <BelosTypes.hpp>
#include <Teuchos_SerialDenseMatrix.hpp>

#include "linalg/operator.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

// Belos clones vectors while it iterates, when a rank must not fail alone. They come from here,
// allocated beforehand; pages that are never used cost nothing.
class VectorPool {
 public:
  VectorPool(const Comm& comm, Index length, int count) : comm(comm), length(length) {
    // The padding keeps equal entries of all vectors out of one cache set.
    for (int k = 0; k < count; ++k) storage_.emplace_back(Size(length) + 8);
    // The first arrays get pages that are already touched. GMRES takes two whole bases and then its
    // update, but most often uses only the start of each basis: so hand out 1 3 5 ... 2 4 6 ... 0.
    free_.push_back(storage_[0].data());
    for (const int parity : {0, 1}) {
      for (int k = count - 1; k > 0; --k) {
        if (k % 2 == parity) free_.push_back(storage_[k].data());
      }
    }
  }
  std::shared_ptr<double> take() {
    if (free_.empty()) fail(CAPROCK_ERROR_INTERNAL, "Belos asked for more vectors than planned");
    double* column = free_.back();
    free_.pop_back();
    return {column, [this](double* returned) { free_.push_back(returned); }};
  }

  const Comm& comm;
  const Index length;

 private:
  std::vector<Array<double>> storage_;
  std::vector<double*> free_;
};

struct Columns {
  VectorPool* pool;
  std::vector<std::shared_ptr<double>> columns;

  int count() const { return static_cast<int>(columns.size()); }
  double* operator[](int k) const { return columns[k].get(); }
};

// dots[k] = this rank's share of a[k] . y
void local_dots(const Columns& a, const double* y, double* dots);
// y = beta y + sum of weights[k] a[k]; returns this rank's share of y . y
double add_columns(const Columns& a, const double* weights, double beta, double* y);

}  // namespace caprock

namespace Belos {

template <>
class MultiVecTraits<double, caprock::Columns> {
  using MV = caprock::Columns;
  using Dense = Teuchos::SerialDenseMatrix<int, double>;

 public:
  static Teuchos::RCP<MV> Clone(const MV& mv, int count) {
    auto clone = Teuchos::rcp(new MV{mv.pool, {}});
    for (int k = 0; k < count; ++k) clone->columns.push_back(mv.pool->take());
    return clone;
  }
  static Teuchos::RCP<MV> CloneCopy(const MV& mv) {
    auto clone = Clone(mv, mv.count());
    Assign(mv, *clone);
    return clone;
  }
  static Teuchos::RCP<MV> CloneCopy(const MV& mv, const std::vector<int>& index) {
    return CloneCopy(*CloneView(mv, index));
  }
  static Teuchos::RCP<MV> CloneViewNonConst(const MV& mv, const std::vector<int>& index) {
    auto view = Teuchos::rcp(new MV{mv.pool, {}});
    for (const int k : index) view->columns.push_back(mv.columns[k]);
    return view;
  }
  static Teuchos::RCP<const MV> CloneView(const MV& mv, const std::vector<int>& index) {
    return CloneViewNonConst(mv, index);
  }
  // Belos only checks that the basis is no longer than this, and we stop it sooner.
  static std::ptrdiff_t GetGlobalLength(const MV& /*mv*/) { return PTRDIFF_MAX; }
  static int GetNumberVecs(const MV& mv) { return mv.count(); }

  static void MvTimesMatAddMv(double alpha, const MV& a, const Dense& b, double beta, MV& mv) {
    std::vector<double> weights(a.count());
    for (int j = 0; j < mv.count(); ++j) {
      for (int k = 0; k < a.count(); ++k) weights[k] = alpha * b(k, j);
      caprock::add_columns(a, weights.data(), beta, mv[j]);
    }
  }
  static void MvAddMv(double alpha, const MV& a, double beta, const MV& b, MV& mv) {
    for (int k = 0; k < mv.count(); ++k) {
      // A term with factor 0 may be a vector that was never set.
      caprock::axpby(mv.pool->length, alpha, alpha == 0 ? b[k] : a[k], beta,
                     beta == 0 ? a[k] : b[k], mv[k]);
    }
  }
  static void MvScale(MV& mv, double alpha) { MvAddMv(alpha, mv, 0, mv, mv); }
  static void MvDot(const MV& a, const MV& b, std::vector<double>& dots) {
    for (int k = 0; k < a.count(); ++k) dots[k] = caprock::local_dot(a.pool->length, a[k], b[k]);
    a.pool->comm.reduce(dots.data(), a.count(), caprock::Comm::Op::sum);
  }
  static void MvTransMv(double alpha, const MV& a, const MV& mv, Dense& b) {
    for (int j = 0; j < mv.count(); ++j) {
      caprock::local_dots(a, mv[j], b[j]);
      a.pool->comm.reduce(b[j], a.count(), caprock::Comm::Op::sum);
    }
    b.scale(alpha);
  }
  static void MvNorm(const MV& mv, std::vector<double>& norms, NormType /*two*/ = TwoNorm) {
    MvDot(mv, mv, norms);
    for (double& norm : norms) norm = std::sqrt(norm);
  }
  static void SetBlock(const MV& a, const std::vector<int>& index, MV& mv) {
    Assign(a, *CloneViewNonConst(mv, index));
  }
  static void Assign(const MV& a, MV& mv) {
    for (int k = 0; k < mv.count(); ++k) caprock::copy(mv.pool->length, a[k], mv[k]);
  }
  // Named by a path of Belos's that only block solves take.
  static void MvRandom(MV& /*mv*/) {
    caprock::fail(CAPROCK_ERROR_INTERNAL, "Belos asked for a random vector");
  }
  static void MvInit(MV& mv, double value = 0) {
    for (int k = 0; k < mv.count(); ++k) caprock::fill(mv.pool->length, value, mv[k]);
  }
};

template <>
class OperatorTraits<double, caprock::Columns, caprock::Operator> {
 public:
  static void Apply(const caprock::Operator& op, const caprock::Columns& x, caprock::Columns& y,
                    ETrans /*never*/ = NOTRANS) {
    for (int k = 0; k < x.count(); ++k) op.apply(x[k], y[k]);
  }
};

}  // namespace Belos
