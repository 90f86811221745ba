#include "linalg/csr.hpp"

#include <limits>
#include <vector>

#include "base/assert.hpp"
#include "base/error.hpp"

namespace caprock {

void RowWriter::grow(Size extra) {
  const Size needed = to_index(static_cast<Gid>(size + extra), "matrix entries");
  const Size room = std::min<Size>(std::max<Size>(needed, 2 * column_.size()),
                                   std::numeric_limits<Index>::max() - 1);
  column_.resize(size);
  value_.resize(size);
  column_.resize(room);
  value_.resize(room);
}

Csr build_rows(Index rows, double expected_entries, FunctionRef<void(Range, RowWriter&)> write,
               Index grain) {
  Csr result;
  result.start.resize(Size(rows) + 1);
  const int parts = part_count(rows, grain);
  std::vector<RowWriter> writers(parts);
  for (int part = 0; part < parts; ++part) {
    // The first part's arrays become the result, so they have room for all.
    const double share = std::min(part == 0 ? expected_entries : expected_entries / parts, 2e9);
    writers[part].start_ = result.start.data();
    writers[part].grow(static_cast<Size>(share) + 64);
  }
  for_each_part(parts, [&](int part) {
    RowWriter writer = std::move(writers[part]);  // on this thread's stack: no false sharing
    write(part_range(rows, parts, part), writer);
    writers[part] = std::move(writer);
  });
  std::vector<Index> offset(parts + 1, 0);
  for (int part = 0; part < parts; ++part) {
    offset[part + 1] = to_index(Gid{offset[part]} + writers[part].size, "matrix entries");
  }
  RowWriter& first = writers[0];
  first.ensure(offset[parts] - first.size);
  for_each_part(parts, [&](int slice) {
    for (int part = 1; part < parts; ++part) {
      const Range piece = part_range(writers[part].size, parts, slice);
      const Index to = offset[part] + piece.begin;
      std::copy_n(writers[part].column() + piece.begin, piece.size(), first.column() + to);
      std::copy_n(writers[part].value() + piece.begin, piece.size(), first.value() + to);
    }
    const Range own = part_range(rows, parts, slice);
    for (Index i = own.begin; slice > 0 && i < own.end; ++i) result.start[i + 1] += offset[slice];
  });
  CAPROCK_ASSERT(result.start[rows] == offset[parts]);
  result.column = std::move(first.column_);
  result.value = std::move(first.value_);
  result.column.shrink(offset[parts]);
  result.value.shrink(offset[parts]);
  return result;
}

void lengths_to_starts(Array<Index>& start) {
  Gid total = 0;
  start[0] = 0;
  for (Size i = 1; i < start.size(); ++i) start[i] = static_cast<Index>(total += start[i]);
  to_index(total, "matrix entries");
}

void sort_row(Index* column, double* value, Index length) {
  // Shell's method: plain insertion on short rows, and still quick on a well's long one.
  Index gap = 1;
  while (gap < length / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (Index k = gap; k < length; ++k) {
      const Index j = column[k];
      const double a = value[k];
      Index at = k;
      for (; at >= gap && column[at - gap] > j; at -= gap) {
        column[at] = column[at - gap];
        value[at] = value[at - gap];
      }
      column[at] = j;
      value[at] = a;
    }
  }
}

Csr transpose_rows(Index rows, Index columns, const Index* start, const Index* column,
                   const double* value, int block_size) {
  const Index entries = start[rows];
  const int b = block_size;
  Csr result{Array<Index>(Size(columns) + 1), Array<Index>(entries),
             Array<double>(Size(entries) * b * b)};
  // Each part counts into an array of its own; together they are no larger than the entries.
  const int parts = std::min(part_count(rows), std::max(2, entries / std::max(columns, 1)));
  std::vector<Array<Index>> next(parts);
  for_each_part(parts, [&](int part) {
    const Range range = part_range(rows, parts, part);
    next[part] = Array<Index>(columns, 0);
    Index* count = next[part].data();
    for (Index k = start[range.begin], end = start[range.end]; k < end; ++k) ++count[column[k]];
  });
  Index total = 0;
  for (Index j = 0; j < columns; ++j) {
    result.start[j] = total;
    for (Array<Index>& count : next) total += std::exchange(count[j], total);
  }
  result.start[columns] = total;
  for_each_part(parts, [&](int part) {
    const Range range = part_range(rows, parts, part);
    Index* place = next[part].data();
    Index* to_column = result.column.data();
    double* to_value = result.value.data();
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index k = start[i], end = start[i + 1]; k < end; ++k) {
        const Size at = place[column[k]]++;
        to_column[at] = i;
        if (b == 1) {
          to_value[at] = value[k];
          continue;
        }
        for (int r = 0; r < b; ++r) {
          for (int c = 0; c < b; ++c) {
            to_value[(at * b + c) * b + r] = value[(Size(k) * b + r) * b + c];
          }
        }
      }
    }
  });
  return result;
}

}  // namespace caprock
