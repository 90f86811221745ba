// T = (I + L) D (I + U), solved by   y_(i+1) = b_(i+1) - l_i y_i,   x_i = y_i / d_i - u_i x_(i+1).
//
// Where a line crosses ranks, what a rank's piece passes on is an affine function of what enters it
// (Kogge and Stone 1973). All ranks sweep at once to find that function, swap its two numbers, and
// sweep again from the true entering value. So no rank waits for another's sweep.
#include "structured/tridiagonal.hpp"

#include <cmath>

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

// Lanes 0 to 3 are a's, and 4 to 7 b's.
template <int... kLane>
void pick(const Lanes& a, const Lanes& b, Lanes& picked) {
#ifdef __clang__
  picked = __builtin_shufflevector(a, b, kLane...);
#else
  using Mask [[gnu::vector_size(8 * kLanes)]] = std::int64_t;
  picked = __builtin_shuffle(a, b, Mask{kLane...});
#endif
}

void transpose_lanes(Lanes (&v)[kLanes]) {
  Lanes even[2], odd[2];
  for (int pair = 0; pair < 2; ++pair) {
    pick<0, 4, 2, 6>(v[2 * pair], v[2 * pair + 1], even[pair]);
    pick<1, 5, 3, 7>(v[2 * pair], v[2 * pair + 1], odd[pair]);
  }
  pick<0, 1, 4, 5>(even[0], even[1], v[0]);
  pick<0, 1, 4, 5>(odd[0], odd[1], v[1]);
  pick<2, 3, 6, 7>(even[0], even[1], v[2]);
  pick<2, 3, 6, 7>(odd[0], odd[1], v[3]);
}

void gather(const double* values, const Index* slot, Index i, Lanes& v) {
  v = Lanes{values[slot[0] + i], values[slot[1] + i], values[slot[2] + i], values[slot[3] + i]};
}

struct Sweep {
  double* x;
  Index slot[kLanes];
  const double *lower, *inverse, *upper;
  Index n;

  // step(place of its factors, x of the four lines) for each cell in turn, which may change x.
  template <bool kBackward, bool kWrite, class Step>
  void for_cells(const Step& step) const {
    Index done = 0;
    for (; done + kLanes <= n; done += kLanes) {
      const Index first = kBackward ? n - kLanes - done : done;
      Lanes v[kLanes];
      for (int lane = 0; lane < kLanes; ++lane) v[lane] = lanes_at(x + slot[lane] + first);
      transpose_lanes(v);
      for (int m = 0; m < kLanes; ++m) {
        const int cell = kBackward ? kLanes - 1 - m : m;
        step(Size(first + cell) * kLanes, v[cell]);
      }
      transpose_lanes(v);
      for (int lane = 0; lane < kLanes && kWrite; ++lane)
        lanes_at(x + slot[lane] + first) = v[lane];
    }
    for (; done < n; ++done) {
      const Index i = kBackward ? n - 1 - done : done;
      Lanes v;
      gather(x, slot, i, v);
      step(Size(i) * kLanes, v);
      for (int lane = 0; lane < kLanes && kWrite; ++lane) x[slot[lane] + i] = v[lane];
    }
  }

  // A trial changes nothing, and writes the affine function to `ends`. Otherwise `ends` enters.
  template <bool kTrial>
  void forward(double* ends) const {
    Lanes y = kTrial ? Lanes{} : lanes_at(ends);
    Lanes l = Lanes{} + 1;
    Lanes slope = l;
    for_cells<false, !kTrial>([&](Size at, Lanes& v) {
      v = y = v - l * y;
      l = lanes_at(lower + at);
      slope *= -l;
    });
    if (!kTrial) return;
    lanes_at(ends) = l * y;
    lanes_at(ends + kLanes) = slope;
  }

  template <bool kTrial>
  void backward(double* ends) const {
    Lanes next = kTrial ? Lanes{} : lanes_at(ends);
    Lanes slope = Lanes{} + 1;
    for_cells<true, !kTrial>([&](Size at, Lanes& v) {
      const Lanes u = lanes_at(upper + at);
      v = next = -u * next + v * lanes_at(inverse + at);
      slope *= -u;
    });
    if (!kTrial) return;
    lanes_at(ends) = next;
    lanes_at(ends + kLanes) = slope;
  }
};

void make_positive(Lanes& v) { v = v < 0 ? -v : v; }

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
  const int own = box.place[0];
  for (int part = 0; part < own; ++part) {
    to_earlier_.push_back({box.rank_along(0, part), own, 1});
    from_earlier_.push_back({box.rank_along(0, part), part, 1});
  }
  for (int part = box.parts(0) - 1; part > own; --part) {
    to_later_.push_back({box.rank_along(0, part), own, 1});
    from_later_.push_back({box.rank_along(0, part), part, 1});
  }
  forward_ends_.resize(box.parts(0) * kEnds * first_half_ * box.n[2]);
  backward_ends_.resize(forward_ends_.size());
}

void Tridiagonals::for_batches(const Lines& lines, FunctionRef<void(const Batch&)> body) const {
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

void Tridiagonals::pass_on(const std::vector<Link>& to, const std::vector<Link>& from, double* ends,
                           Size message) const {
  box_.comm.start_exchange(to, ends, from, ends, message * sizeof(double));
  box_.comm.finish_exchange();
}

void Tridiagonals::factorise(const Lines& lines, const Stencil& a, const double* magnitude) {
  constexpr double kLostInRounding = 2e-14;
  const Stencil::Term* below = a.find(kCentre - 1);
  const Stencil::Term* above = a.find(kCentre + 1);
  const double* diagonal = a.diagonal();
  const Size message = message_size(lines);
  const int own = box_.place[0];
  const auto factorise_batch = [&](const Batch& batch) {
    // What elimination takes from the next pivot, and the sizes whose rounding comes with it.
    double state[kEnds] = {};
    if (own > 0) std::copy_n(&forward_ends_[(own - 1) * message + batch.ends], kEnds, state);
    vectorised([&] {
      Lanes taken = lanes_at(state);
      Lanes carried = lanes_at(state + kLanes);
      for (Index i = 0; i < box_.n[0]; ++i) {
        Lanes pivot, sizes, to_next{}, from_next{};
        gather(diagonal, batch.slot, i, pivot);
        gather(magnitude, batch.slot, i, sizes);
        if (above != nullptr) gather(above->values, batch.slot, i + above->read_shift, to_next);
        if (below != nullptr)
          gather(below->values, batch.slot, i + 1 + below->read_shift, from_next);
        pivot -= taken;
        make_positive(sizes);
        sizes += carried;
        const Lanes least = kLostInRounding * sizes + 1e-200;
        const Lanes inverse = (pivot > least) | (pivot < -least) ? 1 / pivot : Lanes{};
        const Size at = batch.factors + Size(i) * kLanes;
        lanes_at(&inverse_[at]) = inverse;
        lanes_at(lower_ + at) = from_next * inverse;
        lanes_at(upper_ + at) = to_next * inverse;
        taken = from_next * inverse * to_next;
        carried = taken * inverse * sizes;
        make_positive(carried);
      }
      lanes_at(state) = taken;
      lanes_at(state + kLanes) = carried;
    });
    if (box_.split(0)) std::copy_n(state, kEnds, &forward_ends_[own * message + batch.ends]);
  };
  // Pivots are not affine in each other, so here the ranks of a line take turns.
  for (int turn = 0; turn < box_.parts(0); ++turn) {
    if (turn == own) for_batches(lines, factorise_batch);
    if (turn + 1 == box_.parts(0)) break;
    std::vector<Link> to, from;
    if (turn == own && box_.size > 0) to.push_back(to_later_.back());
    if (turn + 1 == own && box_.size > 0) from.push_back(from_earlier_.back());
    pass_on(to, from, forward_ends_.data(), message);
  }
}

void Tridiagonals::solve(const Lines& lines, double* x, FunctionRef<void(Index)> prepare) const {
  const auto sweep_of = [&](const Batch& batch) {
    const Size at = batch.factors;
    Sweep sweep{x, {}, lower_ + at, &inverse_[at], upper_ + at, box_.n[0]};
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
  pass_on(to_later_, from_earlier_, forward_ends_.data(), message);
  for_batches(lines, [&](const Batch& batch) {
    double entering[kLanes] = {};
    entering_values(from_earlier_, &forward_ends_[batch.ends], message, entering);
    vectorised([&] {
      const Sweep sweep = sweep_of(batch);
      sweep.forward<false>(entering);
      sweep.backward<true>(&backward_ends_[own + batch.ends]);
    });
  });
  pass_on(to_earlier_, from_later_, backward_ends_.data(), message);
  for_batches(lines, [&](const Batch& batch) {
    double entering[kLanes] = {};
    entering_values(from_later_, &backward_ends_[batch.ends], message, entering);
    vectorised([&] { sweep_of(batch).backward<false>(entering); });
  });
}

}  // namespace caprock::structured
