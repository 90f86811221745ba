// The host's matrix, numbering and topology, checked and in Caprock's own form. The calls that
// change it are collective, and one that throws leaves it as it was on every rank.
#pragma once

#include <optional>

#include "input/assembly.hpp"
#include "input/elements.hpp"
#include "input/stencil.hpp"
#include "linalg/topology.hpp"

namespace caprock {

class WellsApart;

// The arguments of caprock_set_wells, unchecked.
struct WellArrays {
  Gid wells;
  const Gid *ids, *unknowns, *cell_ptr, *cells;
  const double *b, *c, *d;
};

class HostSystem {
 public:
  explicit HostSystem(Comm comm) : comm_(std::move(comm)) {}

  // For the next matrix; the present one keeps the ids that it came with.
  void set_ids(Gid owned, const Gid* owned_ids, Gid ghosts, const Gid* ghost_ids);
  void set_matrix(Gid rows, int block_size, Integers row_ptr, Integers columns, Reals values,
                  const Options& options);
  void set_triplets(Gid rows, int block_size, int base, Gid entries, Integers row, Integers column,
                    Reals values, const Options& options);
  void set_elements(Gid rows, Gid elements, const Gid* element_ptr, const Gid* ids,
                    const double* matrices, const Options& options);
  void update_values(Reals values);
  void set_stencil(const StencilShape& shape, Coefficients coefficients, const Options& options);
  void update_stencil(Coefficients coefficients);
  void set_wells(const WellArrays& given, const Options& options);

  void set_grid(Index nx, Index ny, Index nz);
  void set_cell_ijk(Gid cells, const Index* ijk);
  void set_labels(const std::string& name, Gid rows, int width, const Gid* labels);
  // Blocks, as in "accumulation", are kept row by row whatever block_order the matrix came in.
  void set_reals(const std::string& name, Gid rows, int width, const double* values);

  // Throws CAPROCK_ERROR_ORDER until there is one. Its address lasts as long as its pattern.
  // Matrix-free elements are assembled by the first call, which all ranks must therefore make.
  const Matrix& matrix() const;
  // For the layout and the block size alone: it may have no entries. Not collective.
  const Matrix& shape() const;
  // Matrix-free elements for as long as nothing has needed their sum, else nullptr.
  const Elements* unassembled() const {
    return given_.unassembled ? given_.elements.get() : nullptr;
  }
  // The elements' own product under elements=matrix_free, else nullptr. It equals matrix().
  const Operator* matrix_free() const;
  // A sentence for a failed solve if the matrix looks like an undeclared triangle, else "".
  // Collective.
  std::string triangle_hint() const;
  const Topology& topology() const { return topology_; }
  // Null until the host gives wells for this matrix, even none.
  const std::shared_ptr<const WellsApart>& wells() const { return given_.wells; }
  // Whether this rank gave its latest values as REAL*4.
  bool single_precision() const { return given_.single_precision; }
  int base() const { return given_.numbering.base(); }
  const Numbering& numbering() const { return given_.numbering; }

  // Each rises when the host changes that part. Real fields and wells count as values, unless
  // they are new.
  struct Versions {
    Gid pattern = 0;
    Gid topology = 0;
    Gid values = 0;
  };
  const Versions& versions() const { return versions_; }

  // The host's vectors may be longer than the matrix's (padding, inactive cells).
  Size host_vector_size() const;
  // own = factor * host. `name` is for the message if a value is not finite. Neither communicates.
  void load_vector(const char* name, const double* host, double* own, double factor = 1) const;
  void store_vector(const double* own, double* host, double factor = 1) const;
  // visit(place in the host's vectors, row) for each unknown.
  void for_each_place(FunctionRef<void(Index, Index)> visit) const;
  // Collective. `parts` has a value for each unknown of each element.
  void sum_from_elements(const double* parts, double* vector) const;
  void copy_to_elements(const double* vector, double* parts) const;
  // An owned row as the host knows it, for messages: "row 17", or "cell (3, 1, 2)".
  std::string row_name(Index row) const { return given_.row_name(row); }

  // For each entry of the host's values array, the matrix's entry that it went into. That holds
  // only if entries_are_own(), which is the same on all ranks: the host has one array of entries,
  // and they lie in its own rows.
  bool entries_are_own() const { return given_.entries_are_own; }
  Size host_entries() const { return given_.assembly.plan.host_entries; }
  Index entry_of(Size host_entry) const { return given_.assembly.plan.entry_of(host_entry); }

 private:
  // All that belongs to one pattern.
  struct Given {
    Numbering numbering;
    mutable Assembly assembly;
    mutable bool unassembled = false;  // the matrix has only its shape
    bool entries_are_own = false;
    bool mirrored = false;
    bool single_precision = false;
    std::unique_ptr<Stencil> stencil;
    std::unique_ptr<Elements> elements;
    std::shared_ptr<const WellsApart> wells;

    std::string row_name(Index row) const;
    void load(Reals values);
  };

  const Elements& elements() const;
  void assemble_elements() const;
  void adopt(Given given, Topology topology = {});
  Array<Gid> perforated_rows(const Gid* cells, Index count, int base,
                             FunctionRef<std::string(Size)> describe) const;
  template <class T>
  Field<T> spread_field(const std::string& name, Gid rows, int width, const T* values,
                        T missing) const;
  void adopt_labels(const std::string& name, Field<Gid> field, bool empty = false);

  Comm comm_;
  std::shared_ptr<const HostIds> next_ids_;
  Given given_;
  Topology topology_;
  Versions versions_;
};

}  // namespace caprock
