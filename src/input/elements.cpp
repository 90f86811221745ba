#include "input/elements.hpp"

#include <cmath>

#include "input/host_system.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {
namespace {

Array<Index> matrix_starts(const Array<Index>& start, bool halves = false) {
  Array<Index> result(start.size());
  result[0] = 0;
  for (Size e = 0; e + 1 < start.size(); ++e) {
    const Gid n = start[e + 1] - start[e];
    result[e + 1] =
        to_index(result[e] + (halves ? n * (n + 1) / 2 : n * n), "entries of element matrices");
  }
  return result;
}

// To the rounding of the matrix's largest entry.
bool is_symmetric_element(Reals values, Size first, Size n) {
  double largest = 0;
  double asymmetry = 0;
  for (Size r = 0; r < n; ++r) {
    for (Size c = 0; c <= r; ++c) {
      const double value = values[first + r * n + c];
      largest = std::max(largest, std::abs(value));
      asymmetry = std::max(asymmetry, std::abs(value - values[first + c * n + r]));
    }
  }
  return asymmetry <= 0x1p-48 * largest;
}

}  // namespace

Elements::Elements(const Layout& layout, Array<Index> start, LocalIndices slots, bool by_columns,
                   bool matrix_free)
    : owned_(layout.size()),
      start_(std::move(start)),
      unknowns_(std::move(slots)),
      host_entries_(matrix_starts(start_).back()),
      by_columns_(by_columns),
      matrix_free_(matrix_free),
      halo_(layout, unknowns_.ghost_rows.copy()),
      slots_start_(Size(owned_) + halo_.size() + 1, 0),
      slots_by_unknown_(start_.back()),
      ghosts_(halo_.size()),
      products_(matrix_free ? start_.back() : 0) {
  for (const Index i : unknowns_.index) ++slots_start_[i + 1];
  lengths_to_starts(slots_start_);
  Array<Index> next = slots_start_.copy();
  for (Index slot = 0; slot < start_.back(); ++slot)
    slots_by_unknown_[next[unknowns_.index[slot]]++] = slot;
}

Index Elements::element_of_entry(Size entry) const {
  return list_of(matrix_starts(start_).data(), count(), entry);
}

LocalIndices Elements::entry_positions() const {
  const Array<Index> first = matrix_starts(start_);
  const Size entries = host_entries_;
  LocalIndices pairs{Array<Index>(2 * entries), unknowns_.ghost_rows.copy(),
                     unknowns_.ghost_ids.copy()};
  Index* slow = pairs.index.data() + (by_columns_ ? entries : 0);
  Index* fast = pairs.index.data() + (by_columns_ ? 0 : entries);
  parallel_for(count(), [&](Range range) {
    for (Index e = range.begin, k = first[e]; e < range.end; ++e) {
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

void Elements::keep(Reals matrices, FunctionRef<void()> commit) {
  if (!matrix_free_) return commit();
  const Array<Index> first = matrix_starts(start_);
  bool symmetric = true;
  for (Index e = 0; symmetric && e < count(); ++e) {
    symmetric = is_symmetric_element(matrices, first[e], slots_of(e).size());
  }
  Array<Index> place = matrix_starts(start_, symmetric);
  Array<double> room(matrices_.size() == Size(place.back()) ? 0 : place.back());
  commit();
  if (!room.empty()) matrices_ = std::move(room);
  matrix_start_ = std::move(place);
  symmetric_ = symmetric;
  parallel_for(count(), [&](Range range) {
    for (Index e = range.begin; e < range.end; ++e) {
      const Index n = slots_of(e).size();
      double* to = matrices_.data() + matrix_start_[e];
      for (Index r = 0; r < n; ++r) {
        for (Index c = 0; c < (symmetric ? r + 1 : n); ++c) {
          const double value = matrices[first[e] + r * n + c];
          *to++ = symmetric ? value + (matrices[first[e] + c * n + r] - value) / 2 : value;
        }
      }
    }
  });
}

Array<double> Elements::host_values() const {
  if (!symmetric_) return matrices_.copy();
  Array<double> values(host_entries_);
  double* to = values.data();
  for (Index e = 0; e < count(); ++e) {
    for (Index r = 0, n = slots_of(e).size(); r < n; ++r) {
      for (Index c = 0; c < n; ++c) *to++ = entry(e, r, c);
    }
  }
  return values;
}

void Elements::sum_slots(const double* parts, double* vector) const {
  const auto sum_rows = [&](Index first, Index rows, double* sums) {
    parallel_for(rows, [&](Range range) {
      const Index* start = slots_start_.data() + first;
      for (Index i = range.begin; i < range.end; ++i) {
        double sum = 0;
        for (Index k = start[i]; k < start[i + 1]; ++k) sum += parts[slots_by_unknown_[k]];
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

void Elements::multiply(Index element, const double* x) const {
  const Index n = slots_of(element).size();
  const Index* index = unknowns_.index.data() + start_[element];
  const auto x_of = [&](Index c) {
    return index[c] < owned_ ? x[index[c]] : ghosts_[index[c] - owned_];
  };
  double* product = products_.data() + start_[element];
  if (!symmetric_) {
    std::fill_n(product, n, 0.0);
    for (Index c = 0; c < n; ++c) {
      const double factor = x_of(c);
      for (Index r = 0; r < n; ++r) product[r] += entry(element, r, c) * factor;
    }
    return;
  }
  const double* row = matrices_.data() + matrix_start_[element];
  for (Index r = 0; r < n; row += ++r) {
    const double own = x_of(r);
    double sum = row[r] * own;
    for (Index c = 0; c < r; ++c) {
      sum += row[c] * x_of(c);
      product[c] += row[c] * own;
    }
    product[r] = sum;
  }
}

void Elements::apply(const double* x, double* y) const {
  halo_.fetch(x, ghosts_.data());
  parallel_for(
      count(),
      [&](Range range) {
        for (Index e = range.begin; e < range.end; ++e) multiply(e, x);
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
  next.unassembled = next.elements->matrix_free();
  if (next.unassembled) {
    const Layout& layout = next.numbering.layout();
    next.assembly.matrix = std::make_unique<Matrix>(
        layout, layout, Csr{Array<Index>(Size(n) + 1, 0), {}, {}}, Array<Gid>());
    next.assembly.plan.host_entries = static_cast<Index>(next.elements->host_entries());
  } else {
    next.assembly = assemble_pairs(next.numbering, next.elements->entry_positions(), {});
  }
  next.load(matrices);
  adopt(std::move(next));
}

void HostSystem::assemble_elements() const {
  Assembly assembly = assemble_pairs(given_.numbering, given_.elements->entry_positions(), {});
  assembly.plan.fill(given_.elements->host_values().data(), *assembly.matrix);
  given_.assembly = std::move(assembly);
  given_.unassembled = false;
}

void HostSystem::sum_from_elements(const double* parts, double* vector) const {
  const Size slots = elements().slots();
  check_not_null(parts, slots, "parts");
  check_not_null(vector, shape().rows(), "vector");
  if (const Size bad = first_not_finite(slots, parts); bad < slots) {
    fail(CAPROCK_ERROR_VALUE, "parts holds ", parts[bad], " in element ",
         elements().element_of(bad) + base());
  }
  comm_.checkpoint();
  elements().sum_slots(parts, vector);
}

void HostSystem::copy_to_elements(const double* vector, double* parts) const {
  check_not_null(parts, elements().slots(), "parts");
  Array<double> checked(shape().rows());
  load_vector("vector", vector, checked.data());
  elements().fill_slots(checked.data(), parts);
}

}  // namespace caprock
