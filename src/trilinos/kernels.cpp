#include "trilinos/kernels.hpp"

#include <Kokkos_Core.hpp>

#include "base/trilinos_end.hpp"
#include "base/trilinos_scope.hpp"

namespace caprock::kernels {
namespace {

using Rows = Kokkos::RangePolicy<Kokkos::IndexType<Index>>;
using Teams = Kokkos::TeamPolicy<>;

KOKKOS_INLINE_FUNCTION double weighted_size(const double* weights, const double* r, Index i) {
  const double entry = weights == nullptr || weights[i] != weights[i] ? r[i] : weights[i] * r[i];
  return entry < 0 ? -entry : entry;
}

// The row of its element's matrix that belongs to one slot, times x.
KOKKOS_INLINE_FUNCTION double slot_product(const ElementArrays& a, Index slot, const double* x) {
  const Index element = a.element_of_slot[slot];
  const Index first = a.element_start[element];
  const Index n = a.element_start[element + 1] - first;
  const Index r = slot - first;
  const double* matrix = a.matrices + a.matrix_start[element];
  double sum = 0;
  for (Index c = 0; c < n; ++c) {
    const Index in_half = r < c ? c * (c + 1) / 2 + r : r * (r + 1) / 2 + c;
    const Index at = a.lower_halves ? in_half : a.by_columns ? c * n + r : r * n + c;
    sum += matrix[at] * x[a.unknown_of_slot[first + c]];
  }
  return sum;
}

}  // namespace

std::shared_ptr<const void> bytes_on_device(const void* host, Size bytes) {
  if (!kokkos_has_device()) return {std::shared_ptr<void>(), host};
  using Bytes = Kokkos::View<char*>;
  const TrilinosScope scope{Comm()};
  start_kokkos();
  auto copy =
      std::make_unique<Bytes>(Kokkos::view_alloc(Kokkos::WithoutInitializing, "caprock"), bytes);
  Kokkos::deep_copy(
      *copy, Kokkos::View<const char*, Kokkos::HostSpace>(static_cast<const char*>(host), bytes));
  const void* address = copy->data();
  return {address, [view = copy.release()](const void* /*address*/) {
            std::unique_ptr<Bytes> own(view);
            dispose(Comm(), own);
          }};
}

void restrict_to_stage(StagePart part, const double* r, double* stage_r) {
  Kokkos::parallel_for(
      "caprock::restrict_to_stage", Rows(0, part.cells), KOKKOS_LAMBDA(Index i) {
        const Size first = Size(i) * part.block_size;
        double sum = 0;
        for (int e = 0; e < part.block_size; ++e) sum += part.weights[first + e] * r[first + e];
        stage_r[Size(i) * part.stride + part.place] = sum;
      });
}

void add_from_stage(StagePart part, const double* x, double* z) {
  Kokkos::parallel_for(
      "caprock::add_from_stage", Rows(0, part.cells), KOKKOS_LAMBDA(Index i) {
        const Size first = Size(i) * part.block_size;
        const double value = x[Size(i) * part.stride + part.place];
        for (int e = 0; e < part.block_size; ++e) z[first + e] += part.weights[first + e] * value;
      });
}

double largest_weighted(Index n, const double* weights, const double* r) {
  constexpr double kInfinite = std::numeric_limits<double>::infinity();
  double largest = 0;
  Kokkos::parallel_reduce(
      "caprock::largest_weighted", Rows(0, n),
      KOKKOS_LAMBDA(Index i, double& most) {
        const double size = weighted_size(weights, r, i);
        if (!(size <= most)) most = size == size ? size : kInfinite;
      },
      Kokkos::Max<double>(largest));
  return n > 0 ? largest : 0;
}

double weighted_squares(Index n, const double* weights, const double* r, double unit) {
  double total = 0;
  Kokkos::parallel_reduce(
      "caprock::weighted_squares", Rows(0, n),
      KOKKOS_LAMBDA(Index i, double& sum) {
        const double size = unit * weighted_size(weights, r, i);
        sum += size * size;
      },
      total);
  return total;
}

// After Singh (2010, 8.2 to 8.4). Each unknown gathers its own rows of the element matrices, so no
// two threads write to one place. A well lies in many elements, and gets a team of threads.
void multiply_elements(ElementArrays a, const double* x, double* y) {
  Kokkos::parallel_for(
      "caprock::multiply_elements", Rows(0, a.unknowns), KOKKOS_LAMBDA(Index i) {
        const Index begin = a.unknown_start[i];
        const Index end = a.unknown_start[i + 1];
        if (end - begin > kMostSlotsOfThread) return;
        double sum = 0;
        for (Index k = begin; k < end; ++k) sum += slot_product(a, a.slots[k], x);
        y[i] = sum;
      });
  if (a.well_count == 0) return;
  Kokkos::parallel_for(
      "caprock::multiply_wells", Teams(a.well_count, Kokkos::AUTO),
      KOKKOS_LAMBDA(const Teams::member_type& team) {
        const Index i = a.wells[team.league_rank()];
        double total = 0;
        Kokkos::parallel_reduce(
            Kokkos::TeamThreadRange(team, a.unknown_start[i], a.unknown_start[i + 1]),
            [&](Index k, double& sum) { sum += slot_product(a, a.slots[k], x); }, total);
        Kokkos::single(Kokkos::PerTeam(team), [&] { y[i] = total; });
      });
}

}  // namespace caprock::kernels
