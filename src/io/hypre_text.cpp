// The text of HYPRE_IJMatrixPrint and HYPRE_IJVectorPrint. A part of a matrix starts with its first
// and last row and its first and last column, and then has a triplet on each line. A part of a
// vector starts with its first and last row, and then has a row and a value on each line. With
// several vectors, a second line starts with their number, and each row has as many values.
#include <algorithm>

#include "io/assembly.hpp"
#include "io/formats.hpp"
#include "io/hypre_parts.hpp"

namespace caprock::io {
namespace {

bool is_line_of_integers(const Words& words, Size count) {
  const auto whole = [](std::string_view word) {
    return word.find_first_not_of("-0123456789") == std::string::npos && to_integer(word);
  };
  return words.size() == count && std::all_of(words.begin(), words.end(), whole);
}

// The first and last index at `position` of a header line, which has `count` words.
Span read_bounds(const Lines& lines, Size count, Size position) {
  if (lines.words().size() != count) {
    lines.refuse("expected hypre's first and last row", count > 2 ? " and column" : "",
                 ", but found ", shown(lines.line()));
  }
  const Gid first =
      lines.integer(lines.words()[position], "the first index", -kMostRows, kMostRows);
  return {first,
          lines.integer(lines.words()[position + 1], "the last index", first - 1, kMostRows) + 1};
}

struct OpenedPart {
  explicit OpenedPart(Source& source) : lines(source) { lines.next_data(); }
  Lines lines;
};

// Returns the number of vectors, and appends the owned rows' values to `by_rows`.
Gid read_vector_part(Lines& lines, Span rows, Span owned, std::vector<double>& by_rows) {
  bool more = lines.next_data();
  Gid count = 1;
  if (more && lines.words().size() == 4) {
    count = lines.integer(lines.words()[0], "the number of vectors", 1, kMostVectors);
    more = lines.next_data();
  }
  for (Gid row = rows.begin; row < rows.end; ++row, more = lines.next_data()) {
    if (!more) lines.refuse("the file is truncated: it ends before row ", row);
    const Words& words = lines.words();
    if (words.size() > 2 && words[2] == ",") lines.refuse(kComplexValues);
    if (Gid(words.size()) != count + 1) {
      lines.refuse("expected a row and its value, but found ", shown(lines.line()));
    }
    lines.integer(words[0], "row", row, row);
    for (Gid v = 1; v <= count; ++v) {
      const double value = lines.real(words[v]);
      if (owned.contains(row)) by_rows.push_back(value);
    }
  }
  if (more) lines.refuse("there are more rows than the header declares");
  return count;
}

}  // namespace

bool is_hypre_text(Lines& lines) {
  if (!is_line_of_integers(lines.words(), 4)) return false;
  if (is_named_as_part(lines.source().path())) return true;
  // Four whole numbers could also be a complex entry, or a short vector in one row.
  const std::vector<std::string> ahead = lines.preview(2);
  Words second;
  if (ahead.size() == 2) split(ahead[1], second);
  return second.size() == 3 || (second.size() == 5 && second[3] == ",");
}

System read_hypre_text(Lines& lines, const Reading& reading) {
  const Span first_rows = read_bounds(lines, 4, 0);
  Span columns = read_bounds(lines, 4, 2);
  const HypreParts parts(lines.source(), first_rows, kMostRows, [&](Source& source) {
    const OpenedPart part(source);
    columns.end = std::max(columns.end, read_bounds(part.lines, 4, 2).end);
    return read_bounds(part.lines, 4, 0);
  });
  const int block_size = std::max(reading.block_size, 1);
  // The headers do not count the entries, but each takes at least 6 characters.
  const std::string fault =
      size_error(parts.rows(), columns.size(), parts.max_bytes() / 6, block_size);
  if (!fault.empty()) lines.refuse(fault);
  System system = scalar_system(parts.rows(), columns.size(), block_size, reading);
  system.format = text("hypre IJ text in ", parts.count_text());
  system.base = parts.base();

  Entries entries(system.owned, Symmetry::general);
  const auto read_part = [&](Lines& part, Span rows) {
    while (part.next_data()) {
      const Words& words = part.words();
      if (words.size() == 5 && words[3] == ",") part.refuse(kComplexValues);
      if (words.size() != 3) {
        part.refuse("an entry is a row, a column and a value, but this line is ",
                    shown(part.line()));
      }
      const Gid row = part.integer(words[0], "row", rows.begin, rows.end - 1);
      const Gid column = part.integer(words[1], "column", columns.begin, kMostRows);
      if (column >= columns.end) {
        part.refuse("column ", column, " is beyond the last one, ", columns.end - 1, parts.hint());
      }
      entries.add(row - parts.base(), column - columns.begin, part.real(words[2]));
    }
  };
  read_part(lines, first_rows);
  parts.for_each_later(system.owned, [&](Source& source, Span rows) {
    OpenedPart part(source);
    read_part(part.lines, rows);
  });
  entries.move_into(system);
  form_blocks(system, block_size);
  return system;
}

bool is_hypre_text_vectors(Lines& lines) {
  if (!is_line_of_integers(lines.words(), 2)) return false;
  if (is_named_as_part(lines.source().path())) return true;
  const std::optional<Gid> first_row = to_integer(lines.words()[0]);
  const std::vector<std::string> ahead = lines.preview(2);
  Words second;
  if (ahead.size() == 2) split(ahead[1], second);
  return (second.size() == 2 && to_integer(second[0]) == first_row) ||
         is_line_of_integers(second, 4);
}

Vectors read_hypre_text_vectors(Lines& lines, Gid length, Span owned) {
  const Span first_rows = read_bounds(lines, 2, 0);
  const HypreParts parts(lines.source(), first_rows, kMostRows, [](Source& source) {
    return read_bounds(OpenedPart(source).lines, 2, 0);
  });
  if (parts.rows() != length) {
    lines.refuse("this has ", parts.rows(), " rows in ", parts.count_text(),
                 ", but the matrix has ", length, parts.rows() < length ? parts.hint() : "");
  }
  const Span wanted{owned.begin + parts.base(), owned.end + parts.base()};
  std::vector<double> by_rows;
  const Gid count = read_vector_part(lines, first_rows, wanted, by_rows);
  parts.for_each_later(owned, [&](Source& source, Span rows) {
    OpenedPart part(source);
    if (read_vector_part(part.lines, rows, wanted, by_rows) == count) return;
    source.refuse("this part does not hold ", count, " vectors, as the first does");
  });
  Vectors vectors{count, {}};
  for (Gid v = 0; v < count; ++v) {
    for (Gid i = 0; i < owned.size(); ++i) vectors.values.push_back(by_rows[i * count + v]);
  }
  return vectors;
}

}  // namespace caprock::io
