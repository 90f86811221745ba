#include "trilinos/muelu_cycle.hpp"

#include <MueLu_Hierarchy.hpp>
#include <MueLu_SmootherBase.hpp>
#include <Xpetra_TpetraMultiVector.hpp>
#include <Xpetra_TpetraOperator.hpp>

#include "trilinos/tpetra.hpp"

namespace caprock {
namespace {

using Teuchos::RCP;
using Teuchos::rcp;
using trilinos::unwrap;
template <template <class...> class Class>
using Of = Class<double, Index, trilinos::Ordinal, trilinos::Map::node_type>;

class LevelSmoother final : public Of<MueLu::SmootherBase> {
 public:
  LevelSmoother(Smooth smooth, bool after) : smooth_(std::move(smooth)), after_(after) {}
  void Apply(Of<Xpetra::MultiVector>& x, const Of<Xpetra::MultiVector>& b,
             bool x_is_zero) const override {
    DeviceVector own = trilinos::borrow(Xpetra::toTpetra(x));
    smooth_(trilinos::borrow(Xpetra::toTpetra(b)), own,
            after_      ? Pass::after
            : x_is_zero ? Pass::from_zero
                        : Pass::before);
  }
  Size getNodeSmootherComplexity() const override { return 0; }

 private:
  Smooth smooth_;
  bool after_;
};

void set_matrix(MueLu::Level& level, const char* name, const DeviceMatrix& matrix) {
  level.Set<RCP<Of<Xpetra::Operator>>>(name, rcp(new Of<Xpetra::TpetraOperator>(unwrap(matrix))));
}

void set_smoother(MueLu::Level& level, const Smooth& smooth, bool after) {
  level.Set<RCP<Of<MueLu::SmootherBase>>>(after ? "PostSmoother" : "PreSmoother",
                                          rcp(new LevelSmoother(smooth, after)));
}

}  // namespace

struct MueluCycle::Objects {
  Of<MueLu::Hierarchy> hierarchy;
};

MueluCycle::MueluCycle(const std::vector<DeviceLevel>& levels, bool w_cycle) : levels_(levels) {
  const Comm& comm = levels[0].a.range().comm();
  const TrilinosScope scope(comm);
  objects_ = trilinos::owner_of(comm, std::make_unique<Objects>());
  Of<MueLu::Hierarchy>& hierarchy = objects_->hierarchy;
  hierarchy.SetVerbLevel(MueLu::None);
  hierarchy.SetImplicitTranspose(false);
  hierarchy.SetFuseProlongationAndUpdate(true);
  const auto last = static_cast<int>(levels.size()) - 1;
  hierarchy.SetCycle(w_cycle ? MueLu::WCYCLE : MueLu::VCYCLE);
  hierarchy.SetCycleStartLevel(last - 2);  // the deepest level that visits the next one twice
  for (int l = 0; l <= last; ++l) {
    if (l > 0) hierarchy.AddNewLevel();
    MueLu::Level& level = *hierarchy.GetLevel(l);
    set_matrix(level, "A", levels[l].a);
    set_smoother(level, levels[l].smooth, false);
    if (l < last) set_smoother(level, levels[l].smooth, true);
    if (l == 0) continue;
    set_matrix(level, "P", levels[l - 1].prolongation);
    set_matrix(level, "R", levels[l - 1].restriction);
  }
  hierarchy.AllocateLevelMultiVectors(1);
}

void MueluCycle::run(const DeviceVector& b, DeviceVector& x, bool from_zero, int level) const {
  const Of<Xpetra::TpetraMultiVector> given(Teuchos::rcpFromRef(unwrap(b)));
  Of<Xpetra::TpetraMultiVector> result(Teuchos::rcpFromRef(unwrap(x)));
  objects_->hierarchy.Iterate(given, result, 1, from_zero, level);
}

}  // namespace caprock
