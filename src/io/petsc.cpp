// PETSc's binary format: big-endian objects one after the other, with integers of 32 or 64 bits. A
// matrix is its class, rows, columns and entries, then each row's length, the columns and the
// values; a dense one has -1 entries and only values, by rows. A vector is its class, its length
// and the values. A rank reads the rows' lengths, and of the rest only its own part.
#include <unistd.h>

#include "io/assembly.hpp"
#include "io/binary.hpp"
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
    in.need(shape.rows, 8 * shape.columns, "rows of a dense matrix");
    shape.entries = shape.rows * shape.columns;
  } else {
    const Gid indices = in.integer_bytes() * (shape.rows + shape.entries);
    const Gid for_values = in.source().most_left() - indices;
    const Gid of_a_vector = 2 * in.integer_bytes() + 4 * shape.rows;
    const Gid spare = for_values - 4 * shape.entries;
    if (in.source().size_is_known() && for_values < 8 * shape.entries &&
        (spare == 0 || spare == of_a_vector)) {
      in.source().refuse("the file is truncated, or its values are in single precision");
    }
    in.need(shape.entries, in.integer_bytes() + 8, "matrix entries");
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
  in.need(shape.rows, in.integer_bytes(), "row lengths");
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

System read_matrix(Binary& in, int block_size, const Reading& reading) {
  const Shape shape = read_shape(in);
  const std::string fault = size_fault(shape.rows, shape.columns, shape.entries, block_size);
  if (!fault.empty()) in.source().refuse(fault);
  System system = scalar_system(shape.rows, shape.columns, block_size, reading);
  system.format = "PETSc binary";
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
  form_blocks(system, block_size);
  return system;
}

void check_length(const Binary& in, Gid found, Gid length) {
  if (found == length) return;
  in.refuse_at(in.source().position(), "the vector has ", found, " rows, but the matrix has ",
               length);
}

}  // namespace

bool is_petsc(const Source& source) { return integer_bytes(source) > 0; }

// The first matrix, with the first vector as its right-hand side.
System read_petsc(Source& source, const Reading& reading) {
  const int b = reading.block_size > 0 ? reading.block_size : block_size_from_info(source.path());
  Binary in(source, true, integer_bytes(source));
  std::optional<System> system;
  Vectors rhs;
  Gid length = 0;
  // The object after the last one is looked at too: values of another width show only there.
  for (Gid kind = next_object(in); kind != 0 && !(system && rhs.count > 0);
       kind = next_object(in)) {
    if (kind == kMatrixClass && system) {
      skip_matrix(in, read_shape(in));
    } else if (kind == kMatrixClass) {
      system = read_matrix(in, b, reading);
    } else if (rhs.count > 0) {
      in.skip(in.integer("the length", 0, kMostRows), 8, "vector");
    } else {
      length = in.integer("the length", 0, kMostRows);
      in.append_finite(rhs.values, share_of(length / b, reading).times(b), length, "vector");
      rhs.count = 1;
    }
  }
  source.finish();
  if (!system) source.refuse("this PETSc file holds no matrix");
  if (rhs.count > 0) check_length(in, length, system->unknowns());
  system->rhs = std::move(rhs);
  return std::move(*system);
}

// The first vector, or the columns of the first dense matrix.
Vectors read_petsc_vectors(Source& source, Gid length, Span owned) {
  Binary in(source, true, integer_bytes(source));
  Vectors vectors;
  for (Gid kind = next_object(in); kind != 0 && vectors.count == 0; kind = next_object(in)) {
    const Shape shape = kind == kMatrixClass
                            ? read_shape(in)
                            : Shape{in.integer("the length", 0, kMostRows), 1, length, true};
    if (!shape.dense || shape.columns > kMostVectors) {
      skip_matrix(in, shape);
      continue;
    }
    check_length(in, shape.rows, length);
    std::vector<double> by_rows;
    in.append_finite(by_rows, owned.times(shape.columns), shape.entries, "vector");
    vectors.count = shape.columns;
    for (Gid v = 0; v < vectors.count; ++v) {
      for (Gid i = 0; i < owned.size(); ++i)
        vectors.values.push_back(by_rows[i * vectors.count + v]);
    }
  }
  source.finish();
  if (vectors.count == 0) source.refuse("this PETSc file holds no vector");
  return vectors;
}

}  // namespace caprock::io
