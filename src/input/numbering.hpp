// The three ways in which a host numbers rows (consecutive, by its own ids, or locally with a list
// of ghosts), turned into local indices.
#pragma once

#include <initializer_list>

#include "input/host_array.hpp"
#include "linalg/layout.hpp"

namespace caprock {

// What caprock_set_ids gave.
struct HostIds {
  Array<Gid> owned;
  bool local = false;  // indices are local numbers, not ids
  Array<Gid> ghosts;
  Array<Gid> ghost_rows;
};

// Collective. Gives nullptr if no rank has an id.
std::shared_ptr<const HostIds> checked_ids(const Comm& comm, Gid owned, const Gid* owned_ids,
                                           Gid ghosts, const Gid* ghost_ids);

// An index below the number of owned rows is one of them; the rest count the ghosts.
struct LocalIndices {
  Array<Index> index;
  Array<Gid> ghost_rows;  // rising, distinct, none of them owned
  Array<Gid> ghost_ids;   // the same as the host knows them
};

class Numbering {
 public:
  Numbering() = default;
  // `ids` may be null.
  Numbering(Layout layout, int base, std::shared_ptr<const HostIds> ids);

  const Layout& layout() const { return layout_; }
  int base() const { return base_; }
  const HostIds* ids() const { return ids_.get(); }
  Gid id(Index row) const { return ids_ ? ids_->owned[row] : layout_.first() + row + base_; }
  Gid id(Index index, const LocalIndices& local) const {
    return index < layout_.size() ? id(index) : local.ghost_ids[index - layout_.size()];
  }
  std::string row_name(Index row) const;

  // Collective. Translates arrays of `count` indices each, one after the other. For the message
  // about a bad one, `describe` gets its position and says, for example, "row 3 has column 9".
  LocalIndices localise(std::initializer_list<Integers> arrays, Index count,
                        FunctionRef<std::string(Size)> describe) const;

 private:
  Array<Gid> rows_of(const Array<Gid>& foreign) const;
  std::string why_unknown() const;

  Layout layout_;
  int base_ = 0;
  std::shared_ptr<const HostIds> ids_;
};

}  // namespace caprock
