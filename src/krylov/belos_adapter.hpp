// Belos's view of Caprock's vectors and operators, with threaded kernels.
#pragma once

#include <BelosConfigDefs.hpp>
// Belos's timers are global and not thread-safe. Only templates on our own types see this.
#undef BELOS_TEUCHOS_TIME_MONITOR

#include <BelosMultiVecTraits.hpp>
#include <BelosOperatorTraits.hpp>
#include <BelosTypes.hpp>
#include <optional>

#include "linalg/operator.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

// The vectors that Belos clones. It does so while it iterates, when a rank must not fail alone, so
// they are allocated beforehand. A column takes its vector when it is first used.
class VectorPool {
 public:
  VectorPool(const Comm& comm, Index length, int count) : comm(comm), length(length) {
    // The padding keeps equal entries of all vectors out of one cache set.
    for (int k = 0; k < count; ++k) free_.push_back(storage_.emplace_back(Size(length) + 8).data());
  }
  double* take() {
    if (free_.empty()) fail(CAPROCK_ERROR_INTERNAL, "Belos asked for more vectors than planned");
    double* vector = free_.back();
    free_.pop_back();
    return vector;
  }
  void give_back(double* vector) { free_.push_back(vector); }

  const Comm& comm;
  const Index length;

 private:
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
};

}  // namespace caprock

namespace Belos {

template <>
class MultiVecTraits<double, caprock::Columns> {
  using MV = caprock::Columns;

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
  // Belos only compares these with each other.
  static std::ptrdiff_t GetGlobalLength(const MV& /*mv*/) { return PTRDIFF_MAX; }
  static int GetNumberVecs(const MV& mv) { return mv.count(); }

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
