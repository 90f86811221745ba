// How the host's values get into the matrix. It is made once for a pattern, and every form of
// input uses it for its first values and for each update.
#pragma once

#include <optional>

#include "base/route.hpp"
#include "input/host_array.hpp"
#include "linalg/matrix.hpp"

namespace caprock {

// Adds block k of an array to the matrix's entry target[k], unless that is negative.
class Scatter {
 public:
  Scatter() = default;
  explicit Scatter(Array<Index> target);
  Index operator[](Size k) const { return target_[k]; }
  void add(Reals values, bool transposed, Matrix& a) const;

 private:
  Array<Index> target_;
  // The span of the targets of each run of blocks. A thread writes only its own share of the
  // matrix, and skips the runs that miss it; sums therefore keep the host's order.
  Array<Range> span_;
};

struct ValuePlan {
  struct Move {
    Index from;
    Index to;
  };
  // An entry of another rank's row.
  struct Export {
    Index from;
    bool mirrored;
    Gid row_id;  // for messages
  };

  Index host_entries = 0;
  bool by_columns = false;  // within a block

  // If the host's entries and the matrix's match one to one, the values are copied, and then
  // `moves`, sorted by `from`, puts those of unsorted rows in their places.
  bool copies = false;
  Array<Move> moves;

  // Otherwise the matrix is the sum of the host's entries, their mirror images and other ranks'
  // exports.
  Scatter own;
  Scatter mirrored;
  Array<Export> exports;
  std::optional<Route> route;
  Scatter imported;

  Index entry_of(Size host_entry) const;  // negative in another rank's row
  // Collective. If it throws, on any rank, the matrix is as it was on all.
  void fill(Reals values, Matrix& a) const;
};

}  // namespace caprock
