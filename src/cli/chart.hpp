// The chart that `caprock solve --plot` writes.
#pragma once

#include <string>

#include "cli/client.hpp"

namespace caprock::cli {

// An SVG of the relative residual at each iteration of the client's last solve. It marks the
// tolerance, and each iteration after which the solve changed its method or rebuilt its setup.
std::string convergence_chart(const Client& client, const std::string& title);

}  // namespace caprock::cli
