// Incomplete factorisations and Schwarz's method, written out on dense matrices.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>

#include "support/variants.hpp"

namespace support {

using Cells = std::vector<int>;
using Mask = std::vector<std::vector<bool>>;  // by cell

inline Dense part(const Dense& a, int b, const Cells& rows, const Cells& columns) {
  Dense result(static_cast<int>(rows.size()) * b, static_cast<int>(columns.size()) * b);
  for (int i = 0; i < result.rows; ++i) {
    for (int j = 0; j < result.columns; ++j) {
      result(i, j) = a(rows[i / b] * b + i % b, columns[j / b] * b + j % b);
    }
  }
  return result;
}

inline Dense block(const Dense& a, int b, int i, int j) { return part(a, b, {i}, {j}); }

inline void put(Dense& a, int i, int j, const Dense& block) {
  const int b = block.rows;
  for (int e = 0; e < b * b; ++e) a(i * b + e / b, j * b + e % b) = block.values[e];
}

// The cells that are coupled, with the fill of level `most` or less.
inline Mask fill_by_level(const Dense& a, int b, int most) {
  const int n = a.rows / b;
  std::vector<Cells> level(n, Cells(n));
  Mask mask(n, std::vector<bool>(n));
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) level[i][j] = max_norm(block(a, b, i, j).values) > 0 ? 0 : most + 1;
    for (int k = 0; k < i; ++k) {
      for (int j = k + 1; j < n; ++j) {
        level[i][j] = std::min(level[i][j], level[i][k] + level[k][j] + 1);
      }
    }
    for (int j = 0; j < n; ++j) mask[i][j] = level[i][j] <= most;
  }
  return mask;
}

// The entries that scalar ILUT keeps, on rows that are divided by their diagonal.
inline Mask fill_by_size(const Dense& a, double drop, int most) {
  const int n = a.rows;
  Mask mask = fill_by_level(a, 1, 0);
  Dense upper(n, n);
  for (int i = 0; i < n; ++i) {
    Vector w(n);
    for (int j = 0; j < n; ++j) w[j] = a(i, j) / a(i, i);
    for (int k = 0; k < i; ++k) {
      if (!mask[i][k] && std::abs(w[k]) < drop) continue;
      for (int j = k + 1; j < n; ++j) w[j] -= w[k] * upper(k, j);
    }
    for (const auto& [begin, end] : {std::pair{0, i}, std::pair{i + 1, n}}) {
      for (int added = 0; added < most; ++added) {
        int best = -1;
        for (int j = begin; j < end; ++j) {
          if (!mask[i][j] && std::abs(w[j]) >= (best < 0 ? drop : std::abs(w[best]))) best = j;
        }
        if (best >= 0) mask[i][best] = true;
      }
    }
    for (int j = i + 1; j < n; ++j) upper(i, j) = mask[i][j] ? w[j] / w[i] : 0;
  }
  return mask;
}

// (L U)^-1, from Gaussian elimination by blocks that changes only those in `mask`.
inline Dense incomplete_inverse(Dense upper, int b, const Mask& mask) {
  const int n = upper.rows / b;
  Dense lower = Dense::identity(upper.rows);
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < i; ++k) {
      if (!mask[i][k]) continue;
      const Dense factor = block(upper, b, i, k) * inverse(block(upper, b, k, k));
      put(lower, i, k, factor);
      put(upper, i, k, Dense(b, b));
      for (int j = k + 1; j < n; ++j) {
        if (mask[i][j] && mask[k][j]) {
          put(upper, i, j, block(upper, b, i, j) - factor * block(upper, b, k, j));
        }
      }
    }
  }
  return inverse(lower * upper);
}

struct SchwarzRecipe {
  int overlap = 1;
  std::function<Mask(const Dense&, int)> fill = [](const Dense& a, int b) {
    return fill_by_level(a, b, 0);
  };
  Vector potential;  // none: the natural order
  bool harmonic = false;
};

// The sum over the ranks of R0^T (L U)^-1 R, or of R^T (L U)^-1 R0 if harmonic, for Split::even.
inline Dense schwarz(const Dense& a, int b, const SchwarzRecipe& recipe = {}) {
  const int n = a.rows / b;
  const Mask coupled = fill_by_level(a, b, 0);
  Dense sum(a.rows, a.rows);
  for (int r = 0; r < ranks(); ++r) {
    const caprock::Range own{n * r / ranks(), n * (r + 1) / ranks()};
    Cells cells(own.size());
    std::iota(cells.begin(), cells.end(), own.begin);
    for (int layer = 0; layer < recipe.overlap; ++layer) {
      const Cells inner = std::exchange(cells, {});
      for (int j = 0; j < n; ++j) {
        const auto reaches = [&](int i) -> bool { return coupled[i][j]; };
        if (std::any_of(inner.begin(), inner.end(), reaches)) cells.push_back(j);
      }
    }
    if (const Vector& height = recipe.potential; !height.empty()) {
      std::sort(cells.begin(), cells.end(), [&](int i, int j) { return height[i] > height[j]; });
    }
    const Dense local = part(a, b, cells, cells);
    const Dense solve = incomplete_inverse(local, b, recipe.fill(local, b));
    for (int i = 0; i < local.rows / b; ++i) {
      for (int j = 0; j < local.rows / b; ++j) {
        if (!own.contains(cells[recipe.harmonic ? j : i])) continue;
        put(sum, cells[i], cells[j], block(solve, b, i, j));
      }
    }
  }
  return sum;
}

}  // namespace support
