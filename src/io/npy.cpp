#include "io/npy.hpp"

#include "io/assembly.hpp"

namespace caprock::io {
namespace {

constexpr Gid kLongestNpyHeader = 1 << 16;

// What follows "'key':" in the header, or nothing.
std::string_view after_key(std::string_view header, std::string_view key) {
  const Size colon = header.find(':', header.find(key));
  const Size value = colon == std::string::npos ? colon : header.find_first_not_of(' ', colon + 1);
  return value == std::string::npos ? "" : header.substr(value);
}

std::string shape_text(const std::vector<Gid>& shape) {
  std::string sides;
  for (const Gid side : shape) sides += text(sides.empty() ? "" : ", ", side);
  return text("(", sides, ")");
}

}  // namespace

NpyArray::NpyArray(Source& source) : source_(source) {
  if (!starts_with(source.head(), kNpyMagic)) refuse("this is not a NumPy array");
  Binary bytes(source, false, 4);
  std::string start;
  bytes.append(start, 8, "header");
  if (start[6] < 1 || start[6] > 3) refuse("this version of NumPy's format is not read");
  bytes.append(start, start[6] == 1 ? 2 : 4, "header");
  Gid length = 0;
  for (Size k = start.size(); k-- > 8;)
    length = length * 256 + static_cast<unsigned char>(start[k]);
  if (length > kLongestNpyHeader) refuse("its header is longer than ", kLongestNpyHeader, " bytes");
  std::string header;
  bytes.append(header, length, "header");
  parse_header(header);
  if (!type_.is_readable()) return;
  in_.emplace(source, type_name_[0] == '>', type_.bytes == 4 ? 4 : 8, type_);
  in_->require_room(size_, type_.bytes, "array");
  numbers_.emplace(*in_, size_, "array");
}

void NpyArray::parse_header(std::string_view header) {
  const std::string_view type = after_key(header, "descr");
  const std::string_view order = after_key(header, "fortran_order");
  const std::string_view shape = after_key(header, "shape");
  if (starts_with(type, "[")) refuse("this is an array of records: save a plain array");
  fortran_order_ = starts_with(order, "True");
  if (type.size() < 5 || (!fortran_order_ && !starts_with(order, "False")) ||
      !starts_with(shape, "(") || shape.find(')') == std::string::npos) {
    refuse("its header is damaged: ", shown(header));
  }
  type_name_ = type.substr(1, type.find(type[0], 1) - 1);
  if (type_name_.size() < 2 || std::string_view("<>|").find(type_name_[0]) == std::string::npos) {
    refuse("its header is damaged: ", shown(header));
  }
  const Gid bytes = to_integer(std::string_view(type_name_).substr(2)).value_or(0);
  type_ = {type_name_[1] == 'b' ? 'u' : type_name_[1],
           static_cast<int>(std::clamp<Gid>(bytes, 0, 64))};
  if (type_.kind == 'c') refuse(kComplexValues);
  if (type_.kind == 'O') {
    refuse(
        "this holds pickled Python objects, which are not read: save a sparse matrix with "
        "scipy.sparse.save_npz");
  }
  Words sides;
  split_csv(shape.substr(1, shape.find(')') - 1), sides);
  for (const std::string_view word : sides) {
    const Gid side = to_integer(word.substr(0, word.find('L'))).value_or(-1);  // Python 2's "3L"
    if (side < 0 || side > kMostEntries || (side > 0 && size_ > kMostEntries / side)) {
      refuse("its shape ", shown(shape.substr(0, shape.find(')') + 1)), " is out of range");
    }
    shape_.push_back(side);
    size_ *= side;
  }
}

void NpyArray::expect_shape(const std::vector<Gid>& shape) const {
  if (shape_ != shape) refuse("its shape is ", shape_text(shape_), ", not ", shape_text(shape));
}

Gid NpyArray::next_index(const char* name, Gid lowest, Gid highest) {
  if (!numbers_ || type_.kind == 'f' || type_.bytes < 4) {
    refuse("indices of the type ", shown(type_name_), " are not read: use int32 or int64");
  }
  return numbers_->next_index(name, lowest, highest);
}

double NpyArray::next_value() {
  if (!numbers_) refuse("values of the type ", shown(type_name_), " are not read: use float64");
  return numbers_->next_value();
}

std::string NpyArray::string() {
  if (size_ != 1 || (type_.kind != 'S' && type_.kind != 'U')) refuse("this is not a string");
  std::string characters;
  Binary(source_, false, 4)
      .append(characters, Gid{type_.bytes} * (type_.kind == 'U' ? 4 : 1), "string");
  characters.erase(std::remove(characters.begin(), characters.end(), '\0'), characters.end());
  return characters;
}

}  // namespace caprock::io
