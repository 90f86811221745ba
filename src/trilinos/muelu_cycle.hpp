// MueLu's hierarchy, filled with levels that were made elsewhere.
#pragma once

#include <functional>
#include <vector>

#include "trilinos/device.hpp"

namespace caprock {

enum class Pass {
  from_zero,  // before the coarse level; x is not read
  before,
  after,  // the transpose of `before`
};
// Improves x as a solution of A x = b.
using Smooth = std::function<void(const DeviceVector& b, DeviceVector& x, Pass)>;

struct DeviceLevel {
  DeviceMatrix a;
  Smooth smooth;                           // on the last level it solves, and has only one pass
  DeviceMatrix prolongation, restriction;  // from and to the next level
};

class MueluCycle {
 public:
  MueluCycle() = default;
  // Collective. It keeps copies of the levels.
  MueluCycle(const std::vector<DeviceLevel>& levels, bool w_cycle);
  // One cycle from `level` down. It needs a TrilinosLock.
  void run(const DeviceVector& b, DeviceVector& x, bool from_zero, int level = 0) const;

 private:
  struct Objects;
  std::vector<DeviceLevel> levels_;  // Tpetra's matrices look at their arrays
  std::shared_ptr<Objects> objects_;
};

}  // namespace caprock
