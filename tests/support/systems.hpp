// Test systems, held whole on every rank, and plain reference arithmetic on them. Nothing here
// uses the library.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace support {

using Vector = std::vector<double>;

struct Dense {
  Dense() = default;
  Dense(int rows, int columns) : rows(rows), columns(columns), values(size_t(rows) * columns) {}
  static Dense identity(int n);
  double& operator()(int i, int j) { return values[size_t(i) * columns + j]; }
  double operator()(int i, int j) const { return values[size_t(i) * columns + j]; }

  int rows = 0;
  int columns = 0;
  Vector values;
};

Dense operator*(const Dense& a, const Dense& b);
Dense operator+(const Dense& a, const Dense& b);
Dense operator-(const Dense& a, const Dense& b);
Vector operator*(const Dense& a, const Vector& x);
Dense transposed(const Dense& a);
Dense inverse(const Dense& a);
Vector dense_solve(const Dense& a, const Vector& b);  // long double, with pivoting

// Block CSR from 0, with sorted rows.
struct System {
  int block_size = 1;
  std::vector<int32_t> row_ptr{0};
  std::vector<int32_t> columns;
  Vector values;
  Vector rhs;
  std::array<int, 3> grid{0, 0, 0};

  int rows() const { return static_cast<int>(row_ptr.size()) - 1; }
  int unknowns() const { return rows() * block_size; }
};

// Collects scalar entries, which are summed, into a System.
class Builder {
 public:
  explicit Builder(int unknowns) : rhs(unknowns), rows_(unknowns) {}
  void add(int i, int j, double value) { rows_[i][j] += value; }
  void link(int i, int j, double transmissibility);
  System system(int block_size = 1) const;

  Vector rhs;

 private:
  std::vector<std::map<int, double>> rows_;
};

// Calls change(row, column, value) on each entry of a scalar system.
template <class Change>
System changed(System system, const Change& change) {
  for (int i = 0; i < system.rows(); ++i) {
    for (int k = system.row_ptr[i]; k < system.row_ptr[i + 1]; ++k) {
      change(i, system.columns[k], system.values[k]);
    }
  }
  return system;
}

Dense to_dense(const System& system);
Vector multiply(const System& system, const Vector& x);
double norm(const Vector& x);
double dot(const Vector& x, const Vector& y);
double relative_error(const Vector& x, const Vector& exact);
double relative_residual(const System& system, const Vector& x);
Vector random_vector(int size, unsigned seed);  // uniform in [-1, 1]
// Row i of the result is row order[i] of `system`, and likewise the columns.
System permuted(const System& system, const std::vector<int>& order);
std::vector<int> shuffled(int size, unsigned seed);

// Permeability by cell, i fastest.
struct Rock {
  std::array<int, 3> grid;
  Vector horizontal;
  Vector vertical;
  std::array<double, 3> cell{20, 10, 2};
};

// A correlated log-normal field that spans about `decades`; uniform for 0.
Rock random_rock(int nx, int ny, int nz, double decades, unsigned seed = 1);
// Layers first to last of SPE10 model 2, counted from 1; nothing where the data is absent.
std::optional<Rock> spe10_rock(int first, int last);
// The path of a file of the real data, or nothing.
std::optional<std::string> data_file(const std::string& name);

// Two-point flux systems.
System no_flow(const Rock& rock);     // singular, with a zero right-hand side
System end_to_end(const Rock& rock);  // pressure 1 on the face j = 0, and 0 opposite
System five_spot(const Rock& rock);   // wells at 500 in the middle and at 200 in the corners
// A Jacobian like that of a fully implicit step: pressure first, then upwinded saturations.
System implicit_jacobian(const Rock& rock, int block_size);

}  // namespace support
