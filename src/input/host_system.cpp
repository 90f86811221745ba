#include "input/host_system.hpp"

#include <cmath>

#include "linalg/vector_ops.hpp"

namespace caprock {

std::string HostSystem::Given::row_name(Index row) const {
  return stencil ? stencil->cell_name(row) : numbering.row_name(row);
}

void HostSystem::Given::load(Reals values) {
  Matrix& a = *assembly.matrix;
  const ValuePlan& plan = assembly.plan;
  const Size area = Size(a.block_size()) * a.block_size();
  const Size count = plan.host_entries * area;
  check_not_null(values.address(), count, elements ? "matrices" : "values");
  if (const Size bad = first_not_finite(count, values); bad < count) {
    const auto k = static_cast<Index>(bad / area);
    const auto exported = [&] {
      const auto is_it = [k](const ValuePlan::Export& entry) { return entry.from == k; };
      return text("row ", std::find_if(plan.exports.begin(), plan.exports.end(), is_it)->row_id);
    };
    const Index entry = unassembled ? -1 : plan.entry_of(k);
    fail(CAPROCK_ERROR_VALUE,
         unassembled ? text("element ", elements->element_of_entry(bad) + numbering.base())
         : entry < 0 ? exported()
                     : row_name(list_of(a.start(), a.rows(), entry)),
         " holds ", values[bad], ", at position ", bad + numbering.base(), " of the values");
  }
  const auto fill = [&] { unassembled ? a.comm().checkpoint() : plan.fill(values, a); };
  elements ? elements->keep(values, fill) : fill();
  single_precision = values.visit([](const auto* typed) { return sizeof *typed == sizeof(float); });
}

void HostSystem::adopt(Given given, Topology topology) {
  if (const HostIds* ids = given.numbering.ids()) topology.labels["id"] = {1, ids->owned.copy()};
  comm_.checkpoint();
  given_ = std::move(given);
  topology_ = std::move(topology);
  ++versions_.pattern;
}

void HostSystem::set_ids(Gid owned, const Gid* owned_ids, Gid ghosts, const Gid* ghost_ids) {
  std::shared_ptr<const HostIds> ids = checked_ids(comm_, owned, owned_ids, ghosts, ghost_ids);
  comm_.checkpoint();
  next_ids_ = std::move(ids);
}

void HostSystem::update_values(Reals values) {
  shape();
  if (given_.stencil) {
    fail(CAPROCK_ERROR_ORDER, "the matrix came as a stencil: call caprock_update_stencil");
  }
  given_.load(values);
  ++versions_.values;
}

const Matrix& HostSystem::matrix() const {
  if (given_.unassembled) assemble_elements();
  return shape();
}

const Matrix& HostSystem::shape() const {
  if (!given_.assembly.matrix) {
    fail(CAPROCK_ERROR_ORDER, "there is no matrix yet: call caprock_set_matrix first");
  }
  return *given_.assembly.matrix;
}

const Elements& HostSystem::elements() const {
  if (!given_.elements) {
    fail(CAPROCK_ERROR_ORDER, "there are no elements: call caprock_set_elements first");
  }
  return *given_.elements;
}

const Operator* HostSystem::matrix_free() const {
  return given_.elements && given_.elements->matrix_free() ? given_.elements.get() : nullptr;
}

Size HostSystem::host_vector_size() const {
  return given_.stencil ? given_.stencil->padded_cells() : shape().unknowns();
}

void HostSystem::load_vector(const char* name, const double* host, double* own,
                             double factor) const {
  const Index n = shape().unknowns();
  const int b = shape().block_size();
  check_not_null(host, n, name);
  const Index* place = given_.stencil ? given_.stencil->places().data() : nullptr;
  if (place != nullptr) {
    for_each_index(n, [=](Index i) { own[i] = host[place[i]]; });
    host = own;
  }
  if (const auto bad = static_cast<Index>(first_not_finite(n, host)); bad < n) {
    fail(CAPROCK_ERROR_VALUE, name, " holds ", host[bad], " in ", row_name(bad / b),
         b > 1 ? text(", unknown ", bad % b + base()) : "");
  }
  for_each_index(n, [=](Index i) { own[i] = factor * host[i]; });
}

void HostSystem::store_vector(const double* own, double* host, double factor) const {
  const Index n = shape().unknowns();
  check_not_null(host, n, "the output vector");
  if (!given_.stencil) return for_each_index(n, [=](Index i) { host[i] = factor * own[i]; });
  const Index* place = given_.stencil->places().data();
  for_each_index(n, [=](Index i) { host[place[i]] = factor * own[i]; });
}

void HostSystem::for_each_place(FunctionRef<void(Index, Index)> visit) const {
  const int b = shape().block_size();
  parallel_for(shape().unknowns(), [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      visit(given_.stencil ? given_.stencil->places()[i] : i, i / b);
    }
  });
}

std::string HostSystem::triangle_hint() const {
  const Matrix& a = matrix();
  if (given_.mirrored || given_.elements) return "";
  // Sides are judged in the host's order: by its ids, or by a stencil's offsets.
  Gid sides[2] = {0, 0};
  if (given_.stencil) {
    for (const int side : {-1, 1}) sides[side > 0] = given_.stencil->reaches(side);
  } else {
    Array<Gid> ids(a.local_columns());
    for (Index i = 0; i < a.rows(); ++i) ids[i] = given_.numbering.id(i);
    a.halo().fetch(ids.data(), ids.data() + a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      for (Index k = a.start()[i]; k < a.start()[i + 1]; ++k) {
        if (a.column()[k] != i) sides[ids[a.column()[k]] > ids[i]] = 1;
      }
    }
  }
  comm_.reduce(sides, 2, Comm::Op::max);
  if (sides[0] == sides[1]) return "";
  const char* side = sides[0] != 0 ? "lower" : "upper";
  return text("the matrix has only its ", side, " triangle; if that is half of a symmetric matrix,",
              " set triangle=", side, " before giving it");
}

}  // namespace caprock
