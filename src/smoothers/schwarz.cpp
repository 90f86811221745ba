#include "smoothers/schwarz.hpp"

namespace caprock {

std::unique_ptr<Preconditioner> make_schwarz(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method ras");
}

std::unique_ptr<Preconditioner> make_ilu(const Problem& /*problem*/) {
  fail(CAPROCK_ERROR_UNSUPPORTED, "this version has no method ilu");
}

}  // namespace caprock
