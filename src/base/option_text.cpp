#include "base/option_text.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <memory>
#include <system_error>

#include "base/error.hpp"
#include "base/words.hpp"

namespace caprock {
namespace {

// With what editors leave: DOS's end of file, a byte-order mark, and blanks from web pages.
constexpr std::string_view kBlanks[] = {" ",    "\t",           "\f",       "\v",
                                        "\x1A", "\xEF\xBB\xBF", "\xC2\xA0", "\xE2\x80\x8B"};
constexpr std::string_view kSeparators = ",;\r\n";
constexpr std::string_view kComments = "#!";

bool is_in(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}
  int line() const { return line_; }

  // Moves to the next pair, if there is one.
  bool find_pair() {
    while (skip_blanks(), !rest_.empty()) {
      if (is_in(rest_[0], kComments)) {
        rest_.remove_prefix(std::min(rest_.find_first_of("\r\n"), rest_.size()));
      } else if (is_in(rest_[0], kSeparators)) {
        line_ += rest_[0] == '\n' || (rest_[0] == '\r' && rest_.substr(1, 1) != "\n");
        rest_.remove_prefix(1);
      } else {
        return true;
      }
    }
    return false;
  }

  std::string key() {
    std::string key = word(true);
    if (!take_equals()) {
      fail(CAPROCK_ERROR_OPTION, shown(key), " is not of the form key=value",
           read_number(key) ? "; write decimals with a point" : "");
    }
    return key;
  }

  std::string value() {
    if (skip_blanks()) {
      // In "a= b=1", b is the next key.
      Scanner ahead = *this;
      ahead.word(true);
      if (ahead.take_equals()) return "";
    }
    return word(false);
  }

 private:
  Size blank_length() const {
    for (const std::string_view blank : kBlanks) {
      if (rest_.substr(0, blank.size()) == blank) return blank.size();
    }
    return 0;
  }

  bool skip_blanks() {
    const Size before = rest_.size();
    while (const Size length = blank_length()) rest_.remove_prefix(length);
    return rest_.size() < before;
  }

  bool take(char c) {
    const bool found = !rest_.empty() && rest_[0] == c;
    if (found) rest_.remove_prefix(1);
    return found;
  }

  bool take_equals() {
    skip_blanks();
    return take('=');
  }

  std::string word(bool is_key) {
    std::string word;
    while (!rest_.empty() && blank_length() == 0) {
      const char c = rest_[0];
      if (is_in(c, kSeparators) || is_in(c, kComments) || (is_key && c == '=')) break;
      rest_.remove_prefix(1);
      // An apostrophe inside a path is only that.
      if (c == '"' || (c == '\'' && (word.empty() || word.back() == '.'))) {
        append_quoted(c, word);
      } else {
        word += c;
      }
    }
    return word;
  }

  // As in Fortran, a doubled quote stands for itself.
  void append_quoted(char quote, std::string& word) {
    while (!take(quote) || (!rest_.empty() && rest_[0] == quote)) {
      if (rest_.empty() || is_in(rest_[0], "\r\n")) {
        fail(CAPROCK_ERROR_OPTION, "the quote before ", shown(word), " is not closed");
      }
      word += rest_[0];
      rest_.remove_prefix(1);
    }
  }

  std::string_view rest_;
  int line_ = 1;
};

void append_utf8(std::uint32_t code, std::string& text) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::uint32_t kLeads[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLeads[more] | code >> 6 * more);
  for (int n = more - 1; n >= 0; --n) text += static_cast<char>(0x80 | (code >> 6 * n & 0x3F));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](Size at) -> std::uint32_t {
    return static_cast<unsigned char>(bytes[at + !big_endian]) << 8 |
           static_cast<unsigned char>(bytes[at + big_endian]);
  };
  std::string text;
  for (Size at = 2; at + 1 < bytes.size(); at += 2) {
    std::uint32_t code = unit(at);
    if (code >> 10 == 0x36 && at + 3 < bytes.size() && unit(at + 2) >> 10 == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at) & 0x3FF));
    }
    append_utf8(code, text);
  }
  return text;
}

[[noreturn]] void refuse_length(const std::string& name) {
  fail(CAPROCK_ERROR_LIMIT, name, " is longer than the limit of ", kLongestOptionText, " bytes");
}

}  // namespace

std::string_view bounded_text(const char* text, const char* name) {
  if (text == nullptr) fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
  const Size length = strnlen(text, kLongestOptionText + 1);
  if (length > kLongestOptionText) refuse_length(name);
  return {text, length};
}

void for_each_option(std::string_view source,
                     FunctionRef<void(const std::string&, const std::string&)> take) {
  Scanner scanner(source);
  try {
    while (scanner.find_pair()) {
      const std::string key = scanner.key();
      take(key, scanner.value());
    }
  } catch (const Error& error) {
    if (trimmed(source).find_first_of("\r\n") == std::string_view::npos) throw;
    fail(error.status(), "line ", scanner.line(), ": ", error.what());
  }
}

std::string quoted_if_needed(std::string_view word) {
  const auto plain = [](char c) { return c > ' ' && c <= '~' && !is_in(c, ",;#!=\"'"); };
  if (!word.empty() && std::all_of(word.begin(), word.end(), plain)) return std::string(word);
  std::string quoted = "\"";
  for (const char c : word) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::optional<double> read_number(std::string_view text) {
  std::string digits(text);
  if (digits.size() > 1 && digits[0] == '+' && digits[1] != '-') digits.erase(0, 1);
  for (char& c : digits) c = is_in(c, "dDqQ") ? 'e' : c;
  // Fortran leaves the letter out of an exponent of three digits: 1.0-100.
  const Size sign = digits.size() - std::min<Size>(digits.size(), 4);
  if (digits.find('.') < sign && is_in(digits[sign], "+-") && !is_in(digits[sign - 1], "eE")) {
    digits.insert(sign, "e");
  }
  double value = 0;
  const char* end = digits.data() + digits.size();
  const auto read = std::from_chars(digits.data(), end, value);
  if (read.ec != std::errc() || read.ptr != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string read_option_file(const std::string& path) {
  const auto refuse = [&] {
    const std::string why = std::generic_category().message(errno);
    fail(CAPROCK_ERROR_FILE, "cannot read ", path, ": ", why);
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             std::fclose);
  if (!file) refuse();
  std::string bytes;
  char piece[4096];
  while (const Size count = std::fread(piece, 1, sizeof piece, file.get())) {
    if (bytes.append(piece, count).size() > kLongestOptionText) refuse_length(path);
  }
  if (std::ferror(file.get()) != 0) refuse();
  const std::string mark = bytes.substr(0, 2);
  if (mark == "\xFF\xFE" || mark == "\xFE\xFF") bytes = from_utf16(bytes, mark[0] == '\xFE');
  if (bytes.find('\0') != std::string::npos) {
    fail(CAPROCK_ERROR_FILE, path, " is not plain text: save it as ASCII or UTF-8");
  }
  return bytes;
}

}  // namespace caprock
