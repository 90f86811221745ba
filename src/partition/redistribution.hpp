// The host's system on a better split of its rows, and the way there and back. Every call but the
// accessors is collective.
#pragma once

#include <memory>
#include <string>

#include "base/options.hpp"
#include "base/route.hpp"
#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

class Redistribution {
 public:
  // Row i of `a` goes to rank destination[i], where rows are put in the order of their `key`. It
  // copies the matrix and the topology, and keeps no argument.
  Redistribution(const Matrix& a, const Topology& topology, const Array<int>& destination,
                 const Array<Gid>& key, std::string method);

  const Matrix& matrix() const { return matrix_; }  // sorted rows, like the host's
  const Topology& topology() const { return topology_; }
  const std::string& method() const { return method_; }  // a word of the option `redistribute`
  // New values and fields on the same pattern. matrix() and topology() keep their addresses.
  void update(const Matrix& a, const Topology& topology);

  // `width` values for each row, from the host's layout to the new one.
  template <class T>
  void forward(const T* host, T* own, int width = 1) const {
    const Array<T> arrived = rows_.send(host, width);
    for (Size i = 0; i < arrival_.size(); ++i) {
      for (int c = 0; c < width; ++c) own[i * width + c] = arrived[Size(arrival_[i]) * width + c];
    }
  }
  template <class T>
  void back(const T* own, T* host, int width = 1) const {
    Array<T> leaving(arrival_.size() * width);
    for (Size i = 0; i < arrival_.size(); ++i) {
      for (int c = 0; c < width; ++c) leaving[Size(arrival_[i]) * width + c] = own[i * width + c];
    }
    const Array<T> returned = rows_.reply(leaving.data(), width);
    std::copy(returned.begin(), returned.end(), host);
  }
  // A scalar matrix whose rows are those of matrix(), with them back in the host's layout. Its
  // columns stay as they are.
  Matrix rows_back(const Matrix& m) const;

 private:
  Array<Gid> new_numbers(const Layout& layout) const;  // of the host's rows
  Array<Index> plan_entries(const Matrix& a, const Array<int>& destination);
  // Sends the entries of the rows that leave; write(begin, end, out) packs a run of them.
  template <class T, class Write>
  Array<T> send_entries(const Matrix& a, int width, const Write& write) const;
  void move_pattern(const Matrix& a, Array<Index> start);

  Layout host_layout_;
  Route rows_;
  Array<Index> arrival_;  // for each new row, its place among those that arrive
  // Entries travel by whole rows, and those of a row that stays on its rank are read in place.
  Halo leaving_;         // of the host's rows that change rank
  Array<Index> source_;  // of a new row: its first entry k of the host's, or ~k of those received
  Array<Index> reordered_rows_;  // the new rows whose entries change their order
  Array<Index> old_places_;      // and where in the row each of those entries was
  Matrix matrix_;
  Topology topology_;
  std::string method_;
};

// What the options `redistribute` and `preconditioner` ask for, or nullptr where the host's layout
// stays. Make it once for a pattern. The label field `id`, if there is one, holds the host's ids.
std::unique_ptr<Redistribution> plan_redistribution(const Matrix& a, const Topology& topology,
                                                    const Options& options);

}  // namespace caprock
