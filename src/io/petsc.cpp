// PETSc's binary format: big-endian objects one after the other, with integers of 32 or 64 bits. A
// matrix is its class, rows, columns and entries, then each row's length, the columns and the
// values; a dense one has -1 entries and only values, by rows. A vector is its class, its length
// and the values. A rank reads the rows' lengths, and of the rest only its own part.
// MatView stores a dense matrix in the sparse form too, unless it is asked for the native one.
#include <unistd.h>

#include "io/assembly.hpp"
#include "io/binary.hpp"
#include "io/complex_floats.hpp"
#include "io/formats.hpp"

namespace caprock::io {
namespace {

constexpr Gid kMatrixClass = 1211216;
constexpr Gid kVectorClass = 1211214;
constexpr Gid kIndexSetClass = 1211218;
constexpr std::string_view kClassPrefix{"\0\0\0\0\0\x12\x7b", 7};  // all but a class's last byte

struct Shape {
  Gid rows = 0;
  Gid columns = 0;
  Gid entries = 0;
  bool dense = false;
};

int integer_bytes(const Source& source) {
  if (source.head().substr(0, 7) == kClassPrefix) return 8;
  return source.head().substr(0, 3) == kClassPrefix.substr(4) ? 4 : 0;
}

// PETSc leaves "-matload_block_size 3" in FILE.info, and does not gzip that with the file.
int block_size_from_info(const std::string& path) {
  std::string name = path + ".info";
  const bool gzipped = path.size() > 3 && path.substr(path.size() - 3) == ".gz";
  if (gzipped && access(name.c_str(), F_OK) != 0) name = path.substr(0, path.size() - 3) + ".info";
  if (access(name.c_str(), F_OK) != 0) return 1;
  Source source(name);
  for (Lines lines(source); lines.next_data();) {
    const Words& words = lines.words();
    for (Size k = 0; k < words.size(); ++k) {
      if (lower_case(words[k]).find("matload_block_size") == std::string::npos) continue;
      if (k + 1 == words.size()) lines.refuse("the block size is missing");
      const std::string_view of_rows = words[k + 1].substr(0, words[k + 1].find(','));
      return static_cast<int>(lines.integer(of_rows, "the block size", 1, kMostBlockSize));
    }
  }
  return 1;
}

// The class of the next matrix or vector, or 0 at the end of the file.
Gid next_object(Binary& in) {
  for (;;) {
    const Gid at = in.source().position();
    Gid kind = 0;
    if (!in.next_integer(kind)) return 0;
    if (kind == kMatrixClass || kind == kVectorClass) return kind;
    if (kind != kIndexSetClass) {
      in.refuse_at(at,
                   "expected a matrix, a vector or the end of the file. It is damaged, or comes ",
                   "from a PETSc whose values are complex or not in double precision");
    }
    in.skip(in.integer("the length", 0, kMostRows), in.integer_bytes(), "index set");
  }
}

Shape read_shape(Binary& in) {
  Shape shape;
  shape.rows = in.integer("the number of rows", 0, kMostRows);
  shape.columns = in.integer("the number of columns", 0, kMostRows);
  shape.entries = in.integer("the number of entries", -1, kMostEntries);
  shape.dense = shape.entries < 0;
  if (shape.dense) {
    in.require_room(shape.rows, 8 * shape.columns, "rows of a dense matrix");
    shape.entries = shape.rows * shape.columns;
  } else {
    const Gid indices = in.integer_bytes() * (shape.rows + shape.entries);
    const Gid for_values = in.source().max_bytes_left() - indices;
    const Gid of_a_vector = 2 * in.integer_bytes() + 4 * shape.rows;
    const Gid spare = for_values - 4 * shape.entries;
    if (in.source().size_is_known() && for_values < 8 * shape.entries &&
        (spare == 0 || spare == of_a_vector)) {
      in.source().refuse("the file is truncated, or its values are in single precision");
    }
    in.require_room(shape.entries, in.integer_bytes() + 8, "matrix entries");
  }
  return shape;
}

void skip_matrix(Binary& in, const Shape& shape) {
  if (!shape.dense) in.skip(shape.rows + shape.entries, in.integer_bytes(), "matrix's indices");
  in.skip(shape.entries, 8, "matrix's values");
}

// Fills system.start, and returns the entries of the owned rows.
Span read_row_lengths(Binary& in, const Shape& shape, System& system) {
  constexpr Gid kPiece = 1 << 14;
  const Gid at = in.source().position();
  in.require_room(shape.rows, in.integer_bytes(), "row lengths");
  Gid before = 0;
  Gid total = 0;
  std::vector<Gid> lengths;
  for (Gid row = 0; row < shape.rows;) {
    lengths.clear();
    in.append(lengths, std::min(kPiece, shape.rows - row), "row lengths");
    for (const Gid length : lengths) {
      if (length < 0 || length > shape.entries - total) {
        in.refuse_at(at + row * in.integer_bytes(), "row ", row, " cannot have ", length,
                     " entries, since the matrix has ", shape.entries);
      }
      total += length;
      if (row < system.owned.begin) before = total;
      if (system.owned.contains(row++)) system.start.push_back(total - before);
    }
  }
  if (total != shape.entries) {
    in.refuse_at(at, "the rows have ", total, " entries, but the header declares ", shape.entries);
  }
  return {before, before + system.start.back()};
}

// Fills the scalar rows that `system` owns.
void read_rows(Binary& in, const Shape& shape, System& system) {
  if (shape.dense) {
    std::vector<double> values;
    in.append_finite(values, system.owned.times(shape.columns), shape.entries, "matrix's values");
    Entries entries(system.owned, Symmetry::general);
    for (Gid k = 0; k < Gid(values.size()); ++k) {
      if (values[k] == 0) continue;
      entries.add(system.owned.begin + k / shape.columns, k % shape.columns, values[k]);
    }
    entries.move_into(system);
  } else {
    const Span part = read_row_lengths(in, shape, system);
    in.append_columns(system.column, part, shape.entries, shape.columns);
    in.append_finite(system.value, part, shape.entries, "matrix's values");
  }
}

System read_matrix(Binary& in, int block_size, const Reading& reading) {
  const Shape shape = read_shape(in);
  const std::string fault = size_error(shape.rows, shape.columns, shape.entries, block_size);
  if (!fault.empty()) in.source().refuse(fault);
  System system = scalar_system(shape.rows, shape.columns, block_size, reading);
  system.format = "PETSc binary";
  read_rows(in, shape, system);
  if (look_like_complex_floats(system)) {
    system.warnings.emplace_back(
        "its values look like complex numbers in single precision, which PETSc does not mark. They "
        "were read as real doubles; if they are complex, the solution means nothing");
  }
  form_blocks(system, block_size);
  return system;
}

// Whether a matrix stores all its entries, and its columns can be vectors of this length.
bool holds_vectors(const Shape& shape, Gid length) {
  return shape.rows == length && shape.columns >= 1 && shape.columns <= kMostVectors &&
         shape.entries == shape.rows * shape.columns;
}

Vectors read_columns_as_vectors(Binary& in, const Shape& shape, Span owned) {
  System rows;
  rows.owned = owned;
  read_rows(in, shape, rows);
  Vectors vectors{shape.columns, std::vector<double>(shape.columns * owned.size())};
  for (Gid i = 0; i < owned.size(); ++i) {
    for (Gid k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      vectors.values[rows.column[k] * owned.size() + i] += rows.value[k];
    }
  }
  return vectors;
}

void check_length(const Binary& in, Gid found, Gid length) {
  if (found == length) return;
  in.refuse_at(in.source().position(), "the vector has ", found, " rows, but the matrix has ",
               length);
}

}  // namespace

bool is_petsc(const Source& source) { return integer_bytes(source) > 0; }

// The first matrix. Its right-hand side is the first vector, or else the columns of a later dense
// matrix that is narrower.
System read_petsc(Source& source, const Reading& reading) {
  const int b = reading.block_size > 0 ? reading.block_size : block_size_from_info(source.path());
  Binary in(source, true, integer_bytes(source));
  std::optional<System> system;
  Vectors rhs;
  Vectors columns;
  Gid length = 0;
  // The header of one more object is read than is needed. If the values were not 8 bytes wide, the
  // reader has lost its place, and only that header shows it.
  for (Gid kind = next_object(in); kind != 0 && !(system && rhs.count > 0);
       kind = next_object(in)) {
    if (kind == kMatrixClass && system) {
      const Shape shape = read_shape(in);
      if (columns.count == 0 && holds_vectors(shape, system->unknowns()) &&
          shape.columns < shape.rows) {
        columns = read_columns_as_vectors(in, shape, system->owned_unknowns());
      } else {
        skip_matrix(in, shape);
      }
    } else if (kind == kMatrixClass) {
      system = read_matrix(in, b, reading);
    } else if (rhs.count > 0) {
      in.skip(in.integer("the length", 0, kMostRows), 8, "vector");
    } else {
      length = in.integer("the length", 0, kMostRows);
      in.append_finite(rhs.values, rows_of_rank(length / b, reading).times(b), length, "vector");
      rhs.count = 1;
    }
  }
  source.finish();
  if (!system) source.refuse("this PETSc file holds no matrix");
  if (rhs.count > 0) check_length(in, length, system->unknowns());
  system->rhs = std::move(rhs.count > 0 ? rhs : columns);
  return std::move(*system);
}

// The first vector, or the columns of the first dense matrix. One in the sparse form is taken only
// if neither follows it, since it may be the system's own matrix; and of those, the last.
Vectors read_petsc_vectors(Source& source, Gid length, Span owned) {
  Binary in(source, true, integer_bytes(source));
  Vectors vectors;
  bool settled = false;
  std::string passed_over;
  for (Gid kind = next_object(in); kind != 0 && !settled; kind = next_object(in)) {
    const Shape shape = kind == kMatrixClass
                            ? read_shape(in)
                            : Shape{in.integer("the length", 0, kMostRows), 1, length, true};
    settled = shape.dense && shape.columns <= kMostVectors;
    if (settled) check_length(in, shape.rows, length);
    if (kind == kVectorClass) {
      vectors = {1, {}};
      in.append_finite(vectors.values, owned, length, "vector");
    } else if (holds_vectors(shape, length)) {
      vectors = read_columns_as_vectors(in, shape, owned);
    } else {
      passed_over = text(": its matrix is ", shape.rows, " x ", shape.columns, " with ",
                         shape.entries, " entries");
      skip_matrix(in, shape);
    }
  }
  source.finish();
  if (vectors.count == 0) {
    source.refuse("this PETSc file holds no vector, and no dense matrix of ", length,
                  " rows and at most ", kMostVectors, " columns", passed_over);
  }
  return vectors;
}

}  // namespace caprock::io
