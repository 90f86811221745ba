// A host for tests: it deals a whole System out to the ranks, through the C interface or straight
// into the library's own Matrix, and gathers what comes back.
#pragma once

#include <caprock_mpi.h>

#include "linalg/matrix.hpp"
#include "support/systems.hpp"

namespace support {

int rank();
int ranks();

enum class Split {
  even,
  uneven,  // rank 0 is empty where there are several, and the others differ in size
  all_on_first,
};

// The consecutive rows that this rank of `comm` gets.
caprock::Range own_rows(int rows, Split split = Split::even, MPI_Comm comm = MPI_COMM_WORLD);
// Every rank's part, joined in the order of the ranks.
Vector gather(const Vector& part, MPI_Comm comm = MPI_COMM_WORLD);

class Host {
 public:
  // Throws std::runtime_error, with the library's message, if a call here is refused.
  explicit Host(const System& system, const std::string& options = "", Split split = Split::even,
                MPI_Comm comm = MPI_COMM_WORLD);
  ~Host() { caprock_destroy(solver); }
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;

  void check(int code) const;
  void set_grid() const;
  void update(const System& system) const;
  // Whole vectors in and out. A positive status is kept in `status`.
  Vector solve(const Vector& b);
  Vector apply(const Vector& r) const;
  Dense preconditioner() const;  // M^-1, column by column
  double number(const char* name) const;
  int iterations() const { return static_cast<int>(number("iterations")); }
  std::string message() const { return caprock_message(solver); }
  Vector own_part(const Vector& whole) const;

  caprock_solver* solver = nullptr;
  caprock::Range rows;
  int status = 0;

 private:
  MPI_Comm comm_;
  int block_size_;
  int unknowns_;
  std::array<int, 3> grid_;
};

// Iterations to solve `system`, with its grid if it has one and `topology`. Throws unless the
// status is 0 and the residual, computed here, meets `tolerance`.
int iterations_to_solve(const System& system, const std::string& options = "",
                        bool topology = false, double tolerance = 1e-8,
                        MPI_Comm comm = MPI_COMM_WORLD);

const caprock::Comm& world();
caprock::Matrix distribute(const System& system, Split split = Split::even);
Dense gather_dense(const caprock::Matrix& a);

}  // namespace support
