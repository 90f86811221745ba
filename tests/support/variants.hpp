// Systems made from other systems, and results that are not numbers.
#pragma once

#include <cmath>

#include "support/host.hpp"

namespace support {

inline Vector times(Vector v, double factor) {
  for (double& value : v) value *= factor;
  return v;
}

inline Vector minus(Vector x, const Vector& y) {
  for (size_t i = 0; i < x.size(); ++i) x[i] -= y[i];
  return x;
}

inline double max_norm(const Vector& v) {
  double largest = 0;
  for (const double value : v) largest = std::max(largest, std::abs(value));
  return largest;
}

inline System times(System system, double matrix_factor, double rhs_factor = 1) {
  system.values = times(system.values, matrix_factor);
  system.rhs = times(system.rhs, rhs_factor);
  return system;
}

// No-flow systems on `rock`, cut into compartments of `layers` layers each.
inline System layered_compartments(const Rock& rock, int layers) {
  const int size = rock.grid[0] * rock.grid[1] * layers;
  const System whole = no_flow(rock);
  Builder builder(whole.rows());
  changed(whole, [&](int i, int j, double value) {
    if (i < j) builder.link(i, j, i / size == j / size ? -value : 0);
  });
  System system = builder.system();
  system.grid = rock.grid;
  return system;
}

inline std::string word(const Host& host, const char* name) {
  const char* found = caprock_get_text(host.solver, name);
  return found == nullptr ? "(none such)" : found;
}

inline Vector list(const Host& host, const char* name) {
  int64_t count = 0;
  host.check(caprock_get_numbers(host.solver, name, 0, nullptr, &count));
  Vector values(count);
  host.check(caprock_get_numbers(host.solver, name, count, values.data(), &count));
  return values;
}

inline void set(const Host& host, const std::string& options) {
  host.check(caprock_set_options(host.solver, options.c_str()));
}

inline bool contains(const std::string& whole, const std::string& part) {
  return whole.find(part) != std::string::npos;
}

}  // namespace support
