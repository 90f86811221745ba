// A matrix given entry by entry: compressed rows, compressed columns or triplets.
#include "input/host_system.hpp"

namespace caprock {
namespace {

Storage storage_of(int block_size, const Options& options) {
  return {block_size, options.is("block_order", "columns"), triangle_side(options) != 0};
}

// Mirroring an entry of the other triangle would double a whole matrix's couplings unnoticed.
void check_triangle(const Numbering& numbering, const LocalIndices& pairs, const Options& options) {
  const int side = triangle_side(options);
  const Size entries = pairs.index.size() / 2;
  for (Size k = 0; side != 0 && k < entries; ++k) {
    const Gid row = numbering.id(pairs.index[k], pairs);
    const Gid column = numbering.id(pairs.index[entries + k], pairs);
    if (side > 0 ? column >= row : column <= row) continue;
    fail(CAPROCK_ERROR_INDEX, "row ", row, " has column ", column,
         ", which is outside triangle=", options.word("triangle"));
  }
}

bool rows_are_own(const Comm& comm, const ValuePlan& plan) {
  return comm.all(std::all_of(plan.exports.begin(), plan.exports.end(),
                              [](const ValuePlan::Export& entry) { return entry.mirrored; }));
}

}  // namespace

void HostSystem::set_matrix(Gid rows, int block_size, Integers row_ptr, Integers columns,
                            Reals values, const Options& options) {
  const Index n = checked_rows(comm_, rows, block_size);
  const int base = common_base(comm_, n, row_ptr, "row_ptr");
  const bool transposed = options.is("compressed", "columns");
  const Storage storage = storage_of(block_size, options);
  Given next;
  next.numbering = Numbering(Layout(comm_, n), base, next_ids_);
  const Numbering& numbering = next.numbering;
  const auto list_name = [&](Index i) {
    return transposed ? text("column ", numbering.id(i)) : numbering.row_name(i);
  };
  Array<Index> start = checked_starts(n, row_ptr, base, "row_ptr", list_name);
  check_not_null(columns.address(), start.back(), "columns");
  check_not_null(values.address(), start.back(), "values");
  LocalIndices local = numbering.localise({columns}, start.back(), [&](Size k) {
    return text(list_name(list_of(start.data(), n, k)), transposed ? " has row " : " has column ",
                columns[k]);
  });
  if (transposed || storage.mirror) {
    expand_to_pairs(start, local, transposed);
    check_triangle(numbering, local, options);
    next.assembly = assemble_pairs(numbering, std::move(local), storage);
  } else {
    next.assembly = assemble_rows(numbering, std::move(start), std::move(local), storage);
  }
  next.entries_are_own = !transposed;
  next.mirrored = storage.mirror;
  next.load(values);
  adopt(std::move(next));
}

void HostSystem::set_triplets(Gid rows, int block_size, int base, Gid entries, Integers row,
                              Integers column, Reals values, const Options& options) {
  const Index n = checked_rows(comm_, rows, block_size);
  const Index count = checked_count(entries, "entries");
  if (base != 0 && base != 1) fail(CAPROCK_ERROR_ARGUMENT, "base is ", base, ", not 0 or 1");
  check_same(comm_, base, "base", CAPROCK_ERROR_ARGUMENT);
  check_not_null(row.address(), count, "row");
  check_not_null(column.address(), count, "column");
  check_not_null(values.address(), count, "values");
  const Storage storage = storage_of(block_size, options);
  Given next;
  next.numbering = Numbering(Layout(comm_, n), base, next_ids_);
  LocalIndices local = next.numbering.localise({row, column}, count, [&](Size position) {
    const Size k = position % count;
    return text("triplet ", k + base, " has row ", row[k],
                position == k ? "" : text(" and column ", column[k]));
  });
  check_triangle(next.numbering, local, options);
  next.assembly = assemble_pairs(next.numbering, std::move(local), storage);
  next.entries_are_own = rows_are_own(comm_, next.assembly.plan);
  next.mirrored = storage.mirror;
  next.load(values);
  adopt(std::move(next));
}

}  // namespace caprock
