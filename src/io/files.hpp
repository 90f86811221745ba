// Linear systems in files. docs/files.md lists the formats; each is recognised by its content.
//
// A rank reads its own rows without talking to the others. A fault is thrown as an Error with
// CAPROCK_ERROR_FILE, whose text starts with the file and the line or the byte. No reader
// allocates for a size that the file merely declares.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/error.hpp"

namespace caprock::io {

// Consecutive rows, counted from 0.
struct Span {
  Gid begin = 0;
  Gid end = 0;
  Gid size() const { return end - begin; }
  bool contains(Gid row) const { return row >= begin && row < end; }
  Span times(Gid factor) const { return {begin * factor, end * factor}; }
};

// A rank's part of `count` vectors, one after the other.
struct Vectors {
  Gid count = 0;
  std::vector<double> values;
  std::vector<std::string> warnings{};  // see System
};

template <class T>
struct RowField {
  int width = 1;
  std::vector<T> values;
};

// The wells whose first cell a rank owns, as caprock_set_wells takes them, counted from 0.
struct Wells {
  Gid count = 0;  // on all ranks
  std::vector<Gid> unknowns, start{0}, cells;
  std::vector<Gid> cell_id;  // the host's own, if it has ids
  std::vector<double> b, c, d;
};

// A rank's rows of a matrix, in block CSR from 0 with sorted, distinct columns, and whatever else
// its file holds. Rows and columns count blocks.
struct System {
  std::string format;
  Gid rows = 0;
  Gid columns = 0;
  int block_size = 1;
  Span owned;
  std::vector<Gid> start{0};
  std::vector<Gid> column;
  std::vector<double> value;

  Vectors rhs;
  Vectors guess;

  // What the file calls its first row, so that messages can count as the file does.
  Gid base = 0;
  // Where the file could mean something else than what was read. They do not repeat its name.
  std::vector<std::string> warnings;

  // Only a dump has these.
  bool is_dump = false;
  bool has_ids = false;
  std::vector<Gid> row_id;     // the host's own, of each owned row
  std::vector<Gid> column_id;  // and of each entry's column
  bool transposed = false;
  std::optional<Wells> wells;
  std::string options;
  std::string note;
  std::map<std::string, RowField<Gid>> labels;
  std::map<std::string, RowField<double>> reals;

  Gid unknowns() const { return rows * block_size; }
  Span owned_unknowns() const { return owned.times(block_size); }
};

struct Reading {
  int rank = 0;
  int ranks = 1;
  int block_size = 0;  // 0: as the file says, or else 1
};

System read_system(const std::string& path, const Reading& reading = {});

// The rows `owned` of one or more vectors, which must have `length` rows.
Vectors read_vectors(const std::string& path, Gid length, Span owned);

// Regroups scalar rows, in any order of columns and with repeats, into blocks.
void form_blocks(System& system, int block_size);

}  // namespace caprock::io
