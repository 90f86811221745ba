// What the readers share: limits, a rank's part of the rows, and entries gathered into a System.
#pragma once

#include "io/files.hpp"
#include "io/lines.hpp"

namespace caprock::io {

constexpr Gid kMostRows = Gid{1} << 40;
constexpr Gid kMostEntries = Gid{1} << 50;
constexpr int kMostBlockSize = 32;
constexpr Gid kMostVectors = 1000;
// Memory for this many items is reserved without proof that the file holds them.
constexpr Gid kSmallSize = 1000000;

constexpr const char* kComplexValues = "the values are complex, and Caprock solves real systems";

// The reading rank's rows, where the ranks take equal, consecutive parts.
Span rows_of_rank(Gid rows, const Reading& reading);

// Why a matrix of this size, in scalars, cannot be read; or nothing.
std::string size_error(Gid rows, Gid columns, Gid entries, int block_size);

// The same for a matrix whose columns are to be vectors of `length`. One row is one vector too.
std::string vectors_error(Gid rows, Gid columns, Gid entries, Gid length);

// An empty System of scalars whose owned rows are whole blocks.
System scalar_system(Gid rows, Gid columns, int block_size, const Reading& reading);

enum class Symmetry { general, symmetric, skew };

// Takes entries in any order, and keeps those of the owned rows.
class Entries {
 public:
  Entries(Span owned, Symmetry symmetry) : owned_(owned), symmetry_(symmetry) {}
  // Also adds the mirror image, if there is one. Returns what is wrong with the entry, or nullptr.
  const char* add(Gid row, Gid column, double value);
  // For entries that were added before their base and the size were known: subtracts the base from
  // both indices, and keeps the rows `owned`.
  void renumber(Gid base, Span owned);
  // As scalar rows, whose columns are in the order in which they came.
  void move_into(System& system);
  // As `count` vectors, one for each column. Repeats are summed.
  Vectors to_vectors(Gid count) const;

 private:
  struct Entry {
    Gid row;
    Gid column;
    double value;
  };
  Span owned_;
  Symmetry symmetry_;
  bool above_ = false;
  bool below_ = false;
  std::vector<Entry> entries_;
};

// Takes a row, a column and a value.
using TakeEntry = FunctionRef<void(Gid, Gid, double)>;

// What a pass over a file's entries has found.
struct Extent {
  Gid rows = 0;
  Gid columns = 0;
  Gid entries = 0;
  Gid base = 0;
};

// Reads a text format that shows its size only at its end. `scan` starts on the current line, and
// gives each entry with the file's own indices. One rank keeps them all. Several ranks need the
// size to know their rows, so they open the file again and scan it twice.
System read_unsized(Lines& lines, const Reading& reading,
                    FunctionRef<Extent(Lines&, TakeEntry)> scan);

}  // namespace caprock::io
