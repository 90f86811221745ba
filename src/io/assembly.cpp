#include "io/assembly.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace caprock::io {
namespace {

bool rows_are_sorted(const System& system) {
  for (Gid i = 0; i < system.owned.size(); ++i) {
    const Gid* end = system.column.data() + system.start[i + 1];
    const Gid* begin = system.column.data() + system.start[i];
    if (std::adjacent_find(begin, end, std::greater_equal<>()) != end) return false;
  }
  return true;
}

}  // namespace

Span share_of(Gid rows, const Reading& reading) {
  const auto first = [&](Gid rank) {
    return rows / reading.ranks * rank + rows % reading.ranks * rank / reading.ranks;
  };
  return {first(reading.rank), first(reading.rank + 1)};
}

std::string size_fault(Gid rows, Gid columns, Gid entries, int block_size) {
  if (std::max(rows, columns) > 2 * entries + kSmallSize) {
    return text("a size of ", rows, " x ", columns, " is too large for ", entries,
                " entries: nearly all of the matrix would be empty");
  }
  if (rows % block_size != 0 || columns % block_size != 0) {
    return text("a size of ", rows, " x ", columns, " is no multiple of the block size ",
                block_size);
  }
  return "";
}

System scalar_system(Gid rows, Gid columns, int block_size, const Reading& reading) {
  System system;
  system.rows = rows;
  system.columns = columns;
  system.owned = share_of(rows / block_size, reading).times(block_size);
  return system;
}

const char* Entries::add(Gid row, Gid column, double value) {
  if (owned_.contains(row)) entries_.push_back({row, column, value});
  if (symmetry_ == Symmetry::general) return nullptr;
  const bool skew = symmetry_ == Symmetry::skew;
  if (row == column) {
    return skew && value != 0 ? "a skew-symmetric matrix has only zeros on its diagonal" : nullptr;
  }
  (row < column ? above_ : below_) = true;
  if (above_ && below_) {
    return "the header promises one triangle, but there are entries on both sides of the diagonal";
  }
  if (owned_.contains(column)) entries_.push_back({column, row, skew ? -value : value});
  return nullptr;
}

void Entries::move_into(System& system) {
  const std::vector<Entry> entries = std::move(entries_);
  std::vector<Gid>& start = system.start;
  start.assign(owned_.size() + 2, 0);
  for (const Entry& entry : entries) ++start[entry.row - owned_.begin + 2];
  std::partial_sum(start.begin(), start.end(), start.begin());
  system.column.resize(entries.size());
  system.value.resize(entries.size());
  for (const Entry& entry : entries) {
    const Gid k = start[entry.row - owned_.begin + 1]++;
    system.column[k] = entry.column;
    system.value[k] = entry.value;
  }
  start.pop_back();
}

void form_blocks(System& system, int block_size) {
  if (block_size == 1 && rows_are_sorted(system)) return;
  const Gid b = block_size;
  const Gid cells = system.owned.size() / b;
  std::vector<Gid> start{0};
  std::vector<Gid> column;
  for (Gid cell = 0; cell < cells; ++cell) {
    for (Gid k = system.start[cell * b]; k < system.start[cell * b + b]; ++k) {
      const Gid j = system.column[k] / b;
      if (Gid(column.size()) == start.back() || column.back() != j) column.push_back(j);
    }
    std::sort(column.begin() + start.back(), column.end());
    column.erase(std::unique(column.begin() + start.back(), column.end()), column.end());
    start.push_back(static_cast<Gid>(column.size()));
  }
  std::vector<double> value(column.size() * b * b);
  for (Gid i = 0; i < cells * b; ++i) {
    const Gid* begin = column.data() + start[i / b];
    const Gid* end = column.data() + start[i / b + 1];
    for (Gid k = system.start[i]; k < system.start[i + 1]; ++k) {
      const Gid j = system.column[k];
      const Gid block = std::lower_bound(begin, end, j / b) - column.data();
      value[(block * b + i % b) * b + j % b] += system.value[k];
    }
  }
  system.start = std::move(start);
  system.column = std::move(column);
  system.value = std::move(value);
  system.rows /= b;
  system.columns /= b;
  system.owned = {system.owned.begin / b, system.owned.end / b};
  system.block_size = block_size;
}

}  // namespace caprock::io
