#include "linalg/topology.hpp"

#include <set>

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

std::vector<Gid> distinct_kinds(const Comm& comm, const Array<Gid>& labels) {
  constexpr Size kMostKinds = 256;
  constexpr Gid kEnd = std::numeric_limits<Gid>::max();
  const std::set<Gid> own(labels.begin(), labels.end());
  std::vector<Gid> all;
  for (Gid last = kNoLabel; all.size() <= kMostKinds; all.push_back(last)) {
    const auto next = own.upper_bound(last);
    last = comm.min(next == own.end() ? kEnd : *next);
    if (last == kEnd) return all.empty() ? std::vector<Gid>{0} : all;
  }
  fail(CAPROCK_ERROR_LIMIT, "there are more than ", kMostKinds, " different \"kind\" labels");
}

Array<short> number_labels(const Comm& comm, const Array<Gid>& labels, short unlabelled) {
  const std::vector<Gid> all = distinct_kinds(comm, labels);
  Array<short> numbers(labels.size());
  for (Size i = 0; i < labels.size(); ++i) {
    const auto place = std::lower_bound(all.begin(), all.end(), labels[i]) - all.begin();
    numbers[i] = labels[i] == kNoLabel ? unlabelled : static_cast<short>(place);
  }
  return numbers;
}

}  // namespace caprock
