// Matrix Market (Boisvert, Pozo and Remington, 1996): a banner, comments, a line of sizes, and an
// entry on each line. Dune and OPM Flow add the comment "% ISTL_STRUCT blocked 3 3".
#include <algorithm>
#include <initializer_list>

#include "io/assembly.hpp"
#include "io/formats.hpp"

namespace caprock::io {
namespace {

struct Header {
  bool vector = false;
  bool array = false;
  bool pattern = false;
  Symmetry symmetry = Symmetry::general;
  int block_size = 1;
  Gid rows = 0;
  Gid columns = 1;
  Gid entries = 0;
};

std::string keyword(const Lines& lines, Size position, const char* what,
                    std::initializer_list<std::string_view> choices) {
  const bool present = position < lines.words().size();
  std::string word = present ? lower_case(lines.words()[position]) : "";
  if (std::find(choices.begin(), choices.end(), word) != choices.end()) return word;
  if (word == "complex") lines.refuse("the values are complex, and Caprock solves real systems");
  std::string list;
  for (const std::string_view choice : choices) list += text(list.empty() ? "" : ", ", choice);
  if (!present) lines.refuse("the banner ends before its ", what, " (one of: ", list, ")");
  lines.refuse("the banner's ", what, " ", shown(word), " is not one of: ", list);
}

void read_banner(const Lines& lines, Header& header) {
  const std::string first = lower_case(lines.words()[0]);
  if (first != "%%matrixmarket" && first != "%matrixmarket") {
    lines.refuse("the banner starts with ", shown(lines.words()[0]), ", not '%%MatrixMarket'");
  }
  header.vector = keyword(lines, 1, "object", {"matrix", "vector"}) == "vector";
  header.array = keyword(lines, 2, "format", {"coordinate", "array"}) == "array";
  header.pattern =
      keyword(lines, 3, "field", {"real", "double", "integer", "unsigned-integer", "pattern"}) ==
      "pattern";
  const std::string symmetry =
      keyword(lines, 4, "symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
  if (symmetry != "general") {
    header.symmetry = symmetry == "skew-symmetric" ? Symmetry::skew : Symmetry::symmetric;
    if (header.vector) lines.refuse("a vector cannot be ", symmetry);
  }
  if (header.array && header.pattern) lines.refuse("an array cannot be a pattern");
}

void read_block_comment(const Lines& lines, Header& header) {
  const std::string comment = lower_case(lines.line());
  const Size at = comment.find_first_not_of("%# \t");
  if (at == std::string::npos) return;
  Words words;
  split(std::string_view(comment).substr(at), words);
  if (words.size() < 2 || words[0] != "istl_struct" || words[1] != "blocked") return;
  if (words.size() < 4) lines.refuse("'ISTL_STRUCT blocked' needs the block's rows and columns");
  const Gid rows = lines.integer(words[2], "the block size", 1, kMostBlockSize);
  const Gid columns = lines.integer(words[3], "the block size", 1, kMostBlockSize);
  if (rows == columns) header.block_size = static_cast<int>(rows);
}

void read_sizes(const Lines& lines, Header& header) {
  const Size expected = (header.vector ? 1 : 2) + (header.array ? 0 : 1);
  Words words = lines.words();
  if (words.size() > expected && words[expected][0] == '%') words.resize(expected);
  if (words.size() != expected) {
    lines.refuse("expected the number of rows", header.vector ? "" : ", columns",
                 header.array ? "" : ", entries", " but found ", shown(lines.line()));
  }
  header.rows = lines.integer(words[0], "the number of rows", 0, kMostRows);
  if (!header.vector)
    header.columns = lines.integer(words[1], "the number of columns", 0, kMostRows);
  if (header.symmetry != Symmetry::general && header.rows != header.columns) {
    lines.refuse("a matrix of ", header.rows, " x ", header.columns, " cannot be symmetric");
  }
  if (!header.array) {
    header.entries = lines.integer(words.back(), "the number of entries", 0, kMostEntries);
  } else if (header.columns > 0 && header.rows > kMostEntries / header.columns) {
    lines.refuse("an array of ", header.rows, " x ", header.columns, " is too large");
  } else if (header.symmetry == Symmetry::general) {
    header.entries = header.rows * header.columns;
  } else {
    header.entries = header.rows * (header.rows + (header.symmetry == Symmetry::skew ? -1 : 1)) / 2;
  }
  // A small file is read to its end, which names the very line.
  if (header.entries > kSmallSize && header.entries > lines.most_left() / 2 + 1) {
    lines.refuse("the file is truncated, or declares too large a size: it has no room for ",
                 header.entries, " entries");
  }
}

Header read_header(Lines& lines) {
  Header header;
  read_banner(lines, header);
  for (;;) {
    if (!lines.next()) lines.refuse("the file is truncated: it ends before the line of sizes");
    const char first = lines.words()[0][0];
    if (first != '%' && first != '#') break;
    read_block_comment(lines, header);
  }
  read_sizes(lines, header);
  return header;
}

// Calls take(row, column, value) for each stored entry, counting from 0.
void read_entries(Lines& lines, const Header& header, FunctionRef<void(Gid, Gid, double)> take) {
  const Size indices = header.array ? 0 : header.vector ? 1 : 2;
  const Size expected = indices + (header.pattern ? 0 : 1);
  const auto first_row = [&](Gid column) -> Gid {
    if (header.symmetry == Symmetry::general) return 0;
    return header.symmetry == Symmetry::skew ? column + 1 : column;
  };
  Gid row = first_row(0);
  Gid column = 0;
  for (Gid k = 0; k < header.entries; ++k) {
    if (!lines.next_data()) {
      lines.refuse("the file is truncated: it ends after ", k, " of ", header.entries, " entries");
    }
    const Words& words = lines.words();
    if (words.size() != expected) {
      lines.refuse("an entry is ", indices > 0 ? "a row" : "", indices > 1 ? ", a column" : "",
                   header.pattern ? ""
                   : indices > 0  ? " and a value"
                                  : "one value",
                   ", but this line is ", shown(lines.line()));
    }
    if (indices > 0) row = lines.integer(words[0], "row", 1, header.rows) - 1;
    if (indices > 1) column = lines.integer(words[1], "column", 1, header.columns) - 1;
    take(row, column, header.pattern ? 1 : lines.real(words.back()));
    if (header.array && ++row == header.rows) row = first_row(++column);
  }
  if (lines.next_data()) {
    lines.refuse("there are more entries than the ", header.entries, " that the header declares");
  }
}

}  // namespace

bool is_matrix_market(const Lines& lines) { return lines.words()[0][0] == '%'; }

System read_matrix_market(Lines& lines, const Reading& reading) {
  const Header header = read_header(lines);
  const int block_size = reading.block_size > 0 ? reading.block_size : header.block_size;
  const std::string fault = size_fault(header.rows, header.columns, header.entries, block_size);
  if (!fault.empty()) lines.refuse(fault);
  System system = scalar_system(header.rows, header.columns, block_size, reading);
  system.format = "Matrix Market";
  Entries entries(system.owned, header.symmetry);
  read_entries(lines, header, [&](Gid row, Gid column, double value) {
    if (header.array && value == 0) return;
    if (const char* why = entries.add(row, column, value)) lines.refuse(why);
  });
  entries.move_into(system);
  form_blocks(system, block_size);
  return system;
}

Vectors read_matrix_market_vectors(Lines& lines, Gid length, Span owned) {
  const Header header = read_header(lines);
  const bool one_row = header.rows == 1 && header.columns == length;
  if (header.rows != length && !one_row) {
    lines.refuse("this has ", header.rows, " rows, but the matrix has ", length);
  }
  Vectors vectors{one_row ? 1 : header.columns, {}};
  if (vectors.count < 1 || vectors.count > kMostVectors) {
    lines.refuse("this has ", vectors.count, " columns, not from 1 to ", kMostVectors, " vectors");
  }
  // Programs that save vectors as sparse columns of a matrix hold at least an entry for each.
  if (vectors.count > header.entries + 1 && vectors.count * length > kSmallSize) {
    lines.refuse(vectors.count, " vectors are too many for ", header.entries, " entries");
  }
  System gathered;
  Entries entries(owned, header.symmetry);
  read_entries(lines, header, [&](Gid row, Gid column, double value) {
    if (one_row) std::swap(row, column);
    if (const char* why = entries.add(row, column, value)) lines.refuse(why);
  });
  entries.move_into(gathered);
  vectors.values.resize(vectors.count * owned.size());
  for (Gid i = 0; i < owned.size(); ++i) {
    for (Gid k = gathered.start[i]; k < gathered.start[i + 1]; ++k) {
      vectors.values[gathered.column[k] * owned.size() + i] += gathered.value[k];
    }
  }
  return vectors;
}

}  // namespace caprock::io
