// One rank's part of Flow's Newton system, in plain arrays. Only hook.cpp knows Flow's own types.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

namespace caprock::opm {

using Cells = std::vector<std::int64_t>;

// The cells that this rank owns come first, and then its ghosts.
struct FlowPattern {
  MPI_Comm comm = MPI_COMM_NULL;
  int block_size = 0;
  int pressure_index = 0;
  std::int32_t owned = 0;
  Cells ids;                                   // of all those cells; empty on one rank
  std::vector<std::int32_t> row_ptr, columns;  // of the owned rows
  std::vector<std::int32_t> diagonals;         // the entry of each
};

// Calls body(size) with one of Flow's block sizes as a constant.
template <std::size_t N = 6, class Body>
void with_block_size(int size, const Body& body) {
  if (size == N) return body(std::integral_constant<std::size_t, N>());
  if constexpr (N > 1) with_block_size<N - 1>(size, body);
}

// y = A x in the owned rows.
void multiply_rows(const FlowPattern& pattern, const double* values, const double* x, double* y);

class FlowSystem {
 public:
  virtual ~FlowSystem() = default;

  virtual const FlowPattern& pattern() const = 0;
  virtual const double* values() const = 0;

  // False if Flow has added its wells to the matrix.
  virtual bool has_wells_apart() const = 0;
  // The number of wells in the whole schedule, and the owned cells that each ever perforates.
  virtual int well_count() const = 0;
  virtual std::vector<Cells> well_cells() const = 0;

  // Flow shows its wells only as a product, and on its own vectors: these two, with their ghosts.
  virtual double* x() = 0;
  virtual double* y() = 0;
  virtual void add_wells_product() = 0;  // y -= C D^-1 B x. It may throw
  virtual void multiply() = 0;           // y = A x, after fetching the ghosts of x. Collective

  // Into Flow's own log files, from the first rank.
  virtual void log(const std::string& line) const = 0;
  virtual void warn(const std::string& line) const = 0;
};

}  // namespace caprock::opm
