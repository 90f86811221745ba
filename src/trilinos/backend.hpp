// The option `backend`: whether a solve runs on Caprock's own kernels or on Trilinos's objects.
#pragma once

#include "base/options.hpp"

namespace caprock {

// `auto` is `trilinos` on a device, unless an option needs the native back end.
bool uses_trilinos(const Options& options);
// Throws if the options name the back end `trilinos` and something that it cannot honour.
void check_backend(const Options& options);

}  // namespace caprock
