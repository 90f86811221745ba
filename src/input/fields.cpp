// The named fields of the topology, and their checks. Caprock itself adds "id", the host's id of
// each row, after caprock_set_ids.
#include <cmath>

#include "base/words.hpp"
#include "input/host_system.hpp"

namespace caprock {
namespace {

constexpr int kWidestField = 1024;
constexpr int kBlock = -1;      // as wide as the block size
constexpr int kBlockArea = -2;  // as its square
constexpr double kAny = HUGE_VAL;

struct FieldSpec {
  const char* name;
  bool real;
  int least_width;
  int most_width;
  double lowest;
  double highest;
};

constexpr FieldSpec kFields[] = {
    {"ijk", false, 3, 3, -2147483648.0, 4294967295.0},
    {"coarse_block", false, 1, 1, -kAny, kAny},
    {"block_centre", false, 1, 1, 0, 1},
    {"support", false, 1, kWidestField, -kAny, kAny},
    {"dual_class", false, 1, 1, 0, 3},
    {"subdomain", false, 1, 1, -kAny, kAny},
    {"cell", false, 1, 1, -kAny, kAny},
    {"kind", false, 1, 1, -kAny, kAny},
    {"well", false, 1, 1, -kAny, kAny},
    {"centroid", true, 1, 3, -kAny, kAny},
    {"accumulation", true, kBlockArea, kBlockArea, -kAny, kAny},
    {"pressure_weights", true, kBlock, kBlock, -kAny, kAny},
    {"potential", true, 1, 1, -kAny, kAny},
    {"cell_weight", true, 1, 1, 0, kAny},
    {"residual_weights", true, kBlock, kBlock, 0, kAny},
};

const FieldSpec& find_field(const std::string& name, bool real) {
  std::vector<std::string_view> names;
  for (const FieldSpec& spec : kFields) {
    names.emplace_back(spec.name);
    if (name != spec.name) continue;
    if (spec.real == real) return spec;
    fail(CAPROCK_ERROR_ARGUMENT, name, " is given with caprock_set_row_",
         spec.real ? "values" : "labels");
  }
  fail(CAPROCK_ERROR_ARGUMENT, "no field is named ", shown(name), "; the nearest is ",
       nearest_word(name, names));
}

void check_width(const FieldSpec& spec, int width, int b) {
  const auto resolved = [b](int w) { return w == kBlock ? b : w == kBlockArea ? b * b : w; };
  const int least = resolved(spec.least_width);
  // On scalar rows, each row holds its own row of its cell's block.
  const int most =
      spec.most_width == kBlockArea && b == 1 ? kLargestBlock : resolved(spec.most_width);
  if (width >= least && width <= most) return;
  fail(width < 1 ? CAPROCK_ERROR_ARGUMENT : CAPROCK_ERROR_TOPOLOGY, spec.name, " has width ", width,
       ", but takes ", least, least == most ? "" : text(" to ", most));
}

// The NaN of a row without a value. A stored field may be given back with it; a NaN that the
// host computed is refused.
double no_value() { return std::nan("0xCA9"); }

template <class T>
bool same_bits(T a, T b) {
  std::uint64_t bits[2];
  std::memcpy(&bits[0], &a, sizeof a);
  std::memcpy(&bits[1], &b, sizeof b);
  return bits[0] == bits[1];
}

void shift_to_origin(const Comm& comm, Array<Gid>& ijk) {
  Cell origin;
  origin.fill(std::numeric_limits<Gid>::max());
  for (Size k = 0; k < ijk.size(); ++k) {
    if (ijk[k] != kNoLabel) origin[k % 3] = std::min(origin[k % 3], ijk[k]);
  }
  comm.reduce(origin.data(), 3, Comm::Op::min);
  for (Size k = 0; k < ijk.size(); ++k) {
    if (ijk[k] != kNoLabel) ijk[k] -= origin[k % 3];
  }
}

}  // namespace

template <class T>
Field<T> HostSystem::spread_field(const std::string& name, Gid rows, int width, const T* values,
                                  T missing) const {
  const Index n = shape().rows();
  const FieldSpec& spec = find_field(name, std::is_floating_point_v<T>);
  check_width(spec, width, shape().block_size());
  check_same(comm_, text(name, " of width ", width), "the field", CAPROCK_ERROR_ARGUMENT);
  if (rows < 0) fail(CAPROCK_ERROR_ARGUMENT, name, " is given for ", rows, " rows");
  // A stencil's host may give a field in the shape of its other arrays.
  const bool padded = given_.stencil && Size(rows) == host_vector_size();
  if (rows > n && !padded) {
    fail(CAPROCK_ERROR_TOPOLOGY, name, " is given for ", rows, " rows, but the matrix has ", n);
  }
  check_not_null(values, rows, name.c_str());
  Field<T> field{width, Array<T>(Size(n) * width)};
  const Index filled = padded ? n : static_cast<Index>(rows);
  parallel_for(filled, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      const T* row = values + Size(padded ? given_.stencil->places()[i] : i) * width;
      for (int c = 0; c < width; ++c) {
        const auto value = static_cast<double>(field.values[Size(i) * width + c] = row[c]);
        if (same_bits(row[c], missing)) continue;
        if (!std::isfinite(value)) {
          fail(CAPROCK_ERROR_VALUE, name, " holds ", value, " in ", row_name(i));
        }
        if (value >= spec.lowest && value <= spec.highest) continue;
        fail(CAPROCK_ERROR_TOPOLOGY, name, " holds ", row[c], " in ", row_name(i), ", but takes ",
             Gid(spec.lowest), spec.highest == kAny ? " or more" : text(" to ", Gid(spec.highest)));
      }
    }
  });
  std::fill(field.values.begin() + Size(filled) * width, field.values.end(), missing);
  return field;
}

void HostSystem::adopt_labels(const std::string& name, Field<Gid> field, bool empty) {
  // The entry is made beforehand, so that nothing can fail once the ranks have agreed.
  std::map<std::string, Field<Gid>> entry;
  entry[name] = std::move(field);
  const bool remove = comm_.all(empty);
  topology_.labels.erase(name);
  if (!remove) topology_.labels.merge(entry);
  ++versions_.topology;
}

void HostSystem::set_labels(const std::string& given_name, Gid rows, int width, const Gid* labels) {
  const std::string name = lower_case(trimmed(given_name));
  Field<Gid> field = spread_field(name, rows, width, labels, kNoLabel);
  if (name == "ijk") shift_to_origin(comm_, field.values);
  adopt_labels(name, std::move(field), rows == 0);
}

void HostSystem::set_reals(const std::string& given_name, Gid rows, int width,
                           const double* values) {
  const std::string name = lower_case(trimmed(given_name));
  std::map<std::string, Field<double>> entry;
  Field<double>& field = entry[name] = spread_field(name, rows, width, values, no_value());
  const int b = shape().block_size();
  if (name == "accumulation" && given_.assembly.plan.by_columns && b > 1) {
    for (double* block = field.values.begin(); block != field.values.end(); block += width) {
      for (int r = 0; r < b; ++r) {
        for (int c = 0; c < r; ++c) std::swap(block[r * b + c], block[c * b + r]);
      }
    }
  }
  const bool remove = comm_.all(rows == 0);
  const auto old = topology_.reals.find(name);
  if (!remove && old != topology_.reals.end() && old->second.width == width) {
    // In place: a method may hold on to the array.
    std::copy(field.values.begin(), field.values.end(), old->second.values.begin());
    ++versions_.values;
    return;
  }
  topology_.reals.erase(name);
  if (!remove) topology_.reals.merge(entry);
  ++versions_.topology;
}

}  // namespace caprock
