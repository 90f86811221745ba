#include "linalg/submatrix.hpp"

#include "linalg/assembly.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock {

Splitting::Splitting(const Matrix& a, Array<char> set)
    : set_(std::move(set)), numbers_(a.local_columns()) {
  for (Index i = 0; i < a.rows(); ++i) rows_[set_[i] != 0].push_back(i);
  for (const int s : {0, 1}) {
    layouts_[s] = Layout(a.comm(), static_cast<Index>(rows_[s].size()));
    for (Index n = 0; n < layouts_[s].size(); ++n) numbers_[rows_[s][n]] = layouts_[s].first() + n;
  }
  set_.resize(a.local_columns());
  fill_ghosts(a, set_);
  fill_ghosts(a, numbers_);
}

Matrix Splitting::part(const Matrix& a, int row_set, int column_set) const {
  GlobalCsr part;
  for (const Index i : rows_[row_set]) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      if (set_[a.column()[k]] == column_set) part.add(numbers_[a.column()[k]], a.value()[k]);
    }
    part.end_row();
  }
  return {layouts_[row_set], layouts_[column_set], std::move(part)};
}

void Splitting::take(int set, const double* whole, double* part) const {
  for_each_index(layouts_[set].size(),
                 [=, rows = rows_[set].data()](Index n) { part[n] = whole[rows[n]]; });
}

void Splitting::put(int set, const double* part, double* whole) const {
  for_each_index(layouts_[set].size(),
                 [=, rows = rows_[set].data()](Index n) { whole[rows[n]] = part[n]; });
}

Matrix difference(const Matrix& a, const Matrix& b) {
  const Layout& layout = a.row_layout();
  // Other ranks' columns are shifted past the last, so that a row is sorted as local columns are.
  const auto for_entries = [&](const auto& visit) {
    for (const Matrix* m : {&a, &b}) {
      for (Index i = 0; i < layout.size(); ++i) {
        visit(i, layout.first() + i, 0.0);
        for (Index k = m->start()[i]; k < m->start()[i + 1]; ++k) {
          const Gid id = m->global_column(m->column()[k]);
          visit(i, layout.owns(id) ? id : id + layout.global_size(),
                m == &a ? m->value()[k] : -m->value()[k]);
        }
      }
    }
  };
  GlobalCsr sum = assemble_pattern<Gid>(layout.size(), [&](const auto& visit) {
    for_entries([&](Index i, Gid key, double /*value*/) { visit(i, key); });
  });
  sum.value = Array<double>(sum.entries(), 0.0);
  for_entries([&](Index i, Gid key, double value) { sum.value[entry_at(sum, i, key)] += value; });
  for (Gid& column : sum.column) column %= layout.global_size();
  return {layout, layout, std::move(sum)};
}

}  // namespace caprock
