#include "support/host.hpp"

#include <numeric>
#include <stdexcept>

namespace support {

int rank() { return world().rank(); }
int ranks() { return world().size(); }

const caprock::Comm& world() {
  static const caprock::Comm comm = caprock::Comm::duplicate(MPI_Comm_c2f(MPI_COMM_WORLD));
  return comm;
}

caprock::Range own_rows(int rows, Split split, MPI_Comm comm) {
  int r = 0;
  int size = 0;
  MPI_Comm_rank(comm, &r);
  MPI_Comm_size(comm, &size);
  const auto first = [&](int64_t k) -> int {
    if (k == 0 || k == size) return k == 0 ? 0 : rows;
    if (split == Split::all_on_first) return rows;
    if (split == Split::even) return static_cast<int>(rows * k / size);
    return static_cast<int>(rows * (k - 1) * k / (size - 1) / size);
  };
  return {first(r), first(r + 1)};
}

Vector gather(const Vector& part, MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  const int count = static_cast<int>(part.size());
  std::vector<int> counts(size);
  std::vector<int> offsets(size + 1, 0);
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  Vector whole(offsets.back());
  MPI_Allgatherv(part.data(), count, MPI_DOUBLE, whole.data(), counts.data(), offsets.data(),
                 MPI_DOUBLE, comm);
  return whole;
}

Host::Host(const System& system, const std::string& options, Split split, MPI_Comm comm)
    : rows(own_rows(system.rows(), split, comm)),
      comm_(comm),
      block_size_(system.block_size),
      unknowns_(system.unknowns()),
      grid_(system.grid) {
  check(caprock_create_mpi(comm, &solver));
  check(caprock_set_options(solver, options.c_str()));
  const size_t first = system.row_ptr[rows.begin];
  std::vector<int32_t> row_ptr;
  for (int i = rows.begin; i <= rows.end; ++i) row_ptr.push_back(system.row_ptr[i] - first);
  check(caprock_set_matrix(solver, rows.size(), block_size_, row_ptr.data(),
                           system.columns.data() + first,
                           system.values.data() + first * block_size_ * block_size_));
}

void Host::check(int code) const {
  if (code < 0) throw std::runtime_error("status " + std::to_string(code) + ": " + message());
}

void Host::set_grid() const { check(caprock_set_grid(solver, grid_[0], grid_[1], grid_[2])); }

void Host::update(const System& system) const {
  const size_t first = system.row_ptr[rows.begin];
  check(caprock_update_values(solver, system.values.data() + first * block_size_ * block_size_));
}

Vector Host::own_part(const Vector& whole) const {
  return {whole.begin() + rows.begin * block_size_, whole.begin() + rows.end * block_size_};
}

Vector Host::solve(const Vector& b) {
  Vector x(size_t(rows.size()) * block_size_);
  check(status = caprock_solve(solver, own_part(b).data(), x.data()));
  return gather(x, comm_);
}

Vector Host::apply(const Vector& r) const {
  Vector z(size_t(rows.size()) * block_size_);
  check(caprock_apply(solver, own_part(r).data(), z.data()));
  return gather(z, comm_);
}

Dense Host::preconditioner() const {
  Dense m(unknowns_, unknowns_);
  for (int j = 0; j < unknowns_; ++j) {
    Vector unit(unknowns_);
    unit[j] = 1;
    const Vector column = apply(unit);
    for (int i = 0; i < unknowns_; ++i) m(i, j) = column[i];
  }
  return m;
}

double Host::number(const char* name) const {
  double value = 0;
  check(caprock_get_number(solver, name, &value));
  return value;
}

int iterations_to_solve(const System& system, const std::string& options, bool topology,
                        double tolerance, MPI_Comm comm) {
  Host host(system, options, Split::even, comm);
  if (topology) host.set_grid();
  host.check(caprock_set_number(host.solver, "tolerance", tolerance));
  const double residual = relative_residual(system, host.solve(system.rhs));
  if (host.status != 0 || !(residual <= 1.01 * tolerance)) {
    throw std::runtime_error(caprock::text(options, ": residual ", residual, ", status ",
                                           host.status, " ", host.message()));
  }
  return host.iterations();
}

caprock::Matrix distribute(const System& system, Split split) {
  const caprock::Range own = own_rows(system.rows(), split);
  const int area = system.block_size * system.block_size;
  caprock::GlobalCsr rows;
  for (int i = own.begin; i < own.end; ++i) {
    for (size_t k = system.row_ptr[i]; k < size_t(system.row_ptr[i + 1]); ++k) {
      rows.column.push_back(system.columns[k]);
      for (int e = 0; e < area; ++e) rows.value.push_back(system.values[k * area + e]);
    }
    rows.end_row();
  }
  const caprock::Layout layout(world(), own.size());
  return {layout, layout, std::move(rows), system.block_size};
}

Dense gather_dense(const caprock::Matrix& a) {
  const int b = a.block_size();
  Dense whole(static_cast<int>(a.row_layout().global_size()) * b,
              static_cast<int>(a.column_layout().global_size()) * b);
  for (int i = 0; i < a.rows(); ++i) {
    for (size_t k = a.start()[i]; k < size_t(a.start()[i + 1]); ++k) {
      for (int e = 0; e < b * b; ++e) {
        whole(static_cast<int>(a.row_layout().first() + i) * b + e / b,
              static_cast<int>(a.global_column(a.column()[k])) * b + e % b) +=
            a.value()[k * b * b + e];
      }
    }
  }
  a.comm().reduce(whole.values.data(), static_cast<int>(whole.values.size()),
                  caprock::Comm::Op::sum);
  return whole;
}

}  // namespace support
