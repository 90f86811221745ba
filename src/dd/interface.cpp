// Each cut connection T between cells i and j becomes two halves 2T around lambda = (p_i + p_j) / 2
// (Cowsar, Weiser and Wheeler, 20 to 23). Row i then reads T (p_i - p_j) = 2T (p_i - lambda), and
// the multiplier's own equation says that the two fluxes cancel. This is exact for any matrix: each
// row keeps its own T. A positive entry takes lambda = (p_i - p_j) / 2, to keep the halves
// definite.
#include "dd/interface.hpp"

#include <cmath>

#include "base/route.hpp"

namespace caprock::dd {
namespace {

using Pair = std::array<Gid, 2>;

Array<HalfConnection> make_halves(const Subdomains::Entries& entries, Gid first) {
  Array<HalfConnection> halves;
  for (Size k = 0; k < entries.cut.size(); ++k) {
    const Triplet& entry = entries.cut[k];
    const double mean = entries.cut_mean[k].value;
    const double sign = mean > 0 && entry.row > entry.column ? -1 : 1;
    halves.push_back({static_cast<Index>(entry.row - first), sign,
                      (mean > 0 ? 2 : -2) * entry.value,
                      2 * std::abs(mean != 0 ? mean : entry.value), mean > 0});
  }
  return halves;
}

Array<Pair> ends_of(const Array<Triplet>& cut) {
  Array<Pair> pairs;
  for (const Triplet& e : cut)
    pairs.push_back({std::min(e.row, e.column), std::max(e.row, e.column)});
  return pairs;
}

Array<Gid> distinct(Array<Gid> ids) {
  make_distinct(ids);
  return ids;
}

// The matrix's diagonal already holds T of the 2T.
Array<double> dirichlet_diagonal(const Array<HalfConnection>& halves, Index cells) {
  Array<double> added(cells, 0.0);
  for (const HalfConnection& half : halves) added[half.cell] += half.coupling / 2;
  return added;
}

}  // namespace

PairNumbering::PairNumbering(const Layout& rows, const Array<Pair>& pairs) {
  Array<int> owner(pairs.size());
  for (Size k = 0; k < pairs.size(); ++k) owner[k] = rows.owner(pairs[k][0]);
  const Route route(rows.comm(), owner.data(), static_cast<Index>(pairs.size()));
  const Array<Pair> asked = route.send(pairs.data());
  Array<Pair> own = asked.copy();
  std::sort(own.begin(), own.end());
  own.resize(std::unique(own.begin(), own.end()) - own.begin());
  layout = Layout(rows.comm(), static_cast<Index>(own.size()));
  Array<Gid> answers(asked.size());
  for (Size k = 0; k < asked.size(); ++k) {
    answers[k] =
        layout.first() + (std::lower_bound(own.begin(), own.end(), asked[k]) - own.begin());
  }
  ids = route.reply(answers.data());
}

Interface::Interface(const Problem& problem, const Subdomains& subdomains,
                     const Subdomains::Entries& entries)
    : halves_(make_halves(entries, subdomains.layout().first())),
      multipliers_(subdomains.layout(), ends_of(entries.cut)),
      plan_(multipliers_.layout, distinct(multipliers_.ids.copy())),
      dirichlet_(problem, subdomains, entries.inside,
                 dirichlet_diagonal(halves_, subdomains.layout().size())),
      fetched_(plan_.size()),
      values_(halves_.size()),
      b_(subdomains.layout().size()) {
  for (const Gid id : multipliers_.ids) fetched_at_.push_back(plan_.find(id));
}

void Interface::to_halves(const double* lambda, double* halves) const {
  plan_.fetch(lambda, fetched_.data());
  for (Size h = 0; h < halves_.size(); ++h) halves[h] = fetched_[fetched_at_[h]];
}

void Interface::sum_halves(const double* halves, double* lambda) const {
  fetched_.fill(0);
  for (Size h = 0; h < halves_.size(); ++h) fetched_[fetched_at_[h]] += halves[h];
  std::fill_n(lambda, layout().size(), 0.0);
  plan_.add_back(fetched_.data(), lambda);
}

void Interface::solve_subdomains(const double* r, double* halves, double* p) const {
  for (Index i = 0; i < cells(); ++i) b_[i] = r != nullptr ? r[i] : 0;
  for (Size h = 0; h < halves_.size(); ++h) {
    b_[halves_[h].cell] += halves_[h].coupling * halves_[h].sign * halves[h];
  }
  dirichlet_.solve(b_.data(), p);
  for (Size h = 0; h < halves_.size(); ++h) {
    halves[h] = halves_[h].conductance * (halves[h] - halves_[h].sign * p[halves_[h].cell]);
  }
}

void Interface::condense(const double* r, double* p, double* g) const {
  values_.fill(0);
  solve_subdomains(r, values_.data(), p);
  for (double& flux : values_) flux = -flux;
  sum_halves(values_.data(), g);
}

void Interface::multiply(const double* lambda, double* p, double* q) const {
  to_halves(lambda, values_.data());
  solve_subdomains(nullptr, values_.data(), p);
  sum_halves(values_.data(), q);
}

}  // namespace caprock::dd
