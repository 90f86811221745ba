// Each entry is compared with its mirror image: found by a search on this rank, or fetched.
#include "linalg/symmetry.hpp"

#include <cmath>
#include <tuple>

#include "linalg/repeating_rows.hpp"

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

// The same for scalar rows that repeat. One diagonal at a time, an image mostly has the last one's
// place in its own row.
double unmatched_in_run(const Matrix& a, Range run) {
  const Index* start = a.start();
  const Index* column = a.column();
  const double* value = a.value();
  const Index length = start[run.begin + 1] - start[run.begin];
  Index balance = 0;
  bool matched = true;
  for (Index first = start[run.begin]; first < start[run.begin + 1]; ++first) {
    const Index offset = column[first] - run.begin;
    const double* entry = value + first;
    for (Index i = run.begin; offset > 0 && i < run.end; ++i, entry += length)
      balance -= *entry != 0;
    Index place = 0;
    for (Index i = run.begin; offset < 0 && i < run.end; ++i, entry += length) {
      const Index j = i + offset;
      Index image = start[j] + place;
      if (image >= start[j + 1] || column[image] != i) {
        image = a.find(j, i);
        place = std::max(image - start[j], 0);
      }
      prefetch_ahead(entry, 4096);
      matched &= same(*entry, image < 0 ? 0 : value[image]);
      balance += *entry != 0;
    }
  }
  return matched ? static_cast<double>(balance) : NAN;
}

double unmatched_scalars(const Matrix& a, Range range) {
  double sum = 0;
  const auto repeating = [&](Range run) {
    constexpr Index kTileRows = 64;
    for (Index i = run.begin; i < run.end && !std::isnan(sum);
         i += std::min(kTileRows, run.end - i)) {
      sum += unmatched_in_run(a, {i, i + std::min(kTileRows, run.end - i)});
    }
  };
  const auto other = [&](Range rows) {
    if (!std::isnan(sum)) sum += unmatched_entries(a, std::integral_constant<int, 1>(), rows);
  };
  for_repeating_runs(*a.pattern(), range, repeating, other);
  return sum;
}

}  // namespace

bool is_symmetric(const Matrix& a) {
  const auto unmatched = [&](Range range) {
    return a.block_size() == 1 ? unmatched_scalars(a, range)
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
