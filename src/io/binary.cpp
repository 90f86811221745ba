#include "io/binary.hpp"

#include <cmath>
#include <cstring>

#include "base/assert.hpp"

namespace caprock::io {
namespace {

template <class Stored>
Stored decoded(const char* bytes, bool swap) {
  Stored value;
  if constexpr (sizeof(Stored) == 1) {
    value = static_cast<Stored>(*bytes);
  } else if constexpr (sizeof(Stored) == 2) {
    const char ordered[] = {bytes[swap ? 1 : 0], bytes[swap ? 0 : 1]};
    std::memcpy(&value, ordered, sizeof value);
  } else {
    std::conditional_t<sizeof(Stored) == 4, std::uint32_t, std::uint64_t> bits = 0;
    std::memcpy(&bits, bytes, sizeof bits);
    if (swap) bits = sizeof bits == 4 ? __builtin_bswap32(bits) : __builtin_bswap64(bits);
    std::memcpy(&value, &bits, sizeof bits);
  }
  return value;
}

}  // namespace

bool ValueType::is_readable() const {
  const bool whole = kind == 'i' || kind == 'u';
  return (whole && (bytes == 1 || bytes == 2)) ||
         ((whole || kind == 'f') && (bytes == 4 || bytes == 8));
}

Binary::Binary(Source& source, bool big_endian, int integer_bytes, ValueType values)
    : source_(source),
      swap_(big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)),
      integer_bytes_(integer_bytes),
      values_(values) {
  CAPROCK_ASSERT((integer_bytes == 4 || integer_bytes == 8) && values.is_readable());
}

void Binary::refuse_end(const char* what) const {
  refuse_at(source_.position(), "the file is truncated: it ends within the ", what);
}

void Binary::require_room(Gid count, Gid bytes, const char* what) const {
  if (bytes == 0 || count <= source_.max_bytes_left() / bytes) return;
  refuse_at(source_.position(), "the file is truncated, or declares too large a size: it has no ",
            "room for the ", what, " (", count, " of ", bytes, " bytes each)");
}

void Binary::skip(Gid count, Gid bytes, const char* what) {
  require_room(count, bytes, what);
  if (source_.skip(count * bytes) < count * bytes) refuse_end(what);
}

template <class Stored, class Container>
void Binary::append_as(Container& values, Gid count, const char* what) {
  constexpr Gid kBytes = sizeof(Stored);
  require_room(count, kBytes, what);
  if (source_.size_is_known() && values.empty()) values.reserve(count);
  char bytes[1 << 17];
  while (count > 0) {
    const Gid piece = std::min<Gid>(count, Gid{sizeof bytes} / kBytes);
    if (source_.read(bytes, piece * kBytes) < piece * kBytes) refuse_end(what);
    values.resize(values.size() + piece);
    auto* to = values.data() + values.size() - piece;
    for (Gid k = 0; k < piece; ++k) {
      to[k] =
          static_cast<typename Container::value_type>(decoded<Stored>(bytes + k * kBytes, swap_));
    }
    count -= piece;
  }
}

void Binary::append(std::vector<Gid>& values, Gid count, const char* what) {
  if (integer_bytes_ == 4) return append_as<std::int32_t>(values, count, what);
  append_as<Gid>(values, count, what);
}

void Binary::append(std::vector<double>& values, Gid count, const char* what) {
  // Takes the signed type of the right width.
  const auto append_whole = [&](auto zero) {
    using Signed = decltype(zero);
    if (values_.kind == 'i') return append_as<Signed>(values, count, what);
    append_as<std::make_unsigned_t<Signed>>(values, count, what);
  };
  if (values_.kind == 'f' && values_.bytes == 8) return append_as<double>(values, count, what);
  if (values_.kind == 'f') return append_as<float>(values, count, what);
  if (values_.bytes == 1) return append_whole(std::int8_t{});
  if (values_.bytes == 2) return append_whole(std::int16_t{});
  if (values_.bytes == 4) return append_whole(std::int32_t{});
  append_whole(std::int64_t{});
}

void Binary::append(std::string& characters, Gid count, const char* what) {
  append_as<char>(characters, count, what);
}

bool Binary::next_integer(Gid& value) {
  char bytes[8];
  const Gid got = source_.read(bytes, integer_bytes_);
  if (got == 0) return false;
  if (got < integer_bytes_) refuse_end("next header");
  value = integer_bytes_ == 4 ? decoded<std::int32_t>(bytes, swap_) : decoded<Gid>(bytes, swap_);
  return true;
}

Gid Binary::integer(const char* what, Gid lowest, Gid highest) {
  const Gid at = source_.position();
  Gid value = 0;
  if (!next_integer(value)) refuse_end("header");
  if (value < lowest || value > highest) {
    refuse_at(at, what, " ", value, " is out of range: it must be from ", lowest, " to ", highest);
  }
  return value;
}

void Binary::append_finite(std::vector<double>& values, Span part, Gid total, const char* what) {
  const Gid at = source_.position() + values_.bytes * part.begin;
  const Size first = values.size();
  append_part(values, part, total, what);
  for (Gid k = 0; k < part.size(); ++k) {
    if (std::isfinite(values[first + k])) continue;
    refuse_at(at + values_.bytes * k, "number ", part.begin + k + 1, " of the ", what,
              " is not finite");
  }
}

void Binary::append_columns(std::vector<Gid>& values, Span part, Gid total, Gid columns) {
  const Gid at = source_.position() + integer_bytes_ * part.begin;
  const Size first = values.size();
  append_part(values, part, total, "column indices");
  for (Gid k = 0; k < part.size(); ++k) {
    const Gid column = values[first + k];
    if (column >= 0 && column < columns) continue;
    refuse_at(at + integer_bytes_ * k, "column ", column, " is out of range: it must be from 0 to ",
              columns - 1);
  }
}

template <class T>
T Numbers::next(std::vector<T>& buffer) {
  constexpr Gid kBuffered = 1 << 14;
  CAPROCK_ASSERT(taken_ < count_);
  if (taken_ % kBuffered == 0) {
    buffer.clear();
    in_.append(buffer, std::min(kBuffered, count_ - taken_), what_);
  }
  return buffer[taken_++ % kBuffered];
}

Gid Numbers::next_index(const char* name, Gid lowest, Gid highest) {
  const Gid index = next(indices_);
  if (index >= lowest && index <= highest) return index;
  in_.refuse_at(first_byte_ + (taken_ - 1) * in_.integer_bytes(), name, " ", index,
                " is out of range: it must be from ", lowest, " to ", highest);
}

double Numbers::next_value() {
  const double value = next(values_);
  if (std::isfinite(value)) return value;
  in_.refuse_at(first_byte_ + (taken_ - 1) * in_.value_bytes(), "number ", taken_, " of the ",
                what_, " is not finite");
}

}  // namespace caprock::io
