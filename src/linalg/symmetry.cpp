// Each entry is compared with its mirror image: found by a search on this rank, or fetched.
#include "linalg/symmetry.hpp"

#include <cmath>
#include <tuple>

namespace caprock {
namespace {

// Hosts compute a_ij and a_ji by the same formula, but not always in the same order.
bool same(double x, double y) { return std::abs(x - y) <= 1e-12 * std::abs(x); }

bool mirrors(const double* block, const double* image, int b) {
  for (int r = 0; r < b; ++r) {
    for (int c = 0; c < b; ++c) {
      if (!same(block[r * b + c], image == nullptr ? 0 : image[c * b + r])) return false;
    }
  }
  return true;
}

// The entries on and below the diagonal that are not zero, less those above; or NaN at the first
// one below that differs from its image.
template <class BlockSize>
double unmatched_entries(const Matrix& a, BlockSize b, Range range) {
  const Size area = Size(b) * b;
  const Index rows = a.rows();
  const Index* start = a.start();
  const Index* column = a.column();
  const double* value = a.value();
  Index balance = 0;
  for (Index i = range.begin; i < range.end; ++i) {
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      const Index j = column[k];
      const double* block = value + k * area;
      if (j >= rows || (b == 1 ? j == i || *block == 0 : mirrors(block, nullptr, b))) continue;
      balance += (j < i) - (j > i);
      if (j > i) continue;
      // From the end of a short row, where a sorted one has its upper part.
      constexpr Index kShortRow = 32;
      Index image = start[j + 1] - start[j] > kShortRow ? a.find(j, i) : start[j + 1] - 1;
      while (image >= start[j] && column[image] != i) --image;
      if (image < start[j]) return NAN;
      if (!(b == 1 ? same(*block, value[image]) : mirrors(block, value + image * area, b))) {
        return NAN;
      }
    }
  }
  return balance;
}

}  // namespace

bool is_symmetric(const Matrix& a) {
  const auto unmatched = [&](Range range) {
    return a.block_size() == 1 ? unmatched_entries(a, std::integral_constant<int, 1>(), range)
                               : unmatched_entries(a, a.block_size(), range);
  };
  Gid any[2] = {parallel_sum(a.rows(), unmatched) != 0, a.halo().size()};
  a.comm().reduce(any, 2, Comm::Op::max);
  if (any[0] != 0 || any[1] == 0) return any[0] == 0;
  const Size area = Size(a.block_size()) * a.block_size();
  const GlobalCsr ghosts = fetch_rows(a, a.halo());
  // The ghosts' entries in this rank's columns, by column and then by ghost, as the rows have them.
  std::vector<std::tuple<Index, Index, Index>> images;
  for (Index ghost = 0; ghost < ghosts.rows(); ++ghost) {
    for (Index k = ghosts.start[ghost]; k < ghosts.start[ghost + 1]; ++k) {
      if (!a.row_layout().owns(ghosts.column[k])) continue;
      images.emplace_back(ghosts.column[k] - a.row_layout().first(), ghost, k);
    }
  }
  std::sort(images.begin(), images.end());
  bool symmetric = true;
  for (const Index i : a.pattern()->boundary_rows) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index ghost = a.column()[k] - a.rows();
      if (ghost < 0) continue;
      const auto at = std::lower_bound(images.begin(), images.end(), std::tuple(i, ghost, 0));
      const bool found = at != images.end() && std::get<0>(*at) == i && std::get<1>(*at) == ghost;
      const double* image = found ? &ghosts.value[std::get<2>(*at) * area] : nullptr;
      symmetric = symmetric && mirrors(a.value() + k * area, image, a.block_size());
    }
  }
  return a.comm().all(symmetric);
}

}  // namespace caprock
