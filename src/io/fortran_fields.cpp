#include "io/fortran_fields.hpp"

#include <algorithm>
#include <cmath>

namespace caprock::io {
namespace {

constexpr Size kCardColumns = 72;  // a sequence number may follow them

// Takes a number of at most four digits off the front.
Gid take_count(std::string_view& rest, Gid otherwise) {
  const Size digits = std::min({rest.find_first_not_of("0123456789"), rest.size(), Size{4}});
  const std::optional<Gid> count = to_integer(rest.substr(0, digits));
  rest.remove_prefix(digits);
  return count.value_or(otherwise);
}

// `rest` is in lower case, without its blanks and its outer brackets.
std::optional<FortranFormat> parse_format(std::string_view rest) {
  const auto take = [&](std::string_view letters) {
    if (rest.substr(0, letters.size()) != letters) return false;
    rest.remove_prefix(letters.size());
    return true;
  };
  FortranFormat format;
  Gid repeats = 1;
  Gid gap = 0;
  bool found = false;
  while (!rest.empty()) {
    if (take(",") || take(")") || take(":")) continue;
    const Gid sign = take("-") ? -1 : 1;
    const Gid count = take_count(rest, 1);
    const bool fixed_point = !rest.empty() && rest[0] == 'f';
    if (take("p")) {
      format.scale = sign * count;
    } else if (take("x")) {
      gap += count;
    } else if (take("(")) {
      repeats = count;
    } else if (!found && (take("es") || take("en") || take("e") || take("d") || take("f") ||
                          take("g") || take("i"))) {
      found = true;
      format.per_line = repeats * count;
      format.width = take_count(rest, 0);
      const Gid decimals = take(".") ? take_count(rest, 0) : 0;
      if (fixed_point) format.implied_decimals = decimals;
      if (take("e")) take_count(rest, 0);
    } else {
      return std::nullopt;
    }
  }
  if (!found || format.per_line < 1) return std::nullopt;
  if (format.width > 0 && repeats > 1) format.width += gap;
  return format;
}

bool is_number(std::string_view word) { return to_real(word).has_value(); }

}  // namespace

std::vector<FortranFormat> read_formats(const Lines& lines) {
  std::vector<FortranFormat> formats;
  std::string inner;
  int depth = 0;
  for (const char c : lower_case(lines.line())) {
    if (c == ')' && depth > 0 && --depth == 0) {
      const std::optional<FortranFormat> format = parse_format(inner);
      if (!format) lines.refuse(shown(inner), " is not a Fortran format for a run of numbers");
      formats.push_back(*format);
      inner.clear();
    }
    if (depth > 0 && c != ' ' && c != '\t') inner += c;
    if (c == '(') ++depth;
  }
  return formats;
}

FortranFields::FortranFields(Lines& lines, const FortranFormat& format, Gid count, const char* what)
    : lines_(lines), format_(format), count_(count), what_(what) {
  if (count > 1000000 && count > lines.max_bytes_left()) {
    lines.refuse("the file is truncated, or declares too large a size: it has no room for ", count,
                 " ", what);
  }
}

// Fortran puts each number at the right of its field, so the fields are counted from the right,
// which an indent does not disturb.
bool FortranFields::cut_by_width(Size most) {
  const auto width = static_cast<Size>(format_.width);
  if (width == 0) return false;
  std::string_view line = lines_.line();
  line.remove_prefix(line.find_first_not_of(" \t"));
  if (line.size() > most * width && most * width <= kCardColumns &&
      lines_.line().size() > kCardColumns) {
    line = lines_.line().substr(0, most * width);
  }
  const Size count = (line.size() + width - 1) / width;
  if (count > most) return false;
  card_.assign(count * width - line.size(), ' ');
  card_ += line;
  fields_.clear();
  Words parts;
  for (Size at = 0; at < card_.size(); at += width) {
    // Old compilers wrote a blank for an exponent's plus: 0.1E 01.
    for (Size k = at + 1; k + 1 < at + width; ++k) {
      const bool after_letter = std::string_view("EeDd").find(card_[k - 1]) != std::string::npos;
      if (card_[k] == ' ' && after_letter) card_[k] = '+';
    }
    split(std::string_view(card_).substr(at, width), parts);
    if (parts.size() != 1 || card_[at + width - 1] == ' ') return false;
    fields_.push_back(parts[0]);
  }
  return std::all_of(fields_.begin(), fields_.end(), is_number);
}

std::string_view FortranFields::next() {
  if (next_ == fields_.size()) {
    if (!lines_.next()) {
      lines_.refuse("the file is truncated: it ends after ", done_, " of ", count_, " ", what_);
    }
    const Words& words = lines_.words();
    const auto expected = static_cast<Size>(std::min(format_.per_line, count_ - done_));
    const auto fits = [&](std::string_view word) {
      return Gid(word.size()) <= format_.width && is_number(word);
    };
    const bool apart = words.size() == expected && std::all_of(words.begin(), words.end(), fits);
    if (apart || !cut_by_width(expected)) fields_ = words;
    if (Gid(fields_.size()) > count_ - done_) {
      lines_.refuse("there are more ", what_, " than the ", count_, " that the header declares");
    }
    next_ = 0;
  }
  ++done_;
  return fields_[next_++];
}

Gid FortranFields::integer(const char* what, Gid lowest, Gid highest) {
  return lines_.integer(next(), what, lowest, highest);
}

double FortranFields::real() {
  const std::string_view field = next();
  const double value = lines_.real(field);
  if (field.find_first_of("EeDdQq+-", 1) != std::string::npos) return value;
  const bool has_point = field.find('.') != std::string::npos;
  const Gid shift = format_.scale + (has_point ? 0 : format_.implied_decimals);
  return shift == 0 ? value : lines_.real(text(field, "e", -shift));
}

}  // namespace caprock::io
