#include "call.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <map>
#include <mutex>

namespace caprock::f77 {
namespace {

struct Table {
  std::mutex mutex;
  std::map<std::int32_t, Host> hosts;
  std::int32_t last = 0;  // numbers go up, so that a stale handle is not another's
  bool wide = false;      // of the last host: the best guess for a handle that is unknown
};

// Never destroyed: a host may use a solver from its own exit handlers.
Table& table() noexcept {
  alignas(Table) static char memory[sizeof(Table)];
  static Table* const the_table = new (memory) Table;
  return *the_table;
}

// An 8-byte handle holds its number twice, so the first four bytes serve in either byte order.
void write_handle(std::int32_t number, Integer* handle, bool wide) {
  const std::int32_t twice[] = {number, number};
  std::memcpy(handle, twice, wide ? 8 : 4);
}

}  // namespace

void open(int status, caprock_solver* solver, bool wide, Integer* handle, Integer* ierr) noexcept {
  if (status == CAPROCK_OK) status = caprock_set_options(solver, "block_order=columns");
  std::int32_t number = 0;
  try {
    Table& all = table();
    const std::lock_guard lock(all.mutex);
    all.wide = wide;
    if (status == CAPROCK_OK) {
      do {
        all.last = all.last % std::numeric_limits<std::int32_t>::max() + 1;
      } while (!all.hosts.emplace(all.last, Host{solver, wide}).second);
      number = all.last;
    }
  } catch (...) {
    status = CAPROCK_ERROR_MEMORY;
  }
  if (status != CAPROCK_OK) caprock_destroy(solver);
  write_handle(number, handle, wide);
  write(status, ierr, wide);
}

void close(Integer* handle, Integer* ierr) noexcept {
  const Host host = Call(handle).host();
  const std::int32_t number = clamped(read(handle, false));
  if (host.solver == nullptr) {
    write(number == 0 ? CAPROCK_OK : CAPROCK_ERROR_ARGUMENT, ierr, host.wide);
    return;
  }
  const int status = caprock_destroy(host.solver);
  if (status == CAPROCK_OK) {
    const std::lock_guard lock(table().mutex);
    table().hosts.erase(number);
    write_handle(0, handle, host.wide);
  }
  write(status, ierr, host.wide);
}

std::int64_t read(const Integer* from, bool wide, std::int64_t index) noexcept {
  return wide ? static_cast<const std::int64_t*>(from)[index]
              : static_cast<const std::int32_t*>(from)[index];
}

void write(std::int64_t value, Integer* to, bool wide, std::int64_t index) noexcept {
  if (wide) {
    static_cast<std::int64_t*>(to)[index] = value;
  } else {
    static_cast<std::int32_t*>(to)[index] = clamped(value);
  }
}

std::int32_t clamped(std::int64_t value) noexcept {
  using Limits = std::numeric_limits<std::int32_t>;
  return static_cast<std::int32_t>(std::clamp<std::int64_t>(value, Limits::min(), Limits::max()));
}

std::int64_t times(std::int64_t a, std::int64_t b) noexcept {
  constexpr std::int64_t largest = std::numeric_limits<std::int64_t>::max();
  if (a <= 0 || b <= 0) return 0;
  return a > largest / b ? largest : a * b;
}

void write_text(const char* text, char* to, Length length) noexcept {
  std::fill_n(to, length, ' ');
  if (text != nullptr) std::copy_n(text, std::min(length, std::strlen(text)), to);
}

Call::Call(const Integer* handle) noexcept : host_(&nobody_) {
  Table& all = table();
  const std::lock_guard lock(all.mutex);
  nobody_.wide = all.wide;
  const auto found = all.hosts.find(clamped(read(handle, false)));
  if (found != all.hosts.end()) host_ = &found->second;
}

const char* Call::text(const char* from, Length length) noexcept {
  while (length > 0 && from[length - 1] == ' ') --length;
  auto* copy = static_cast<char*>(allocate(static_cast<std::int64_t>(length) + 1, 1));
  if (copy != nullptr) *std::copy_n(from, length, copy) = '\0';
  return copy;
}

void Call::put_matrix(int status, std::int64_t rows, std::int64_t block_size,
                      Integer* ierr) noexcept {
  if (status == CAPROCK_OK) {
    host_->rows = rows;
    host_->unknowns = rows * block_size;
  }
  put(status, ierr);
}

void* Call::allocate(std::int64_t count, std::size_t size) noexcept {
  if (solver() == nullptr) return nullptr;
  const std::int64_t bytes = times(std::max<std::int64_t>(count, 1), static_cast<int>(size));
  auto& copy = copies_[used_++];
  copy.reset(std::malloc(bytes));
  short_of_memory_ = short_of_memory_ || copy == nullptr;
  return copy.get();
}

}  // namespace caprock::f77
