// The members of a zip archive, stored or deflated, after PKWARE's APPNOTE.TXT with its Zip64
// records.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "io/source.hpp"

namespace caprock::io {

class Zip {
 public:
  // The directory is at the archive's end, so `archive` must be a plain file.
  explicit Zip(const Source& archive);

  std::vector<std::string> names() const;
  bool has(const std::string& name) const { return members_.count(name) > 0; }
  // Several members may be open at once. A checksum is verified when its member's last byte is
  // read.
  std::unique_ptr<Source> open(const std::string& name) const;

  struct Member {
    bool deflated = false;
    Gid checksum = 0;
    Gid packed_bytes = 0;
    Gid bytes = 0;
    Gid offset = 0;  // of its local header
  };

 private:
  std::string path_;
  Gid size_;
  std::map<std::string, Member> members_;
};

}  // namespace caprock::io
