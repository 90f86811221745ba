// Finds rows by the host's ids, which may be any 64-bit numbers. Tpetra's directory cannot serve:
// it reserves -1, and does not say which id is owned twice.
#pragma once

#include "linalg/layout.hpp"

namespace caprock {

// Numbers distinct ids in the order in which they come, on one rank.
class IdTable {
 public:
  explicit IdTable(Size expected = 0) { rebuild(expected); }
  Index insert(Gid id);                                     // its number, old or new
  Index find(Gid id) const { return slots_[slot_of(id)]; }  // or -1
  const Array<Gid>& ids() const { return ids_; }

 private:
  Size slot_of(Gid id) const;
  void rebuild(Size room);

  Array<Gid> ids_;
  Array<Index> slots_;
};

// A distributed hash table: each id is stored on the rank that it hashes to, so no rank holds more
// than its share.
class IdDirectory {
 public:
  // Called on a rank whose id is a duplicate, with the rank that gave it first. It must throw.
  using Refuse = FunctionRef<void(Gid id, int other_rank)>;

  // Collective. `ids` has one id for each of this rank's rows of `layout`.
  IdDirectory(const Layout& layout, const Gid* ids, Refuse refuse);
  // Collective. The row of each id, or -1 if no rank owns it.
  Array<Gid> rows_of(const Array<Gid>& ids) const;

 private:
  Comm comm_;
  IdTable table_;
  Array<Gid> rows_;
};

}  // namespace caprock
