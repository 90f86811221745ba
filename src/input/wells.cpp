// Wells given apart: checked, in the matrix's own numbering, and each made whole on one rank.
#include <map>

#include "base/route.hpp"
#include "input/host_system.hpp"
#include "linalg/wells_apart.hpp"

namespace caprock {
namespace {

template <class T>
void append(Array<T>& to, const T* values, Size count) {
  if (count == 0) return;
  const Size before = to.size();
  to.reserve(std::max(before + count, 2 * before));
  to.resize(before + count);
  std::copy_n(values, count, to.data() + before);
}

// Takes the next `count` blocks of one of the host's arrays, and returns them row by row.
class BlockReader {
 public:
  BlockReader(const char* name, const double* values, bool by_columns)
      : name_(name), next_(values), by_columns_(by_columns) {}

  Array<double> take(Gid well, Size count, Size rows, Size columns) {
    const Size size = to_index(static_cast<Gid>(count * rows * columns), "values of one well");
    check_not_null(next_, size, name_);
    if (size == 0) return {};
    if (const Size bad = first_not_finite(size, Reals(next_)); bad < size) {
      fail(CAPROCK_ERROR_VALUE, name_, " holds ", next_[bad], " for well ", well);
    }
    const double* first = std::exchange(next_, next_ + size);
    return by_columns_ ? transposed_blocks(first, count, columns, rows)
                       : Array<double>::copy_of(first, size);
  }

 private:
  const char* name_;
  const double* next_;
  bool by_columns_;
};

// For each part, the lowest rank that has a part of that name. A name's remainder says which rank
// finds that out.
Array<int> find_homes(const Comm& comm, const std::vector<Well>& parts) {
  Array<int> keeper;
  Array<Gid> claims;
  for (const Well& part : parts) {
    keeper.push_back(static_cast<int>(static_cast<std::uint64_t>(part.name) % comm.size()));
    claims.push_back(part.name);
    claims.push_back(comm.rank());
  }
  const Route route(comm, keeper.data(), static_cast<Index>(keeper.size()));
  const Array<Gid> arrived = route.send(claims.data(), 2);
  std::map<Gid, int> first_claim;  // they arrive in the order of the ranks
  Array<int> home;
  for (Size k = 0; k < arrived.size(); k += 2) {
    home.push_back(first_claim.emplace(arrived[k], arrived[k + 1]).first->second);
  }
  return route.reply(home.data());
}

template <class T>
struct Parcels {
  Array<T> items;
  Array<int> destination;

  void add(const T* values, Size count, int rank) {
    append(items, values, count);
    for (Size k = 0; k < count; ++k) destination.push_back(rank);
  }
  Array<T> send(const Comm& comm) const {
    const Index count = to_index(static_cast<Gid>(items.size()), "values of wells");
    return Route(comm, destination.data(), count).send(items.data());
  }
};

// Returns the parts that are at home on this rank, its own first.
std::vector<Well> send_home(const Comm& comm, std::vector<Well> parts, Size b) {
  const Array<int> home = find_homes(comm, parts);
  std::vector<Well> here;
  Parcels<Gid> integers;
  Parcels<double> reals;
  for (Size k = 0; k < parts.size(); ++k) {
    Well& part = parts[k];
    if (home[k] == comm.rank()) {
      here.push_back(std::move(part));
      continue;
    }
    const Gid head[] = {part.name, part.size, static_cast<Gid>(part.cells.size())};
    integers.add(head, 3, home[k]);
    integers.add(part.cells.data(), part.cells.size(), home[k]);
    for (const auto* block : {&part.b, &part.c, &part.d}) {
      reals.add(block->data(), block->size(), home[k]);
    }
  }
  if (!comm.any(!integers.items.empty())) return here;
  const Array<Gid> heads = integers.send(comm);
  const Array<double> values = reals.send(comm);
  const double* value = values.data();
  const auto take = [&](Size count) {
    return Array<double>::copy_of(std::exchange(value, value + count), count);
  };
  for (const Gid* head = heads.begin(); head != heads.end(); head += 3 + head[2]) {
    const Size m = head[1], n = head[2];
    here.push_back({head[0], static_cast<Index>(m), Array<Gid>::copy_of(head + 3, n),
                    take(n * m * b), take(n * m * b), take(m * m)});
  }
  return here;
}

std::vector<Well> joined_by_name(std::vector<Well> parts) {
  std::vector<Well> wells;
  std::map<Gid, Size> place;
  for (Well& part : parts) {
    const auto [at, is_new] = place.emplace(part.name, wells.size());
    if (is_new) {
      wells.push_back(std::move(part));
      continue;
    }
    Well& well = wells[at->second];
    if (part.size != well.size) {
      fail(CAPROCK_ERROR_ARGUMENT, "one part of well ", well.name, " has ", well.size,
           " unknowns, and another has ", part.size);
    }
    append(well.cells, part.cells.data(), part.cells.size());
    append(well.b, part.b.data(), part.b.size());
    append(well.c, part.c.data(), part.c.size());
    for (Size k = 0; k < well.d.size(); ++k) well.d[k] += part.d[k];
  }
  return wells;
}

}  // namespace

// A stencil's host knows its cells by their places in its arrays.
Array<Gid> HostSystem::perforated_rows(const Gid* cells, Index count, int base,
                                       FunctionRef<std::string(Size)> describe) const {
  const Layout& layout = shape().row_layout();
  Array<Gid> rows(count);
  if (given_.stencil) {
    const Array<Index>& places = given_.stencil->places();
    for (Index k = 0; k < count; ++k) {
      const Gid place = cells[k] < base ? -1 : cells[k] - base;
      const Index* at = std::lower_bound(places.begin(), places.end(), place);
      if (at == places.end() || *at != place) {
        fail(CAPROCK_ERROR_INDEX, describe(k), ", which is no active cell of this rank's box");
      }
      rows[k] = layout.first() + (at - places.begin());
    }
    return rows;
  }
  const LocalIndices local = numbering().localise({cells}, count, describe);
  for (Index k = 0; k < count; ++k) {
    const Index i = local.index[k];
    rows[k] = i < layout.size() ? layout.first() + i : local.ghost_rows[i - layout.size()];
  }
  return rows;
}

void HostSystem::set_wells(const WellArrays& given, const Options& options) {
  const int b = shape().block_size();
  const Index count = checked_count(given.wells, "wells");
  check_not_null(given.unknowns, count, "unknowns");
  const int base = common_base(comm_, count, given.cell_ptr, "cell_ptr");
  const bool named = comm_.any(given.ids != nullptr && count > 0);
  if (named) check_not_null(given.ids, count, "ids (which other ranks give)");
  const auto name_of = [&](Index w) { return named ? given.ids[w] : Gid{w} + base; };
  const auto well_name = [&](Index w) { return text("well ", name_of(w)); };
  const Array<Index> start = checked_starts(count, given.cell_ptr, base, "cell_ptr", well_name);
  check_not_null(given.cells, start.back(), "cells");
  const Array<Gid> rows = perforated_rows(given.cells, start.back(), base, [&](Size k) {
    return text(well_name(list_of(start.data(), count, k)), " has cell ", given.cells[k]);
  });

  const bool by_columns = options.is("block_order", "columns");
  BlockReader b_blocks("b", given.b, by_columns), c_blocks("c", given.c, by_columns),
      d_blocks("d", given.d, by_columns);
  std::vector<Well> wells;
  for (Index w = 0; w < count; ++w) {
    const Gid m = given.unknowns[w];
    constexpr Gid kMostUnknowns = 46340;  // whose square fits an index
    if (m < 1 || m > kMostUnknowns) {
      fail(m < 1 ? CAPROCK_ERROR_ARGUMENT : CAPROCK_ERROR_LIMIT, well_name(w), " has ", m,
           " unknowns, outside 1 to ", kMostUnknowns);
    }
    const Gid name = name_of(w);
    const Size n = start[w + 1] - start[w];
    wells.push_back({name, static_cast<Index>(m), Array<Gid>::copy_of(rows.data() + start[w], n),
                     b_blocks.take(name, n, m, b), c_blocks.take(name, n, b, m),
                     d_blocks.take(name, 1, m, m)});
  }
  if (named && comm_.size() > 1) wells = send_home(comm_, std::move(wells), b);
  if (named) wells = joined_by_name(std::move(wells));
  const auto unconnected = [](const Well& well) { return well.cells.empty(); };
  wells.erase(std::remove_if(wells.begin(), wells.end(), unconnected), wells.end());

  auto next =
      std::make_shared<WellsApart>(shape().row_layout(), b, std::move(wells), given_.wells.get());
  comm_.checkpoint();
  // The first call ties the rows to the host's layout.
  ++(given_.wells ? versions_.values : versions_.topology);
  given_.wells = std::move(next);
}

}  // namespace caprock
