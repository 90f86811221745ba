#include "amg/muelu.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_muelu(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method muelu");
}

}  // namespace caprock
