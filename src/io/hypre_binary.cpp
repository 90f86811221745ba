// The files of HYPRE_IJMatrixPrintBinary and HYPRE_IJVectorPrintBinary, which are little-endian. A
// header of 8-byte integers, in the order in which they are read below, is followed by all the
// rows, all the columns and all the values of a matrix's entries, or by the values of vectors.
#include "io/assembly.hpp"
#include "io/binary.hpp"
#include "io/formats.hpp"
#include "io/hypre_parts.hpp"

namespace caprock::io {
namespace {

struct MatrixPart {
  int index_bytes = 0;
  ValueType values;
  Gid all_rows = 0;
  Gid all_columns = 0;
  Gid entries = 0;
  Span rows;
  Gid first_column = 0;
};

struct VectorPart {
  ValueType values;
  Span rows;
  Gid all_rows = 0;
  Gid count = 0;
  bool by_rows = false;
};

// The header's first three integers are small, so their first bytes tell the kind of file.
int small_integer(const Source& source, Size position) {
  const std::string_view head = source.head();
  const bool small = head.size() >= 8 * position + 8 &&
                     head.find_first_not_of('\0', 8 * position + 1) >= 8 * position + 8;
  return small ? static_cast<unsigned char>(head[8 * position]) : -1;
}

bool is_width(int bytes) { return bytes == 4 || bytes == 8 || bytes == 16; }

// The third integer is the width of a matrix's values, or the first row of a vector.
bool starts_matrix(const Source& source) { return is_width(small_integer(source, 2)); }

int read_width(Binary& in, bool of_values) {
  const Gid at = in.source().position();
  const Gid bytes = in.integer("the width", 4, 16);
  if (bytes == 16 && of_values)
    in.refuse_at(at,
                 "the values are complex, or long doubles: only real floats and doubles are read");
  if (bytes != 4 && bytes != 8) in.refuse_at(at, "numbers of ", bytes, " bytes are not read");
  return static_cast<int>(bytes);
}

MatrixPart read_matrix_header(Source& source) {
  Binary in(source, false, 8);
  MatrixPart part;
  in.integer("the version", 1, 1);
  part.index_bytes = read_width(in, false);
  part.values.bytes = read_width(in, true);
  part.all_rows = in.integer("the number of rows", 0, kMostRows);
  part.all_columns = in.integer("the number of columns", 0, kMostRows);
  in.skip(1, 8, "header");  // the entries of all the parts
  part.entries = in.integer("the number of entries", 0, kMostEntries);
  part.rows.begin = in.integer("the first row", -kMostRows, kMostRows);
  part.rows.end = in.integer("the last row", part.rows.begin - 1, kMostRows) + 1;
  part.first_column = in.integer("the first column", -kMostRows, kMostRows);
  in.skip(1, 8, "header");  // the last column of the diagonal block
  in.require_room(part.entries, 2 * part.index_bytes + part.values.bytes, "matrix entries");
  return part;
}

VectorPart read_vector_header(Source& source) {
  Binary in(source, false, 8);
  VectorPart part;
  in.integer("the version", 1, 1);
  part.values.bytes = read_width(in, true);
  part.rows.begin = in.integer("the first row", -kMostRows, kMostRows);
  part.rows.end = in.integer("the end of the rows", part.rows.begin, kMostRows);
  part.all_rows = in.integer("the number of rows", 0, kMostRows);
  in.integer("the number of rows in this part", part.rows.size(), part.rows.size());
  part.count = in.integer("the number of vectors", 1, kMostVectors);
  part.by_rows = in.integer("the storage method", 0, 1) == 1;
  return part;
}

void expect_no_more(Source& source) {
  if (source.skip(1) == 0) return;
  source.refuse("byte ", source.position() - 1,
                ": there is more in the file than its header declares");
}

// `columns` and `owned` are in hypre's numbers. Gives `take` only the owned rows' entries.
void read_matrix_part(Source& source, const MatrixPart& part, Span columns, Span owned,
                      TakeEntry take) {
  struct Kept {
    Gid position;
    Gid row;
    Gid column;
  };
  std::vector<Kept> kept;
  Binary in(source, false, part.index_bytes, part.values);
  Numbers rows(in, part.entries, "row indices");
  for (Gid k = 0; k < part.entries; ++k) {
    const Gid row = rows.next_index("row", part.rows.begin, part.rows.end - 1);
    if (owned.contains(row)) kept.push_back({k, row, 0});
  }
  kept.push_back({-1, 0, 0});  // a sentinel
  Numbers indices(in, part.entries, "column indices");
  for (Gid k = 0, next = 0; k < part.entries; ++k) {
    const Gid column = indices.next_index("column", columns.begin, columns.end - 1);
    if (kept[next].position == k) kept[next++].column = column;
  }
  Numbers values(in, part.entries, "matrix's values");
  for (Gid k = 0, next = 0; k < part.entries; ++k) {
    const double value = values.next_value();
    if (kept[next].position != k) continue;
    take(kept[next].row, kept[next].column, value);
    ++next;
  }
  expect_no_more(source);
}

void check_all_rows(const Source& first, const HypreParts& parts, Gid declared) {
  if (parts.rows() == declared) return;
  first.refuse("its header declares ", declared, " rows, but there are ", parts.rows(), " in ",
               parts.count_text(), parts.rows() < declared ? parts.hint() : "");
}

}  // namespace

bool is_hypre_binary(const Source& source) {
  return small_integer(source, 0) == 1 && is_width(small_integer(source, 1));
}

System read_hypre_binary(Source& source, const Reading& reading) {
  if (!starts_matrix(source)) source.refuse("this file holds vectors: give the matrix first");
  const MatrixPart first = read_matrix_header(source);
  Gid all_entries = first.entries;
  const HypreParts parts(source, first.rows, first.all_rows, [&](Source& later) {
    const MatrixPart part = read_matrix_header(later);
    all_entries += part.entries;
    return part.rows;
  });
  check_all_rows(source, parts, first.all_rows);
  const int block_size = std::max(reading.block_size, 1);
  const std::string fault = size_error(first.all_rows, first.all_columns, all_entries, block_size);
  if (!fault.empty()) source.refuse(fault);
  System system = scalar_system(first.all_rows, first.all_columns, block_size, reading);
  system.format = text("hypre IJ binary in ", parts.count_text());
  system.base = parts.base();

  const Span columns{first.first_column, first.first_column + first.all_columns};
  const Span owned{system.owned.begin + system.base, system.owned.end + system.base};
  Entries entries(system.owned, Symmetry::general);
  const auto take = [&](Gid row, Gid column, double value) {
    entries.add(row - system.base, column - columns.begin, value);
  };
  read_matrix_part(source, first, columns, owned, take);
  parts.for_each_later(system.owned, [&](Source& later, Span /*rows*/) {
    read_matrix_part(later, read_matrix_header(later), columns, owned, take);
  });
  entries.move_into(system);
  form_blocks(system, block_size);
  return system;
}

Vectors read_hypre_binary_vectors(Source& source, Gid length, Span owned) {
  if (starts_matrix(source)) source.refuse("this is hypre's matrix, not its vector");
  const VectorPart first = read_vector_header(source);
  const HypreParts parts(source, first.rows, first.all_rows,
                         [](Source& later) { return read_vector_header(later).rows; });
  check_all_rows(source, parts, first.all_rows);
  if (parts.rows() != length) {
    source.refuse("this has ", parts.rows(), " rows, but the matrix has ", length);
  }
  Entries entries(owned, Symmetry::general);
  const auto read_part = [&](Source& from, const VectorPart& part) {
    if (part.count != first.count) {
      from.refuse("this part does not hold ", first.count, " vectors, as the first does");
    }
    Binary in(from, false, 8, part.values);
    const Gid rows = part.rows.size();
    Numbers values(in, rows * part.count, "vector");
    for (Gid k = 0; k < rows * part.count; ++k) {
      const Gid row = part.rows.begin - parts.base() + (part.by_rows ? k / part.count : k % rows);
      entries.add(row, part.by_rows ? k % part.count : k / rows, values.next_value());
    }
    expect_no_more(from);
  };
  read_part(source, first);
  parts.for_each_later(
      owned, [&](Source& later, Span /*rows*/) { read_part(later, read_vector_header(later)); });
  return entries.to_vectors(first.count);
}

}  // namespace caprock::io
