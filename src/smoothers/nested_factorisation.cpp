#include "smoothers/nested_factorisation.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_nested_factorisation(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method nf");
}

}  // namespace caprock
