// Harwell-Boeing (Duff, Grimes and Lewis, 1992) and Rutherford-Boeing, its successor: a title, a
// line that counts lines, the type and sizes, Fortran formats, and perhaps a line on right-hand
// sides; then pointers, indices and values, by columns or by elements; then the right-hand sides.
//
// Rutherford-Boeing (Duff, Grimes and Lewis, 1997) keeps right-hand sides in a file of their own: a
// title, a line such as "rhsrd CASE r 100 2 200", the formats, and the vectors, dense or sparse.
#include <algorithm>

#include "io/assembly.hpp"
#include "io/formats.hpp"
#include "io/fortran_fields.hpp"

namespace caprock::io {
namespace {

struct BoeingHeader {
  bool pattern = false;
  bool elemental = false;
  Symmetry symmetry = Symmetry::general;
  Gid rows = 0;
  Gid groups = 0;  // columns or elements
  Gid indices = 0;
  Gid values = 0;
  FortranFormat pointer_format, index_format, value_format, rhs_format;
  std::string rhs_type;
  Gid rhs_count = 0;
  Gid rhs_indices = 0;
};

// The rows of each column, or the unknowns of each element, from 0.
struct IndexLists {
  std::vector<Gid> start;
  std::vector<Gid> index;
};

bool is_type_line(const Words& words) {
  const std::string type = lower_case(words[0]);
  const auto among = [&](int k, std::string_view letters) {
    return letters.find(type[k]) != std::string::npos;
  };
  return words.size() >= 4 && type.size() == 3 && among(0, "rcipq") && among(1, "suhzr") &&
         among(2, "ae") && to_real(words[1]);
}

bool is_count_line(const Words& words) {
  return (words.size() == 4 || words.size() == 5) && to_real(words[0]);
}

// The type of the data, its position and its organisation are one word, such as "rhsrd".
bool is_vector_type_line(const Words& words) {
  const std::string type = lower_case(words[0]);
  return words.size() >= 5 && type.size() == 5 && to_integer(words.back()) &&
         (starts_with(type, "rhs") || starts_with(type, "sln") || starts_with(type, "est"));
}

// The title may be blank or anything, so a header is recognised by what follows it. Returns how
// many lines ahead the first lies that `fits` together with the line after it.
std::optional<Size> find_header(Lines& lines, FunctionRef<bool(const Words&, const Words&)> fits) {
  const std::vector<std::string> ahead = lines.preview(5);
  Words one;
  Words next;
  for (Size k = 0; k + 1 < ahead.size(); ++k) {
    split(ahead[k], one);
    split(ahead[k + 1], next);
    if (fits(one, next)) return k;
  }
  return std::nullopt;
}

std::optional<Size> find_matrix_header(Lines& lines) {
  return find_header(lines, [](const Words& one, const Words& next) {
    return is_count_line(one) && is_type_line(next);
  });
}

std::optional<Size> find_vector_header(Lines& lines) {
  return find_header(lines, [](const Words& one, const Words& next) {
    return is_vector_type_line(one) && next[0][0] == '(';
  });
}

void skip_lines(Lines& lines, Size count) {
  for (Size k = 0; k < count; ++k) lines.next();
}

void read_type_line(const Lines& lines, BoeingHeader& header) {
  const Words& words = lines.words();
  const std::string type = lower_case(words[0]);
  if (type[0] == 'c') lines.refuse(kComplexValues);
  if (type[0] == 'q') lines.refuse("the values of this matrix are kept in another file");
  header.pattern = type[0] == 'p';
  header.elemental = type[2] == 'e';
  if (type[1] == 's' || type[1] == 'h') header.symmetry = Symmetry::symmetric;
  if (type[1] == 'z') header.symmetry = Symmetry::skew;
  header.rows = lines.integer(words[1], "the number of rows", 0, kMostRows);
  header.groups = lines.integer(words[2], "the number of columns", 0, kMostRows);
  header.indices = lines.integer(words[3], "the number of entries", 0, kMostEntries);
  header.values = header.indices;
  if (header.elemental) {
    if (header.pattern || type[1] == 'r' || type[1] == 'z' || words.size() < 5) {
      lines.refuse("elements are read only with their values, as type RSE or RUE");
    }
    header.values = lines.integer(words[4], "the number of values", 0, kMostEntries);
  } else if (header.symmetry != Symmetry::general && header.rows != header.groups) {
    lines.refuse("a matrix of ", header.rows, " x ", header.groups, " cannot be symmetric");
  }
}

void read_format_lines(Lines& lines, bool has_rhs, BoeingHeader& header) {
  if (!lines.next()) lines.refuse("the file is truncated: it ends before the line of formats");
  const std::vector<FortranFormat> formats = read_formats(lines);
  const Size needed = header.pattern ? 2 : 3;
  if (formats.size() < needed) {
    lines.refuse("expected ", needed, " formats such as (16I5), but found ", shown(lines.line()));
  }
  header.pointer_format = formats[0];
  header.index_format = formats[1];
  header.value_format = formats[needed - 1];
  header.rhs_format = formats.back();
  if (!has_rhs) return;
  if (!lines.next()) lines.refuse("the file is truncated: it ends within the header");
  // The type's letters may stand apart: "F X".
  const Words& words = lines.words();
  Size k = 0;
  for (; k < words.size() && !to_real(words[k]); ++k) header.rhs_type += lower_case(words[k]);
  if (k == 0 || k == words.size() || (header.rhs_type[0] != 'f' && header.rhs_type[0] != 'm')) {
    lines.refuse("expected F or M and the number of right-hand sides, but found ",
                 shown(lines.line()));
  }
  header.rhs_count = lines.integer(words[k], "the number of right-hand sides", 0, kMostVectors);
  if (k + 1 < words.size()) {
    header.rhs_indices = lines.integer(words[k + 1], "the number of entries", 0, kMostEntries);
  }
}

IndexLists read_lists(Lines& lines, const BoeingHeader& header, Gid groups, Gid indices) {
  IndexLists lists;
  FortranFields pointers(lines, header.pointer_format, groups + 1, "pointers");
  for (Gid j = 0; j <= groups; ++j) {
    const Gid lowest = j == groups ? indices : j == 0 ? 0 : lists.start.back();
    const Gid highest = j == 0 && groups > 0 ? 0 : indices;
    lists.start.push_back(pointers.integer("pointer", lowest + 1, highest + 1) - 1);
  }
  FortranFields rows(lines, header.index_format, indices, "row indices");
  for (Gid k = 0; k < indices; ++k) lists.index.push_back(rows.integer("row", 1, header.rows) - 1);
  return lists;
}

void read_columns(Lines& lines, const BoeingHeader& header, const IndexLists& lists,
                  System& system) {
  Entries entries(system.owned, header.symmetry);
  FortranFields values(lines, header.value_format, header.pattern ? 0 : header.values, "values");
  for (Gid j = 0; j < header.groups; ++j) {
    for (Gid k = lists.start[j]; k < lists.start[j + 1]; ++k) {
      const double value = header.pattern ? 1 : values.real();
      if (const char* why = entries.add(lists.index[k], j, value)) lines.refuse(why);
    }
  }
  entries.move_into(system);
}

// Each element is a dense matrix by columns, or its lower triangle.
void read_elements(Lines& lines, const BoeingHeader& header, const IndexLists& lists,
                   System& system) {
  const bool triangle = header.symmetry == Symmetry::symmetric;
  Entries entries(system.owned, Symmetry::general);
  FortranFields values(lines, header.value_format, header.values, "values");
  Gid left = header.values;
  for (Gid e = 0; e < header.groups; ++e) {
    for (Gid c = lists.start[e]; c < lists.start[e + 1]; ++c) {
      for (Gid r = triangle ? c : lists.start[e]; r < lists.start[e + 1]; ++r) {
        if (left-- == 0) lines.refuse("the elements need more than ", header.values, " values");
        const double value = values.real();
        entries.add(lists.index[r], lists.index[c], value);
        if (triangle && r != c) entries.add(lists.index[c], lists.index[r], value);
      }
    }
  }
  if (left > 0) lines.refuse("the elements need fewer than ", header.values, " values");
  entries.move_into(system);
}

Vectors read_full_vectors(Lines& lines, const BoeingHeader& header, Span owned, const char* what) {
  Vectors vectors{header.rhs_count, {}};
  FortranFields values(lines, header.rhs_format, header.rhs_count * header.rows, what);
  for (Gid k = 0; k < header.rhs_count * header.rows; ++k) {
    const double value = values.real();
    if (owned.contains(k % header.rows)) vectors.values.push_back(value);
  }
  return vectors;
}

// Right-hand sides in the form of the matrix: sparse columns, or a part from each element.
Vectors read_sparse_vectors(Lines& lines, const BoeingHeader& header, const IndexLists& matrix,
                            Span owned) {
  const Gid count = header.rhs_count;
  if (count > header.rhs_indices + 1 && count * header.rows > kSmallSize && !header.elemental) {
    lines.refuse(count, " right-hand sides are too many for ", header.rhs_indices, " entries");
  }
  const IndexLists own =
      header.elemental ? IndexLists{} : read_lists(lines, header, count, header.rhs_indices);
  const IndexLists& lists = header.elemental ? matrix : own;
  FortranFields values(lines, header.rhs_format,
                       header.elemental ? count * header.indices : header.rhs_indices,
                       "values of the right-hand sides");
  Vectors vectors{count, {}};
  for (Gid v = 0; v < count; ++v) {
    vectors.values.resize((v + 1) * owned.size());
    const Span part =
        header.elemental ? Span{0, header.indices} : Span{own.start[v], own.start[v + 1]};
    for (Gid k = part.begin; k < part.end; ++k) {
      const double value = values.real();
      const Gid row = lists.index[k];
      if (owned.contains(row)) vectors.values[v * owned.size() + row - owned.begin] += value;
    }
  }
  return vectors;
}

}  // namespace

bool is_harwell_boeing(Lines& lines) { return find_matrix_header(lines).has_value(); }

System read_harwell_boeing(Lines& lines, const Reading& reading) {
  skip_lines(lines, find_matrix_header(lines).value());
  const bool has_rhs = lines.words().size() == 5 && to_integer(lines.words()[4]).value_or(0) > 0;
  lines.next();
  BoeingHeader header;
  read_type_line(lines, header);
  const int block_size = std::max(reading.block_size, 1);
  const Gid columns = header.elemental ? header.rows : header.groups;
  const std::string fault = size_error(header.rows, columns, header.indices, block_size);
  if (!fault.empty()) lines.refuse(fault);
  read_format_lines(lines, has_rhs, header);

  System system = scalar_system(header.rows, columns, block_size, reading);
  system.format = "Harwell-Boeing";
  system.base = 1;
  const IndexLists lists = read_lists(lines, header, header.groups, header.indices);
  (header.elemental ? read_elements : read_columns)(lines, header, lists, system);
  if (header.rhs_count > 0) {
    system.rhs = header.rhs_type[0] == 'm' ? read_sparse_vectors(lines, header, lists, system.owned)
                                           : read_full_vectors(lines, header, system.owned,
                                                               "values of the right-hand sides");
    if (header.rhs_type.find('g') != std::string::npos) {
      system.guess = read_full_vectors(lines, header, system.owned, "values of the guesses");
    }
    if (header.rhs_type.find('x') != std::string::npos) {
      read_full_vectors(lines, header, {}, "values of the solutions");
    }
  }
  if (lines.next_data()) lines.refuse("there is more in the file than its header declares");
  form_blocks(system, block_size);
  return system;
}

bool is_rutherford_boeing_vectors(Lines& lines) { return find_vector_header(lines).has_value(); }

Vectors read_rutherford_boeing_vectors(Lines& lines, Gid length, Span owned) {
  skip_lines(lines, find_vector_header(lines).value());
  // The name of the case may be blank or hold blanks, so the words are counted from the end.
  const auto from_end = [&](Size k) { return lines.words()[lines.words().size() - k]; };
  const std::string type = lower_case(lines.words()[0]);
  if (lower_case(from_end(4)) == "c") lines.refuse(kComplexValues);
  if (type[4] != 'd' && type[4] != 's') {
    lines.refuse("vectors are read in dense or sparse form, not by elements: assemble them");
  }
  const bool sparse = type[4] == 's';
  BoeingHeader header;
  header.rows = lines.integer(from_end(3), "the number of rows", 0, kMostRows);
  header.rhs_count = lines.integer(from_end(2), "the number of vectors", 1, kMostVectors);
  header.rhs_indices = lines.integer(from_end(1), "the number of entries", 0, kMostEntries);
  if (header.rows != length) {
    lines.refuse("this has ", header.rows, " rows, but the matrix has ", length);
  }
  lines.next();
  const std::vector<FortranFormat> formats = read_formats(lines);
  if (formats.size() < (sparse ? 3 : 1)) {
    lines.refuse("expected ", sparse ? "3 formats" : "a format", " such as (3E24.16), but found ",
                 shown(lines.line()));
  }
  header.pointer_format = formats[0];
  header.index_format = formats[sparse ? 1 : 0];
  header.rhs_format = formats[sparse ? 2 : 0];
  Vectors vectors = sparse ? read_sparse_vectors(lines, header, {}, owned)
                           : read_full_vectors(lines, header, owned, "values");
  if (lines.next_data()) lines.refuse("there is more in the file than its header declares");
  if (!starts_with(type, "rhs")) {
    vectors.warnings.emplace_back("its header calls these vectors solutions, not right-hand sides");
  } else if (type[3] == 'l') {
    vectors.warnings.emplace_back(
        "its header marks these vectors as meant for the transposed matrix");
  }
  return vectors;
}

}  // namespace caprock::io
