// One array in NumPy's .npy format, versions 1 to 3: a magic string, a header that is a Python
// dictionary such as {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }, and the items.
#pragma once

#include <optional>

#include "io/binary.hpp"

namespace caprock::io {

constexpr std::string_view kNpyMagic = "\x93NUMPY";

class NpyArray {
 public:
  // Reads the header. The source is borrowed.
  explicit NpyArray(Source& source);
  NpyArray(const NpyArray&) = delete;
  NpyArray& operator=(const NpyArray&) = delete;

  const std::vector<Gid>& shape() const { return shape_; }
  Gid size() const { return size_; }
  bool fortran_order() const { return fortran_order_; }
  // Refuses the array unless it has this shape.
  void expect_shape(const std::vector<Gid>& shape) const;

  // The items in the order of the file. Each refuses an array whose type does not suit it.
  Gid next_index(const char* name, Gid lowest, Gid highest);
  double next_value();
  // The whole of an array that is one short string, without its zero bytes.
  std::string string();

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    source_.refuse(parts...);
  }

 private:
  void parse_header(std::string_view header);

  Source& source_;
  std::string type_name_;
  ValueType type_;
  bool fortran_order_ = false;
  std::vector<Gid> shape_;
  Gid size_ = 1;
  std::optional<Binary> in_;
  std::optional<Numbers> numbers_;
};

}  // namespace caprock::io
