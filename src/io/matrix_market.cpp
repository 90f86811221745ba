// Matrix Market (Boisvert, Pozo and Remington, 1996): a banner, comments, a line of sizes, and an
// entry on each line. Dune and OPM Flow add the comment "% ISTL_STRUCT blocked 3 3".
//
// AMGX adds "%%AMGX 3 3 diagonal rhs solution base0", all of whose words are optional. The entries
// are then followed by the diagonal blocks, row by row, by the right-hand side, and by a guess.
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
  // What AMGX's line announces.
  bool amgx = false;
  bool has_diagonal = false;
  bool has_rhs = false;
  bool has_guess = false;
  Gid base = 1;
};

std::string keyword(const Lines& lines, Size position, const char* what,
                    std::initializer_list<std::string_view> choices) {
  const bool present = position < lines.words().size();
  std::string word = present ? lower_case(lines.words()[position]) : "";
  if (std::find(choices.begin(), choices.end(), word) != choices.end()) return word;
  if (word == "complex") lines.refuse(kComplexValues);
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

void read_amgx_line(const Lines& lines, const Words& words, Header& header) {
  header.amgx = true;
  std::vector<Gid> sides;
  for (const std::string_view word : words) {
    header.has_diagonal |= word == "diagonal";
    header.has_rhs |= word == "rhs";
    header.has_guess |= word == "solution";
    if (word == "base0") header.base = 0;
    if (to_integer(word)) sides.push_back(lines.integer(word, "the block size", 1, kMostBlockSize));
  }
  if (sides.empty()) return;
  if (sides.front() != sides.back()) lines.refuse("only square blocks are read");
  header.block_size = static_cast<int>(sides[0]);
}

void read_comment(const Lines& lines, Header& header) {
  const std::string comment = lower_case(lines.line());
  const Size at = comment.find_first_not_of("%# \t");
  if (at == std::string::npos) return;
  Words words;
  split(std::string_view(comment).substr(at), words);
  if (at > 0 && comment[at - 1] == '%' && (words[0] == "amgx" || words[0] == "nvamg")) {
    return read_amgx_line(lines, words, header);
  }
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
  // An entry takes two characters or more. A small count is not checked here, since reading on
  // gives a better message: the line at which the file ends.
  if (header.entries > kSmallSize && header.entries > lines.max_bytes_left() / 2 + 1) {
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
    read_comment(lines, header);
  }
  read_sizes(lines, header);
  return header;
}

// Calls take(row, column, value) for each stored entry, counting from 0.
void read_entries(Lines& lines, const Header& header, TakeEntry take) {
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
    const Gid base = header.base;
    if (indices > 0) row = lines.integer(words[0], "row", base, header.rows - 1 + base) - base;
    if (indices > 1) {
      column = lines.integer(words[1], "column", base, header.columns - 1 + base) - base;
    }
    take(row, column, header.pattern ? 1 : lines.real(words.back()));
    if (header.array && ++row == header.rows) row = first_row(++column);
  }
}

void expect_end(Lines& lines, const Header& header) {
  if (!lines.next_data()) return;
  lines.refuse("there are more entries than the ", header.entries, " that the header declares");
}

// AMGX writes a vector's length before its values, but files from other programs leave it out.
// Only the count of all the numbers tells which, so they are kept for both layouts.
void read_amgx_arrays(Lines& lines, const Header& header, Entries& entries, System& system) {
  if (header.rows != header.columns || header.rows % header.block_size != 0) {
    lines.refuse("AMGX's diagonal and vectors need a square matrix of whole blocks");
  }
  const Gid n = header.rows;
  const Gid b = header.block_size;
  const Gid diagonal = header.has_diagonal ? n * b : 0;
  const Gid vectors = (header.has_rhs ? 1 : 0) + (header.has_guess ? 1 : 0);
  std::vector<double> bare;
  std::vector<double> after_lengths;
  bool lengths_fit = true;
  Gid count = 0;
  while (lines.next_data()) {
    for (const std::string_view word : lines.words()) {
      const double value = lines.real(word);
      const Gid k = count++ - diagonal;
      if (k < 0) {
        const Gid row = (k + diagonal) / b;
        const char* why = entries.add(row, row / b * b + (k + diagonal) % b, value);
        if (why != nullptr) lines.refuse(why);
        continue;
      }
      if (n > 0 && k < vectors * n && system.owned.contains(k % n)) bare.push_back(value);
      if (system.owned.contains(k % (n + 1) - 1)) after_lengths.push_back(value);
      if (k % (n + 1) == 0 && value != static_cast<double>(n)) lengths_fit = false;
    }
    if (count > diagonal + vectors * (n + 1)) break;
  }
  const bool has_lengths = lengths_fit && count == diagonal + vectors * (n + 1);
  if (!has_lengths && count != diagonal + vectors * n) {
    lines.refuse("AMGX's header announces ", diagonal + vectors * n,
                 " values after the entries, but ", count, " numbers follow them");
  }
  if (!header.has_rhs) return;
  if (!has_lengths && lengths_fit) {
    system.warnings.push_back(text("the right-hand side starts with ", n,
                                   ", taken as a value. If it "
                                   "is the length, the file is truncated"));
  }
  const std::vector<double>& values = has_lengths ? after_lengths : bare;
  const auto middle = values.begin() + system.owned.size();
  system.rhs = {1, {values.begin(), middle}};
  if (header.has_guess) system.guess = {1, {middle, values.end()}};
}

}  // namespace

// A misspelt banner counts too: to pass over it as a comment would lose its symmetry.
bool is_banner(std::string_view line) {
  const std::string lower = lower_case(line);
  Words words;
  split(lower, words);
  if (words.empty() || words[0].find("matrixmarket") != std::string::npos) return !words.empty();
  const auto has = [&](std::string_view word) {
    return std::find(words.begin(), words.end(), word) != words.end();
  };
  return words[0][0] == '%' && (has("matrix") || has("vector") || has("general")) &&
         (has("coordinate") || has("array"));
}

System read_matrix_market(Lines& lines, const Reading& reading) {
  const Header header = read_header(lines);
  const int block_size = reading.block_size > 0 ? reading.block_size : header.block_size;
  const Gid diagonal = header.has_diagonal ? std::min(header.rows, lines.max_bytes_left()) : 0;
  const std::string fault =
      size_error(header.rows, header.columns, header.entries + diagonal, block_size);
  if (!fault.empty()) lines.refuse(fault);
  System system = scalar_system(header.rows, header.columns, block_size, reading);
  system.format = header.amgx ? "Matrix Market of AMGX" : "Matrix Market";
  system.base = header.base;
  Entries entries(system.owned, header.symmetry);
  read_entries(lines, header, [&](Gid row, Gid column, double value) {
    if (header.array && value == 0) return;
    if (const char* why = entries.add(row, column, value)) lines.refuse(why);
  });
  if (header.has_diagonal || header.has_rhs || header.has_guess) {
    read_amgx_arrays(lines, header, entries, system);
  } else {
    expect_end(lines, header);
  }
  entries.move_into(system);
  form_blocks(system, block_size);
  return system;
}

Vectors read_matrix_market_vectors(Lines& lines, Gid length, Span owned) {
  const Header header = read_header(lines);
  const std::string fault = vectors_error(header.rows, header.columns, header.entries, length);
  if (!fault.empty()) lines.refuse(fault);
  const bool one_row = header.rows == 1 && header.columns == length;
  Entries entries(owned, header.symmetry);
  read_entries(lines, header, [&](Gid row, Gid column, double value) {
    if (one_row) std::swap(row, column);
    if (const char* why = entries.add(row, column, value)) lines.refuse(why);
  });
  expect_end(lines, header);
  return entries.to_vectors(one_row ? 1 : header.columns);
}

}  // namespace caprock::io
