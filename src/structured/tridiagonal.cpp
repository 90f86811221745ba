// T = (I + L) D (I + U), solved by   y_(i+1) = b_(i+1) - l_i y_i,   x_i = y_i / d_i - u_i x_(i+1).
//
// Where a line crosses ranks, what a rank's piece passes on is an affine function of what enters it
// (Kogge and Stone 1973). All ranks sweep at once to find that function, swap its two numbers, and
// sweep again from the true entering value. So no rank waits for another's sweep.
#include "structured/tridiagonal.hpp"

#include <cmath>

#include "base/assert.hpp"
#include "linalg/pivot.hpp"

namespace caprock::structured {

struct Tridiagonals::Batch {
  Index slot[kLanes];  // a short batch repeats its last line
  int lines;
  Size factors;  // where its factors start, cell by cell and then lane by lane
  Size ends;     // its place in a message
};

namespace {

constexpr Size kEnds = 2 * kLanes;  // a batch's part of a message

Index batches_of(Index lines) { return (lines + kLanes - 1) / kLanes; }

void transpose_lanes(Quad<double> (&v)[kLanes]) {
  Quad<double> even[2], odd[2];
#pragma GCC unroll 2
  for (int pair = 0; pair < 2; ++pair) {
    pick_lanes<0, 4, 2, 6>(v[2 * pair], v[2 * pair + 1], even[pair]);
    pick_lanes<1, 5, 3, 7>(v[2 * pair], v[2 * pair + 1], odd[pair]);
  }
  pick_lanes<0, 1, 4, 5>(even[0], even[1], v[0]);
  pick_lanes<0, 1, 4, 5>(odd[0], odd[1], v[1]);
  pick_lanes<2, 3, 6, 7>(even[0], even[1], v[2]);
  pick_lanes<2, 3, 6, 7>(odd[0], odd[1], v[3]);
}

void gather(const double* values, const Index* slot, Index i, Quad<double>& v) {
  v = Quad<double>{values[slot[0] + i], values[slot[1] + i], values[slot[2] + i],
                   values[slot[3] + i]};
}

struct Sweep {
  double* x;
  Index slot[kLanes];
  const double *lower, *inverse, *upper;
  Index n;

  // step(place of its factors, x of the four lines) for each cell in turn, which may change x.
  // Unless the short loops are unrolled, the vectors go through memory: three times the
  // instructions.
  template <bool kBackward, bool kWrite, class Step>
  void for_cells(const Step& step) const {
    Index done = 0;
    for (; done + kLanes <= n; done += kLanes) {
      const Index first = kBackward ? n - kLanes - done : done;
      Quad<double> v[kLanes];
#pragma GCC unroll 4
      for (int lane = 0; lane < kLanes; ++lane) load_lanes(x + slot[lane] + first, v[lane]);
      transpose_lanes(v);
#pragma GCC unroll 4
      for (int m = 0; m < kLanes; ++m) {
        const int cell = kBackward ? kLanes - 1 - m : m;
        step(Size(first + cell) * kLanes, v[cell]);
      }
      transpose_lanes(v);
      if (!kWrite) continue;
#pragma GCC unroll 4
      for (int lane = 0; lane < kLanes; ++lane)
        store_lanes<kLanes>(v[lane], x + slot[lane] + first);
    }
    for (; done < n; ++done) {
      const Index i = kBackward ? n - 1 - done : done;
      Quad<double> v;
      gather(x, slot, i, v);
      step(Size(i) * kLanes, v);
      for (int lane = 0; lane < kLanes && kWrite; ++lane) x[slot[lane] + i] = v[lane];
    }
  }

  // With kTrial, x stays as it is, and `ends` gets the offset and the slope of this piece's affine
  // function. Without, `ends` holds the value that enters the piece.
  template <bool kTrial>
  void forward(double* ends) const {
    Quad<double> y{};
    if (!kTrial) load_lanes(ends, y);
    Quad<double> l = Quad<double>{} + 1;
    Quad<double> slope = l;
    for_cells<false, !kTrial>([&](Size at, Quad<double>& v) {
      v = y = v - l * y;
      load_lanes(lower + at, l);
      slope *= -l;
    });
    if (!kTrial) return;
    store_lanes<kLanes>(l * y, ends);
    store_lanes<kLanes>(slope, ends + kLanes);
  }

  template <bool kTrial>
  void backward(double* ends) const {
    Quad<double> next{};
    if (!kTrial) load_lanes(ends, next);
    Quad<double> slope = Quad<double>{} + 1;
    for_cells<true, !kTrial>([&](Size at, Quad<double>& v) {
      Quad<double> u, inverse_pivot;
      load_lanes(upper + at, u);
      load_lanes(inverse + at, inverse_pivot);
      v = next = -u * next + v * inverse_pivot;
      slope *= -u;
    });
    if (!kTrial) return;
    store_lanes<kLanes>(next, ends);
    store_lanes<kLanes>(slope, ends + kLanes);
  }
};

void make_positive(Quad<double>& v) { v = v < 0 ? -v : v; }

// Chains the affine functions of the ranks in `from`, the farthest first.
void entering_values(const std::vector<Link>& from, const double* ends, Size message, double* in) {
  for (const Link& link : from) {
    const double* piece = ends + link.offset * message;
    for (int lane = 0; lane < kLanes; ++lane)
      in[lane] = piece[lane] + piece[kLanes + lane] * in[lane];
  }
}

}  // namespace

Tridiagonals::Tridiagonals(const Box& box, bool symmetric)
    : box_(box),
      first_half_(batches_of((box.n[1] + 1) / 2)),
      per_plane_(first_half_ + batches_of(box.n[1] / 2)),
      inverse_(Size(per_plane_) * box.n[2] * box.n[0] * kLanes) {
  for (int m = 0; m < (symmetric ? 1 : 2); ++m) multipliers_[m].resize(inverse_.size());
  lower_ = multipliers_[0].data();
  upper_ = multipliers_[symmetric ? 0 : 1].data();
  if (!box.split(0) || box.size == 0) return;
  forward_ends_.resize(box.parts(0) * kEnds * first_half_ * box.n[2]);
  backward_ends_.resize(forward_ends_.size());
}

void Tridiagonals::for_batches(const Lines& lines, FunctionRef<void(const Batch&)> body) const {
  CAPROCK_ASSERT(lines.j.step == 2);
  const Index count = lines.j.count();
  const Index across = batches_of(count);
  if (across == 0) return;
  const auto part = [&](Range range) {
    for (Index m = range.begin; m < range.end; ++m) {
      const Index k = lines.k[m / across];
      const Index in_plane = m % across;
      Batch batch;
      batch.lines = std::min(kLanes, count - in_plane * kLanes);
      for (int lane = 0; lane < kLanes; ++lane) {
        batch.slot[lane] =
            box_.line(lines.j[in_plane * kLanes + std::min(lane, batch.lines - 1)], k);
      }
      batch.factors =
          (Size(k) * per_plane_ + lines.j.begin * first_half_ + in_plane) * box_.n[0] * kLanes;
      batch.ends = m * kEnds;
      body(batch);
    }
  };
  parallel_for(across * lines.k.count(), part, kGrain / kLanes / box_.n[0] + 1);
}

Size Tridiagonals::message_size(const Lines& lines) const {
  return kEnds * batches_of(lines.j.count()) * lines.k.count();
}

void Tridiagonals::factorise(const Lines& lines, const Stencil& a, const double* magnitude) {
  const Stencil::Term* below = a.find(kCentre - 1);
  const Stencil::Term* above = a.find(kCentre + 1);
  const double* diagonal = a.diagonal();
  const Size message = message_size(lines);
  const int own = box_.place[0];
  const auto factorise_batch = [&](const Batch& batch) {
    // What elimination subtracts from the next pivot, and the summed sizes of the terms in that.
    double state[kEnds] = {};
    if (own > 0) std::copy_n(&forward_ends_[(own - 1) * message + batch.ends], kEnds, state);
    vectorised([&] {
      Quad<double> taken, carried;
      load_lanes(state, taken);
      load_lanes(state + kLanes, carried);
      for (Index i = 0; i < box_.n[0]; ++i) {
        Quad<double> pivot, sizes, to_next{}, from_next{};
        gather(diagonal, batch.slot, i, pivot);
        gather(magnitude, batch.slot, i, sizes);
        if (above != nullptr) gather(above->values, batch.slot, i + above->read_shift, to_next);
        if (below != nullptr)
          gather(below->values, batch.slot, i + 1 + below->read_shift, from_next);
        pivot -= taken;
        make_positive(sizes);
        sizes += carried;
        // is_lost_pivot(), four at a time. The floor keeps the inverse of an empty row finite.
        const Quad<double> least = kLostPivot * sizes + 1e-200;
        const Quad<double> inverse =
            ((pivot > least) | (pivot < -least)) ? 1 / pivot : Quad<double>{};
        const Size at = batch.factors + Size(i) * kLanes;
        store_lanes<kLanes>(inverse, &inverse_[at]);
        store_lanes<kLanes>(from_next * inverse, lower_ + at);
        store_lanes<kLanes>(to_next * inverse, upper_ + at);
        taken = from_next * inverse * to_next;
        carried = taken * inverse * sizes;
        make_positive(carried);
      }
      store_lanes<kLanes>(taken, state);
      store_lanes<kLanes>(carried, state + kLanes);
    });
    if (box_.split(0)) std::copy_n(state, kEnds, &forward_ends_[own * message + batch.ends]);
  };
  // Pivots are not affine in each other, so here the ranks of a line take turns.
  for (int turn = 0; turn < box_.parts(0); ++turn) {
    if (turn == own) for_batches(lines, factorise_batch);
    if (turn + 1 == box_.parts(0)) break;
    box_.pass_to_next_part(turn, forward_ends_.data(), message);
  }
}

void Tridiagonals::solve(const Lines& lines, double* x, FunctionRef<void(Index)> prepare,
                         bool transposed) const {
  const auto sweep_of = [&](const Batch& batch) {
    const Size at = batch.factors;
    Sweep sweep{x, {}, lower_ + at, &inverse_[at], upper_ + at, box_.n[0]};
    if (transposed) std::swap(sweep.lower, sweep.upper);
    std::copy_n(batch.slot, kLanes, sweep.slot);
    return sweep;
  };
  const bool split = box_.split(0);
  const Size message = message_size(lines);
  const Size own = box_.place[0] * message;
  for_batches(lines, [&](const Batch& batch) {
    for (int lane = 0; lane < batch.lines; ++lane) prepare(batch.slot[lane]);
    vectorised([&] {
      const Sweep sweep = sweep_of(batch);
      if (split) return sweep.forward<true>(&forward_ends_[own + batch.ends]);
      double nothing[kLanes] = {};
      sweep.forward<false>(nothing);
      sweep.backward<false>(nothing);
    });
  });
  if (!split) return;
  box_.share_along_lines(Box::kForward, forward_ends_.data(), message);
  for_batches(lines, [&](const Batch& batch) {
    double entering[kLanes] = {};
    entering_values(box_.upstream(Box::kForward), &forward_ends_[batch.ends], message, entering);
    vectorised([&] {
      const Sweep sweep = sweep_of(batch);
      sweep.forward<false>(entering);
      sweep.backward<true>(&backward_ends_[own + batch.ends]);
    });
  });
  box_.share_along_lines(Box::kBackward, backward_ends_.data(), message);
  for_batches(lines, [&](const Batch& batch) {
    double entering[kLanes] = {};
    entering_values(box_.upstream(Box::kBackward), &backward_ends_[batch.ends], message, entering);
    vectorised([&] { sweep_of(batch).backward<false>(entering); });
  });
}

}  // namespace caprock::structured
