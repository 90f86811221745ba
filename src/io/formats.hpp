// The reader of each format. files.cpp chooses among them.
//
// A text reader starts on the first line that is neither blank nor a comment. A test `is_...` may
// look ahead, but leaves the position as it was. Readers of vectors keep the rows `owned`, and
// refuse any other length than `length`.
#pragma once

#include "io/files.hpp"
#include "io/lines.hpp"

namespace caprock::io {

bool is_banner(std::string_view line);
System read_matrix_market(Lines& lines, const Reading& reading);
Vectors read_matrix_market_vectors(Lines& lines, Gid length, Span owned);

bool is_harwell_boeing(Lines& lines);
System read_harwell_boeing(Lines& lines, const Reading& reading);
bool is_rutherford_boeing_vectors(Lines& lines);
Vectors read_rutherford_boeing_vectors(Lines& lines, Gid length, Span owned);

bool is_petsc(const Source& source);
System read_petsc(Source& source, const Reading& reading);
Vectors read_petsc_vectors(Source& source, Gid length, Span owned);

bool is_petsc_ascii(const Lines& lines);
System read_petsc_ascii(Lines& lines, const Reading& reading);
Vectors read_petsc_ascii_vectors(Lines& lines, Gid length, Span owned);

// The first of hypre's parts, if `path` is no file but their stem; or else `path`. The readers get
// the first part, and open the others.
std::string first_part_of(const std::string& path);
bool is_hypre_binary(const Source& source);
System read_hypre_binary(Source& source, const Reading& reading);
Vectors read_hypre_binary_vectors(Source& source, Gid length, Span owned);
bool is_hypre_text(Lines& lines);
System read_hypre_text(Lines& lines, const Reading& reading);
bool is_hypre_text_vectors(Lines& lines);
Vectors read_hypre_text_vectors(Lines& lines, Gid length, Span owned);

bool is_numpy(const Source& source);
System read_numpy(Source& source, const Reading& reading);
Vectors read_numpy_vectors(Source& source, Gid length, Span owned);

bool is_triplets(Lines& lines);
System read_triplets(Lines& lines, const Reading& reading);
Vectors read_bare_vector(Lines& lines, Gid length, Span owned);

bool is_dump(const Source& source);
System read_dump(Source& source, const Reading& reading);

}  // namespace caprock::io
