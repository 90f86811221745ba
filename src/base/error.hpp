// The one error path: throw an Error anywhere, on any rank. Comm::checkpoint carries it to the
// other ranks, and the guard in capi/ turns it into a status.
#pragma once

#include <caprock.h>

#include <exception>
#include <string>
#include <string_view>

#include "base/types.hpp"

namespace caprock {

class Error : public std::exception {
 public:
  Error(int status, std::string message, bool agreed = false)
      : status_(status), message_(std::move(message)), agreed_(agreed) {}
  const char* what() const noexcept override { return message_.c_str(); }
  int status() const { return status_; }
  // True once every rank is known to be throwing this same error.
  bool agreed() const { return agreed_; }

 private:
  int status_;
  std::string message_;
  bool agreed_;
};

// The exception being handled, whatever its type, as an Error. Call it inside a catch block.
Error current_error();

// Six digits, in no locale.
std::string number_text(double value);

template <class T>
void append_text(std::string& text, const T& part) {
  if constexpr (std::is_floating_point_v<T>) {
    text += number_text(part);
  } else if constexpr (std::is_integral_v<T> && !std::is_same_v<T, char>) {
    text += std::to_string(part);
  } else {
    text += part;
  }
}

// Joins words and numbers.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  (append_text(joined, parts), ...);
  return joined;
}

template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(int status, const Parts&... parts) {
  throw Error(status, text(parts...));
}

// A count of rows or entries on one rank, refused if it does not fit.
Index to_index(Gid count, std::string_view what);

}  // namespace caprock
