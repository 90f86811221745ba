#include "partition/redistribution.hpp"

#include <numeric>

#include "linalg/product.hpp"

namespace caprock {
namespace {

Halo plan_for_leaving_rows(const Layout& layout, const Array<int>& destination) {
  Array<Index> rows;
  Array<int> ranks;
  for (Index i = 0; i < layout.size(); ++i) {
    if (destination[i] == layout.comm().rank()) continue;
    rows.push_back(i);
    ranks.push_back(destination[i]);
  }
  return Halo::pushing(layout, rows, ranks);
}

}  // namespace

Redistribution::Redistribution(const Matrix& a, const Topology& topology,
                               const Array<int>& destination, const Array<Gid>& key,
                               std::string method)
    : host_layout_(a.row_layout()),
      rows_(a.comm(), destination.data(), a.rows()),
      arrival_(rows_.received()),
      leaving_(plan_for_leaving_rows(host_layout_, destination)),
      method_(std::move(method)) {
  const Array<Gid> keys = rows_.send(key.data());
  std::iota(arrival_.begin(), arrival_.end(), 0);
  if (!std::is_sorted(keys.begin(), keys.end())) {
    std::stable_sort(arrival_.begin(), arrival_.end(),
                     [&](Index x, Index y) { return keys[x] < keys[y]; });
  }
  move_pattern(a, plan_entries(a, destination));
  update(a, topology);
}

Array<Gid> Redistribution::new_numbers(const Layout& layout) const {
  Array<Gid> own(layout.size());
  std::iota(own.begin(), own.end(), layout.first());
  Array<Gid> numbers(host_layout_.size());
  back(own.data(), numbers.data());
  return numbers;
}

// Returns the starts of the new rows.
Array<Index> Redistribution::plan_entries(const Matrix& a, const Array<int>& destination) {
  const Comm& comm = a.comm();
  struct Run {
    Index first;
    Index length;
  };
  Array<Run> runs(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    const bool stays = destination[i] == comm.rank();
    runs[i] = {stays ? a.start()[i] : -1, a.start()[i + 1] - a.start()[i]};
  }
  runs = rows_.send(runs.data());
  Index received = 0;
  for (Run& run : runs) {
    if (run.first < 0) run.first = ~std::exchange(received, received + run.length);
  }
  Array<Index> start(runs.size() + 1);
  source_.resize(runs.size());
  for (Size i = 0; i < runs.size(); ++i) {
    source_[i] = runs[arrival_[i]].first;
    start[i + 1] = runs[arrival_[i]].length;
  }
  lengths_to_starts(start);
  return start;
}

template <class T, class Write>
Array<T> Redistribution::send_entries(const Matrix& a, int width, const Write& write) const {
  const Array<Index>& rows = leaving_.sent_rows();
  Array<Index> start(rows.size() + 1);
  for (Size n = 0; n < rows.size(); ++n) start[n + 1] = a.start()[rows[n] + 1] - a.start()[rows[n]];
  lengths_to_starts(start);
  Array<T> packed(Size(start.back()) * width);
  for (Size first = 0, end = 0; first < rows.size(); first = end) {
    do ++end;
    while (end < rows.size() && rows[end] == rows[end - 1] + 1);
    write(a.start()[rows[first]], a.start()[rows[end - 1] + 1],
          packed.data() + Size(start[first]) * width);
  }
  return leaving_.fetch_lists(start, packed.data(), width).items;
}

void Redistribution::move_pattern(const Matrix& a, Array<Index> start) {
  const Layout layout(a.comm(), rows_.received());
  const Index n = layout.size();
  const Gid first = layout.first();
  Array<Gid> numbers = new_numbers(layout);
  numbers.resize(a.local_columns());
  fill_ghosts(a, numbers);
  const Array<Gid> arrived = send_entries<Gid>(a, 1, [&](Index begin, Index end, Gid* out) {
    for (Index k = begin; k < end; ++k) *out++ = numbers[a.column()[k]];
  });

  // Ghosts are numbered as they come; the rows that have any are renumbered and sorted once all are
  // known.
  Array<Index> column(start.back());
  Array<Gid> ghost_ids;
  Array<Index> unsorted_rows;
  for (Index i = 0; i < n; ++i) {
    bool sorted = true;
    Gid last = -1;
    for (Index k = start[i], from = source_[i]; k < start[i + 1]; ++k) {
      const Gid j = (from < 0 ? arrived[~from--] : numbers[a.column()[from++]]) - first;
      const bool owned = j >= 0 && j < n;
      sorted = sorted && owned && j > last;
      last = j;
      column[k] = owned ? static_cast<Index>(j) : ~static_cast<Index>(ghost_ids.size());
      if (!owned) ghost_ids.push_back(first + j);
    }
    if (!sorted) unsorted_rows.push_back(i);
  }
  Array<Gid> distinct = ghost_ids.copy();
  make_distinct(distinct);
  std::vector<Gid> row;  // keys with the column in the high 32 bits, and its old place in the low
  for (const Index i : unsorted_rows) {
    row.clear();
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      const auto ghost = [&] {
        return std::lower_bound(distinct.begin(), distinct.end(), ghost_ids[~column[k]]);
      };
      const Gid j =
          column[k] >= 0 ? column[k] : to_index(ghost() - distinct.begin() + n, "columns");
      row.push_back(j << 32 | (k - start[i]));
    }
    const bool reordered = !std::is_sorted(row.begin(), row.end());
    if (reordered) std::sort(row.begin(), row.end());
    if (reordered) reordered_rows_.push_back(i);
    for (Size k = 0; k < row.size(); ++k) {
      column[start[i] + k] = static_cast<Index>(row[k] >> 32);
      if (reordered) old_places_.push_back(static_cast<Index>(row[k] & 0x7fffffff));
    }
  }
  Array<double> values(column.size() * a.block_size() * a.block_size());
  matrix_ = Matrix(layout, layout, Csr{std::move(start), std::move(column), std::move(values)},
                   distinct, a.block_size());
}

void Redistribution::update(const Matrix& a, const Topology& topology) {
  const int area = a.block_size() * a.block_size();
  const Array<double> arrived =
      send_entries<double>(a, area, [&](Size begin, Size end, double* out) {
        std::copy(a.value() + begin * area, a.value() + end * area, out);
      });
  const Index* start = matrix_.start();
  const auto source = [&](Index i) {
    const Index k = source_[i];
    return k < 0 ? arrived.data() + Size(~k) * area : a.value() + Size(k) * area;
  };
  const auto target = [&](Size k) { return matrix_.value() + k * area; };
  parallel_for(matrix_.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      std::copy_n(source(i), Size(start[i + 1] - start[i]) * area, target(start[i]));
    }
  });
  const Index* place = old_places_.data();
  for (const Index i : reordered_rows_) {
    for (Index k = start[i]; k < start[i + 1]; ++k) {
      std::copy_n(source(i) + Size(*place++) * area, area, target(k));
    }
  }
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
