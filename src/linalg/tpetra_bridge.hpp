// What Halo needs of Tpetra, declared without Tpetra's slow headers.
#pragma once

#include <utility>
#include <vector>

#include "linalg/layout.hpp"

namespace caprock {

// Tells the owners of the `remote` rows of `source`, through a Tpetra::Distributor, that this rank
// wants them. Appends what this rank has to send in turn to `exports`, as pairs of rank and owned
// row. Collective.
void append_tpetra_exports(const Layout& source, const Array<Gid>& remote,
                           std::vector<std::pair<int, Index>>& exports);

}  // namespace caprock
