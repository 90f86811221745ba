// FORTRAN 77: stencils, as one array A(NX,NY,NZ,POINTS) or as up to seven separate ones.
#include <algorithm>
#include <type_traits>

#include "call.hpp"

using namespace caprock::f77;

namespace {

constexpr int kMostPoints = 27;
template <class Real>
using Arrays = std::array<const Real*, kMostPoints>;

// With no NULL in the language, a flag of 0 says that the array after it is not to be read.
struct Shape {
  const Integer *lower, *upper, *padding, *points, *has_offsets, *offsets, *has_active, *active;
};

std::int64_t padded_cells(const Call& call, const Shape& shape) {
  if (call.solver() == nullptr) return 0;
  std::int64_t cells = 1;
  for (int axis = 0; axis < 3; ++axis) {
    const auto along = [&](const Integer* array) -> std::int64_t {
      return clamped(call.get(array, axis));
    };
    const std::int64_t extent = along(shape.upper) - along(shape.lower) + 1;
    cells = extent > 0 ? times(cells, extent + 2 * along(shape.padding)) : 0;
  }
  return cells;
}

template <class Real>
Arrays<Real> slices(const Real* all, std::int64_t cells, std::int64_t points) {
  Arrays<Real> arrays{};
  if (cells > INT32_MAX) return arrays;  // past the limits
  for (int p = 0; p < kMostPoints && p < points; ++p) arrays[p] = all + p * cells;
  return arrays;
}

template <class Real>
void set(Call& call, const Shape& shape, const Arrays<Real>& arrays, Integer* ierr) {
  const std::int64_t cells = padded_cells(call, shape);
  const auto narrow = [&](const Integer* array, std::int64_t count) {
    return call.array<std::int32_t>(array, count);
  };
  std::int32_t points = call.get32(shape.points);
  const std::int64_t steps = times(std::min(points, kMostPoints), 3);
  const auto* lower = narrow(shape.lower, 3);
  const auto* upper = narrow(shape.upper, 3);
  const auto* padding = narrow(shape.padding, 3);
  const auto* offsets = call.get(shape.has_offsets) != 0 ? narrow(shape.offsets, steps) : nullptr;
  const auto* active = call.get(shape.has_active) != 0 ? narrow(shape.active, cells) : nullptr;
  if (call.short_of_memory()) points = -1;
  int status = CAPROCK_OK;
  if constexpr (std::is_same_v<Real, float>) {
    status = caprock_set_stencil_float(call.solver(), lower, upper, padding, points, offsets,
                                       arrays.data(), 1, active);
  } else {
    status = caprock_set_stencil(call.solver(), lower, upper, padding, points, offsets,
                                 arrays.data(), 1, active);
  }
  if (status == CAPROCK_OK) call.host().points = points;
  call.put_matrix(status, cells, 1, ierr);
}

template <class Real>
void set_whole(const Integer* handle, const Shape& shape, const Real* all, Integer* ierr) {
  Call call(handle);
  set(call, shape, slices(all, padded_cells(call, shape), call.get(shape.points)), ierr);
}

}  // namespace

extern "C" {

void caprock_set_stencil_(const Integer* handle, const Integer* lower, const Integer* upper,
                          const Integer* padding, const Integer* points, const Integer* has_offsets,
                          const Integer* offsets, const double* all, const Integer* has_active,
                          const Integer* active, Integer* ierr) {
  set_whole(handle, {lower, upper, padding, points, has_offsets, offsets, has_active, active}, all,
            ierr);
}

void caprock_set_stencil7_(const Integer* handle, const Integer* lower, const Integer* upper,
                           const Integer* padding, const Integer* points,
                           const Integer* has_offsets, const Integer* offsets, const double* a1,
                           const double* a2, const double* a3, const double* a4, const double* a5,
                           const double* a6, const double* a7, const Integer* has_active,
                           const Integer* active, Integer* ierr) {
  Call call(handle);
  set(call, {lower, upper, padding, points, has_offsets, offsets, has_active, active},
      Arrays<double>{a1, a2, a3, a4, a5, a6, a7}, ierr);
}

void caprock_update_stencil_(const Integer* handle, const double* all, Integer* ierr) {
  const Call call(handle);
  const auto arrays = slices(all, call.host().rows, call.host().points);
  call.put(caprock_update_stencil(call.solver(), arrays.data()), ierr);
}

void caprock_update_stencil7_(const Integer* handle, const double* a1, const double* a2,
                              const double* a3, const double* a4, const double* a5,
                              const double* a6, const double* a7, Integer* ierr) {
  const Call call(handle);
  call.put(caprock_update_stencil(call.solver(), Arrays<double>{a1, a2, a3, a4, a5, a6, a7}.data()),
           ierr);
}

void caprock_set_stencil_float_(const Integer* handle, const Integer* lower, const Integer* upper,
                                const Integer* padding, const Integer* points,
                                const Integer* has_offsets, const Integer* offsets,
                                const float* all, const Integer* has_active, const Integer* active,
                                Integer* ierr) {
  set_whole(handle, {lower, upper, padding, points, has_offsets, offsets, has_active, active}, all,
            ierr);
}

void caprock_set_stencil7_float_(const Integer* handle, const Integer* lower, const Integer* upper,
                                 const Integer* padding, const Integer* points,
                                 const Integer* has_offsets, const Integer* offsets,
                                 const float* a1, const float* a2, const float* a3, const float* a4,
                                 const float* a5, const float* a6, const float* a7,
                                 const Integer* has_active, const Integer* active, Integer* ierr) {
  Call call(handle);
  set(call, {lower, upper, padding, points, has_offsets, offsets, has_active, active},
      Arrays<float>{a1, a2, a3, a4, a5, a6, a7}, ierr);
}

void caprock_update_stencil_float_(const Integer* handle, const float* all, Integer* ierr) {
  const Call call(handle);
  const auto arrays = slices(all, call.host().rows, call.host().points);
  call.put(caprock_update_stencil_float(call.solver(), arrays.data()), ierr);
}

void caprock_update_stencil7_float_(const Integer* handle, const float* a1, const float* a2,
                                    const float* a3, const float* a4, const float* a5,
                                    const float* a6, const float* a7, Integer* ierr) {
  const Call call(handle);
  call.put(
      caprock_update_stencil_float(call.solver(), Arrays<float>{a1, a2, a3, a4, a5, a6, a7}.data()),
      ierr);
}

}  // extern "C"
