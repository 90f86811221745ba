// What the readers share: limits, a rank's part of the rows, and entries gathered into a System.
#pragma once

#include "io/files.hpp"

namespace caprock::io {

constexpr Gid kMostRows = Gid{1} << 40;
constexpr Gid kMostEntries = Gid{1} << 50;
constexpr int kMostBlockSize = 32;
constexpr Gid kMostVectors = 1000;
// Sizes below this are harmless, whatever the file goes on to hold.
constexpr Gid kSmallSize = 1000000;

// Equal runs of rows, in the order of the ranks.
Span share_of(Gid rows, const Reading& reading);

// Why a matrix of this size, in scalars, cannot be read; or nothing.
std::string size_fault(Gid rows, Gid columns, Gid entries, int block_size);

// An empty System of scalars whose owned rows are whole blocks.
System scalar_system(Gid rows, Gid columns, int block_size, const Reading& reading);

enum class Symmetry { general, symmetric, skew };

// Takes entries in any order, and keeps those of the owned rows.
class Entries {
 public:
  Entries(Span owned, Symmetry symmetry) : owned_(owned), symmetry_(symmetry) {}
  // Also adds the mirror image, if there is one. Returns what is wrong with the entry, or nullptr.
  const char* add(Gid row, Gid column, double value);
  void move_into(System& system);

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

}  // namespace caprock::io
