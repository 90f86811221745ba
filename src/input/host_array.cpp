#include "input/host_array.hpp"

#include <cmath>

#include "linalg/matrix.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

Size first_bad(Size count, const double* values) { return first_not_finite(count, values); }

Size first_bad(Size count, const float* values) {
  return std::find_if(values, values + count, [](float v) { return !std::isfinite(v); }) - values;
}

}  // namespace

Index checked_count(Gid count, const char* name) {
  if (count < 0) fail(CAPROCK_ERROR_ARGUMENT, name, " is ", count, ", which is negative");
  return to_index(count, name);
}

void check_not_null(const void* array, Size count, const char* name) {
  if (array == nullptr && count > 0) fail(CAPROCK_ERROR_ARGUMENT, name, " is NULL");
}

void check_same(const Comm& comm, Gid value, const char* name, int status) {
  Gid first = value;
  comm.broadcast(&first, sizeof first, 0);
  if (value != first) fail(status, name, " is ", value, " here, but ", first, " on rank 0");
}

void check_same(const Comm& comm, const std::string& value, const char* name, int status) {
  std::string first = value;
  comm.broadcast(first, 0);
  if (value != first) fail(status, name, " is ", value, " here, but ", first, " on rank 0");
}

Index checked_rows(const Comm& comm, Gid rows, int block_size) {
  const Index checked = checked_count(rows, "rows");
  if (block_size < 1) fail(CAPROCK_ERROR_ARGUMENT, "block_size is ", block_size, ", below 1");
  if (block_size > kLargestBlock) {
    fail(CAPROCK_ERROR_LIMIT, "block_size is ", block_size, ", past the limit of ", kLargestBlock);
  }
  to_index(rows * block_size, "unknowns");
  check_same(comm, block_size, "block_size", CAPROCK_ERROR_ARGUMENT);
  return checked;
}

Size first_not_finite(Size count, Reals values) {
  return values.visit([count](const auto* typed) { return first_bad(count, typed); });
}

int common_base(const Comm& comm, Index lists, Integers pointers, const char* name) {
  check_not_null(pointers.address(), lists, name);
  const Gid own = lists > 0 ? pointers[0] : 0;
  if (own != 0 && own != 1) {
    fail(CAPROCK_ERROR_INDEX, name, " starts at ", own, "; on each rank it starts at 0 or 1");
  }
  const Gid base = comm.max(own);
  if (lists > 0 && own != base) {
    fail(CAPROCK_ERROR_INDEX, name, " starts at 0 here, but at 1 on another rank");
  }
  return static_cast<int>(base);
}

Array<Index> checked_starts(Index lists, Integers pointers, int base, const char* name,
                            FunctionRef<std::string(Index)> list_name) {
  Array<Index> start(1, 0);
  if (lists == 0) return start;
  parallel_for(lists, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      if (pointers[i + 1] >= pointers[i]) continue;
      fail(CAPROCK_ERROR_INDEX, name, " falls from ", pointers[i], " to ", pointers[i + 1], " in ",
           list_name(i));
    }
  });
  to_index(pointers[lists] - base, "entries");
  start.resize(Size(lists) + 1);
  parallel_for(lists + 1, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) start[i] = Index(pointers[i] - base);
  });
  return start;
}

Index list_of(const Index* start, Index lists, Size item) {
  return static_cast<Index>(std::upper_bound(start, start + lists, Index(item)) - start) - 1;
}

}  // namespace caprock
