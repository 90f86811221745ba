// Conservative fluxes, and the blocks and matrices that a host can read back.
//
// A checkpoint comes before each write to the host's arrays, so that a call that fails on any rank
// leaves them untouched on all.
#include <numeric>

#include "guard.hpp"
#include "multiscale/fluxes.hpp"

using namespace caprock;

namespace {

Array<Gid> blocks_of_rows(Solver& solver) {
  return global_rows(solver.method_matrix("coarse_blocks")).column;
}

const Matrix& named_matrix(Solver& solver, const char* name) {
  const std::string wanted = not_null(name, "name");
  const std::array<std::string, 3> names{"prolongation", "coarse_matrix", "pressure_matrix"};
  const auto which = std::find(names.begin(), names.end(), wanted) - names.begin();
  if (Size(which) == names.size()) {
    fail(CAPROCK_ERROR_ARGUMENT, "no matrix is named ", wanted,
         "; there are prolongation, coarse_matrix and pressure_matrix");
  }
  // Ranks that asked for different matrices would post different messages, and hang.
  if (solver.comm().max(which) != which) {
    fail(CAPROCK_ERROR_ARGUMENT, "the ranks ask for different matrices");
  }
  return solver.method_matrix(wanted);
}

// Calls read(matrix, base, ranks), which must pass a checkpoint of `ranks` before it writes. Within
// the host's pressure stage, its matrix is read by this rank alone.
int read_matrix(caprock_solver* handle, const char* name,
                FunctionRef<void(const Matrix&, int, const Comm&)> read) {
  const Matrix* in_use = handle != nullptr ? handle->solver.host_stage_matrix() : nullptr;
  if (in_use != nullptr && name != nullptr && std::string_view(name) == "pressure_matrix") {
    return guard_local(handle, [&](const Solver& s) { read(*in_use, s.input().base(), Comm()); });
  }
  return guard(handle, [&](Solver& s) { read(named_matrix(s, name), s.input().base(), s.comm()); });
}

int write_fluxes(Solver& solver, const double* host_b, const double* host_x, double* flux,
                 std::string& why) {
  const HostSystem& input = solver.input();
  const Matrix& a = input.matrix();
  if (a.block_size() > 1) {
    fail(CAPROCK_ERROR_UNSUPPORTED, "fluxes are for one unknown in each cell, and this matrix has ",
         a.block_size());
  }
  if (solver.has_more_than_matrix()) {
    fail(CAPROCK_ERROR_UNSUPPORTED,
         "fluxes need the whole system in the matrix, with no wells apart and no operator");
  }
  if (!input.entries_are_own()) {
    fail(CAPROCK_ERROR_UNSUPPORTED,
         "fluxes need each value to be an entry of this rank's own rows, as in caprock_set_matrix");
  }
  if (input.host_entries() > 0) not_null(flux, "flux");
  Array<double> b(a.rows());
  Array<double> x(a.rows());
  input.load_vector("b", host_b, b.data());
  input.load_vector("x", host_x, x.data());
  const Options& options = solver.options();
  const bool has_blocks =
      (options.is("preconditioner", "msrsb") || options.is("preconditioner", "msfv")) &&
      options.integer("max_levels") > 1 && a.row_layout().global_size() > 0;
  Fluxes found =
      conservative_fluxes(a, b, std::move(x), has_blocks ? blocks_of_rows(solver) : Array<Gid>());

  const Comm& comm = solver.comm();
  const int reporting_rank = comm.min(found.unbalanced_row >= 0 ? comm.rank() : comm.size());
  if (reporting_rank == comm.rank()) {
    why = text("the sources do not balance in the sealed compartment that holds ",
               input.row_name(found.unbalanced_row), "; the excess is in its diagonal entries");
  }
  if (reporting_rank < comm.size()) comm.broadcast(why, reporting_rank);
  // Of entries that the host repeats, the first carries the flux.
  for (Size k = 0; k < input.host_entries(); ++k) {
    flux[k] = std::exchange(found.of_entry[input.entry_of(k)], 0.0);
  }
  return reporting_rank < comm.size() ? CAPROCK_INCONSISTENT : CAPROCK_OK;
}

}  // namespace

int caprock_fluxes(caprock_solver* solver, const double* b, const double* x, double* flux) {
  return guard_status(solver,
                      [&](Solver& s) { return write_fluxes(s, b, x, flux, solver->message); });
}

int caprock_get_coarse_blocks(caprock_solver* solver, int64_t* block) {
  return guard(solver, [&](Solver& s) {
    if (s.input().matrix().rows() > 0) not_null(block, "block");
    const Array<Gid> blocks = blocks_of_rows(s);
    s.comm().checkpoint();
    for (Size i = 0; i < blocks.size(); ++i) block[i] = blocks[i] + s.input().base();
  });
}

int caprock_get_matrix_size(caprock_solver* solver, const char* name, int64_t* rows,
                            int64_t* entries) {
  return read_matrix(solver, name, [&](const Matrix& m, int /*base*/, const Comm& ranks) {
    not_null(rows, "rows");
    not_null(entries, "entries");
    ranks.checkpoint();
    *rows = m.rows();
    *entries = m.entries();
  });
}

int caprock_get_matrix(caprock_solver* solver, const char* name, int64_t* row_ptr, int64_t* columns,
                       double* values) {
  return read_matrix(solver, name, [&](const Matrix& m, int base, const Comm& ranks) {
    not_null(row_ptr, "row_ptr");
    const GlobalCsr rows = global_rows(m);
    if (rows.entries() > 0) {
      not_null(columns, "columns");
      not_null(values, "values");
    }
    Array<Index> order(rows.entries());
    std::iota(order.begin(), order.end(), 0);
    ranks.checkpoint();
    row_ptr[0] = base;
    for (Index i = 0; i < rows.rows(); ++i) {
      row_ptr[i + 1] = rows.start[i + 1] + base;
      std::sort(order.data() + rows.start[i], order.data() + rows.start[i + 1],
                [&](Index k, Index l) { return rows.column[k] < rows.column[l]; });
    }
    for (Index k = 0; k < rows.entries(); ++k) {
      columns[k] = rows.column[order[k]] + base;
      values[k] = rows.value[order[k]];
    }
  });
}
