#include "linalg/slices.hpp"

#include <array>
#include <cmath>

#include "base/parallel.hpp"

namespace caprock {

template <class Real>
class Slices<Real>::Builder {
 public:
  Builder(Slices& slices, const Index* column, Range readable)
      : slices_(slices), start_(slices.start_), column_(column), readable_(readable) {}

  // Adds the slice from row `first` on, unless it would be mostly padding.
  bool add_slice(Index first) {
    Array<std::uint8_t>& places = slices_.places_;
    const Size before = places.size();
    const Index entries = start_[first + kWidth] - start_[first];
    constexpr Index kMostPadding = 3;  // values stored for each entry
    const Index most = std::min(kMostPadding * entries / kWidth + 1, kMostDiagonals);
    if (entries > kMostDiagonals * kWidth) return false;
    places.resize(before + entries);
    const bool continues = count_ > 0 && place_entries(first, 0, places.data() + before) &&
                           used_ == (std::uint64_t{1} << count_) - 1;
    if (!continues) {
      count_ = 0;
      if (slices_.shape_ != Shape::full) offset_[count_++] = static_cast<Index>(slices_.shape_);
    }
    if (!(continues || place_entries(first, most, places.data() + before)) || !is_readable(first)) {
      places.resize(before);
      return false;
    }
    if (!continues) {
      slices_.runs_.push_back(
          {{first, first}, count_, static_cast<Index>(slices_.offsets_.size()), values_});
      for (Index d = 0; d < count_; ++d) slices_.offsets_.push_back(offset_[d]);
    }
    last_run().rows.end += kWidth;
    values_ += Size(count_) * kWidth;
    return true;
  }

  void add_plain(Range rows) {
    count_ = 0;
    if (slices_.runs_.empty() || last_run().diagonals > 0) slices_.runs_.push_back({rows, 0, 0, 0});
    last_run().rows.end = rows.end;
  }

  Size values() const { return values_; }

 private:
  static constexpr Index kMostDiagonals = 32;
  Run& last_run() { return slices_.runs_[slices_.runs_.size() - 1]; }

  // New diagonals are opened until there are `most`. False if that is not enough.
  bool place_entries(Index first, Index most, std::uint8_t* place) {
    std::uint64_t used = slices_.shape_ != Shape::full ? 1 : 0;
    Index count = count_;
    Index d = count;
    for (Index lane = 0; lane < kWidth; ++lane) {
      const Index i = first + lane;
      for (Index k = start_[i], end = start_[i + 1]; k < end; ++k) {
        const Index offset = column_[k] - i;
        d = d + 1 < count ? d + 1 : 0;  // where it mostly is
        if (count == 0 || offset_[d] != offset) {
          for (d = 0; d < count && offset_[d] != offset;) ++d;
          if (d == count && count >= most) return false;
          if (d == count) offset_[count++] = offset;
        }
        used |= std::uint64_t{1} << d;
        *place++ = static_cast<std::uint8_t>(d * kWidth + lane);
      }
    }
    count_ = count;
    used_ = used;
    return count > 0;
  }

  // A triangle's other diagonals must not reach into the slice itself.
  bool is_readable(Index first) const {
    for (Index d = 0; d < count_; ++d) {
      const Gid begin = Gid{first} + offset_[d];
      if (begin < readable_.begin || begin + kWidth > readable_.end) return false;
      if (slices_.shape_ != Shape::full && d > 0 && std::abs(offset_[d]) < kWidth) return false;
    }
    return true;
  }

  Slices& slices_;
  const Index* start_;
  const Index* column_;
  Range readable_;
  std::array<Index, kMostDiagonals> offset_{};  // of the last run
  Index count_ = 0;
  std::uint64_t used_ = 0;  // a bit for each diagonal, in the last slice
  Size values_ = 0;
};

template <class Real>
Slices<Real>::Slices(const Index* start, const Index* column, Range rows, Range readable,
                     Shape shape, FunctionRef<bool(Index)> may_start)
    : start_(start), shape_(shape) {
  places_.reserve(start[rows.end] - start[rows.begin]);
  Builder builder(*this, column, readable);
  Index failures = 0;
  for (Index i = rows.begin; i < rows.end;) {
    if (has_wide_vectors() && rows.end - i >= kWidth && may_start(i) && builder.add_slice(i)) {
      i += kWidth;
      failures = 0;
      continue;
    }
    // A matrix that is no stencil is tried ever more seldom.
    constexpr Index kLongestSkip = 32;
    const Index skip = kWidth * std::clamp(failures++ / 2, 1, kLongestSkip);
    const Range plain{i, i + std::min(skip, rows.end - i)};
    builder.add_plain(plain);
    i = plain.end;
  }
  places_.shrink(places_.size());
  values_ = Array<Real>(builder.values(), 0);
}

template <class Real>
template <class From>
void Slices<Real>::take_values(const From* values, double factor) {
  // Its power kWidth is far from overflow.
  constexpr Real kLargestToScan = sizeof(Real) == sizeof(float) ? 1e3 : 1e30;
  vectorised([&] {
    const std::uint8_t* place = places_.data();
    Vector largest{};
    for (const Run& run : runs_) {
      Real* to = values_.data() + run.first_value;
      for (Index i = run.rows.begin; run.diagonals > 0 && i < run.rows.end; i += kWidth) {
        const From* from = values + start_[i];
        const Index count = start_[i + kWidth] - start_[i];
#pragma GCC unroll 4
        for (Index k = 0; k < count; ++k) to[place[k]] = static_cast<Real>(factor * from[k]);
        place += count;
        to += run.diagonals * kWidth;
      }
      to = values_.data() + run.first_value;
      for (Index i = 0; shape_ != Shape::full && run.diagonals > 0 && i < run.rows.size();
           i += kWidth) {
        Vector adjacent;
        load_lanes(to + Size(i) * run.diagonals, adjacent);
        adjacent = adjacent < 0 ? -adjacent : adjacent;
        largest = adjacent > largest ? adjacent : largest;
      }
    }
    can_scan_ = true;
    for (int lane = 0; lane < kWidth; ++lane) can_scan_ &= largest[lane] <= kLargestToScan;
  });
}

template class Slices<float>;
template class Slices<double>;
template void Slices<float>::take_values(const float*, double);
template void Slices<float>::take_values(const double*, double);
template void Slices<double>::take_values(const double*, double);

}  // namespace caprock
