#include "linalg/topology.hpp"

namespace caprock {
namespace {

template <class T>
const Field<T>* find_in(const std::map<std::string, Field<T>>& fields, const std::string& name) {
  const auto found = fields.find(name);
  return found == fields.end() ? nullptr : &found->second;
}

template <class Transform>
Topology transformed(const Topology& from, const Transform& transform) {
  Topology to;
  for (const auto& [name, field] : from.labels) to.labels[name] = {field.width, transform(field)};
  for (const auto& [name, field] : from.reals) to.reals[name] = {field.width, transform(field)};
  return to;
}

}  // namespace

const Field<Gid>* Topology::find_labels(const std::string& name) const {
  return find_in(labels, name);
}

const Field<double>* Topology::find_reals(const std::string& name) const {
  return find_in(reals, name);
}

Topology Topology::select(const Array<Index>& rows) const {
  return transformed(*this, [&](const auto& field) {
    decltype(field.values) values(rows.size() * field.width);
    for (Size n = 0; n < rows.size(); ++n) {
      std::copy_n(field[rows[n]], field.width, &values[n * field.width]);
    }
    return values;
  });
}

Topology Topology::fetch(const Halo& plan) const {
  return transformed(
      *this, [&](const auto& field) { return plan.fetched(field.values.data(), field.width); });
}

}  // namespace caprock
