// A new dump file. Only rank 0 touches the disk, so the ranks need not share one; it takes their
// parts a piece at a time. Every call is collective, and an unfinished file is removed.
#pragma once

#include <string>
#include <string_view>

#include "base/comm.hpp"
#include "dump/format.hpp"

namespace caprock::dump {

class File {
 public:
  explicit File(Comm comm) : comm_(std::move(comm)) {}
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  // Creates PREFIX-N.dump, for the first free N from `number` on, and returns that name.
  std::string create(const std::string& prefix, Gid number);
  void close();

  // These two write what rank 0 gives.
  void integers(std::initializer_list<Gid> values);
  void text(std::string_view name, std::string_view words);
  // Every rank's items, in the order of the ranks.
  void section(std::string_view name, const Gid* items, Size count);
  void section(std::string_view name, const double* items, Size count);

 private:
  void begin_section(std::string_view name, Type type, Gid items);
  template <class T>
  void gather(std::string_view name, Type type, const T* items, Size count);
  void write_numbers(const void* numbers, Size count);
  void write(const void* data, Size bytes);
  [[noreturn]] void refuse(int error) const;

  Comm comm_;
  std::string path_;
  int descriptor_ = -1;
  Size room_ = 0;  // left under the process's limit on the size of a file
};

}  // namespace caprock::dump
