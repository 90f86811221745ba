// Caprock for C++11 and later: a class that owns the handle. It converts to caprock_solver*, so
// every function of caprock.h takes it. Include <mpi.h> first for the constructor that takes ranks.
#ifndef CAPROCK_HPP
#define CAPROCK_HPP

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "caprock.h"
#ifdef MPI_VERSION
#include "caprock_mpi.h"
#endif

namespace caprock {
inline namespace api1 {  // apart from the library's inner classes of the same names

// Any status but CAPROCK_OK. A collective call throws it on every rank.
class Error : public std::runtime_error {
 public:
  Error(int status, const std::string& message) : std::runtime_error(message), status_(status) {}
  int status() const noexcept { return status_; }

 private:
  int status_;
};

// Can be moved, but not copied. Making and destroying one are collective.
class Solver {
 public:
  Solver() {
    caprock_solver* made = nullptr;
    check(caprock_create(&made));
    handle_.reset(made);
  }
  // A template, so that the class is the same in files that see mpi.h and in those that do not.
  template <class Comm, class = decltype(caprock_create_mpi(std::declval<Comm>(),
                                                            std::declval<caprock_solver**>()))>
  explicit Solver(Comm comm) {
    caprock_solver* made = nullptr;
    check(caprock_create_mpi(comm, &made));
    handle_.reset(made);
  }

  caprock_solver* get() const noexcept { return handle_.get(); }
  operator caprock_solver*() const noexcept { return get(); }

  // For the other functions: solver.check(caprock_set_grid(solver, nx, ny, nz)).
  void check(int status) const {
    if (status != CAPROCK_OK) throw Error(status, caprock_message(get()));
  }

  void set_options(const std::string& text) { check(caprock_set_options(get(), text.c_str())); }
  void set_matrix(std::int32_t rows, std::int32_t block_size, const std::int32_t* row_ptr,
                  const std::int32_t* columns, const double* values) {
    check(caprock_set_matrix(get(), rows, block_size, row_ptr, columns, values));
  }
  void set_matrix(std::int64_t rows, std::int32_t block_size, const std::int64_t* row_ptr,
                  const std::int64_t* columns, const double* values) {
    check(caprock_set_matrix64(get(), rows, block_size, row_ptr, columns, values));
  }
  void update_values(const double* values) { check(caprock_update_values(get(), values)); }
  // If the Error's status is positive, x holds the best iterate.
  void solve(const double* b, double* x) { check(caprock_solve(get(), b, x)); }
  void apply(const double* r, double* z) { check(caprock_apply(get(), r, z)); }

  double number(const std::string& name) const {
    double value = 0;
    check(caprock_get_number(get(), name.c_str(), &value));
    return value;
  }

 private:
  struct Destroy {
    void operator()(caprock_solver* solver) const noexcept { caprock_destroy(solver); }
  };
  std::unique_ptr<caprock_solver, Destroy> handle_;
};

}  // namespace api1
}  // namespace caprock

#endif
