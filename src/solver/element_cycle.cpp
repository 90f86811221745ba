// Each element is replaced by a star: a centre, joined to the element's unknown r by an arm of
// conductance t_r = (A_e)_rr, and to the outside by a sink that gives a constant the energy that it
// has in A_e. For a mimetic or mixed cell that is the two-point scheme, which is spectrally
// equivalent, if less closely the flatter the cell. With B the arms and D their sum at each
// unknown, the stars' system has the inverse
//   M^-1 = D^-1 + D^-1 B C^-1 B^T D^-1,   C = diag(sum of arms + sink) - B^T D^-1 B.
// C has one row for each element, and AMG stands in for its inverse.
#include "solver/element_cycle.hpp"

#include <cmath>

#include "graph/components.hpp"
#include "linalg/product.hpp"
#include "linalg/vector_ops.hpp"
#include "partition/coarse_blocks.hpp"
#include "trilinos/backend.hpp"

namespace caprock {
namespace {

// Whether C is much smaller than the assembled matrix, as it is where unknowns lie on faces.
bool centres_are_sparser(const Elements& elements, const Layout& rows) {
  Array<double> sharers(rows.size());
  std::fill_n(elements.scratch(), elements.slots(), 1.0);
  elements.sum_slots(elements.scratch(), sharers.data());
  double entries[2] = {local_dot(rows.size(), sharers.data(), sharers.data()), 0};
  for (Index e = 0; e < elements.count(); ++e)
    entries[1] += std::pow(elements.slots_of(e).size(), 2);
  rows.comm().reduce(entries, 2, Comm::Op::sum);
  return entries[0] < 0.75 * entries[1];
}

bool every_part_has_a_sink(const Matrix& centres, const Array<double>& sink) {
  const CoarseBlocks parts(centres.row_layout(), component_roots(centres, [&](Index, Index k) {
                             return centres.value()[k] != 0;
                           }));
  const Array<double> sums = parts.sum([&](Index e) { return sink[e]; });
  return centres.comm().all(std::count(sums.begin(), sums.end(), 0.0) == 0);
}

// sign D^-1 B
Matrix shares_of(const Matrix& arms, const Array<double>& diagonal, double sign) {
  Matrix shares = transpose(arms);
  for (Index i = 0; i < shares.rows(); ++i) {
    for (Index k = shares.start()[i]; k < shares.start()[i + 1]; ++k) {
      shares.value()[k] /= sign * diagonal[i];
    }
  }
  return shares;
}

}  // namespace

std::unique_ptr<ElementCycle> ElementCycle::make(const Elements& elements, const Layout& rows,
                                                 const Options& options, const Factory& factory) {
  if (!rows.comm().all(elements.symmetric()) || !centres_are_sparser(elements, rows))
    return nullptr;
  std::unique_ptr<ElementCycle> made(new ElementCycle(elements, rows.size()));
  Array<double> sink(elements.count());
  if (!made->find_arms(rows.comm(), sink)) return nullptr;
  made->eliminate_unknowns(rows, sink);
  if (!every_part_has_a_sink(made->centres_, sink)) return nullptr;
  made->centre_r_ = std::move(sink);
  made->centre_z_.resize(elements.count());
  made->cycle_ = factory.make("amg", {made->centres_, made->no_topology_, options, factory, true});
  if (uses_trilinos(options)) made->copy_to_device(rows);
  return made;
}

// False if the elements are not those of a flow, or if a penalty or a row of its own fixes an
// unknown: the stopping rule then needs the assembled matrix.
bool ElementCycle::find_arms(const Comm& comm, Array<double>& sink) {
  constexpr double kRounding = 1e-13;
  constexpr double kPenalty = 100;
  arm_.resize(elements_.slots());
  double* coupled = elements_.scratch();
  bool suits = true;
  for (Index e = 0; e < elements_.count(); ++e) {
    const Range slots = elements_.slots_of(e);
    double arms = 0;
    double energy = 0;
    for (Index r = slots.begin; r < slots.end; ++r) {
      coupled[r] = 0;
      for (Index c = slots.begin; c < slots.end; ++c) {
        const double value = elements_.entry(e, r - slots.begin, c - slots.begin);
        energy += value;
        if (r == c) continue;
        coupled[r] += std::abs(value);
        suits = suits && elements_.unknown(r) != elements_.unknown(c);
      }
      arm_[r] = elements_.entry(e, r - slots.begin, r - slots.begin);
      suits = suits && arm_[r] >= 0;
      arms += arm_[r];
    }
    suits = suits && energy >= -kRounding * arms;
    energy = energy > kRounding * arms ? std::min(energy, 0.9 * arms) : 0;
    sink[e] = arms > 0 ? energy / (1 - energy / arms) : 1;
  }
  Array<double> couplings(diagonal_.size());
  elements_.sum_slots(coupled, couplings.data());
  elements_.sum_slots(arm_.data(), diagonal_.data());
  for (Size i = 0; i < diagonal_.size(); ++i) {
    suits = suits && std::isnormal(diagonal_[i]) && diagonal_[i] < kPenalty * couplings[i];
  }
  return comm.all(suits);
}

Matrix ElementCycle::arms(const Layout& rows) const {
  return {Layout(rows.comm(), elements_.count()), rows, elements_.by_element(arm_),
          elements_.ghost_rows()};
}

void ElementCycle::copy_to_device(const Layout& rows) {
  const DeviceMatrix from(shares_of(arms(rows), diagonal_, 1));
  Array<double> inverse = diagonal_.copy();
  for (double& entry : inverse) entry = 1 / entry;
  device_ =
      Device{DeviceMatrix(transpose(from.on_host())), from, from.range().copy_of(inverse.data()),
             from.domain().zeros(), from.domain().zeros()};
}

void ElementCycle::apply_on_device(const DeviceVector& r, DeviceVector& z) const {
  device_->to_centres.multiply(r, device_->centre_r);
  caprock::apply_on_device(*cycle_, device_->centre_r, device_->centre_z);
  device_->from_centres.multiply(device_->centre_z, z);
  multiply_entries(device_->inverse_diagonal, r, 1, z);
}

void ElementCycle::eliminate_unknowns(const Layout& rows, const Array<double>& sink) {
  const Matrix to_centres = arms(rows);
  const Layout& centres = to_centres.row_layout();
  const Matrix product = multiply(to_centres, shares_of(to_centres, diagonal_, -1));
  // The diagonal comes from the row's sum, which is free of cancellation.
  Csr sorted = build_rows(centres.size(), 1.0 * product.entries() + centres.size(),
                          [&](Range range, RowWriter& out) {
                            for (Index e = range.begin; e < range.end; ++e) {
                              const Index first = out.size;
                              out.ensure(product.start()[e + 1] - product.start()[e] + 1);
                              double own = sink[e];
                              for (Index k = product.start()[e]; k < product.start()[e + 1]; ++k) {
                                if (product.column()[k] == e) continue;
                                out.add(product.column()[k], product.value()[k]);
                                own -= product.value()[k];
                              }
                              out.add(e, own);
                              sort_row(out.column() + first, out.value() + first, out.size - first);
                              out.end_row(e);
                            }
                          });
  centres_ = Matrix(centres, centres, std::move(sorted), product.halo().wanted());
}

void ElementCycle::apply(const double* r, double* z) const {
  const auto n = static_cast<Index>(diagonal_.size());
  const double* d = diagonal_.data();
  double* parts = elements_.scratch();
  for_each_index(n, [=](Index i) { z[i] = r[i] / d[i]; });
  elements_.fill_slots(z, parts);
  parallel_for(elements_.count(), [&](Range range) {
    for (Index e = range.begin; e < range.end; ++e) {
      const Range slots = elements_.slots_of(e);
      double sum = 0;
      for (Index s = slots.begin; s < slots.end; ++s) sum += arm_[s] * parts[s];
      centre_r_[e] = sum;
    }
  });
  cycle_->apply(centre_r_.data(), centre_z_.data());
  parallel_for(elements_.count(), [&](Range range) {
    for (Index e = range.begin; e < range.end; ++e) {
      const Range slots = elements_.slots_of(e);
      for (Index s = slots.begin; s < slots.end; ++s) parts[s] = arm_[s] * centre_z_[e];
    }
  });
  elements_.sum_slots(parts, z);
  for_each_index(n, [=](Index i) { z[i] = (z[i] + r[i]) / d[i]; });
}

}  // namespace caprock
