#include "multiscale/msfv.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_msfv(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method msfv");
}

}  // namespace caprock
