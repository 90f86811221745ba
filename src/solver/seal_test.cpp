// A compartment is open if one of its cells leaks: neither its row nor its column sums to zero.
// Every row that is coupled to an open one is open too, and mostly its first entry shows that, so
// a sweep reads little of the matrix.
#include "solver/seal_test.hpp"

#include "base/pooled.hpp"
#include "solver/fixed_rows.hpp"

namespace caprock {
namespace {

// The reasons that are no place.
constexpr std::uint16_t kLeaks = UINT16_MAX;
constexpr std::uint16_t kFixed = kLeaks - 1;
constexpr std::uint16_t kFarPlace = kLeaks - 2;

bool couples(const Matrix& a, Size entry) {
  const Size area = Size(a.block_size()) * a.block_size();
  const double* block = a.value() + entry * area;
  return std::any_of(block, block + area, [](double value) { return value != 0; });
}

// Whether every unknown of cell i has an equation that feels a constant added to it.
bool row_leaks(const Matrix& a, Index i, double tolerance) {
  const Size b = a.block_size();
  for (Size c = 0; c < b; ++c) {
    bool felt = false;
    for (Size e = 0; e < b && !felt; ++e) {
      RoundedSum sum;
      for (Size k = a.start()[i]; k < Size(a.start()[i + 1]); ++k) {
        sum.add(a.value()[(k * b + e) * b + c]);
      }
      felt = !sum.vanishes(tolerance);
    }
    if (!felt) return false;
  }
  return true;
}

// The same for the transpose. False also where the column reaches another rank.
bool column_leaks(const Matrix& a, Index i, double tolerance) {
  const Size b = a.block_size();
  PooledVector<RoundedSum> sums(b * b);
  for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
    const Index mirror = a.column()[k] < a.rows() ? a.find(a.column()[k], i) : -1;
    if (mirror < 0) return false;
    for (Size v = 0; v < b * b; ++v) sums[v].add(a.value()[mirror * b * b + v]);
  }
  const auto vanishes = [=](const RoundedSum& sum) { return sum.vanishes(tolerance); };
  for (Size e = 0; e < b; ++e) {
    if (std::all_of(&sums[e * b], &sums[e * b] + b, vanishes)) return false;
  }
  return true;
}

bool leaks(const Matrix& a, Index i, double tolerance) {
  return row_leaks(a, i, tolerance) && column_leaks(a, i, tolerance);
}

}  // namespace

// The sum of f(i) j - f(j) i over all entries is 0 for a symmetric pattern, and for any other only
// by a chance of about 2^-64. Unlike a search for each image, it needs no exchange.
bool has_symmetric_pattern(const Matrix& a) {
  const auto f = [](std::uint64_t id) {
    id = (id + 1) * 0x9E3779B97F4A7C15U;
    return (id ^ id >> 29) * 0xBF58476D1CE4E5B9U;
  };
  const std::uint64_t own = parallel_sum(a.rows(), [&](Range range) {
    const Index rows = a.rows();
    const Gid first = a.row_layout().first();
    const Index* column = a.column();
    std::uint64_t sum = 0;
    for (Index i = range.begin; i < range.end; ++i) {
      std::uint64_t ids = 0;
      std::uint64_t images = 0;
      for (Index k = a.start()[i], end = a.start()[i + 1]; k < end; ++k) {
        const Gid id = column[k] < rows ? first + column[k] : a.global_column(column[k]);
        ids += id + 1;
        images += f(id);
      }
      sum += f(first + i) * ids - images * (first + i + 1);
    }
    return sum;
  });
  // By halves, whose sums do not overflow.
  Gid halves[2] = {static_cast<Gid>(own >> 32), static_cast<Gid>(own & 0xFFFFFFFFU)};
  a.comm().reduce(halves, 2, Comm::Op::sum);
  return (static_cast<std::uint64_t>(halves[0]) << 32) + static_cast<std::uint64_t>(halves[1]) == 0;
}

bool OpenProof::prove(const Matrix& a, const FixedRows& fixed, double tolerance) {
  if (proven_ && a.comm().all(still_holds(a, fixed, tolerance))) return true;
  proven_ = false;
  return proven_ = search(a, fixed, tolerance);
}

bool OpenProof::still_holds(const Matrix& a, const FixedRows& fixed, double tolerance) const {
  const auto holds = [&](Index i) {
    const std::uint16_t reason = reason_[i];
    if (reason < kFarPlace) return couples(a, Size(a.start()[i]) + reason);
    return reason == kFixed || (reason == kLeaks && leaks(a, i, tolerance));
  };
  // The search for fixed rows has just read the first entries, unless it has cleared parts of them.
  const bool firsts_read = a.block_size() == 1 || fixed.count() == 0;
  for (Index i = 0, rows = a.rows(); i < rows; ++i) {
    if ((reason_[i] != 0 || !firsts_read) && !holds(i)) return false;
  }
  return std::all_of(fixed.doubtful_rows().begin(), fixed.doubtful_rows().end(), holds);
}

bool OpenProof::search(const Matrix& a, const FixedRows& fixed, double tolerance) {
  constexpr int kMostSweeps = 8;  // beyond these, the full search is the quicker
  const Index* start = a.start();
  const Index* column = a.column();
  reason_.resize(a.rows());
  Array<char> open(a.local_columns(), 0);
  const auto touches_open = [&](Index i) {
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      if (!open[column[k]] || !couples(a, k)) continue;
      reason_[i] = static_cast<std::uint16_t>(std::min<Index>(k - start[i], kFarPlace));
      return true;
    }
    return false;
  };
  Array<Index> doubtful;
  for (Index i = 0, rows = a.rows(); i < rows; ++i) {
    reason_[i] = a.block_size() == 1 && fixed.fixes(i) ? kFixed : kLeaks;
    open[i] = reason_[i] == kFixed || touches_open(i) || leaks(a, i, tolerance);
    if (!open[i]) doubtful.push_back(i);
  }
  Gid left = a.comm().sum(static_cast<Gid>(doubtful.size()));
  for (int sweep = 1; left > 0 && sweep < kMostSweeps; ++sweep) {
    a.halo().fetch(open.data(), open.data() + a.rows());
    std::reverse(doubtful.begin(), doubtful.end());
    const auto opens = [&](Index i) { return (open[i] = touches_open(i)) != 0; };
    doubtful.resize(std::remove_if(doubtful.begin(), doubtful.end(), opens) - doubtful.begin());
    const Gid before = std::exchange(left, a.comm().sum(static_cast<Gid>(doubtful.size())));
    if (left == before) break;
  }
  return left == 0;
}

}  // namespace caprock
