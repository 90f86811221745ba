// What the FORTRAN 77 entry points share: the table of integer handles, and arguments by reference.
// A handle knows whether its host's INTEGER has 4 or 8 bytes, so one set of entry points serves
// both.
#pragma once

#include <caprock.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>

namespace caprock::f77 {

using Integer = void;        // of either width
using Length = std::size_t;  // of a string, which the compiler appends to the arguments

using Operator = void (*)(const Integer* n, const double* in, double* out, Integer* failure);
using Monitor = void (*)(const Integer* iteration, const double* residual, const Integer* n,
                         const double* x, const double* r, Integer* verdict);
using Logger = void (*)(const char* line, Length length);

struct Host {
  caprock_solver* solver = nullptr;
  bool wide = false;
  std::int64_t rows = 0;
  std::int64_t unknowns = 0;
  std::int64_t points = 0;  // of the stencil
  Operator preconditioner = nullptr;
  Operator product = nullptr;
  Monitor monitor = nullptr;
  Logger logger = nullptr;
};

// Gives a solver that was made with this status its handle, or 0 if it was not made.
void open(int status, caprock_solver* solver, bool wide, Integer* handle, Integer* ierr) noexcept;
void close(Integer* handle, Integer* ierr) noexcept;

std::int64_t read(const Integer* from, bool wide, std::int64_t index = 0) noexcept;
void write(std::int64_t value, Integer* to, bool wide, std::int64_t index = 0) noexcept;
// The nearest 4-byte integer, so that a count past the limits stays past them.
std::int32_t clamped(std::int64_t value) noexcept;
// 0 for a negative size, and never an overflow.
std::int64_t times(std::int64_t a, std::int64_t b) noexcept;
// Blank-padded, and blank for NULL.
void write_text(const char* text, char* to, Length length) noexcept;

// One call of the host's. A copy that cannot be allocated goes on as NULL, so that the library
// refuses the call on all ranks together. An unknown handle goes on as a NULL solver.
class Call {
 public:
  explicit Call(const Integer* handle) noexcept;

  Host& host() const noexcept { return *host_; }
  caprock_solver* solver() const noexcept { return host_->solver; }
  bool short_of_memory() const noexcept { return short_of_memory_; }

  std::int64_t get(const Integer* from, std::int64_t index = 0) const noexcept {
    return read(from, host_->wide, index);
  }
  std::int32_t get32(const Integer* from) const noexcept { return clamped(get(from)); }
  void put(std::int64_t value, Integer* to) const noexcept { write(value, to, host_->wide); }

  // The host's array as T: the array itself if it has that width, and otherwise a copy.
  template <class T>
  T* array(const Integer* from, std::int64_t count) noexcept {
    if (host_->wide == (sizeof(T) == 8)) return static_cast<T*>(const_cast<Integer*>(from));
    T* copy = static_cast<T*>(allocate(count, sizeof(T)));
    for (std::int64_t k = 0; copy != nullptr && k < count; ++k) {
      copy[k] = sizeof(T) == 8 ? get(from, k) : clamped(get(from, k));
    }
    return copy;
  }
  // After a call that wrote to such an array.
  template <class T>
  void copy_back(int status, const T* from, std::int64_t count, Integer* to) const noexcept {
    if (status != CAPROCK_OK || from == nullptr || from == to) return;
    for (std::int64_t k = 0; k < count; ++k) write(from[k], to, host_->wide, k);
  }
  // Without its trailing blanks.
  const char* text(const char* from, Length length) noexcept;

  // Ends a call that gives a matrix.
  void put_matrix(int status, std::int64_t rows, std::int64_t block_size, Integer* ierr) noexcept;

 private:
  struct Free {
    void operator()(void* memory) const noexcept { std::free(memory); }
  };
  void* allocate(std::int64_t count, std::size_t size) noexcept;

  Host nobody_;
  Host* host_;
  std::array<std::unique_ptr<void, Free>, 6> copies_;
  std::size_t used_ = 0;
  bool short_of_memory_ = false;
};

}  // namespace caprock::f77
