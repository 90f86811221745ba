#include "input/elements.hpp"

#include "input/host_system.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

Array<Index> matrix_starts(const Array<Index>& start) {
  Array<Index> result(start.size());
  result[0] = 0;
  for (Size e = 0; e + 1 < start.size(); ++e) {
    const Gid n = start[e + 1] - start[e];
    result[e + 1] = to_index(result[e] + n * n, "entries of element matrices");
  }
  return result;
}

}  // namespace

Elements::Elements(const Layout& layout, Array<Index> start, LocalIndices slots, bool by_columns,
                   bool matrix_free)
    : owned_(layout.size()),
      start_(std::move(start)),
      unknowns_(std::move(slots)),
      matrix_start_(matrix_starts(start_)),
      by_columns_(by_columns),
      matrix_free_(matrix_free),
      halo_(layout, unknowns_.ghost_rows.copy()),
      slots_start_(Size(owned_) + halo_.size() + 1, 0),
      slots_of_(start_.back()),
      matrices_(matrix_free ? matrix_start_.back() : 0),
      ghosts_(halo_.size()),
      products_(matrix_free ? start_.back() : 0) {
  for (const Index i : unknowns_.index) ++slots_start_[i + 1];
  lengths_to_starts(slots_start_);
  Array<Index> next = slots_start_.copy();
  for (Index slot = 0; slot < start_.back(); ++slot)
    slots_of_[next[unknowns_.index[slot]]++] = slot;
}

LocalIndices Elements::entry_positions() const {
  const Size entries = matrix_start_.back();
  LocalIndices pairs{Array<Index>(2 * entries), unknowns_.ghost_rows.copy(),
                     unknowns_.ghost_ids.copy()};
  Index* slow = pairs.index.data() + (by_columns_ ? entries : 0);
  Index* fast = pairs.index.data() + (by_columns_ ? 0 : entries);
  parallel_for(count(), [&](Range range) {
    for (Index e = range.begin, k = matrix_start_[e]; e < range.end; ++e) {
      for (Index r = start_[e]; r < start_[e + 1]; ++r) {
        for (Index c = start_[e]; c < start_[e + 1]; ++c, ++k) {
          slow[k] = unknowns_.index[r];
          fast[k] = unknowns_.index[c];
        }
      }
    }
  });
  return pairs;
}

void Elements::keep(Reals matrices) {
  parallel_for(static_cast<Index>(matrices_.size()), [&](Range range) {
    for (Index k = range.begin; k < range.end; ++k) matrices_[k] = matrices[k];
  });
}

void Elements::sum_slots(const double* parts, double* vector) const {
  const auto sum_rows = [&](Index first, Index rows, double* sums) {
    parallel_for(rows, [&](Range range) {
      const Index* start = slots_start_.data() + first;
      for (Index i = range.begin; i < range.end; ++i) {
        double sum = 0;
        for (Index k = start[i]; k < start[i + 1]; ++k) sum += parts[slots_of_[k]];
        sums[i] = sum;
      }
    });
  };
  sum_rows(owned_, halo_.size(), ghosts_.data());
  sum_rows(0, owned_, vector);
  halo_.add_back(ghosts_.data(), vector);
}

void Elements::fill_slots(const double* vector, double* parts) const {
  halo_.fetch(vector, ghosts_.data());
  parallel_for(slots(), [&](Range range) {
    for (Index slot = range.begin; slot < range.end; ++slot) {
      const Index i = unknowns_.index[slot];
      parts[slot] = i < owned_ ? vector[i] : ghosts_[i - owned_];
    }
  });
}

void Elements::apply(const double* x, double* y) const {
  halo_.fetch(x, ghosts_.data());
  parallel_for(
      count(),
      [&](Range range) {
        for (Index e = range.begin; e < range.end; ++e) {
          const Index n = start_[e + 1] - start_[e];
          const Index row_step = by_columns_ ? 1 : n;
          const Index column_step = by_columns_ ? n : 1;
          double* product = products_.data() + start_[e];
          std::fill_n(product, n, 0.0);
          for (Index c = 0; c < n; ++c) {
            const Index j = unknowns_.index[start_[e] + c];
            const double factor = j < owned_ ? x[j] : ghosts_[j - owned_];
            const double* column = matrices_.data() + matrix_start_[e] + c * column_step;
            for (Index r = 0; r < n; ++r) product[r] += column[r * row_step] * factor;
          }
        }
      },
      kGrain / 4);
  sum_slots(products_.data(), y);
}

double Elements::apply_and_dot(const double* x, double* y) const {
  apply(x, y);
  return local_dot(owned_, x, y);
}

void HostSystem::set_elements(Gid rows, Gid elements, const Gid* element_ptr, const Gid* ids,
                              const double* matrices, const Options& options) {
  const Index n = checked_count(rows, "rows");
  const Index count = checked_count(elements, "elements");
  if (triangle_side(options) != 0) {
    fail(CAPROCK_ERROR_UNSUPPORTED, "element matrices are given whole: set triangle=none");
  }
  const int base = common_base(comm_, count, element_ptr, "element_ptr");
  const auto element_name = [base](Index e) { return text("element ", e + base); };
  Array<Index> start = checked_starts(count, element_ptr, base, "element_ptr", element_name);
  matrix_starts(start);  // refuses a size past the limit before the ids are read
  check_not_null(ids, start.back(), "ids");
  check_not_null(matrices, start.back(), "matrices");
  Given next;
  next.numbering = Numbering(Layout(comm_, n), base, next_ids_);
  LocalIndices slots = next.numbering.localise({ids}, start.back(), [&](Size k) {
    return text(element_name(list_of(start.data(), count, k)), " has unknown ", ids[k]);
  });
  next.elements = std::make_unique<Elements>(next.numbering.layout(), std::move(start),
                                             std::move(slots), options.is("block_order", "columns"),
                                             options.is("elements", "matrix_free"));
  next.assembly = assemble_pairs(next.numbering, next.elements->entry_positions(), {});
  next.load(matrices);
  adopt(std::move(next));
}

void HostSystem::sum_from_elements(const double* parts, double* vector) const {
  const Size slots = elements().slots();
  check_not_null(parts, slots, "parts");
  check_not_null(vector, matrix().rows(), "vector");
  if (const Size bad = first_not_finite(slots, parts); bad < slots) {
    fail(CAPROCK_ERROR_VALUE, "parts holds ", parts[bad], " in element ",
         elements().element_of(bad) + base());
  }
  comm_.checkpoint();
  elements().sum_slots(parts, vector);
}

void HostSystem::copy_to_elements(const double* vector, double* parts) const {
  check_not_null(parts, elements().slots(), "parts");
  Array<double> checked(matrix().rows());
  load_vector("vector", vector, checked.data());
  elements().fill_slots(checked.data(), parts);
}

}  // namespace caprock
