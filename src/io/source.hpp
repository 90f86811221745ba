// The bytes of a file or a pipe, unpacked if they are gzipped, from front to back.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "base/error.hpp"

struct gzFile_s;

namespace caprock::io {

// Deflate, the packing of gzip and zip, cannot shrink data by more than this factor.
constexpr Gid kBestDeflation = 1032;

class Source {
 public:
  // `shared` says that other ranks read it too, which a pipe does not allow.
  explicit Source(std::string path, bool shared = false);
  // At most `most` bytes that come from elsewhere, such as a member of an archive. `deliver` copies
  // as many as it is asked for, or all that are left, and returns their number.
  Source(std::string name, Gid most, std::function<Gid(char*, Gid)> deliver);

  const std::string& path() const { return path_; }
  // The first bytes: a thousand, or all that there are.
  std::string_view head() const { return head_; }
  Gid position() const { return position_; }
  // No more bytes than this can follow. It is exact for a plain file.
  Gid max_bytes_left() const { return max_bytes_ - position_; }
  bool size_is_known() const { return seekable_; }

  // Each returns the number of bytes, which is short only at the end of the file.
  Gid read(void* data, Gid bytes);
  Gid skip(Gid bytes);
  // Goes to the end, which is where gzip keeps its checksum.
  void finish() { skip(max_bytes_left()); }

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    fail(CAPROCK_ERROR_FILE, path_, ": ", parts...);
  }

 private:
  struct Closer {
    void operator()(gzFile_s* file) const;
  };
  Gid read_past_head(char* data, Gid bytes);

  std::string path_;
  std::unique_ptr<gzFile_s, Closer> file_;
  std::function<Gid(char*, Gid)> deliver_;  // in place of file_
  std::string head_;
  Gid position_ = 0;
  Gid max_bytes_ = 0;
  bool seekable_ = false;
};

}  // namespace caprock::io
