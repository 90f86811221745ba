#include "io/zip.hpp"

#include <zlib.h>

#include <algorithm>

#include "io/lines.hpp"

namespace caprock::io {
namespace {

constexpr Gid kInZip64 = 0xffffffff;  // stands for a size or an offset that is in a Zip64 record
constexpr Gid kLargestDirectory = 1 << 24;

// Some bytes of the archive, and the little-endian integers in them.
class ZipRecord {
 public:
  ZipRecord(const std::string& path, Gid offset, Gid size) : source_(path) {
    if (offset < 0 || size < 0 || size > kLargestDirectory || source_.skip(offset) < offset)
      refuse();
    bytes.resize(size);
    if (source_.read(bytes.data(), size) < size) refuse();
  }
  Gid number(Size at, Size width) const {
    if (at + width > bytes.size() || (width == 8 && bytes[at + 7] != 0)) refuse();
    Gid value = 0;
    for (Size k = width; k-- > 0;) value = value * 256 + static_cast<unsigned char>(bytes[at + k]);
    return value;
  }
  void expect(Size at, std::string_view signature) const {
    if (at > bytes.size() || !starts_with(std::string_view(bytes).substr(at), signature)) refuse();
  }
  [[noreturn]] void refuse() const { source_.refuse("this zip archive is truncated or damaged"); }

  std::string bytes;

 private:
  Source source_;
};

// The offset and the size of the central directory.
std::pair<Gid, Gid> find_directory(const std::string& path, Gid size) {
  constexpr Gid kLongestEnd = 20 + 22 + 65535;  // Zip64's locator, the end record, and a comment
  const Gid length = std::min(size, kLongestEnd);
  const ZipRecord tail(path, size - length, length);
  const Size end = tail.bytes.rfind("PK\5\6");
  if (end == std::string::npos || end + 22 > tail.bytes.size()) tail.refuse();
  if (end < 20 || tail.bytes.compare(end - 20, 4, "PK\6\7") != 0) {
    return {tail.number(end + 16, 4), tail.number(end + 12, 4)};
  }
  const ZipRecord wide(path, tail.number(end - 12, 8), 56);
  wide.expect(0, "PK\6\6");
  return {wide.number(48, 8), wide.number(40, 8)};
}

// The extra fields in [at, end) may hold, in this order, those numbers that did not fit 32 bits.
void read_zip64_field(const ZipRecord& directory, Size at, Size end, Zip::Member& member) {
  for (; at < end; at += 4 + directory.number(at + 2, 2)) {
    if (directory.number(at, 2) != 1) continue;
    Size next = at + 4;
    for (Gid* number : {&member.bytes, &member.packed_bytes, &member.offset}) {
      if (*number == kInZip64) *number = directory.number(std::exchange(next, next + 8), 8);
    }
  }
}

class Unpacker {
 public:
  Unpacker(const std::string& path, std::string name, const Zip::Member& member, Gid start)
      : archive_(path), name_(std::move(name)), member_(member) {
    archive_.skip(start);
    if (inflateInit2(&stream_, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~Unpacker() { inflateEnd(&stream_); }
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;

  Gid read(char* data, Gid bytes) {
    bytes = std::min(bytes, member_.bytes - delivered_);
    for (Gid done = 0; done < bytes;) {
      const Gid piece = std::min<Gid>(bytes - done, 1 << 20);
      auto* to = reinterpret_cast<Bytef*>(data + done);
      if (!(member_.deflated ? inflate_into(to, piece) : archive_.read(to, piece) == piece))
        refuse();
      checksum_ = crc32(checksum_, to, static_cast<uInt>(piece));
      done += piece;
    }
    delivered_ += bytes;
    if (delivered_ == member_.bytes && static_cast<Gid>(checksum_) != member_.checksum) refuse();
    return bytes;
  }

 private:
  bool inflate_into(Bytef* to, Gid bytes) {
    stream_.next_out = to;
    stream_.avail_out = static_cast<uInt>(bytes);
    int code = Z_OK;
    while (stream_.avail_out > 0 && code == Z_OK) {
      if (stream_.avail_in == 0) {
        stream_.next_in = packed_.data();
        stream_.avail_in = static_cast<uInt>(archive_.read(packed_.data(), Gid(packed_.size())));
      }
      code = inflate(&stream_, Z_NO_FLUSH);
    }
    return stream_.avail_out == 0;
  }
  [[noreturn]] void refuse() const { archive_.refuse("its member ", shown(name_), " is damaged"); }

  Source archive_;
  std::string name_;
  Zip::Member member_;
  z_stream stream_{};
  std::vector<Bytef> packed_ = std::vector<Bytef>(1 << 16);
  Gid delivered_ = 0;
  uLong checksum_ = 0;
};

}  // namespace

Zip::Zip(const Source& archive)
    : path_(archive.path()), size_(archive.position() + archive.max_bytes_left()) {
  if (!archive.size_is_known()) {
    archive.refuse("a zip archive, such as an .npz file, must be neither gzipped nor a pipe");
  }
  const auto [offset, size] = find_directory(path_, size_);
  const ZipRecord directory(path_, offset, size);
  for (Size at = 0; at < directory.bytes.size();) {
    directory.expect(at, "PK\1\2");
    const Gid method = directory.number(at + 10, 2);
    if (directory.number(at + 8, 2) % 2 != 0 || (method != 0 && method != Z_DEFLATED)) {
      archive.refuse("this zip archive is encrypted, or packed otherwise than by deflate");
    }
    Member member{method == Z_DEFLATED, directory.number(at + 16, 4), directory.number(at + 20, 4),
                  directory.number(at + 24, 4), directory.number(at + 42, 4)};
    const Size name = at + 46;
    const Size extra = name + directory.number(at + 28, 2);
    const Size comment = extra + directory.number(at + 30, 2);
    read_zip64_field(directory, extra, comment, member);
    if (member.packed_bytes > size_ ||
        member.bytes > member.packed_bytes * (member.deflated ? kBestDeflation : 1)) {
      directory.refuse();
    }
    members_[directory.bytes.substr(name, extra - name)] = member;
    at = comment + directory.number(at + 32, 2);
  }
}

std::vector<std::string> Zip::names() const {
  std::vector<std::string> all;
  all.reserve(members_.size());
  for (const auto& member : members_) all.push_back(member.first);
  return all;
}

std::unique_ptr<Source> Zip::open(const std::string& name) const {
  if (!has(name)) fail(CAPROCK_ERROR_FILE, path_, ": it has no member ", name);
  const Member& member = members_.at(name);
  const ZipRecord local(path_, member.offset, 30);
  local.expect(0, "PK\3\4");
  const Gid start = member.offset + 30 + local.number(26, 2) + local.number(28, 2);
  const auto unpacker = std::make_shared<Unpacker>(path_, name, member, start);
  return std::make_unique<Source>(
      text(path_, ": ", shown(name)), member.bytes,
      [unpacker](char* data, Gid bytes) { return unpacker->read(data, bytes); });
}

}  // namespace caprock::io
