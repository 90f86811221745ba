// The host's arrays, in either width, and the checks that every call makes of its arguments.
// The arrays stay the host's, and are read only during its call. `name` is an argument's name in
// caprock.h, for messages.
#pragma once

#include <string>

#include "base/comm.hpp"

namespace caprock {

template <class Narrow, class Wide>
class HostArray {
 public:
  HostArray(const Narrow* values) : narrow_(values) {}
  HostArray(const Wide* values) : wide_(values) {}

  const void* address() const { return narrow_ ? static_cast<const void*>(narrow_) : wide_; }
  Wide operator[](Size k) const { return narrow_ ? narrow_[k] : wide_[k]; }
  // Calls loop(pointer) with the array's own type, for the loops that have to be fast.
  template <class Loop>
  auto visit(const Loop& loop) const {
    return narrow_ ? loop(narrow_) : loop(wide_);
  }

 private:
  const Narrow* narrow_ = nullptr;
  const Wide* wide_ = nullptr;
};

using Integers = HostArray<Index, Gid>;
using Reals = HostArray<float, double>;

// A count that is neither negative nor past the limit of one rank.
Index checked_count(Gid count, const char* name);
void check_not_null(const void* array, Size count, const char* name);
// Collective. Refuses a number or a text that is not the same on all ranks.
void check_same(const Comm& comm, Gid value, const char* name, int status);
void check_same(const Comm& comm, const std::string& value, const char* name, int status);
// Collective. Checks the block size, and that so many rows of blocks fit one rank.
Index checked_rows(const Comm& comm, Gid rows, int block_size);

// The first value that is NaN or infinite, or `count`.
Size first_not_finite(Size count, Reals values);

// Collective. The first number of `pointers`, which is 0 or 1 on all ranks that have a list.
int common_base(const Comm& comm, Index lists, Integers pointers, const char* name);
// The pointers counted from 0. They must not fall; `list_name` says where they do.
Array<Index> checked_starts(Index lists, Integers pointers, int base, const char* name,
                            FunctionRef<std::string(Index)> list_name);
// The list that holds `item`.
Index list_of(const Index* start, Index lists, Size item);

}  // namespace caprock
