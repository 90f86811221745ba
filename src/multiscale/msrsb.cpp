#include "multiscale/msrsb.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_msrsb(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method msrsb");
}

}  // namespace caprock
