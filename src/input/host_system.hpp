// The host's matrix, numbering and topology, checked and in Caprock's own form. A call that throws
// leaves it as it was.
#pragma once

#include <optional>

#include "base/options.hpp"
#include "linalg/matrix.hpp"
#include "linalg/topology.hpp"

namespace caprock {

class HostSystem {
 public:
  explicit HostSystem(Comm comm) : comm_(std::move(comm)) {}

  template <class Integer>
  void set_matrix(Gid rows, int block_size, const Integer* row_ptr, const Integer* columns,
                  const double* values, const Options& options);
  void update_values(const double* values);

  void set_grid(Index nx, Index ny, Index nz);
  void set_cell_ijk(Gid cells, const Index* ijk);
  void set_labels(const std::string& name, Gid rows, int width, const Gid* labels);
  void set_reals(const std::string& name, Gid rows, int width, const double* values);

  // Throws CAPROCK_ERROR_ORDER until there is one. Its address lasts as long as its pattern.
  const Matrix& matrix() const;
  // The elements' own product under elements=matrix_free, else nullptr. It equals matrix().
  const Operator* matrix_free() const { return nullptr; }
  // A sentence for a failed solve if the matrix looks like an undeclared triangle, else "".
  // Collective.
  std::string triangle_hint() const;
  const Topology& topology() const { return topology_; }
  int base() const { return base_; }

  // Each rises when the host changes that part. Real fields count as values, unless they are new.
  struct Versions {
    Gid pattern = 0;
    Gid topology = 0;
    Gid values = 0;
  };
  const Versions& versions() const { return versions_; }

  // The host's vectors may be longer than the matrix's (padding, inactive cells).
  Size host_vector_size() const { return matrix().unknowns(); }
  // own = factor * host. `name` is for the message if a value is not finite.
  void load_vector(const char* name, const double* host, double* own, double factor = 1) const;
  void store_vector(const double* own, double* host, double factor = 1) const;
  // An owned row as the host knows it, for messages: "row 17".
  std::string row_name(Index row) const;

  // For each entry of the host's values array, the matrix's entry that it went into.
  Size host_entries() const { return entry_of_.empty() ? matrix().entries() : entry_of_.size(); }
  Index entry_of(Size host_entry) const {
    return entry_of_.empty() ? static_cast<Index>(host_entry) : entry_of_[host_entry];
  }

 private:
  Comm comm_;
  std::unique_ptr<Matrix> matrix_;
  Topology topology_;
  Versions versions_;
  int base_ = 0;
  bool by_columns_ = false;
  Array<Index> entry_of_;  // empty where the host's order is the matrix's
};

}  // namespace caprock
