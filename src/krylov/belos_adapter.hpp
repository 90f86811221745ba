// Belos's view of Caprock's vectors and operators, with threaded kernels.
#pragma once

#include <BelosConfigDefs.hpp>
// Belos's timers are global and not thread-safe. Only templates on our own types see this.
#undef BELOS_TEUCHOS_TIME_MONITOR

#include <BelosMultiVecTraits.hpp>
#include <BelosOperatorTraits.hpp>
#include <BelosTypes.hpp>
#include <Teuchos_SerialDenseMatrix.hpp>
#include <optional>

#include "linalg/fused_vector_ops.hpp"
#include "linalg/operator.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

// The vectors that Belos clones. It does so while it iterates, when a rank must not fail alone, so
// they are allocated beforehand. GMRES clones both of its bases whole, but mostly uses only their
// first few columns: a column therefore takes its vector when it is first used.
class VectorPool {
 public:
  // `most` is the number that it may grow to.
  VectorPool(const Comm& comm, Index length, int count, int most)
      : comm(comm), length(length), most_(most) {
    storage_.reserve(most);
    free_.reserve(most);
    grow(count);
  }
  double* take() {
    if (free_.empty()) fail(CAPROCK_ERROR_INTERNAL, "Belos asked for more vectors than planned");
    double* vector = free_.back();
    free_.pop_back();
    return vector;
  }
  void give_back(double* vector) { free_.push_back(vector); }
  // Whether all ranks have, or could allocate, `count` free vectors. Collective.
  bool ensure_free(int count) {
    if (free_.size() >= Size(count) || storage_.size() == most_) return true;
    bool grown = true;
    try {
      grow(2 * count);  // more than is needed, since each growth costs a reduction
    } catch (const std::exception&) {
      grown = false;
    }
    return comm.all(grown);
  }

  const Comm& comm;
  const Index length;

 private:
  void grow(int count) {
    for (int k = 0; k < count && storage_.size() < most_; ++k) {
      // The padding keeps equal entries of all vectors out of one cache set.
      free_.insert(free_.begin(), storage_.emplace_back(Size(length) + 8).data());
    }
  }

  Size most_;
  std::vector<Array<double>> storage_;
  std::vector<double*> free_;  // taken from the back, where the pages are warm
};

// One vector of a multivector: the caller's own, or one from the pool.
class Column {
 public:
  explicit Column(VectorPool& pool) : pool_(&pool) {}
  explicit Column(double* borrowed) : data_(borrowed) {}
  ~Column() {
    if (pool_ != nullptr && data_ != nullptr) pool_->give_back(data_);
  }
  Column(const Column&) = delete;
  Column& operator=(const Column&) = delete;
  double* data() { return data_ == nullptr && pool_ != nullptr ? data_ = pool_->take() : data_; }

 private:
  VectorPool* pool_ = nullptr;
  double* data_ = nullptr;
};

// Belos's multivector. Views share their columns.
struct Columns {
  VectorPool* pool;
  std::vector<std::shared_ptr<Column>> columns;

  int count() const { return static_cast<int>(columns.size()); }
  double* operator[](int k) const { return columns[k]->data(); }
  // dots[k] = this rank's share of column k . y
  void local_dots(const double* y, double* dots) const {
    local_multi_dot(pool->length, count(), addresses().data(), y, dots);
  }
  // y = beta y + the sum of weights[k] times column k; returns this rank's share of y . y
  double add_to(const double* weights, double beta, double* y) const {
    return multi_axpby(pool->length, count(), weights, addresses().data(), beta, y);
  }
  std::vector<const double*> addresses() const {
    std::vector<const double*> all(count());
    for (int k = 0; k < count(); ++k) all[k] = (*this)[k];
    return all;
  }
};

}  // namespace caprock

namespace Belos {

template <>
class MultiVecTraits<double, caprock::Columns> {
  using MV = caprock::Columns;
  using Dense = Teuchos::SerialDenseMatrix<int, double>;

 public:
  static Teuchos::RCP<MV> Clone(const MV& mv, int count) {
    auto clone = Teuchos::rcp(new MV{mv.pool, {}});
    // One allocation for all: a small solve would spend much of its time on them.
    const auto all = std::make_shared<std::vector<std::optional<caprock::Column>>>(count);
    clone->columns.reserve(count);
    for (auto& column : *all) clone->columns.emplace_back(all, &column.emplace(*mv.pool));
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
      a.add_to(weights.data(), beta, mv[j]);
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
      a.local_dots(mv[j], b[j]);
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
