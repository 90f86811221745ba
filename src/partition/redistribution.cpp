#include "partition/redistribution.hpp"

#include <numeric>

#include "linalg/product.hpp"

namespace caprock {
namespace {

Route entry_route(const Matrix& a, const Array<int>& destination) {
  Array<int> of_entry(a.entries());
  for (Index i = 0; i < a.rows(); ++i) {
    std::fill(of_entry.data() + a.start()[i], of_entry.data() + a.start()[i + 1], destination[i]);
  }
  return {a.comm(), of_entry.data(), a.entries()};
}

}  // namespace

Redistribution::Redistribution(const Matrix& a, const Topology& topology,
                               const Array<int>& destination, const Array<Gid>& key,
                               std::string method)
    : host_layout_(a.row_layout()),
      rows_(a.comm(), destination.data(), a.rows()),
      entries_(entry_route(a, destination)),
      arrival_(rows_.received()),
      method_(std::move(method)) {
  const Array<Gid> keys = rows_.send(key.data());
  std::iota(arrival_.begin(), arrival_.end(), 0);
  if (!std::is_sorted(keys.begin(), keys.end())) {
    std::stable_sort(arrival_.begin(), arrival_.end(),
                     [&](Index x, Index y) { return keys[x] < keys[y]; });
  }
  move_pattern(a);
  update(a, topology);
}

Array<Gid> Redistribution::new_numbers(const Layout& layout) const {
  Array<Gid> own(layout.size());
  std::iota(own.begin(), own.end(), layout.first());
  Array<Gid> numbers(host_layout_.size());
  back(own.data(), numbers.data());
  return numbers;
}

void Redistribution::move_pattern(const Matrix& a) {
  const Layout layout(a.comm(), rows_.received());
  const Index n = layout.size();
  Array<Gid> columns(a.entries());
  {
    Array<Gid> numbers = new_numbers(layout);
    numbers.resize(a.local_columns());
    a.halo().fetch(numbers.data(), numbers.data() + a.rows());
    for (Size k = 0; k < columns.size(); ++k) columns[k] = numbers[a.column()[k]];
  }
  columns = entries_.send(columns.data());
  Array<Index> lengths(a.rows());
  for (Index i = 0; i < a.rows(); ++i) lengths[i] = a.start()[i + 1] - a.start()[i];
  lengths = rows_.send(lengths.data());
  Array<Index> first(n);
  std::exclusive_scan(lengths.begin(), lengths.end(), first.begin(), 0);

  Array<Gid> ghost_ids;
  for (const Gid id : columns) {
    if (!layout.owns(id)) ghost_ids.push_back(id);
  }
  make_distinct(ghost_ids);
  const auto local_column = [&](Gid id) {
    if (layout.owns(id)) return id - layout.first();
    return n + (std::lower_bound(ghost_ids.begin(), ghost_ids.end(), id) - ghost_ids.begin());
  };
  const Size area = Size(a.block_size()) * a.block_size();
  Csr local{Array<Index>(Size(n) + 1, 0), Array<Index>(columns.size()), {}};
  entry_arrival_.resize(columns.size());
  std::vector<Gid> row;  // the column above the arrival, so that one sort orders both
  for (Index i = 0, at = 0; i < n; local.start[++i] = at) {
    row.clear();
    for (Index k = first[arrival_[i]], end = k + lengths[arrival_[i]]; k < end; ++k) {
      row.push_back(local_column(columns[k]) << 32 | k);
    }
    if (!std::is_sorted(row.begin(), row.end())) std::sort(row.begin(), row.end());
    for (const Gid entry : row) {
      local.column[at] = static_cast<Index>(entry >> 32);
      entry_arrival_[at++] = static_cast<Index>(entry & 0x7fffffff);
    }
  }
  columns = {};
  local.value.resize(entry_arrival_.size() * area);
  matrix_ = Matrix(layout, layout, std::move(local), ghost_ids, a.block_size());
}

void Redistribution::update(const Matrix& a, const Topology& topology) {
  const int area = a.block_size() * a.block_size();
  const Array<double> arrived = entries_.send(a.value(), area);
  double* value = matrix_.value();
  parallel_for(matrix_.entries(), [&](Range range) {
    for (Size k = range.begin; k < Size(range.end); ++k) {
      for (int c = 0; c < area; ++c)
        value[k * area + c] = arrived[Size(entry_arrival_[k]) * area + c];
    }
  });
  const auto move_fields = [&](const auto& from, auto& to) {
    for (auto field = to.begin(); field != to.end();) {
      field = from.count(field->first) == 0 ? to.erase(field) : std::next(field);
    }
    for (const auto& [name, field] : from) {
      auto& moved = to[name];
      moved.width = field.width;
      moved.values.resize(arrival_.size() * field.width);
      forward(field.values.data(), moved.values.data(), field.width);
    }
  };
  move_fields(topology.labels, topology_.labels);
  move_fields(topology.reals, topology_.reals);
}

Matrix Redistribution::rows_back(const Matrix& m) const {
  return {host_layout_, m.column_layout(), fetch_in_order(m, new_numbers(matrix_.row_layout()))};
}

}  // namespace caprock
