#include "base/floating_point.hpp"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace caprock {
namespace {
thread_local QuietFloatingPoint* innermost = nullptr;
}

QuietFloatingPoint::QuietFloatingPoint() : outer_(innermost) {
  std::fegetenv(&saved_);
  std::fesetenv(FE_DFL_ENV);  // NOLINT(performance-no-int-to-ptr)
#ifdef __SSE2__
  // Corrections decay below the range of float, where each operation would take a slow path.
  _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
  innermost = this;
}

QuietFloatingPoint::~QuietFloatingPoint() {
  innermost = outer_;
  std::fesetenv(&saved_);
}

HostFloatingPoint::HostFloatingPoint() {
  std::fegetenv(&ours_);
  if (innermost != nullptr) std::fesetenv(&innermost->saved_);
}

HostFloatingPoint::~HostFloatingPoint() { std::fesetenv(&ours_); }

}  // namespace caprock
