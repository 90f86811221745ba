// Where Caprock's arrays meet Tpetra. The source file is the only one that plain kernels need.
#pragma once

#include <utility>
#include <vector>

#include "linalg/layout.hpp"

namespace caprock {

// Plans a Tpetra::Import of the `remote` rows, and appends what this rank then has to send, as
// pairs of rank and owned row.
void append_tpetra_exports(const Layout& source, const Array<Gid>& remote,
                           std::vector<std::pair<int, Index>>& exports);

}  // namespace caprock
