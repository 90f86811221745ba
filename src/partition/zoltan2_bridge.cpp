#include "partition/zoltan2_bridge.hpp"

// Only the one algorithm: PartitioningProblem would compile all that Zoltan2 has.
#include <Zoltan2_AlgZoltan.hpp>
#include <Zoltan2_BasicVectorAdapter.hpp>
#include <numeric>

#include "base/own_mpi.hpp"
#include "base/trilinos.hpp"

namespace caprock {
namespace {

using Teuchos::rcp;
using Teuchos::rcpFromRef;
using Types = Zoltan2::BasicUserTypes<double, Index, long long>;
using Points = Zoltan2::BasicVectorAdapter<Types>;

// A matrix with a row for each object and a column for each edge.
class Incidence final : public Zoltan2::MatrixAdapter<Types> {
 public:
  explicit Incidence(const ZoltanObjects& objects)
      : objects_(objects),
        ids_(objects.layout.size()),
        start_(objects.edge_start.begin(), objects.edge_start.end()) {
    std::iota(ids_.begin(), ids_.end(), objects.layout.first());
    start_.resize(ids_.size() + 1, start_.back());
    if (objects.dimensions == 0) return;
    std::vector<const double*> axes(objects.dimensions);
    std::iota(axes.begin(), axes.end(), objects.points.data());
    std::vector<int> strides(axes.size(), objects.dimensions);
    std::vector<const double*> no_weights;
    std::vector<int> no_strides;
    points_ = std::make_unique<Points>(objects.layout.size(), ids_.data(), axes, strides,
                                       no_weights, no_strides);
    setCoordinateInput(points_.get());
  }

  Size getLocalNumRows() const override { return ids_.size(); }
  Size getLocalNumColumns() const override { return objects_.edges.size(); }
  Size getLocalNumEntries() const override { return objects_.edges.size(); }
  bool CRSViewAvailable() const override { return true; }
  void getRowIDsView(const gno_t*& ids) const override { ids = ids_.data(); }
  using MatrixAdapter::getCRSView;
  void getCRSView(Teuchos::ArrayRCP<const offset_t>& start,
                  Teuchos::ArrayRCP<const gno_t>& edges) const override {
    start = Teuchos::arcp(rcpFromRef(start_));
    edges = Teuchos::arcp(rcpFromRef(objects_.edges));
  }
  int getNumWeightsPerRow() const override { return 1; }
  void getRowWeightsView(const double*& weights, int& stride, int /*index*/) const override {
    weights = objects_.weight.data();
    stride = 1;
  }

 private:
  const ZoltanObjects& objects_;
  std::vector<gno_t> ids_;
  std::vector<offset_t> start_;
  std::unique_ptr<Points> points_;
};

}  // namespace

Array<int> zoltan2_parts(const ZoltanObjects& objects, int parts, const char* method) {
  const Index n = objects.layout.size();
  Array<int> part(n);
  const Comm comm = with_mpi(objects.layout.comm());
  const TrilinosScope scope(comm);
  start_kokkos();  // which Zoltan2 assumes is done
  const Incidence incidence(objects);
  // Ranks without objects stay out, since Zoltan would spread its work over them.
  const auto ranks = trilinos::wrap(comm)->split(n > 0 ? 0 : -1, comm.rank());
  if (n == 0) return part;
  Teuchos::ParameterList parameters;
  parameters.set("num_global_parts", parts).set("imbalance_tolerance", 1.02);
  parameters.sublist("zoltan_parameters")
      .set("DEBUG_LEVEL", "0")
      .set("LB_METHOD", method)
      .set("LB_APPROACH", "PARTITION")
      .set("REMAP", "0")
      .set("SEED", "1");
  const auto environment = rcp(new Zoltan2::Environment(parameters, ranks));
  const auto solution = rcp(new Zoltan2::PartitioningSolution<Incidence>(environment, ranks, 1));
  const Teuchos::RCP<const Incidence::base_adapter_t> adapter = rcpFromRef(incidence);
  Zoltan2::AlgZoltan<Incidence>(environment, ranks, adapter).partition(solution);
  std::copy_n(solution->getPartListView(), n, part.data());
  return part;
}

}  // namespace caprock
