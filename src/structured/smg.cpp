#include "structured/smg.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_smg(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method smg");
}

}  // namespace caprock
