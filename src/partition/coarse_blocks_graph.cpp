#include "partition/coarse_blocks_graph.hpp"

namespace caprock {
namespace {

double sign_of_diagonal(const Matrix& a, Index i) {
  const Index k = a.find(i, i);
  return k >= 0 && a.value()[k] < 0 ? -1 : 1;
}

// A well's own row is one for which the host gave nothing where it described the cells, or one that
// touches only rows of its well. From the matrix alone it is known by its length.
void mark_wells(const Matrix& a, const Topology& topology, Array<Role>& role) {
  const Field<Gid>* ijk = topology.find_labels("ijk");
  const Field<Gid>* block = topology.find_labels("coarse_block");
  const Field<double>* centroid = topology.find_reals("centroid");
  const bool described = ijk != nullptr || block != nullptr || centroid != nullptr;
  Array<Gid> well;
  const Field<Gid>* wells = described ? nullptr : topology.find_labels("well");
  if (wells != nullptr) {
    well = wells->values.copy();
    well.resize(a.local_columns());
    fill_ghosts(a, well);
  }
  const double mean_length = a.comm().sum(static_cast<double>(a.entries())) /
                             static_cast<double>(std::max<Gid>(a.row_layout().global_size(), 1));
  for (Index i = 0; i < a.rows(); ++i) {
    const Index* begin = a.column() + a.start()[i];
    const Index* end = a.column() + a.start()[i + 1];
    const bool is_well =
        described ? (ijk != nullptr && *(*ijk)[i] == kNoLabel) ||
                        (block != nullptr && *(*block)[i] == kNoLabel) ||
                        (centroid != nullptr && std::isnan(*(*centroid)[i]))
                  : static_cast<double>(end - begin) > 6 * mean_length ||
                        (wells != nullptr && well[i] > 0 &&
                         std::all_of(begin, end, [&](Index j) { return well[j] == well[i]; }));
    if (is_well && role[i] == Role::cell) role[i] = Role::well;
  }
}

}  // namespace

Array<Role> find_roles(const Matrix& a, const Topology* topology, double dominance) {
  Array<Role> role(a.local_columns());
  parallel_for(a.rows(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      double own = 0;
      double positive = 0;
      double negative = 0;
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        const double value = a.column()[k] == i ? 0 : a.value()[k];
        own += a.value()[k] - value;
        positive += std::max(value, 0.0);
        negative -= std::min(value, 0.0);
      }
      const bool coupled = dominance * (own < 0 ? positive : negative) > std::abs(own);
      role[i] = coupled ? Role::cell : Role::fixed;
    }
  });
  if (topology != nullptr) mark_wells(a, *topology, role);
  fill_ghosts(a, role);
  return role;
}

Couplings::Couplings(const Matrix& a, Array<Role> roles)
    : role(std::move(roles)), weight(a.pattern(), 1, Array<double>(a.value_count())) {
  parallel_for(a.rows(), [&](Range range) {
    const Index* column = a.column();
    const double* value = a.value();
    const Role* role_of = role.data();
    double* out = weight.value();
    for (Index i = range.begin; i < range.end; ++i) {
      const double sign = is_cell(i) ? -sign_of_diagonal(a, i) : 0;
      for (Index k = a.start()[i], end = a.start()[i + 1]; k < end; ++k) {
        const double size = std::max(sign * value[k], 0.0);
        out[k] = role_of[column[k]] == Role::fixed ? 0 : size;
      }
    }
  });
}

Bounds model_bounds(const Couplings& graph, const Array<Point>& position) {
  Bounds bounds;
  for (Index i = 0; i < graph.rows(); ++i) {
    if (graph.is_cell(i)) bounds.include({position[i], position[i]});
  }
  graph.weight.comm().reduce(bounds.low.data(), 3, Comm::Op::min);
  graph.weight.comm().reduce(bounds.high.data(), 3, Comm::Op::max);
  return bounds;
}

}  // namespace caprock
