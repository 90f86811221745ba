// A text file line by line: the one place that knows how people and programs save text. It takes
// UTF-8, UTF-16 and UTF-32 with or without a byte-order mark, any line ends, and any blanks.
#pragma once

#include <optional>
#include <vector>

#include "io/source.hpp"

namespace caprock::io {

using Words = std::vector<std::string_view>;

class Lines {
 public:
  explicit Lines(Source& source);

  // Moves to the next line that is not blank; false at the end of the file.
  bool next();
  // The same, but past comments too, which start with '%' or '#' and run to the end of a line.
  bool next_data();
  // The same, but for a table that may be CSV: see split_fields().
  bool next_fields();
  // Makes words() the current line's fields, without their quotes and without a comment. Commas,
  // semicolons or blanks part them. Empty fields at the end are dropped; others stay.
  void split_fields();
  // Copies of the current line and those after it, up to `count`. The position stays.
  std::vector<std::string> preview(Size count);

  // With its indent, and without blanks at its end.
  std::string_view line() const { return line_; }
  const Words& words() const { return words_; }
  const Source& source() const { return source_; }
  Gid number() const { return number_; }
  // A bound on the characters that follow this line.
  Gid max_bytes_left() const {
    return source_.max_bytes_left() + static_cast<Gid>(text_.size() - at_);
  }

  // Each refuses a word that is not such a number. `what` names it.
  Gid integer(std::string_view word, const char* what, Gid lowest, Gid highest) const;
  double real(std::string_view word) const;

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    refuse_line(number_, text(parts...));
  }
  [[noreturn]] void refuse_line(Gid number, const std::string& why) const;

 private:
  bool fill();
  bool read_line();

  Source& source_;
  int unit_ = 1;  // bytes of one code unit
  bool big_endian_ = false;
  std::string text_;  // the part of the file in memory; wide text is narrowed to ASCII
  Size at_ = 0;       // where the next line starts in it
  Size line_start_ = 0;
  bool previewing_ = false;    // text_ must then keep the lines that have been passed
  bool after_return_ = false;  // the last line ended in CR, so an LF may belong to it
  std::string cleaned_;
  std::string_view line_;
  Words words_;
  Gid number_ = 0;
};

void split(std::string_view line, Words& words);
// The fields of a line that has no comment, as Lines::split_fields() describes them.
void split_csv(std::string_view line, Words& fields);
bool starts_with(std::string_view word, std::string_view prefix);
std::string lower_case(std::string_view word);
// In quotes, short and printable, for a message.
std::string shown(std::string_view word);

// As C or Fortran writes it: 1e-3, +.5, 1.0D-03, 1.0-103. It may be NaN or infinite.
std::optional<double> to_real(std::string_view word);
// 12, +12, and also 12.0 or 1.2e+01, as array programs write indices.
std::optional<Gid> to_integer(std::string_view word);

}  // namespace caprock::io
