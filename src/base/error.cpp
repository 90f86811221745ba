#include "base/error.hpp"

#include <charconv>
#include <limits>
#include <new>

namespace caprock {

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {CAPROCK_ERROR_MEMORY, "out of memory"};  // short enough to need no allocation
  } catch (const std::exception& error) {
    return {CAPROCK_ERROR_INTERNAL, error.what()};
  } catch (...) {
    return {CAPROCK_ERROR_INTERNAL, "an unknown exception"};
  }
}

std::string number_text(double value) {
  char digits[32];
  const auto written =
      std::to_chars(digits, digits + sizeof digits, value, std::chars_format::general, 6);
  return {digits, written.ptr};
}

Index to_index(Gid count, std::string_view what) {
  constexpr Gid most = std::numeric_limits<Index>::max() - 1;
  if (count > most) {
    fail(CAPROCK_ERROR_LIMIT, count, " ", what, " on one rank are more than the limit of ", most,
         "; use more ranks");
  }
  return static_cast<Index>(count);
}

}  // namespace caprock
