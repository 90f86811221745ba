// What PETSc's ASCII viewer prints. An object starts with "Mat Object: ..." or "Vec Object: ..."
// and a line with its type. A sparse matrix then has lines such as "row 0: (0, 4.) (1, -1.)", and a
// dense one its values, row by row. A vector has a value on each line, and "Process [1]" before
// each rank's. In the format ascii_matlab the headings are comments, the numbers stand between
// "NAME = [" and
// "];", and a sparse matrix is triplets from 1 under the name zzz.
#include <algorithm>

#include "io/assembly.hpp"
#include "io/formats.hpp"

namespace caprock::io {
namespace {

enum class Object { none, matrix, vector };

// The current line in lower case, without its indent and the marks of a comment.
std::string heading_of(const Lines& lines) {
  const std::string_view line = lines.line();
  return lower_case(line.substr(std::min(line.find_first_not_of("% \t"), line.size()), 80));
}

Object object_started(const Lines& lines) {
  const std::string heading = heading_of(lines);
  Words words;
  split(heading, words);
  if (words.size() < 2 || !starts_with(words[1], "object:")) return Object::none;
  if (words[0] == "mat" || words[0] == "matrix") return Object::matrix;
  return words[0] == "vec" || words[0] == "vector" ? Object::vector : Object::none;
}

bool is_sparse_row(const Lines& lines) {
  const Words& words = lines.words();
  return words.size() > 1 && lower_case(words[0]) == "row" && words[1].back() == ':';
}

// Passes over one object, from its heading to that of the next object or to the end of the file.
class ObjectScan {
 public:
  ObjectScan(Lines& lines, TakeEntry take) : lines_(lines), take_(take) {}

  Extent run() {
    is_vector_ = object_started(lines_) == Object::vector;
    bool more = is_sparse_row(lines_) || lines_.next();
    for (; more; more = lines_.next()) {
      const char first = lines_.words()[0][0];
      if ((first >= '0' && first <= '9') || first == '-' || first == '+' || first == '.') {
        read_numbers();
      } else if (is_sparse_row(lines_)) {
        read_sparse_row();
      } else if (const Object next = object_started(lines_); next != Object::none) {
        // PETSc converts a matrix of blocks for MATLAB, and prints the copy under a second heading.
        if (is_vector_ || next == Object::vector || extent_.rows > 0) break;
      } else {
        read_remark();
      }
    }
    if (in_brackets_) lines_.refuse("the file is truncated: it ends before the closing bracket");
    if (extent_.rows == 0) {
      lines_.refuse("this object has no values: view it in the default format, not ascii_info");
    }
    // Lines of sparse rows do not say how many columns there are.
    if (sparse_rows_) extent_.columns = std::max(extent_.columns, extent_.rows);
    return extent_;
  }

  // By default PETSc rounds to six digits. Values that all need fewer have lost nothing.
  void warn_of_rounding(std::vector<std::string>& warnings) const {
    if (most_digits_ != 6) return;
    warnings.emplace_back(
        "PETSc has rounded these values to six digits. The binary viewer and the "
        "format ascii_matlab keep them all");
  }

 private:
  void read_remark() {
    const std::string line = heading_of(lines_);
    Words words;
    split(line, words);
    if (words.empty()) return;
    if (words.size() == 4 && words[0] == "size") {
      extent_.rows = lines_.integer(words[2], "the number of rows", 0, kMostRows);
      extent_.columns = lines_.integer(words[3], "the number of columns", 0, kMostRows);
      sized_ = true;
    } else if (lines_.line().back() == '[') {
      if (extent_.entries > 0) lines_.refuse("a second array starts here, without a heading");
      in_brackets_ = true;
      if (words[0] == "zzz" && sized_) extent_.base = 1;
    } else if (line[0] == ']') {
      in_brackets_ = false;
    } else if (to_real(words[0]) && lines_.words()[0][0] != '%') {
      lines_.real(words[0]);  // refuses "nan" and "inf"
    } else if (!in_brackets_ && !sparse_rows_) {
      return;  // the type, "Process [1]", or MATLAB's statements
    } else if (in_brackets_ || line.find('(') != std::string::npos) {
      lines_.refuse("expected numbers, but found ", shown(lines_.line()));
    }
  }

  void add(Gid row, Gid column, std::string_view word) {
    const double value = lines_.real(word);
    const std::string_view mantissa = word.substr(0, word.find_first_of("eE"));
    const Size first = mantissa.find_first_of("123456789");
    if (first != std::string::npos) {
      const std::string_view digits =
          mantissa.substr(first, mantissa.find_last_of("123456789") + 1 - first);
      const Size points = digits.find('.') != std::string::npos ? 1 : 0;
      most_digits_ = std::max(most_digits_, mantissa.size() > 15 ? 15 : digits.size() - points);
    }
    ++extent_.entries;
    if (value != 0 || sparse_rows_ || extent_.base == 1) take_(row, column, value);
  }

  void refuse_complex_values() const {
    const auto imaginary = [](std::string_view word) { return word == "i" || word == "i)"; };
    if (std::any_of(lines_.words().begin(), lines_.words().end(), imaginary)) {
      lines_.refuse(kComplexValues);
    }
  }

  void read_sparse_row() {
    refuse_complex_values();
    const Words& words = lines_.words();
    if (sized_ || (next_row_ > 0 && !sparse_rows_)) lines_.refuse("this row is in another format");
    sparse_rows_ = true;
    lines_.integer(words[1].substr(0, words[1].size() - 1), "row", next_row_, next_row_);
    for (Size k = 2; k < words.size(); k += 2) {
      if (k + 1 == words.size() || words[k].size() < 3 || words[k][0] != '(' ||
          words[k].back() != ',' || words[k + 1].back() != ')') {
        lines_.refuse("expected '(column, value)', but found ", shown(words[k]));
      }
      const Gid column =
          lines_.integer(words[k].substr(1, words[k].size() - 2), "column", 0, kMostRows - 1);
      add(next_row_, column, words[k + 1].substr(0, words[k + 1].size() - 1));
      extent_.columns = std::max(extent_.columns, column + 1);
    }
    extent_.rows = ++next_row_;
  }

  void read_numbers() {
    refuse_complex_values();
    const Words& words = lines_.words();
    if (sparse_rows_) lines_.refuse("expected 'row ", next_row_, ":', but found ", shown(words[0]));
    if (extent_.base == 1) {
      if (words.size() != 3) lines_.refuse("an entry is a row, a column and a real value");
      return add(lines_.integer(words[0], "row", 1, extent_.rows),
                 lines_.integer(words[1], "column", 1, extent_.columns), words[2]);
    }
    // The format ascii_index writes "7: 0.5".
    const Size first = is_vector_ && words[0].back() == ':' ? 1 : 0;
    const auto width = static_cast<Gid>(words.size() - first);
    if (next_row_ == 0 && !sized_) extent_.columns = is_vector_ ? 1 : width;
    if (width != extent_.columns) {
      lines_.refuse("expected ", extent_.columns, " values, but this line has ", width);
    }
    if (sized_ && next_row_ == extent_.rows)
      lines_.refuse("there are more rows than the size says");
    for (Gid j = 0; j < width; ++j) add(next_row_, j, words[first + j]);
    extent_.rows = std::max(extent_.rows, ++next_row_);
  }

  Lines& lines_;
  TakeEntry take_;
  Extent extent_;
  Gid next_row_ = 0;
  Size most_digits_ = 0;
  bool is_vector_ = false;
  bool sized_ = false;
  bool sparse_rows_ = false;
  bool in_brackets_ = false;
};

// False if the file ends first.
bool skip_to(Lines& lines, Object wanted) {
  while (!lines.words().empty() && object_started(lines) != wanted) lines.next();
  return !lines.words().empty();
}

Vectors read_object_as_vectors(Lines& lines, Gid length, Span owned) {
  const Gid heading = lines.number();
  // One row more, in case the rows count from 1.
  Entries entries({owned.begin, owned.end + 1}, Symmetry::general);
  const auto take = [&](Gid row, Gid column, double value) { entries.add(row, column, value); };
  ObjectScan scan(lines, take);
  const Extent found = scan.run();
  const std::string fault =
      found.rows == length ? vectors_error(found.rows, found.columns, found.entries, length)
                           : text("this has ", found.rows, " rows, but the matrix has ", length);
  if (!fault.empty()) lines.refuse_line(heading, fault);
  entries.renumber(found.base, owned);
  Vectors vectors = entries.to_vectors(found.columns);
  scan.warn_of_rounding(vectors.warnings);
  return vectors;
}

}  // namespace

bool is_petsc_ascii(const Lines& lines) {
  return object_started(lines) != Object::none || is_sparse_row(lines);
}

// The first matrix, with the first vector after it as its right-hand side.
System read_petsc_ascii(Lines& lines, const Reading& reading) {
  const bool vector_first = object_started(lines) == Object::vector;
  if (vector_first && !skip_to(lines, Object::matrix))
    lines.refuse("this PETSc file holds no matrix");
  std::vector<std::string> warnings;
  System system = read_unsized(lines, reading, [&](Lines& from, TakeEntry take) {
    ObjectScan scan(from, take);
    const Extent extent = scan.run();
    warnings.clear();
    scan.warn_of_rounding(warnings);
    return extent;
  });
  system.format = "PETSc ASCII";
  system.warnings = warnings;
  if (skip_to(lines, Object::vector)) {
    system.rhs = read_object_as_vectors(lines, system.unknowns(), system.owned_unknowns());
  } else if (vector_first) {
    system.warnings.emplace_back(
        "the vector before its matrix is not used: give the file again as RHS");
  }
  return system;
}

// The first vector, or else the columns of the first matrix, if that is dense.
Vectors read_petsc_ascii_vectors(Lines& lines, Gid length, Span owned) {
  if (object_started(lines) == Object::vector) return read_object_as_vectors(lines, length, owned);
  const std::vector<std::string> ahead = lines.preview(10);
  const auto marks_sparse = [](const std::string& line) {
    const std::string lower = lower_case(line);
    return lower.find("zzz") != std::string::npos || lower.find("0:") != std::string::npos;
  };
  const bool sparse = std::any_of(ahead.begin(), ahead.end(), marks_sparse);
  Vectors columns;
  if (!sparse) columns = read_object_as_vectors(lines, length, owned);
  if (skip_to(lines, Object::vector)) return read_object_as_vectors(lines, length, owned);
  if (sparse) lines.refuse("this PETSc file holds no vector, and its matrix is not dense");
  return columns;
}

}  // namespace caprock::io
