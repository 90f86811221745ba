// A well is a connected set of rows that are no cells of the rock. Either they have no "cell"
// label, or the host has labelled each segment as a cell, and a rate gives it away: an unknown of a
// kind that few cells have, and on which none of the others depends.
#include "cpr/segmented_wells.hpp"

#include "graph/components.hpp"
#include "partition/groups.hpp"

namespace caprock {
namespace {

// Marks the rows of the cells that hold a rate.
void mark_labelled_segments(const Matrix& a, const Field<Gid>& cell, const Field<Gid>& kind,
                            bool transposed, Array<char>& in_well) {
  const Comm& comm = a.comm();
  const Array<short> number = number_labels(comm, kind.values, -1);
  short last = 0;
  for (const short n : number) last = std::max(last, n);
  std::vector<Gid> counts(comm.max(int{last}) + 1, 0);
  for (const short n : number) {
    if (n >= 0) ++counts[n];
  }
  comm.reduce(counts.data(), static_cast<int>(counts.size()), Comm::Op::sum);
  const Gid most = *std::max_element(counts.begin(), counts.end());
  const auto is_rare = [&](Gid count) { return 2 * count < most; };
  if (std::none_of(counts.begin(), counts.end(), is_rare)) return;

  enum : Gid { kRare, kInSegment, kInRock };
  Array<Gid> role(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    role[i] = number[i] >= 0 && is_rare(counts[number[i]]) ? kRare : kInRock;
  }
  const Array<Gid> of_cell = least_with_same_label(comm, cell.values.data(), role);
  for (Index i = 0; i < a.rows(); ++i) {
    if (role[i] != kRare && (of_cell[i] == kRare || in_well[i] != 0)) role[i] = kInSegment;
  }
  role.resize(a.local_columns());
  fill_ghosts(a, role);
  // A phase that has appeared in a few cells is rare too, but it flows into their neighbours.
  bool felt = false;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
      const Index equation = transposed ? a.column()[k] : i;
      const Index unknown = transposed ? i : a.column()[k];
      felt = felt || (role[equation] == kInRock && role[unknown] == kRare && a.value()[k] != 0);
    }
  }
  if (comm.any(felt)) return;
  for (Index i = 0; i < a.rows(); ++i) in_well[i] = static_cast<char>(role[i] != kInRock);
}

}  // namespace

std::optional<Array<Gid>> find_segmented_wells(const Matrix& a, const Topology& topology,
                                               bool transposed) {
  const Comm& comm = a.comm();
  const Field<Gid>* cell = topology.find_labels("cell");
  if (cell == nullptr) return {};
  Array<char> in_well(a.local_columns(), 0);
  for (Index i = 0; i < a.rows(); ++i) in_well[i] = static_cast<char>(*(*cell)[i] == kNoLabel);
  if (const Field<Gid>* kind = topology.find_labels("kind")) {
    mark_labelled_segments(a, *cell, *kind, transposed, in_well);
  }
  // A smaller well has one pressure, which the pressure stage takes as it is.
  constexpr Gid kFewestRows = 9;
  const Gid count = comm.sum(Gid{std::count(in_well.begin(), in_well.begin() + a.rows(), 1)});
  if (count < kFewestRows || count == a.row_layout().global_size()) return {};
  fill_ghosts(a, in_well);
  Array<Gid> well = component_roots(
      a, [&](Index i, Index k) { return in_well[i] != 0 && in_well[a.column()[k]] != 0; });

  Array<Gid> roots;
  for (Index i = 0; i < a.rows(); ++i) {
    if (in_well[i] != 0) roots.push_back(well[i]);
  }
  make_distinct(roots);
  const Halo to_roots(a.row_layout(), std::move(roots));
  Array<Gid> rows_here(to_roots.size(), 0);
  for (Index i = 0; i < a.rows(); ++i) {
    if (in_well[i] != 0) ++rows_here[to_roots.find(well[i])];
  }
  Array<Gid> rows_of_root(a.rows(), 0);
  to_roots.add_back(rows_here.data(), rows_of_root.data());
  const Array<Gid> sizes = to_roots.fetched(rows_of_root.data());
  bool any = false;
  for (Index i = 0; i < a.rows(); ++i) {
    if (in_well[i] == 0 || sizes[to_roots.find(well[i])] < kFewestRows) well[i] = -1;
    any = any || well[i] >= 0;
  }
  if (!comm.any(any)) return {};
  return well;
}

}  // namespace caprock
