#include "support/systems.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <numeric>
#include <random>

namespace support {
namespace {

// Solves A X = B.
Dense solve_all(const Dense& a, Dense b) {
  const int n = a.rows;
  const int width = n + b.columns;
  std::vector<std::vector<long double>> rows(n, std::vector<long double>(width));
  for (int i = 0; i < n; ++i) {
    long double largest = 0;
    for (int j = 0; j < n; ++j) largest = std::max<long double>(largest, std::abs(a(i, j)));
    for (int j = 0; j < width; ++j) rows[i][j] = (j < n ? a(i, j) : b(i, j - n)) / largest;
  }
  for (int k = 0; k < n; ++k) {
    std::swap(rows[k], *std::max_element(rows.begin() + k, rows.end(), [k](auto& x, auto& y) {
                return std::abs(x[k]) < std::abs(y[k]);
              }));
    for (int i = k + 1; i < n; ++i) {
      const long double factor = rows[i][k] / rows[k][k];
      for (int j = k; factor != 0 && j < width; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  for (int i = n - 1; i >= 0; --i) {
    for (int j = n; j < width; ++j) {
      for (int k = i + 1; k < n; ++k) rows[i][j] -= rows[i][k] * rows[k][j];
      b(i, j - n) = static_cast<double>(rows[i][j] /= rows[i][i]);
    }
  }
  return b;
}

template <class Visit>
void for_each_entry(const System& s, const Visit& visit) {
  const int b = s.block_size;
  for (int i = 0; i < s.rows(); ++i) {
    for (size_t k = s.row_ptr[i]; k < size_t(s.row_ptr[i + 1]); ++k) {
      for (int e = 0; e < b * b; ++e) {
        visit(i * b + e / b, s.columns[k] * b + e % b, s.values[k * b * b + e]);
      }
    }
  }
}

template <class Visit>
void for_each_face(const Rock& rock, const Visit& visit) {
  const int stride[3] = {1, rock.grid[0], rock.grid[0] * rock.grid[1]};
  const double volume = rock.cell[0] * rock.cell[1] * rock.cell[2];
  for (int c = 0; c < static_cast<int>(rock.horizontal.size()); ++c) {
    for (int axis = 0; axis < 3; ++axis) {
      if (c / stride[axis] % rock.grid[axis] + 1 == rock.grid[axis]) continue;
      const Vector& k = axis == 2 ? rock.vertical : rock.horizontal;
      const int next = c + stride[axis];
      visit(c, next, 2 * volume / std::pow(rock.cell[axis], 2) / (1 / k[c] + 1 / k[next]));
    }
  }
}

void hold(System& system, int cell, double strength, double pressure) {
  const auto row = system.columns.begin() + system.row_ptr[cell];
  system.values[std::find(row, system.columns.end(), cell) - system.columns.begin()] += strength;
  system.rhs[cell] += strength * pressure;
}

}  // namespace

Dense Dense::identity(int n) {
  Dense result(n, n);
  for (int i = 0; i < n; ++i) result(i, i) = 1;
  return result;
}

Dense operator*(const Dense& a, const Dense& b) {
  Dense c(a.rows, b.columns);
  for (int i = 0; i < a.rows; ++i) {
    for (int k = 0; k < a.columns; ++k) {
      for (int j = 0; a(i, k) != 0 && j < b.columns; ++j) c(i, j) += a(i, k) * b(k, j);
    }
  }
  return c;
}

Dense operator+(const Dense& a, const Dense& b) {
  Dense c = a;
  for (size_t k = 0; k < c.values.size(); ++k) c.values[k] += b.values[k];
  return c;
}

Dense operator-(const Dense& a, const Dense& b) {
  Dense c = a;
  for (size_t k = 0; k < c.values.size(); ++k) c.values[k] -= b.values[k];
  return c;
}

Vector operator*(const Dense& a, const Vector& x) {
  Dense column(a.columns, 1);
  column.values = x;
  return (a * column).values;
}

Dense transposed(const Dense& a) {
  Dense t(a.columns, a.rows);
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.columns; ++j) t(j, i) = a(i, j);
  }
  return t;
}

Dense inverse(const Dense& a) { return solve_all(a, Dense::identity(a.rows)); }

Vector dense_solve(const Dense& a, const Vector& b) {
  Dense column(a.rows, 1);
  column.values = b;
  return solve_all(a, column).values;
}

void Builder::link(int i, int j, double transmissibility) {
  add(i, i, transmissibility);
  add(j, j, transmissibility);
  add(i, j, -transmissibility);
  add(j, i, -transmissibility);
}

System Builder::system(int block_size) const {
  const int b = block_size;
  System s;
  s.block_size = b;
  s.rhs = rhs;
  for (size_t cell = 0; cell < rows_.size() / b; ++cell) {
    std::map<int, Vector> blocks;
    for (int r = 0; r < b; ++r) {
      for (const auto& [j, value] : rows_[cell * b + r]) {
        blocks.try_emplace(j / b, b * b).first->second[r * b + j % b] = value;
      }
    }
    for (const auto& [j, block] : blocks) {
      s.columns.push_back(j);
      s.values.insert(s.values.end(), block.begin(), block.end());
    }
    s.row_ptr.push_back(static_cast<int32_t>(s.columns.size()));
  }
  return s;
}

Dense to_dense(const System& system) {
  Dense a(system.unknowns(), system.unknowns());
  for_each_entry(system, [&](int i, int j, double value) { a(i, j) += value; });
  return a;
}

Vector multiply(const System& system, const Vector& x) {
  Vector y(system.unknowns());
  for_each_entry(system, [&](int i, int j, double value) { y[i] += value * x[j]; });
  return y;
}

double norm(const Vector& x) {
  return static_cast<double>(std::sqrt(std::accumulate(
      x.begin(), x.end(), 0.0L, [](long double sum, long double v) { return sum + v * v; })));
}

double dot(const Vector& x, const Vector& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

double relative_error(const Vector& x, const Vector& exact) {
  if (x.size() != exact.size()) return HUGE_VAL;
  Vector difference = x;
  for (size_t i = 0; i < x.size(); ++i) difference[i] -= exact[i];
  return norm(difference) / norm(exact);
}

double relative_residual(const System& system, const Vector& x) {
  if (x.size() != system.rhs.size()) return HUGE_VAL;
  // In long double, or near the rounding level the sums would add as much again.
  std::vector<long double> r(system.rhs.begin(), system.rhs.end());
  for_each_entry(system, [&](int i, int j, long double value) { r[i] -= value * x[j]; });
  return norm({r.begin(), r.end()}) / norm(system.rhs);
}

Vector random_vector(int size, unsigned seed) {
  std::mt19937 generator(seed);
  Vector x(size);
  for (double& value : x) value = std::ldexp(static_cast<double>(generator()), -31) - 1;
  return x;
}

System permuted(const System& system, const std::vector<int>& order) {
  const int b = system.block_size;
  std::vector<int> place(system.unknowns());
  for (int u = 0; u < system.unknowns(); ++u) place[order[u / b] * b + u % b] = u;
  Builder builder(system.unknowns());
  for_each_entry(system, [&](int i, int j, double v) { builder.add(place[i], place[j], v); });
  for (int u = 0; u < system.unknowns(); ++u) builder.rhs[place[u]] = system.rhs[u];
  return builder.system(b);
}

std::vector<int> shuffled(int size, unsigned seed) {
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::mt19937 generator(seed);
  for (int i = size - 1; i > 0; --i) std::swap(order[i], order[generator() % (i + 1)]);
  return order;
}

Rock random_rock(int nx, int ny, int nz, double decades, unsigned seed) {
  const int cells = nx * ny * nz;
  Vector field = random_vector(cells, seed);
  for (const int stride : {1, nx}) {
    for (int c = stride; c < cells; ++c) field[c] = 0.8 * field[c - stride] + 0.6 * field[c];
  }
  Rock rock{{nx, ny, nz}, Vector(cells), Vector(cells)};
  for (int c = 0; c < cells; ++c) {
    rock.horizontal[c] = std::pow(10.0, decades * std::clamp(field[c] / 2.5, -0.5, 0.5));
    rock.vertical[c] = rock.horizontal[c] / 10;
  }
  return rock;
}

std::optional<std::string> data_file(const std::string& name) {
  const char* folder = std::getenv("CAPROCK_DATA");
  if (folder == nullptr || !std::ifstream(folder + ("/" + name))) return std::nullopt;
  return folder + ("/" + name);
}

std::optional<Rock> spe10_rock(int first, int last) {
  constexpr int kLayer = 60 * 220;
  Rock rock{{60, 220, last - first + 1}, {}, {}};
  for (const auto& [name, values] :
       {std::pair{"spe10/kx.f32", &rock.horizontal}, std::pair{"spe10/kz.f32", &rock.vertical}}) {
    const auto path = data_file(name);
    if (!path) return std::nullopt;
    std::vector<float> stored(size_t(kLayer) * rock.grid[2]);
    std::ifstream file(*path, std::ios::binary);
    file.seekg(std::streamoff{4} * kLayer * (first - 1));
    file.read(reinterpret_cast<char*>(stored.data()), std::streamsize(4 * stored.size()));
    values->assign(stored.begin(), stored.end());
  }
  return rock;
}

System no_flow(const Rock& rock) {
  const auto cells = static_cast<int>(rock.horizontal.size());
  std::vector<std::vector<std::pair<int, double>>> rows(cells);
  for_each_face(rock, [&](int i, int j, double t) {
    rows[i].emplace_back(j, -t);
    rows[j].emplace_back(i, -t);
  });
  System system;
  for (int i = 0; i < cells; ++i) {
    double sum = 0;
    for (const auto& entry : rows[i]) sum -= entry.second;
    rows[i].emplace_back(i, sum);
    std::sort(rows[i].begin(), rows[i].end());
    for (const auto& [j, value] : rows[i]) {
      system.columns.push_back(j);
      system.values.push_back(value);
    }
    system.row_ptr.push_back(static_cast<int32_t>(system.columns.size()));
  }
  system.rhs.resize(cells);
  system.grid = rock.grid;
  return system;
}

System end_to_end(const Rock& rock) {
  System system = no_flow(rock);
  for (int c = 0; c < system.rows(); ++c) {
    const int j = c / rock.grid[0] % rock.grid[1];
    const double face = 2 * rock.cell[0] * rock.cell[2] / rock.cell[1] * rock.horizontal[c];
    if (j == 0) hold(system, c, face, 1);
    if (j == rock.grid[1] - 1) hold(system, c, face, 0);
  }
  return system;
}

System five_spot(const Rock& rock) {
  System system = no_flow(rock);
  const auto [nx, ny, nz] = rock.grid;
  const int wells[5][3] = {{(nx - 1) / 2, (ny - 1) / 2, 500},
                           {0, 0, 200},
                           {nx - 1, 0, 200},
                           {nx - 1, ny - 1, 200},
                           {0, ny - 1, 200}};
  const double radii = std::log(0.14 * std::hypot(rock.cell[0], rock.cell[1]) / 0.41);
  for (const auto& [i, j, pressure] : wells) {
    for (int c = i + nx * j; c < nx * ny * nz; c += nx * ny) {
      hold(system, c, 2 * M_PI * rock.horizontal[c] * rock.cell[2] / radii, pressure);
    }
  }
  return system;
}

System implicit_jacobian(const Rock& rock, int block_size) {
  const int b = block_size;
  const auto cells = static_cast<int>(rock.horizontal.size());
  const Vector noise = random_vector(cells * b, 7);
  Builder builder(cells * b);
  // Flow runs towards higher cell numbers, so the lower cell of a face is the upwind one.
  for_each_face(rock, [&](int up, int down, double t) {
    for (int phase = 0; phase < b; ++phase) {
      const double mobility = (1 + 0.8 * noise[up * b + phase]) * t;
      for (const auto& [cell, sign] : {std::pair{up, 1}, std::pair{down, -1}}) {
        builder.add(cell * b + phase, up * b, sign * mobility);
        builder.add(cell * b + phase, down * b, -sign * mobility);
        for (int s = 1; s < b; ++s) {
          const double slope = phase == 0 ? -0.5 : phase == s ? 1 : 0;
          builder.add(cell * b + phase, up * b + s, sign * 0.05 * slope * t);
        }
      }
    }
  });
  for (int c = 0; c < cells; ++c) {
    const double well = c == 0 || c == cells - 1 ? 10 * rock.horizontal[c] : 0;
    for (int phase = 0; phase < b; ++phase) builder.add(c * b + phase, c * b, 1e-4 + well);
    for (int s = 1; s < b; ++s) {
      builder.add(c * b, c * b + s, -1);
      builder.add(c * b + s, c * b + s, 1);
    }
  }
  builder.rhs = random_vector(cells * b, 8);
  System system = builder.system(b);
  system.grid = rock.grid;
  return system;
}

}  // namespace support
