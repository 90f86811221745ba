// Tells a file's format from its first bytes.
#include "io/files.hpp"

#include "io/formats.hpp"

namespace caprock::io {
namespace {

// Names the kinds of file that people hand over by mistake.
void refuse_foreign_files(const Source& source) {
  struct Signature {
    Size offset;
    std::string_view bytes;
    const char* advice;
  };
  constexpr Signature kSignatures[] = {
      {0, "BZh9", "this is packed with bzip2: unpack it, or pack it with gzip"},
      {0, "\xfd\x37zXZ", "this is packed with xz: unpack it, or pack it with gzip"},
      {0, "\x28\xb5\x2f\xfd", "this is packed with zstd: unpack it, or pack it with gzip"},
      {0, "\x1f\x8b", "this is packed with gzip twice: unpack it once"},
      {0, "PK\3\4", "this is a zip archive or a NumPy .npz file: give a Matrix Market file"},
      {257, "ustar", "this is a tar archive: unpack it, and give the matrix in it"},
      {0, "\x89HDF", "this is an HDF5 file: save the matrix as Matrix Market or PETSc binary"},
      {0, "MATLAB 5.0 MAT", "this is a MATLAB file: save the matrix as Matrix Market"},
      {0, "\x93NUMPY", "this is a NumPy file: save it with scipy.io.mmwrite"},
      {0, "version https://git-lfs", "this is a Git LFS pointer: fetch the file itself"},
  };
  const std::string_view head = source.head();
  for (const auto& [offset, bytes, advice] : kSignatures) {
    if (head.size() > offset && head.substr(offset, bytes.size()) == bytes) source.refuse(advice);
  }
}

void start_text(const Source& source, Lines& lines) {
  refuse_foreign_files(source);
  if (!lines.next()) lines.refuse("the file is empty");
}

Vectors read_list(Lines& lines, Gid length, Span owned) {
  Vectors vectors{1, {}};
  Gid row = 0;
  Size widest = 0;
  bool more = lines.words()[0][0] != '#' || lines.next_data();
  for (; more; more = lines.next_data()) {
    // A table could be several vectors, or rows and values, or one vector wrapped.
    widest = std::max(widest, lines.words().size());
    if (widest > 1 && row > 0) lines.refuse("a bare vector is one column, or one row, of numbers");
    for (const std::string_view word : lines.words()) {
      const double value = lines.real(word);
      if (row == length) lines.refuse("there are more values than the matrix's ", length, " rows");
      if (owned.contains(row++)) vectors.values.push_back(value);
    }
  }
  if (row < length)
    lines.refuse("there are ", row, " values, but the matrix has ", length, " rows");
  return vectors;
}

}  // namespace

System read_system(const std::string& path, const Reading& reading) {
  Source source(path, reading.ranks > 1);
  if (is_dump(source)) return read_dump(source, reading);
  if (is_petsc(source)) return read_petsc(source, reading);
  Lines lines(source);
  start_text(source, lines);
  if (is_matrix_market(lines)) return read_matrix_market(lines, reading);
  const Gid number = lines.number();
  const std::string first = shown(lines.line());
  if (std::optional<System> system = read_harwell_boeing(lines, reading)) return std::move(*system);
  lines.refuse_line(number, text(first, " starts neither a '%%MatrixMarket' banner, a whole ",
                                 "Harwell-Boeing header, a PETSc binary file nor a dump"));
}

Vectors read_vectors(const std::string& path, Gid length, Span owned) {
  Source source(path, owned.size() < length);
  if (is_petsc(source)) return read_petsc_vectors(source, length, owned);
  if (is_dump(source)) source.refuse("a dump is a whole system: give it in place of the matrix");
  Lines lines(source);
  start_text(source, lines);
  if (is_matrix_market(lines)) return read_matrix_market_vectors(lines, length, owned);
  return read_list(lines, length, owned);
}

}  // namespace caprock::io
