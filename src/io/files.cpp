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
      {257, "ustar", "this is a tar archive: unpack it, and give the matrix in it"},
      {0, "\x89HDF", "this is an HDF5 file: save the matrix as Matrix Market or PETSc binary"},
      {0, "MATLAB 5.0 MAT", "this is a MATLAB file: save the matrix as Matrix Market"},
      {0, "%%NVAMGBinary", "this is AMGX's binary format: set matrix_writer=matrixmarket"},
      {0, "version https://git-lfs", "this is a Git LFS pointer: fetch the file itself"},
  };
  const std::string_view head = source.head();
  for (const auto& [offset, bytes, advice] : kSignatures) {
    if (head.size() > offset && head.substr(offset, bytes.size()) == bytes) source.refuse(advice);
  }
}

// Moves past the comments at the top, to the line that shows the format.
void start_text(const Source& source, Lines& lines) {
  refuse_foreign_files(source);
  if (!lines.next()) lines.refuse("the file is empty");
  const auto is_comment = [&] { return lines.words()[0][0] == '%' || lines.words()[0][0] == '#'; };
  while (is_comment() && !is_banner(lines.line()) && !is_petsc_ascii(lines)) {
    if (!lines.next()) lines.refuse("the file holds only comments");
  }
}

}  // namespace

System read_system(const std::string& path, const Reading& reading) {
  Source source(first_part_of(path), reading.ranks > 1);
  if (is_dump(source)) return read_dump(source, reading);
  if (is_petsc(source)) return read_petsc(source, reading);
  if (is_numpy(source)) return read_numpy(source, reading);
  if (is_hypre_binary(source)) return read_hypre_binary(source, reading);
  Lines lines(source);
  start_text(source, lines);
  if (is_harwell_boeing(lines)) return read_harwell_boeing(lines, reading);
  if (is_banner(lines.line())) return read_matrix_market(lines, reading);
  if (is_petsc_ascii(lines)) return read_petsc_ascii(lines, reading);
  if (is_hypre_text(lines)) return read_hypre_text(lines, reading);
  if (is_hypre_text_vectors(lines) || is_rutherford_boeing_vectors(lines)) {
    lines.refuse("this file holds vectors: give the matrix first");
  }
  if (is_triplets(lines)) return read_triplets(lines, reading);
  lines.refuse(shown(lines.line()), " starts neither a '%%MatrixMarket' banner, triplets of row, ",
               "column and value, a whole Harwell-Boeing header, a file of hypre, PETSc or NumPy, ",
               "nor a dump");
}

Vectors read_vectors(const std::string& path, Gid length, Span owned) {
  Source source(first_part_of(path), owned.size() < length);
  if (is_dump(source)) source.refuse("a dump is a whole system: give it in place of the matrix");
  if (is_petsc(source)) return read_petsc_vectors(source, length, owned);
  if (is_numpy(source)) return read_numpy_vectors(source, length, owned);
  if (is_hypre_binary(source)) return read_hypre_binary_vectors(source, length, owned);
  Lines lines(source);
  start_text(source, lines);
  if (is_banner(lines.line())) return read_matrix_market_vectors(lines, length, owned);
  if (is_petsc_ascii(lines)) return read_petsc_ascii_vectors(lines, length, owned);
  if (is_hypre_text_vectors(lines)) return read_hypre_text_vectors(lines, length, owned);
  if (is_rutherford_boeing_vectors(lines)) {
    return read_rutherford_boeing_vectors(lines, length, owned);
  }
  if (is_hypre_text(lines)) lines.refuse("this is hypre's matrix, not its vector");
  return read_bare_vector(lines, length, owned);
}

}  // namespace caprock::io
