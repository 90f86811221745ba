#include "cpr/cpr.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_cpr(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method cpr");
}

}  // namespace caprock
