#include "amg/classical.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_classical_amg(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method amg");
}

}  // namespace caprock
