// The block ILU of A is D times that of D^-1 A, with D the diagonal blocks. And with whole blocks
// in the pattern, that is the scalar ILU of D^-1 A, which needs no pivoting within a block.
// Ifpack2's own block form, RBILUK, takes no overlap and runs only on the host.
#include "trilinos/subdomain_ilu.hpp"

#include <cmath>

#include "base/cost_model.hpp"
#include "base/trilinos_scope.hpp"
#include "linalg/block_inverse.hpp"
#include "smoothers/elimination_order.hpp"

namespace caprock {
namespace {

// The inverse of row i's diagonal block, regularised if need be.
void invert_diagonal(Subdomain::Row row, Index i, int b, double* inverse) {
  double block[kLargestBlock * kLargestBlock];
  const Size k = std::find(row.column, row.column + row.length, i) - row.column;
  for (int e = 0; e < b * b; ++e) block[e] = k < Size(row.length) ? row.value[k * b * b + e] : 0;
  with_block_size(
      b, [&](auto size) { invert_or_regularise(block, size, row.value, row.length, inverse); });
}

// Appends equation e of `inverse` times `row`, in the numbers of the steps.
void append_scaled(Subdomain::Row row, const Array<Index>& step, Index own_step, int b, int e,
                   const double* inverse, Csr& local) {
  const Index first = local.entries();
  for (int c = 0; c < b; ++c) local.add(own_step * b + c, c == e ? 1 : 0);
  for (Index k = 0; k < row.length; ++k) {
    const Index j = row.column[k];
    if (Size(j) >= step.size() || step[j] == own_step) continue;
    for (int c = 0; c < b; ++c) {
      double sum = 0;
      for (int f = 0; f < b; ++f) sum += inverse[e * b + f] * row.value[(Size(k) * b + f) * b + c];
      local.add(step[j] * b + c, sum);
    }
  }
  local.start.push_back(to_index(static_cast<Gid>(local.column.size()), "scalar entries"));
  sort_row(&local.column[first], &local.value[first], local.entries() - first);
}

}  // namespace

SubdomainIlu::SubdomainIlu(const Matrix& a, Settings settings)
    : DeviceMethod(a), a_(a), settings_(std::move(settings)) {
  refresh(Refresh::all);
}

void SubdomainIlu::refresh(Refresh /*depth*/) {
  const int b = a_.block_size();
  const Subdomain rows(a_, settings_.overlap);
  // Of one phase, it only moves dense rows to the end.
  const Array<Index> order = EliminationOrder(rows, settings_.order(rows), 1).row;
  Array<Index> step(rows.size());
  for (Index s = 0; s < rows.size(); ++s) step[order[s]] = s;
  Csr local;
  local.column.reserve(static_cast<Size>(rows.entries() + rows.size()) * b * b);
  local.value.reserve(static_cast<Size>(rows.entries() + rows.size()) * b * b);
  GlobalCsr inward, outward;
  bool moves = rows.size() > rows.owned();
  for (Index s = 0; s < rows.size(); ++s) {
    const Index i = order[s];
    const bool own = i < rows.owned();
    const Gid id = own ? a_.row_layout().first() + i
                       : rows.halo()->wanted()[rows.fetched_place(i) - rows.owned()];
    moves = moves || i != s;
    double inverse[kLargestBlock * kLargestBlock];
    invert_diagonal(rows[i], i, b, inverse);
    for (int e = 0; e < b; ++e) {
      append_scaled(rows[i], step, s, b, e, inverse, local);
      for (int c = 0; c < b && (own || !settings_.harmonic); ++c) {
        inward.add(id * b + c, inverse[e * b + c]);
      }
      if (own || settings_.harmonic) outward.add(id * b + e, 1);
      inward.end_row();
      outward.end_row();
    }
  }
  const Layout subdomains(a_.comm(), local.rows());
  inward_ = DeviceMatrix(Matrix(subdomains, unknowns_of(a_), std::move(inward)));
  r_ = inward_.range().zeros();
  outward_ = {};
  if (a_.comm().any(moves)) {
    outward_ = DeviceMatrix(transpose(Matrix(subdomains, unknowns_of(a_), std::move(outward))));
  }
  z_ = inward_.range().zeros();
  entries_ = static_cast<double>(a_.value_count());
  if (local.rows() > 0) factorise(Matrix::serial(std::move(local)));
}

// Ifpack2 takes any pivot. Where one is lost, or would make a symmetric method indefinite, the
// diagonal is raised until none is (Manteuffel 1980).
void SubdomainIlu::factorise(Matrix local) {
  Array<double> pivots(local.rows());
  const auto is_sound = [&](double pivot) {
    const double size = settings_.symmetric ? pivot : std::abs(pivot);
    return size * kSingularCondition > 1 && size < kSingularCondition;
  };
  constexpr double kShifts[] = {0, 1e-8, 1e-3, 1e-2, 0.1, 1, 10, 1e3, 1e6};
  for (const double shift : kShifts) {
    for (Index i = 0; i < local.rows() && shift > 0; ++i)
      local.value()[local.find(i, i)] = 1 + shift;
    factors_ = {};
    factors_ = Ifpack2Method::ilu(DeviceMatrix::borrowing(local), settings_.level, pivots.data(),
                                  factor_entries_);
    if (!std::all_of(pivots.begin(), pivots.end(), is_sound)) continue;
    const TrilinosLock lock(local.comm());
    const DeviceSpace alone(local.row_layout());
    local_r_ = alone.view_of(r_);
    local_z_ = alone.view_of(z_);
    local_ = std::move(local);
    return;
  }
  fail(CAPROCK_ERROR_SETUP, "Ifpack2's incomplete factors have no usable pivots");
}

void SubdomainIlu::apply_on_device(const DeviceVector& r, DeviceVector& z) const {
  inward_.multiply(r, r_);
  if (r_.size() > 0) factors_.apply(local_r_, local_z_);
  outward_ ? outward_.multiply(z_, z) : axpby(1, z_, 0, z);
}

Work SubdomainIlu::work() const {
  const double setup = cost::kIfpack2FactorPerEntry * factor_entries_;
  return {setup, setup, setup, cost::kIfpack2PassPerEntry * factor_entries_};
}

void SubdomainIlu::describe(Report& report) const {
  double counts[2] = {factor_entries_, entries_};
  space().comm().reduce(counts, 2, Comm::Op::sum);
  const double fill = report.numbers["ilu_fill"] = counts[0] / std::max(counts[1], 1.0);
  report.texts["precision"] = "double";
  report.lines.push_back(text("ILU: ", fill, " times the matrix's entries, by Ifpack2"));
}

}  // namespace caprock
