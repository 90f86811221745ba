#include "linalg/cell_grid.hpp"

#include <cmath>

namespace caprock {
namespace {

constexpr Index kLongestAxis = 1 << 29;

// Statistics of the couplings. They are integers, whose sums do not depend on the split of the
// rows.
struct Survey {
  static constexpr int kUnit = 16;  // logarithms are counted in sixteenths
  struct Moments {
    Gid count, sum, squares;
    void add(Gid value) { *this = {count + 1, sum + value, squares + value * value}; }
    double mean() const { return static_cast<double>(sum) / std::max<Gid>(count, 1); }
  };
  Moments coupling[3], ratio[3];
  Gid offsets[kOffsets];
  Gid irregular;

  static constexpr int kCount = 18 + kOffsets + 1;
  std::array<Gid, kCount> flat() const {
    std::array<Gid, kCount> values;
    std::memcpy(values.data(), this, sizeof values);
    return values;
  }
};

// About kUnit * log2, from the exponent and the first four bits of the fraction.
Gid rough_log2(double positive) {
  Gid bits = 0;
  std::memcpy(&bits, &positive, sizeof bits);
  return (bits >> 48) - Gid{1023} * Survey::kUnit;
}

Survey survey_rows(const Matrix& a, CellGrid& grid, Range rows) {
  // On a large grid, every seventh cell along each axis tells as much as all.
  const bool sampled = a.row_layout().global_size() > 20000;
  const Size area = Size(a.block_size()) * a.block_size();
  const Triple* cells = grid.cells.data();
  const Index* column = a.column();
  std::int8_t* offsets = grid.entry_offsets.data();
  std::uint32_t seen = 0;  // bit o + 1 for offset o; bit 0 for an entry outside the stencil
  Survey survey{};
  for (Index i = rows.begin; i < rows.end; ++i) {
    const Triple cell = cells[i];
    const Range entries{a.start()[i], a.start()[i + 1]};
    if (!is_cell(cell)) {
      seen |= 1U;
      std::fill_n(offsets + entries.begin, entries.size(), -1);
      continue;
    }
    for (Index k = entries.begin; k < entries.end; ++k) {
      const int offset = offset_between(cell, cells[column[k]]);
      offsets[k] = static_cast<std::int8_t>(offset);
      seen |= 1U << (offset + 1);
    }
    if (sampled && (Gid{cell[0]} + 2 * Gid{cell[1]} + 3 * Gid{cell[2]}) % 7 != 0) continue;
    double sides[3][3] = {};
    for (Index k = entries.begin; k < entries.end; ++k) {
      if (offsets[k] < 0 || offsets[k] == kCentre) continue;
      double value = a.value()[k * area];
      for (Size e = 1; e < area; ++e) value = std::abs(value) + std::abs(a.value()[k * area + e]);
      for (int axis = 0; axis < 3; ++axis) sides[axis][step_along(offsets[k], axis) + 1] += value;
    }
    double along[3];
    for (int axis = 0; axis < 3; ++axis) {
      along[axis] = std::max(std::abs(sides[axis][0]), std::abs(sides[axis][2]));
    }
    for (int axis = 0; axis < 3; ++axis) {
      if (along[axis] > 0) survey.coupling[axis].add(rough_log2(along[axis]));
      const double p = along[(axis + 1) % 3];
      const double q = along[(axis + 2) % 3];
      if (p > 0 && q > 0) survey.ratio[axis].add(rough_log2(p) - rough_log2(q));
    }
  }
  survey.irregular = seen & 1U;
  for (int offset = 0; offset < kOffsets; ++offset)
    survey.offsets[offset] = seen >> (offset + 1) & 1U;
  return survey;
}

Survey survey_all(const Matrix& a, CellGrid& grid) {
  const int parts = part_count(a.rows());
  std::vector<std::array<Gid, Survey::kCount>> sums(parts);
  for_each_part(parts, [&](int part) {
    sums[part] = survey_rows(a, grid, part_range(a.rows(), parts, part)).flat();
  });
  for (int part = 1; part < parts; ++part) {
    for (int n = 0; n < Survey::kCount; ++n) sums[0][n] += sums[part][n];
  }
  a.comm().reduce(sums[0].data(), Survey::kCount, Comm::Op::sum);
  Survey survey;
  static_assert(sizeof survey == sizeof sums[0]);
  std::memcpy(&survey, sums[0].data(), sizeof survey);
  return survey;
}

}  // namespace

CellGrid::CellGrid(const Problem& problem, const char* method) {
  const Matrix& a = problem.a;
  const Field<Gid>* ijk = problem.topology.find_labels("ijk");
  if (ijk == nullptr) {
    fail(CAPROCK_ERROR_TOPOLOGY, method, " needs the position of each cell: call caprock_set_grid ",
         "or caprock_set_cell_ijk, or give the matrix with caprock_set_stencil");
  }
  std::array<Gid, 6> ends;  // the lowest i, j and k negated, then the highest: one max finds both
  ends.fill(kNoLabel);
  for (Index i = 0; i < a.rows(); ++i) {
    for (int axis = 0; axis < 3 && (*ijk)[i][0] != kNoLabel; ++axis) {
      ends[axis] = std::max(ends[axis], -(*ijk)[i][axis]);
      ends[axis + 3] = std::max(ends[axis + 3], (*ijk)[i][axis]);
    }
  }
  a.comm().reduce(ends.data(), 6, Comm::Op::max);
  for (int axis = 0; axis < 3; ++axis) {
    const double length = ends[axis] == kNoLabel ? 1 : 1.0 + ends[axis] + ends[axis + 3];
    if (length > kLongestAxis) {
      fail(CAPROCK_ERROR_LIMIT, method, " takes grids of up to ", kLongestAxis,
           " cells along an axis, and this one has ", length);
    }
    extent[axis] = static_cast<Index>(length);
  }
  cells.resize(a.local_columns());
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const Gid* given = (*ijk)[i];
      for (int axis = 0; axis < 3; ++axis) {
        cells[i][axis] =
            given[0] == kNoLabel ? -kLongestAxis : static_cast<Index>(given[axis] + ends[axis]);
      }
    }
  });
  fill_ghosts(a, cells);

  entry_offsets.resize(a.entries());
  const Survey survey = survey_all(a, *this);
  irregular = survey.irregular > 0;
  for (int offset = 0; offset < kOffsets; ++offset) offsets[offset] = survey.offsets[offset] > 0;
  for (int axis = 0; axis < 3; ++axis) {
    constexpr double kUncoupled = -2000;  // below log2 of any double
    const Survey::Moments& coupling = survey.coupling[axis];
    const Survey::Moments& ratio = survey.ratio[axis];
    strength[axis] = coupling.count > 0 ? coupling.mean() / Survey::kUnit : kUncoupled;
    const double squares = static_cast<double>(ratio.squares) / std::max<Gid>(ratio.count, 1);
    spread[axis] = std::sqrt(std::max(0.0, squares - ratio.mean() * ratio.mean())) / Survey::kUnit;
  }
}

Triple CellGrid::strongest_first() const {
  Triple axes{0, 1, 2};
  // Strengths within a third of each other count as equal, so that noise does not decide.
  constexpr double kTie = 0.4;
  for (const int at : {0, 1, 0}) {
    const Index first = axes[at];
    const Index second = axes[at + 1];
    if (extent[second] > 1 && (extent[first] == 1 || strength[second] > strength[first] + kTie)) {
      std::swap(axes[at], axes[at + 1]);
    }
  }
  return axes;
}

}  // namespace caprock
