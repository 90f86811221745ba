#include "io/lines.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace caprock::io {
namespace {

constexpr Size kChunk = Size{1} << 16;
constexpr Size kLongestLine = Size{1} << 20;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_plain(char c) { return static_cast<signed char>(c) >= ' '; }
bool marks_csv(char c) { return c == ',' || c == ';' || c == '"' || c == '\''; }

void drop_comment(Words& words) {
  const auto comment = [](std::string_view word) { return word[0] == '%' || word[0] == '#'; };
  words.erase(std::find_if(words.begin(), words.end(), comment), words.end());
}

std::string_view trimmed(std::string_view field) {
  while (!field.empty() && is_blank(field.front())) field.remove_prefix(1);
  while (!field.empty() && is_blank(field.back())) field.remove_suffix(1);
  return field;
}

std::string_view unquoted(std::string_view field) {
  const bool quoted =
      field.size() > 1 && field.front() == field.back() && (field[0] == '"' || field[0] == '\'');
  return quoted ? trimmed(field.substr(1, field.size() - 2)) : field;
}

// Numbers and keywords are ASCII, so other characters matter only where they look like ASCII.
void append_as_ascii(std::string& text, std::uint32_t code) {
  if (code == 0xfeff || code == 0x200b || code == 0x1a) return;  // marks, and DOS's end of file
  if (code == 0xa0 || code == 0x202f || code == 0x3000 || (code >= 0x2000 && code <= 0x200a)) {
    code = ' ';
  }
  if (code == 0x2212) code = '-';
  text += code < 0x80 ? static_cast<char>(code) : '?';
}

// Bytes that are not UTF-8 are taken as Latin-1.
void decode_utf8(std::string_view line, std::string& text) {
  for (Size i = 0; i < line.size();) {
    const auto byte = [&](Size k) -> std::uint32_t {
      return i + k < line.size() ? static_cast<unsigned char>(line[i + k]) : 0;
    };
    const auto follows = [&](Size k) { return byte(k) >> 6 == 2; };
    if (byte(0) >> 5 == 6 && follows(1)) {
      append_as_ascii(text, (byte(0) & 31) << 6 | (byte(1) & 63));
      i += 2;
    } else if (byte(0) >> 4 == 14 && follows(1) && follows(2)) {
      append_as_ascii(text, (byte(0) & 15) << 12 | (byte(1) & 63) << 6 | (byte(2) & 63));
      i += 3;
    } else {
      append_as_ascii(text, byte(0));
      ++i;
    }
  }
}

template <class T>
std::errc parse(std::string_view word, T& value) {
  const char* end = word.data() + word.size();
  const auto result = std::from_chars(word.data(), end, value);
  return result.ptr == end ? result.ec : std::errc::invalid_argument;
}

}  // namespace

Lines::Lines(Source& source) : source_(source) {
  // A wide file starts with a byte-order mark or with ASCII, whose zero bytes show the width.
  const std::string_view head = source.head();
  if (head.size() < 4) return;
  const auto zero = [&](int k) { return head[k] == 0; };
  const bool little = head.substr(0, 2) == "\xff\xfe" || (!zero(0) && zero(1));
  big_endian_ = head.substr(0, 2) == "\xfe\xff" || zero(0);
  if (little) unit_ = zero(2) && zero(3) ? 4 : 2;
  if (big_endian_) unit_ = zero(0) && zero(1) ? 4 : 2;
}

bool Lines::fill() {
  if (!previewing_) text_.erase(0, std::exchange(at_, 0));
  char bytes[kChunk];
  const Gid got = source_.read(bytes, kChunk);
  if (unit_ == 1) {
    text_.append(bytes, got);
    return got > 0;
  }
  for (Gid i = 0; i + unit_ <= got; i += unit_) {
    std::uint32_t code = 0;
    for (int k = 0; k < unit_; ++k) {
      code = code << 8 | static_cast<unsigned char>(bytes[i + (big_endian_ ? k : unit_ - 1 - k)]);
    }
    append_as_ascii(text_, code);
  }
  return got > 0;
}

bool Lines::read_line() {
  while (at_ == text_.size()) {
    if (!fill()) return false;
  }
  if (std::exchange(after_return_, false) && text_[at_] == '\n') {
    ++at_;
    return read_line();
  }
  ++number_;
  Size length = 0;
  bool plain = true;
  for (;;) {
    const char* begin = text_.data() + at_;
    const Size held = text_.size() - at_;
    for (; length < held; ++length) {
      if (is_plain(begin[length])) continue;
      if (begin[length] == '\n' || begin[length] == '\r') break;
      plain = false;
    }
    if (length > kLongestLine) refuse("this line is longer than ", kLongestLine, " characters");
    if (length < held || !fill()) break;
  }
  line_start_ = at_;
  line_ = {text_.data() + at_, length};
  at_ += length;
  if (at_ < text_.size()) after_return_ = text_[at_++] == '\r';
  if (!plain) {
    cleaned_.clear();
    decode_utf8(line_, cleaned_);
    line_ = cleaned_;
  }
  while (!line_.empty() && is_blank(line_.back())) line_.remove_suffix(1);
  return true;
}

bool Lines::next() {
  while (read_line()) {
    split(line_, words_);
    if (!words_.empty()) return true;
  }
  line_ = {};
  words_.clear();
  return false;
}

bool Lines::next_data() {
  while (next()) {
    drop_comment(words_);
    if (!words_.empty()) return true;
  }
  return false;
}

bool Lines::next_fields() {
  while (next()) {
    split_fields();
    if (!words_.empty()) return true;
  }
  return false;
}

void Lines::split_fields() {
  drop_comment(words_);
  if (words_.empty() || std::none_of(line_.begin(), line_.end(), marks_csv)) return;
  const char* end = words_.back().data() + words_.back().size();
  split_csv({line_.data(), static_cast<Size>(end - line_.data())}, words_);
}

std::vector<std::string> Lines::preview(Size count) {
  if (line_.empty()) return {};
  const Size start = line_start_;
  const Gid number = number_;
  std::vector<std::string> lines{std::string(line_)};
  previewing_ = true;
  while (lines.size() < count && at_ - start < kLongestLine && read_line()) {
    if (!line_.empty()) lines.emplace_back(line_);
  }
  previewing_ = false;
  at_ = start;
  number_ = number - 1;
  after_return_ = false;
  next();
  return lines;
}

Gid Lines::integer(std::string_view word, const char* what, Gid lowest, Gid highest) const {
  const std::optional<Gid> value = to_integer(word);
  if (value && *value >= lowest && *value <= highest) return *value;
  const std::optional<double> number = to_real(word);
  if (!number || *number != std::floor(*number)) {
    refuse(what, " ", shown(word), " is not a whole number");
  }
  refuse(what, " ", shown(word), " is out of range: it must be from ", lowest, " to ", highest);
}

double Lines::real(std::string_view word) const {
  const std::optional<double> value = to_real(word);
  if (!value) {
    const char* hint = "";
    if (word.find(',') != std::string::npos) hint = ": write a decimal point, and no comma";
    if (starts_with(word, "*"))
      hint = ": Fortran writes stars where a value does not fit its format";
    refuse("the value ", shown(word), " is not a number", hint);
  }
  if (!std::isfinite(*value)) refuse("the value ", shown(word), " is not finite");
  return *value;
}

void Lines::refuse_line(Gid number, const std::string& why) const {
  fail(CAPROCK_ERROR_FILE, source_.path(), ":", std::max<Gid>(number, 1), ": ", why);
}

void split(std::string_view line, Words& words) {
  words.clear();
  for (Size i = 0; i < line.size(); ++i) {
    const Size begin = i;
    while (i < line.size() && !is_blank(line[i])) ++i;
    if (i > begin) words.emplace_back(line.data() + begin, i - begin);
  }
}

void split_csv(std::string_view line, Words& fields) {
  line = line.substr(0, line.find_last_not_of(",; \t") + 1);
  const char separator = line.find(';') != std::string::npos ? ';' : ',';
  fields.clear();
  bool in_quotes = false;
  bool blanks_within = false;
  for (Size i = 0, begin = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') in_quotes = !in_quotes;
    if (i < line.size() && (in_quotes || line[i] != separator)) continue;
    const std::string_view field = trimmed(line.substr(begin, i - begin));
    const bool one_quotation = starts_with(field, "\"") && field.find('"', 1) == field.size() - 1;
    blanks_within |= !one_quotation && std::any_of(field.begin(), field.end(), is_blank);
    fields.push_back(field);
    begin = i + 1;
  }
  // In "1 2 0,5" blanks part the fields, and the comma is a decimal comma.
  if (blanks_within) split(line, fields);
  for (std::string_view& field : fields) field = unquoted(field);
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

bool starts_with(std::string_view word, std::string_view prefix) {
  return word.substr(0, prefix.size()) == prefix;
}

std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string shown(std::string_view word) {
  constexpr Size kLongest = 40;
  std::string part(word.substr(0, kLongest));
  for (char& c : part) c = is_plain(c) && c != 0x7f ? c : '?';
  return text("'", part, word.size() > kLongest ? "...'" : "'");
}

std::optional<double> to_real(std::string_view word) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  double value = 0;
  if (parse(word, value) == std::errc()) return value;
  std::string spelt = lower_case(word);
  const Size letter = spelt.find_first_of("edq");
  const Size sign = spelt.find_first_of("+-", 1);
  if (letter != std::string::npos) {
    spelt[letter] = 'e';
  } else if (sign != std::string::npos && spelt.find('.') < sign && is_digit(spelt.back())) {
    spelt.insert(sign, "e");  // Fortran drops the letter from an exponent of three digits
  }
  const std::errc error = parse(spelt, value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  // Only strtod tells an overflow from an underflow.
  return error == std::errc() ? value : std::strtod(spelt.c_str(), nullptr);
}

std::optional<Gid> to_integer(std::string_view word) {
  Gid value = 0;
  if (parse(word, value) == std::errc()) return value;
  const std::optional<double> real = to_real(word);
  if (!real || *real != std::floor(*real) || std::abs(*real) > 9e15) return std::nullopt;
  return static_cast<Gid>(*real);
}

}  // namespace caprock::io
