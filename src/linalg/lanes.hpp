// SIMD vectors for the rows and columns of small blocks and for the lines of a stencil, which
// compilers vectorise badly on their own. They are passed by reference, since the ABI for passing
// them by value differs between the two instruction sets of vectorised(). Memory is read and
// written only through the functions here, which assume no alignment.
#pragma once

#include <cstring>

#include "linalg/dense.hpp"

namespace caprock {

template <class T, int kLanes>
struct LanesOf {
  using Type [[gnu::vector_size(kLanes * sizeof(T))]] = T;
};
template <class T, int kLanes>
using Lanes = typename LanesOf<T, kLanes>::Type;
template <class T>
using Pair = Lanes<T, 2>;
template <class T>
using Quad = Lanes<T, 4>;

// Whether a row or column of a block, for the `b` of with_block_size, fits one Quad and is more
// than a scalar.
template <class BlockSize>
inline constexpr bool kFitsQuad = kRoomFor<BlockSize> >= 2 && kRoomFor<BlockSize> <= 4;

// An array that is read four values at a time needs this many more at its end.
constexpr Size kQuadSlack = 3;

template <class Vector, class T>
[[gnu::always_inline]] inline void load_lanes(const T* from, Vector& to) {
  std::memcpy(&to, from, sizeof to);
}

// Reads `kCount` values that are `step` apart. A spare lane repeats the last one.
template <int kCount, class Vector, class T>
[[gnu::always_inline]] inline void gather_lanes(const T* from, int step, Vector& to) {
  if constexpr (kCount == 2) {
    to = Vector{from[0], from[step]};
  } else {
    to = Vector{from[0], from[step], from[2 * step], from[(kCount - 1) * step]};
  }
}

// Of a's lanes and then b's, numbered together.
template <int... kLane, class Vector>
[[gnu::always_inline]] inline void pick_lanes(const Vector& a, const Vector& b, Vector& picked) {
#ifdef __clang__
  picked = __builtin_shufflevector(a, b, kLane...);
#else
  picked = __builtin_shuffle(a, b, decltype(a < b){kLane...});
#endif
}

// Writes the first `kCount` lanes.
template <int kCount, class Vector, class T>
[[gnu::always_inline]] inline void store_lanes(const Vector& from, T* to) {
  if constexpr (kCount * sizeof(T) == sizeof from) {
    std::memcpy(to, &from, sizeof from);
  } else {
    const Pair<T> low = {from[0], from[1]};
    std::memcpy(to, &low, sizeof low);
    if constexpr (kCount == 3) to[2] = from[2];
  }
}

}  // namespace caprock
