#include "multilevel/transfer_operator.hpp"

namespace caprock {
namespace {

// body(loaded chunk) for each chunk, two at a time.
template <class Chunks, class Body>
void for_each_chunk(const Chunks& chunks, const Body& body) {
  const auto* c = chunks.begin();
  for (const auto* end = c + chunks.size() / 2 * 2; c < end; c += 2) {
    prefetch_ahead(c);
    const auto first = c[0].load();
    const auto second = c[1].load();
    body(first);
    body(second);
  }
  if (c < chunks.end()) body(c->load());
}

template <class Chunks, class Real>
void gather(const Chunks& chunks, const Real* x, Real* y) {
  for_each_chunk(chunks, [=](const auto& c) { y[c.row] = c.subtracted_from(y[c.row], x); });
}

template <class Chunks, class Real>
void scatter(const Chunks& chunks, const Real* y, Real* x) {
  for_each_chunk(chunks, [=](const auto& c) { c.scatter(y[c.row], x); });
}

}  // namespace

template <class Real>
TransferOperator<Real>::TransferOperator(const Matrix& m, bool also_transposed)
    : row_layout_(m.row_layout()),
      column_layout_(m.column_layout()),
      halo_(m.halo().copy()),
      columns_(m.owned_columns()),
      parts_(part_count(m.rows())),
      ghost_values_(halo_.size()) {
  const auto parts = static_cast<int>(parts_.size());
  for_each_part(parts, [&](int p) {
    pack(m, part_range(m.rows(), parts, p), parts_[p]);
    if (also_transposed && p > 0) parts_[p].sums.resize(parts_[p].columns.end);
  });
}

template <class Real>
void TransferOperator<Real>::pack(const Matrix& m, Range rows, Part& part) {
  const Index* start = m.start();
  const Index* column = m.column();
  const double* value = m.value();
  const Index owned = m.owned_columns();
  const auto single = [&](Index row, Index k, Index offset) {
    return Chunk<Real, 1>{row, {column[k] - offset}, {static_cast<Real>(-value[k])}};
  };
  part.triples.resize((Size(start[rows.end] - start[rows.begin]) + rows.size()) / 3 + 1);
  part.singles.resize(rows.size());
  Chunk<Real>* triple = part.triples.data();
  Chunk<Real, 1>* next_single = part.singles.data();
  for_interior_runs(*m.pattern(), rows, [&](Range run) {
    for (Index i = run.begin; i < run.end; ++i) {
      Index k = start[i];
      if ((start[i + 1] - k) % 3 == 1) *next_single++ = single(i, k++, 0);
      if (k == start[i + 1]) continue;
      triple = append_chunks(triple, i, column + k, value + k, start[i + 1] - k, -1, column[k]);
    }
  });
  part.triples.shrink(triple - part.triples.data());
  part.singles.resize(next_single - part.singles.data());
  for (const Index i : m.pattern()->boundary_rows) {
    for (Index k = start[i]; rows.contains(i) && k < start[i + 1]; ++k) {
      column[k] < owned ? part.singles.push_back(single(i, k, 0))
                        : part.ghosts.push_back(single(i, k, owned));
    }
  }
  part.singles.shrink(part.singles.size());

  Range touched{owned, 0};
  for (Index k = start[rows.begin]; rows.begin > 0 && k < start[rows.end]; ++k) {
    if (column[k] >= owned) continue;
    touched = {std::min(touched.begin, column[k]), std::max(touched.end, column[k] + 1)};
  }
  part.columns = {std::min(touched.begin, touched.end), touched.end};
}

template <class Real>
void TransferOperator<Real>::add_product(const Real* x, Real* y) const {
  halo_.start(x, ghost_values_.data());
  for_each_part(static_cast<int>(parts_.size()), [&](int p) {
    vectorised([&] {
      gather(parts_[p].triples, x, y);
      gather(parts_[p].singles, x, y);
    });
  });
  halo_.finish();
  for (const Part& part : parts_) gather(part.ghosts, ghost_values_.data(), y);
}

template <class Real>
void TransferOperator<Real>::apply_transposed(const Real* y, Real* x) const {
  for_each_part(static_cast<int>(parts_.size()), [&](int p) {
    const Part& part = parts_[p];
    Real* sums = p == 0 ? x : part.sums.data();
    const Range cleared = p == 0 ? Range{0, columns_} : part.columns;
    std::fill(sums + cleared.begin, sums + cleared.end, Real{0});
    vectorised([&] {
      scatter(part.triples, y, sums);
      scatter(part.singles, y, sums);
    });
  });
  if (parts_.size() > 1) {
    parallel_for(columns_, [&](Range range) {
      for (const Part& part : parts_) {
        const Real* sums = part.sums.data();
        const Index end = std::min(range.end, part.columns.end);
#pragma omp simd
        for (Index j = std::max(range.begin, part.columns.begin); j < end; ++j) x[j] += sums[j];
      }
    });
  }
  ghost_values_.fill(0);
  for (const Part& part : parts_) scatter(part.ghosts, y, ghost_values_.data());
  halo_.add_back(ghost_values_.data(), x);
}

template <class Real>
Matrix TransferOperator<Real>::matrix() const {
  // visit(row, column, value) for each entry. The parts have different rows.
  const auto for_each_entry = [&](const auto& visit) {
    for_each_part(static_cast<int>(parts_.size()), [&](int p) {
      for (const Chunk<Real>& c : parts_[p].triples) {
        for (int k = 0; k < 3; ++k) {
          if (c.value[k] != 0) visit(c.row, c.column[k], -c.value[k]);
        }
      }
      for (const Chunk<Real, 1>& c : parts_[p].singles) visit(c.row, c.column[0], -c.value[0]);
      for (const Chunk<Real, 1>& c : parts_[p].ghosts)
        visit(c.row, columns_ + c.column[0], -c.value[0]);
    });
  };
  Csr rows{Array<Index>(Size(row_layout_.size()) + 1, 0), {}, {}};
  Index* end = rows.start.data() + 1;
  for_each_entry([=](Index i, Index /*j*/, double /*value*/) { ++end[i]; });
  Index total = 0;
  for (Index i = 0; i < rows.rows(); ++i) total += std::exchange(end[i], total);
  rows.column.resize(total);
  rows.value.resize(total);
  for_each_entry([end, column = rows.column.data(), values = rows.value.data()](Index i, Index j,
                                                                                double value) {
    column[end[i]] = j;
    values[end[i]++] = value;
  });
  for (const Part& part : parts_) {
    for (const Chunk<Real, 1>& ghost : part.ghosts) {
      double* first = &rows.value[rows.start[ghost.row]];
      const auto largest = std::max_element(first, rows.value.data() + end[ghost.row]) - first;
      std::swap(first[0], first[largest]);
      std::swap(rows.column[rows.start[ghost.row]], rows.column[rows.start[ghost.row] + largest]);
    }
  }
  return {row_layout_, column_layout_, std::move(rows), halo_.wanted()};
}

template class TransferOperator<float>;
template class TransferOperator<double>;

}  // namespace caprock
