#include "dd/decomposition.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_decomposition(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method dd");
}

}  // namespace caprock
