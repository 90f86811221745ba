// Numbers in a binary file, read from front to back.
#pragma once

#include <algorithm>
#include <vector>

#include "io/files.hpp"
#include "io/source.hpp"

namespace caprock::io {

// How a file stores its values, in the letters of NumPy: 'f' floating point, 'i' signed integers,
// 'u' unsigned integers.
struct ValueType {
  char kind = 'f';
  int bytes = 8;
  bool is_readable() const;
};

class Binary {
 public:
  // Indices and sizes are signed, and have 4 or 8 `integer_bytes`. The source is borrowed.
  Binary(Source& source, bool big_endian, int integer_bytes, ValueType values = {});

  Source& source() const { return source_; }
  int integer_bytes() const { return integer_bytes_; }
  int value_bytes() const { return values_.bytes; }

  // Refuses the file unless `count` items of `bytes` each can still follow. `what` names them.
  void require_room(Gid count, Gid bytes, const char* what) const;
  void skip(Gid count, Gid bytes, const char* what);
  // Each adds `count` items to the end of `values`, which grows only as the file delivers.
  void append(std::vector<Gid>& values, Gid count, const char* what);
  void append(std::vector<double>& values, Gid count, const char* what);
  void append(std::string& characters, Gid count, const char* what);
  Gid integer(const char* what, Gid lowest, Gid highest);
  // False at the end of the file.
  bool next_integer(Gid& value);

  // Passes `total` items, and adds those of `part` to `values`.
  template <class T>
  void append_part(std::vector<T>& values, Span part, Gid total, const char* what) {
    const Gid bytes = std::is_integral_v<T> ? integer_bytes_ : values_.bytes;
    require_room(total, bytes, what);
    skip(part.begin, bytes, what);
    append(values, part.size(), what);
    skip(total - part.end, bytes, what);
  }
  // The same, but it refuses values that are not finite, or columns outside [0, columns).
  void append_finite(std::vector<double>& values, Span part, Gid total, const char* what);
  void append_columns(std::vector<Gid>& values, Span part, Gid total, Gid columns);

  template <class... Parts>
  [[noreturn]] void refuse_at(Gid byte, const Parts&... parts) const {
    source_.refuse("byte ", byte, ": ", parts...);
  }

 private:
  template <class Stored, class Container>
  void append_as(Container& values, Gid count, const char* what);
  [[noreturn]] void refuse_end(const char* what) const;

  Source& source_;
  bool swap_;
  int integer_bytes_;
  ValueType values_;
};

// The next `count` numbers of a Binary, all indices or all values, one at a time through a buffer.
class Numbers {
 public:
  Numbers(Binary& in, Gid count, const char* what) : in_(in), count_(count), what_(what) {}
  // Each refuses a number that is out of range, or not finite. `name` is that of one index.
  Gid next_index(const char* name, Gid lowest, Gid highest);
  double next_value();

 private:
  template <class T>
  T next(std::vector<T>& buffer);

  Binary& in_;
  Gid count_;
  const char* what_;
  Gid taken_ = 0;
  Gid first_byte_ = in_.source().position();
  std::vector<Gid> indices_;
  std::vector<double> values_;
};

}  // namespace caprock::io
