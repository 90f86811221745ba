#include "io/source.hpp"

#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "base/assert.hpp"

namespace caprock::io {
namespace {

constexpr Gid kHeadBytes = 1000;
constexpr Gid kLargestRead = Gid{1} << 30;  // zlib counts in an int
constexpr Gid kEndless = Gid{1} << 60;

}  // namespace

void Source::Closer::operator()(gzFile_s* file) const { gzclose(file); }

Source::Source(std::string path, bool shared) : path_(std::move(path)) {
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) refuse(std::strerror(errno));
  if (S_ISDIR(status.st_mode)) refuse("this is a folder, not a file");
  const bool regular = S_ISREG(status.st_mode);
  if (shared && !regular) refuse("several ranks cannot read one pipe: save it as a file");
  file_.reset(gzopen(path_.c_str(), "rb"));
  if (!file_) refuse(std::strerror(errno));
  gzbuffer(file_.get(), 1 << 16);
  head_.resize(kHeadBytes);
  head_.resize(read_past_head(head_.data(), kHeadBytes));
  seekable_ = regular && gzdirect(file_.get()) != 0;
  max_bytes_ = regular ? status.st_size * (seekable_ ? 1 : kBestDeflation) : kEndless;
}

Source::Source(std::string name, Gid most, std::function<Gid(char*, Gid)> deliver)
    : path_(std::move(name)), deliver_(std::move(deliver)), head_(kHeadBytes, 0), max_bytes_(most) {
  head_.resize(read_past_head(head_.data(), kHeadBytes));
}

Gid Source::read_past_head(char* data, Gid bytes) {
  if (deliver_) return deliver_(data, bytes);
  Gid done = 0;
  while (done < bytes) {
    const auto piece = static_cast<unsigned>(std::min(bytes - done, kLargestRead));
    const int got = gzread(file_.get(), data + done, piece);
    int code = Z_OK;
    gzerror(file_.get(), &code);
    if (code == Z_ERRNO) refuse(std::strerror(errno));
    if (code == Z_BUF_ERROR) refuse("the file is truncated: its gzip data ends too early");
    if (code != Z_OK || got < 0) refuse("its gzip data is damaged");
    if (got == 0) break;
    done += got;
  }
  return done;
}

Gid Source::read(void* data, Gid bytes) {
  CAPROCK_ASSERT(bytes >= 0);
  auto* to = static_cast<char*>(data);
  Gid done = 0;
  if (Size(position_) < head_.size()) done = static_cast<Gid>(head_.copy(to, bytes, position_));
  done += read_past_head(to + done, bytes - done);
  position_ += done;
  return done;
}

Gid Source::skip(Gid bytes) {
  bytes = std::min(bytes, max_bytes_left());
  char discarded[1 << 14];
  const Gid piece = sizeof discarded;
  if (seekable_ && bytes > piece) {
    position_ += bytes;
    if (gzseek(file_.get(), position_, SEEK_SET) < 0) refuse(std::strerror(errno));
    return bytes;
  }
  Gid done = 0;
  while (done < bytes) {
    const Gid got = read(discarded, std::min(bytes - done, piece));
    if (got == 0) break;
    done += got;
  }
  return done;
}

}  // namespace caprock::io
