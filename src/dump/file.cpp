#include "dump/file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <numeric>
#include <system_error>

#include "base/route.hpp"

namespace caprock::dump {
namespace {

constexpr Gid kPiece = Gid{1} << 20;  // the most numbers of other ranks that rank 0 holds at once

}  // namespace

File::~File() {
  if (descriptor_ < 0) return;
  ::close(descriptor_);
  unlink(path_.c_str());
}

void File::refuse(int error) const {
  fail(CAPROCK_ERROR_FILE, path_, ": ", std::generic_category().message(error));
}

std::string File::create(const std::string& prefix, Gid number) {
  while (comm_.rank() == 0 && descriptor_ < 0) {
    path_ = caprock::text(prefix, "-", number++, ".dump");
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ < 0 && errno != EEXIST && errno != EINTR) refuse(errno);
  }
  rlimit limit{};
  room_ = getrlimit(RLIMIT_FSIZE, &limit) == 0 ? limit.rlim_cur : ~Size{0};
  write(kMagic.data(), kMagic.size());
  comm_.broadcast(path_, 0);
  return path_;
}

void File::close() {
  begin_section("end", Type::text, 0);
  comm_.checkpoint();
  // A network disk reports a full quota only now.
  if (comm_.rank() == 0 && ::close(std::exchange(descriptor_, -1)) != 0) {
    const int error = errno;
    unlink(path_.c_str());
    refuse(error);
  }
}

void File::write(const void* data, Size bytes) {
  if (comm_.rank() != 0) return;
  // Writing past the limit would raise a signal that ends the host.
  if (bytes > room_) refuse(EFBIG);
  room_ -= bytes;
  for (Size done = 0; done < bytes;) {
    const ssize_t written =
        ::write(descriptor_, static_cast<const char*>(data) + done, bytes - done);
    if (written < 0 && errno != EINTR) refuse(errno);
    if (written > 0) done += written;
  }
}

void File::write_numbers(const void* numbers, Size count) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  Array<std::uint64_t> swapped(count);
  std::copy_n(static_cast<const char*>(numbers), 8 * count,
              reinterpret_cast<char*>(swapped.data()));
  for (std::uint64_t& bits : swapped) bits = __builtin_bswap64(bits);
  numbers = swapped.data();
#endif
  write(numbers, 8 * count);
}

void File::integers(std::initializer_list<Gid> values) {
  write_numbers(values.begin(), values.size());
}

void File::begin_section(std::string_view name, Type type, Gid items) {
  std::string padded(name);
  padded.resize(kNameBytes);
  write(padded.data(), kNameBytes);
  integers({static_cast<Gid>(type), items});
}

void File::text(std::string_view name, std::string_view words) {
  // Line ends keep the numbers that follow aligned.
  std::string padded(words);
  padded.resize((padded.size() + 7) / 8 * 8, '\n');
  begin_section(name, Type::text, static_cast<Gid>(padded.size()));
  write(padded.data(), padded.size());
}

void File::section(std::string_view name, const Gid* items, Size count) {
  gather(name, Type::integers, items, count);
}

void File::section(std::string_view name, const double* items, Size count) {
  gather(name, Type::reals, items, count);
}

// Rank 0 writes its own items, and then takes the others' in windows of kPiece.
template <class T>
void File::gather(std::string_view name, Type type, const T* items, Size count) {
  const std::vector<Gid> counts = comm_.gather(static_cast<Gid>(count));
  const Gid first = std::accumulate(counts.begin(), counts.begin() + comm_.rank(), Gid{0});
  const Gid total = std::accumulate(counts.begin(), counts.end(), Gid{0});
  begin_section(name, type, total);
  write_numbers(items, count);
  for (Gid window = counts[0]; window < total; window += kPiece) {
    const Gid begin = std::clamp<Gid>(window - first, 0, Gid(count));
    const auto length =
        static_cast<Index>(std::clamp<Gid>(window + kPiece - first, 0, Gid(count)) - begin);
    const Route to_writer(comm_, Array<int>(length, 0).data(), length);
    const Array<T> arrived = to_writer.send(items + begin);
    write_numbers(arrived.data(), arrived.size());
  }
}

}  // namespace caprock::dump
