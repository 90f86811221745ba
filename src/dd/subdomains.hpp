// The split of the rows into subdomains, each whole on one rank, in a numbering of its own.
#pragma once

#include <optional>

#include "linalg/preconditioner.hpp"
#include "linalg/triplets.hpp"

namespace caprock::dd {

// Every call that is no plain accessor is collective.
class Subdomains {
 public:
  explicit Subdomains(const Problem& problem);  // it keeps the problem's matrix

  const Layout& layout() const { return layout_; }
  const std::vector<Range>& rows() const { return rows_; }  // of each subdomain on this rank
  Topology topology(Range rows) const;                      // their i, j and k, if known

  // This rank's rows of scale * A, sorted. `cut` and `cut_mean` have the same, symmetric, pattern.
  struct Entries {
    Array<Triplet> inside;    // within a subdomain, with every diagonal
    Array<Triplet> cut;       // a_ij between two
    Array<Triplet> cut_mean;  // (a_ij + a_ji) / 2
  };
  Entries entries(double scale) const;

  // Copy a vector from the matrix's layout to layout(), times `scale`, and back.
  void load(const double* r, double scale, double* own) const;
  void store(const double* own, double* z) const;

 private:
  struct Place {
    Gid row;
    Gid label;
  };

  const Matrix& a_;
  Layout layout_;
  std::vector<Range> rows_;
  Array<Place> places_;  // of the matrix's local columns
  std::optional<Halo> plan_;
  Array<Index> fetched_at_;  // for each row here, its place among those that the plan fetches
  Topology fetched_topology_;
  mutable Array<double> fetched_;
};

}  // namespace caprock::dd
