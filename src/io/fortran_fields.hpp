// Numbers written with a Fortran format such as (16I5) or (1P,4D20.12). They may touch each other.
// Many programs declare a format and then only put blanks between the numbers; that is read too.
#pragma once

#include "io/lines.hpp"

namespace caprock::io {

struct FortranFormat {
  Gid per_line = 1;
  Gid width = 0;  // 0 where the format does not say
  Gid scale = 0;
  Gid implied_decimals = 0;  // of an F field that is written without its point
};

// Each format between brackets on the current line.
std::vector<FortranFormat> read_formats(const Lines& lines);

// A run of `count` numbers that starts on the next line.
class FortranFields {
 public:
  FortranFields(Lines& lines, const FortranFormat& format, Gid count, const char* what);
  Gid integer(const char* what, Gid lowest, Gid highest);
  double real();

 private:
  std::string_view next();
  bool cut_by_width(Size most);

  Lines& lines_;
  FortranFormat format_;
  Gid count_;
  const char* what_;
  Gid done_ = 0;
  Words fields_;
  Size next_ = 0;
  std::string card_;
};

}  // namespace caprock::io
