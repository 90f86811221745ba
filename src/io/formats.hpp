// The reader of each format. files.cpp chooses among them.
#pragma once

#include "io/files.hpp"
#include "io/lines.hpp"

namespace caprock::io {

// The text readers start on the first line that is not blank.
bool is_matrix_market(const Lines& lines);
System read_matrix_market(Lines& lines, const Reading& reading);
Vectors read_matrix_market_vectors(Lines& lines, Gid length, Span owned);

// Nothing if the first lines are not such a header.
std::optional<System> read_harwell_boeing(Lines& lines, const Reading& reading);

bool is_petsc(const Source& source);
System read_petsc(Source& source, const Reading& reading);
Vectors read_petsc_vectors(Source& source, Gid length, Span owned);

bool is_dump(const Source& source);
System read_dump(Source& source, const Reading& reading);

}  // namespace caprock::io
