// hypre writes a matrix or a vector as one file for each rank: STEM.00000, STEM.00001 and so on,
// with
// ".bin" added if they are binary. Each part holds consecutive rows, which its header names.
#pragma once

#include <vector>

#include "io/files.hpp"
#include "io/source.hpp"

namespace caprock::io {

class HypreParts {
 public:
  // `first` is the first part, which is borrowed and whose header has given `rows`. Unless it is
  // named as a part, it is the only one. `read_header` returns the rows of each later part, until
  // there is none or there are `total` rows.
  HypreParts(const Source& first, Span rows, Gid total, FunctionRef<Span(Source&)> read_header);

  // What hypre calls the first row: any number.
  Gid base() const { return rows_.front().begin; }
  Gid rows() const { return rows_.back().end - base(); }
  // "1 part", "4 parts".
  std::string count_text() const;
  // Says which file would come next, for a message about rows that are missing.
  std::string hint() const;
  // A bound on the bytes in all the parts.
  Gid max_bytes() const { return max_bytes_; }
  // Opens each part after the first that holds one of the rows `owned`, which count from 0.
  void for_each_later(Span owned, FunctionRef<void(Source&, Span)> read) const;

 private:
  std::string name(Size part) const;

  std::string stem_;  // empty if the file is not named as a part
  std::string suffix_;
  std::vector<Span> rows_;
  Gid max_bytes_ = 0;
};

// Whether a path ends as that of a part does.
bool is_named_as_part(const std::string& path);

}  // namespace caprock::io
