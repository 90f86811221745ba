// Balancing domain decomposition (Mandel 1993; for these multipliers Cowsar, Mandel and Wheeler
// 1995):
//   M^-1 = Q + (I - Q S) N (I - S Q),   Q = Z (Z^T S Z)^-1 Z^T,   N = sum of W_s S_s^-1 W_s.
// Z has one constant for each face between two connected pieces of subdomains. It takes the net
// flow off every floating piece; a small Robin term on each half connection then makes S_s regular.
#include "dd/balancing.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "graph/union_find.hpp"
#include "linalg/product.hpp"
#include "linalg/vector_ops.hpp"

namespace caprock::dd {
namespace {

constexpr Gid kLargestDirectCoarse = 4000;

// The Robin coefficient of each half. 1 leaves the subdomain its own block of A, and 0, which is a
// Neumann condition, takes the whole cut connection off the diagonal. Only a flow may be taken off,
// and only as far as it runs both ways: otherwise the subdomain's matrix could turn indefinite.
Array<double> robin_coefficients(const Subdomains& subdomains, const Array<Triplet>& inside,
                                 const Array<HalfConnection>& halves) {
  Array<double> robin(halves.size());
  const HalfConnection* half = halves.begin();
  const Triplet* entry = inside.begin();
  for (const Range rows : subdomains.rows()) {
    const HalfConnection* end =
        std::find_if(half, halves.end(), [&](HalfConnection h) { return h.cell >= rows.end; });
    bool flows = std::none_of(half, end, [](HalfConnection h) { return h.positive; });
    for (; entry != inside.end() && entry->row < subdomains.layout().first() + rows.end; ++entry) {
      flows = flows && (entry->row == entry->column || entry->value <= 0);
    }
    // A subdomain m cells wide resists a smooth flow with about 1/m of a half's conductance.
    const double inverse_width = std::min(1.0, static_cast<double>(end - half) / rows.size() / 6);
    constexpr double kRobin = 0.3;
    for (; half != end; ++half) {
      const double one_way = std::clamp(half->coupling / half->conductance - 1, 0.0, 1.0);
      robin[half - halves.begin()] = flows ? std::max(kRobin * inverse_width, one_way) : 1;
    }
  }
  return robin;
}

Array<double> neumann_diagonal(const Interface& interface, const Array<double>& robin) {
  Array<double> added(interface.cells(), 0.0);
  for (Size h = 0; h < robin.size(); ++h) {
    const HalfConnection& half = interface.halves()[h];
    added[half.cell] += half.coupling * (0.5 - 1 / (1 + robin[h]));
  }
  return added;
}

// For each row, the lowest row that it is connected to within its subdomain.
Array<Index> component_roots_within(const Layout& rows, const Array<Triplet>& inside) {
  UnionFind<Array<Index>> sets(rows.size());
  for (const Triplet& entry : inside) {
    sets.unite(static_cast<Index>(entry.row - rows.first()),
               static_cast<Index>(entry.column - rows.first()));
  }
  return std::move(sets).roots();
}

}  // namespace

Balancing::Balancing(const Problem& problem, const Subdomains& subdomains,
                     const Subdomains::Entries& entries, const Interface& interface)
    : interface_(interface),
      symmetric_(problem.symmetric),
      halves_(interface.halves().size()),
      b_(interface.cells()),
      p_(interface.cells()),
      multipliers_(interface.layout().size()),
      robin_(robin_coefficients(subdomains, entries.inside, interface.halves())),
      neumann_(problem, subdomains, entries.inside, neumann_diagonal(interface, robin_)) {
  make_weights(entries, subdomains.layout().first());
  make_coarse_space(problem, subdomains.layout(), entries.inside);
}

Array<double> Balancing::sum_of_both_sides(const Array<double>& halves) const {
  Array<double> sums(halves.size());
  interface_.sum_halves(halves.data(), multipliers_.data());
  interface_.to_halves(multipliers_.data(), sums.data());
  return sums;
}

// The more permeable side counts for more, which keeps jumps between subdomains harmless.
void Balancing::make_weights(const Subdomains::Entries& entries, Gid first) {
  for (const Triplet& entry : entries.inside) {
    if (entry.row == entry.column) p_[entry.row - first] = std::abs(entry.value);
  }
  for (const HalfConnection& half : interface_.halves()) {
    weight_.push_back(std::max(p_[half.cell], half.conductance / 2));
  }
  const Array<double> sums = sum_of_both_sides(weight_);
  for (Size h = 0; h < sums.size(); ++h) weight_[h] /= sums[h];
}

void Balancing::make_coarse_space(const Problem& problem, const Layout& rows,
                                  const Array<Triplet>& inside) {
  const Array<HalfConnection>& halves = interface_.halves();
  const auto count = static_cast<Index>(halves.size());
  const Array<Index> piece = component_roots_within(rows, inside);
  for (Index h = 0; h < count; ++h)
    halves_[h] = static_cast<double>(rows.first() + piece[halves[h].cell]);
  const Array<double> sums = sum_of_both_sides(halves_);
  Array<std::array<Gid, 2>> pairs;
  for (Index h = 0; h < count; ++h) {
    const auto low = static_cast<Gid>(std::min(halves_[h], sums[h] - halves_[h]));
    const Gid high = static_cast<Gid>(sums[h]) - low;
    pairs.push_back({low, halves[h].positive ? ~high : high});
  }
  const PairNumbering faces(rows, pairs);

  std::map<Index, std::vector<Gid>> faces_of_piece;
  Size most_faces = 0;
  Array<Triplet> z, s_z;
  for (Index h = 0; h < count; ++h) {
    std::vector<Gid>& own = faces_of_piece[piece[halves[h].cell]];
    if (std::find(own.begin(), own.end(), faces.ids[h]) == own.end()) own.push_back(faces.ids[h]);
    most_faces = std::max(most_faces, own.size());
    z.push_back({interface_.multiplier_of(h), faces.ids[h], 0.5});
    // A shift above the subdomain solvers' error, so that a sealed reservoir's coarse matrix is
    // definite.
    s_z.push_back({interface_.multiplier_of(h), faces.ids[h], 1e-11 * halves[h].conductance});
  }
  // Pieces are not coupled, so one solve gives a column of S Z for one face of every piece.
  for (Size turn = 0; turn < most_faces; ++turn) {
    const auto face_in_turn = [&](Index h) {
      const std::vector<Gid>& own = faces_of_piece[piece[halves[h].cell]];
      return turn < own.size() ? own[turn] : -1;
    };
    for (Index h = 0; h < count; ++h) halves_[h] = face_in_turn(h) == faces.ids[h] ? 1 : 0;
    interface_.solve_subdomains(nullptr, halves_.data(), p_.data());
    for (Index h = 0; h < count; ++h) {
      const Gid face = face_in_turn(h);
      if (face >= 0) s_z.push_back({interface_.multiplier_of(h), face, halves_[h]});
    }
  }
  z_ = sum_of_triplets(interface_.layout(), faces.layout, z);
  s_z_ = sum_of_triplets(interface_.layout(), faces.layout, s_z);
  z_transposed_ = transpose(z_);
  if (symmetric_) s_z_transposed_ = transpose(s_z_);
  coarse_ = multiply(z_transposed_, s_z_);
  for (Array<double>* v : {&coarse_b_, &coarse_x_, &coarse_y_}) v->resize(coarse_.rows());
  Options options;
  options.set("precision", "double");
  coarse_solver_ =
      problem.factory.make(coarse_rows() <= kLargestDirectCoarse ? "direct" : "amg",
                           {coarse_, no_topology_, options, problem.factory, symmetric_});
}

// Each half's equation is conductance * ((1 + robin) lambda - sign p) = flux.
void Balancing::solve_neumann(const double* g, double* lambda) const {
  const Array<HalfConnection>& halves = interface_.halves();
  interface_.to_halves(g, halves_.data());
  b_.fill(0);
  for (Size h = 0; h < halves.size(); ++h) {
    halves_[h] *= weight_[h] / halves[h].conductance;
    b_[halves[h].cell] += halves[h].coupling * halves[h].sign * halves_[h] / (1 + robin_[h]);
  }
  neumann_.solve(b_.data(), p_.data());
  for (Size h = 0; h < halves.size(); ++h) {
    halves_[h] = weight_[h] * (halves_[h] + halves[h].sign * p_[halves[h].cell]) / (1 + robin_[h]);
  }
  interface_.sum_halves(halves_.data(), lambda);
}

void Balancing::apply(const double* g, double* lambda) const {
  const Index m = interface_.layout().size();
  const Index faces = coarse_.rows();
  double* v = multipliers_.data();
  z_transposed_.apply(g, coarse_b_.data());
  coarse_solver_->apply(coarse_b_.data(), coarse_x_.data());
  s_z_.apply(coarse_x_.data(), v);
  axpby(m, 1, g, -1, v, v);
  solve_neumann(v, lambda);
  if (symmetric_) {
    s_z_transposed_.apply(lambda, coarse_y_.data());
  } else {
    interface_.multiply(lambda, p_.data(), v);
    z_transposed_.apply(v, coarse_y_.data());
  }
  axpby(faces, 1, coarse_b_.data(), -1, coarse_y_.data(), coarse_b_.data());
  coarse_solver_->apply(coarse_b_.data(), coarse_x_.data());
  z_.apply(coarse_x_.data(), v);
  axpby(m, 1, lambda, 1, v, lambda);
}

Work Balancing::work() const {
  const Work local = neumann_.work();
  const Work coarse = coarse_solver_->work();
  return {local.setup + cost::kFacesPerSubdomain * local.apply + coarse.setup, 0, 0,
          local.apply + 2 * coarse.apply + 2 * cost::kCsrEntry * s_z_.entries()};
}

}  // namespace caprock::dd
