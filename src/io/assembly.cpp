#include "io/assembly.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "base/assert.hpp"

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

Span rows_of_rank(Gid rows, const Reading& reading) {
  const auto first = [&](Gid rank) {
    return rows / reading.ranks * rank + rows % reading.ranks * rank / reading.ranks;
  };
  return {first(reading.rank), first(reading.rank + 1)};
}

std::string size_error(Gid rows, Gid columns, Gid entries, int block_size) {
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

std::string vectors_error(Gid rows, Gid columns, Gid entries, Gid length) {
  if (rows == 1 && columns == length) return "";
  if (rows != length) {
    return text("this has ", rows, " rows, but the matrix has ", length,
                columns == length ? ": vectors are columns, so transpose it" : "");
  }
  if (columns < 1 || columns > kMostVectors) {
    return text("this has ", columns, " columns, not from 1 to ", kMostVectors, " vectors");
  }
  // Programs that save vectors as sparse columns of a matrix hold at least an entry for each.
  if (columns > entries + 1 && columns * length > kSmallSize) {
    return text(columns, " vectors are too many for ", entries, " entries");
  }
  return "";
}

System scalar_system(Gid rows, Gid columns, int block_size, const Reading& reading) {
  System system;
  system.rows = rows;
  system.columns = columns;
  system.owned = rows_of_rank(rows / block_size, reading).times(block_size);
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

void Entries::renumber(Gid base, Span owned) {
  owned_ = owned;
  for (Entry& entry : entries_) entry = {entry.row - base, entry.column - base, entry.value};
  const auto foreign = [&](const Entry& entry) { return !owned.contains(entry.row); };
  entries_.erase(std::remove_if(entries_.begin(), entries_.end(), foreign), entries_.end());
}

Vectors Entries::to_vectors(Gid count) const {
  Vectors vectors{count, std::vector<double>(count * owned_.size())};
  for (const auto& [row, column, value] : entries_) {
    CAPROCK_ASSERT(column >= 0 && column < count);
    vectors.values[column * owned_.size() + row - owned_.begin] += value;
  }
  return vectors;
}

void Entries::move_into(System& system) {
  const std::vector<Entry> entries = std::move(entries_);
  std::vector<Gid>& start = system.start;
  // A counting sort. Counts are shifted by two, so that each row's cursor ends as the next row's
  // start.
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

System read_unsized(Lines& lines, const Reading& reading,
                    FunctionRef<Extent(Lines&, TakeEntry)> scan) {
  const Gid first_line = lines.number();
  Entries entries(reading.ranks == 1 ? Span{0, kMostRows + 1} : Span{}, Symmetry::general);
  const auto take = [&](Gid row, Gid column, double value) { entries.add(row, column, value); };
  const Extent found = scan(lines, take);
  const int block_size = std::max(reading.block_size, 1);
  const std::string fault = size_error(found.rows, found.columns, found.entries, block_size);
  if (!fault.empty()) lines.refuse(fault);
  System system = scalar_system(found.rows, found.columns, block_size, reading);
  system.base = found.base;
  if (reading.ranks > 1) {
    Source source(lines.source().path());
    Lines again(source);
    while (again.number() < first_line && again.next()) continue;
    entries = {{system.owned.begin + found.base, system.owned.end + found.base}, Symmetry::general};
    if (again.words().empty() || scan(again, take).entries != found.entries) {
      again.refuse("the file has changed while it was read");
    }
  }
  entries.renumber(found.base, system.owned);
  entries.move_into(system);
  form_blocks(system, block_size);
  return system;
}

void form_blocks(System& system, int block_size) {
  CAPROCK_ASSERT(system.block_size == 1 && system.owned.begin % block_size == 0 &&
                 system.owned.end % block_size == 0);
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
