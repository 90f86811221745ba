// What the host has told us about its rows beyond the matrix. Fields are kept by name, in the order
// of the matrix's rows, so that they can be moved, dumped and replayed without being understood.
// input/fields.cpp lists the names. A field is present on all ranks or on none.
#pragma once

#include <array>
#include <limits>
#include <map>
#include <string>

#include "linalg/halo.hpp"

namespace caprock {

// Rows for which the host gave nothing, such as wells, hold kNoLabel, or NaN in a real field.
constexpr Gid kNoLabel = std::numeric_limits<Gid>::min();

template <class T>
struct Field {
  int width = 1;
  Array<T> values;
  const T* operator[](Index row) const { return values.data() + Size(row) * width; }
};

struct Topology {
  // "ijk" is set by caprock_set_cell_ijk and by caprock_set_grid alike, and starts from 0.
  std::map<std::string, Field<Gid>> labels;
  std::map<std::string, Field<double>> reals;

  // The field, which stays the topology's, or nullptr.
  const Field<Gid>* find_labels(const std::string& name) const;
  const Field<double>* find_reals(const std::string& name) const;

  // The fields of these owned rows, in this order.
  Topology select(const Array<Index>& rows) const;
  // The fields of the rows that `plan` wants. Collective.
  Topology fetch(const Halo& plan) const;
};

// The "kind" labels that any rank uses, rising; {0} if there are none. Collective.
std::vector<Gid> distinct_kinds(const Comm& comm, const Array<Gid>& labels);
// Each label's place among those, or `unlabelled` for kNoLabel. Collective.
Array<short> number_labels(const Comm& comm, const Array<Gid>& labels, short unlabelled);

}  // namespace caprock
