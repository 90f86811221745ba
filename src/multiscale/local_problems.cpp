#include "multiscale/local_problems.hpp"

#include "base/assert.hpp"
#include "base/cost_model.hpp"
#include "multilevel/direct.hpp"

namespace caprock {
namespace {

// Past this mean width of the envelope, a general sparse LU takes less memory.
constexpr Size kWidestEnvelope = 120;

Array<Index> rows_in_problems(const Array<Gid>& problem, Index rows) {
  Array<Index> found;
  for (Index i = 0; i < rows; ++i) {
    if (problem[i] >= 0) found.push_back(i);
  }
  return found;
}

Halo gathering_plan(const Layout& layout, const Array<Gid>& problem, const Array<Index>& rows) {
  Array<int> destination(rows.size());
  for (Size n = 0; n < rows.size(); ++n) destination[n] = layout.owner(problem[rows[n]]);
  return Halo::pushing(layout, rows, destination);
}

// The place of `id` in a rising list, looked for outwards from `near`; -1 if it is absent.
Index find_near(const Array<Gid>& ids, Index near, Gid id) {
  const Gid guess = near + (id - ids[near]);
  const auto size = static_cast<Gid>(ids.size());
  if (guess >= 0 && guess < size && ids[guess] == id) return static_cast<Index>(guess);
  const Gid* begin = ids.data() + std::clamp<Gid>(guess, 0, near);
  const Gid* end = ids.data() + std::clamp<Gid>(guess, near, size - 1) + 1;
  const Gid* at = std::lower_bound(begin, end, id);
  return at != end && *at == id ? static_cast<Index>(at - ids.data()) : -1;
}

}  // namespace

LocalProblems::LocalProblems(const Layout& layout, const Array<Gid>& problem)
    : rows_(rows_in_problems(problem, layout.size())),
      gather_(gathering_plan(layout, problem, rows_)),
      start_(1, 0),
      member_(gather_.size()),
      gathered_(gather_.size()),
      ordered_(gather_.size()) {
  const Array<Gid> root = gather_.fetched(problem.data());
  CAPROCK_ASSERT(std::all_of(root.begin(), root.end(), [&](Gid id) { return layout.owns(id); }));
  Array<Index> next(layout.size(), 0);
  for (const Gid id : root) ++next[id - layout.first()];
  for (Index& size : next) {
    if (size == 0) continue;
    const Index begin = start_.back();
    start_.push_back(begin + std::exchange(size, begin));
  }
  for (Index n = 0; n < gather_.size(); ++n) member_[next[root[n] - layout.first()]++] = n;
  factors_.resize(start_.size() - 1);
}

void LocalProblems::Factors::solve(Index size, double* x, double* work) const {
  if (!sparse) return envelope.solve(x, work);
  std::copy_n(x, size, work);
  sparse->apply(work, x);
}

double LocalProblems::factor_entries() const {
  double entries = 0;
  for (const Factors& f : factors_) {
    entries += f.sparse ? f.sparse->work().apply / cost::kCsrEntry
                        : 2.0 * static_cast<double>(f.envelope.entries());
  }
  return entries;
}

// Problems with a general sparse LU go through Trilinos, and so stay on the calling thread.
void LocalProblems::for_each_problem(FunctionRef<void(Index)> work) const {
  parallel_for(gather_.size(), [&](Range range) {
    const Index* first = std::lower_bound(start_.begin(), start_.end(), range.begin);
    for (auto p = static_cast<Index>(first - start_.data()); start_[p] < range.end; ++p) {
      if (!factors_[p].matrix) work(p);
    }
  });
  for (Index p = 0; p < count(); ++p) {
    if (factors_[p].matrix) work(p);
  }
}

void LocalProblems::mark_whole(Array<char>& marked) const {
  Array<char> gathered = gather_.fetched(marked.data());
  for (Index p = 0; p < count(); ++p) {
    char any = 0;
    for (Index n = start_[p]; n < start_[p + 1]; ++n) any = std::max(any, gathered[member_[n]]);
    for (Index n = start_[p]; n < start_[p + 1]; ++n) gathered[member_[n]] = any;
  }
  gather_.copy_back(gathered.data(), marked.data());
}

Csr LocalProblems::matrix_of(Index problem, const GlobalCsr& gathered,
                             const Array<Index>& place) const {
  const Range range = members(problem);
  Csr a;
  a.start.reserve(Size(range.size()) + 1);
  for (Index n = range.begin; n < range.end; ++n) {
    const Index row = member_[n];
    for (Index k = gathered.start[row]; k < gathered.start[row + 1]; ++k) {
      const Index other = find_near(gather_.wanted(), row, gathered.column[k]);
      if (other >= 0 && range.contains(place[other])) {
        a.add(place[other] - range.begin, gathered.value[k]);
      }
    }
    a.end_row();
  }
  return a;
}

void LocalProblems::factorise(const Matrix& a, const Array<char>* marked) {
  const GlobalCsr gathered = fetch_rows(a, gather_);
  const Array<char> chosen =
      marked != nullptr ? gather_.fetched(marked->data()) : Array<char>(gather_.size(), 1);
  Array<Index> place(member_.size());
  for (Index n = 0; n < gather_.size(); ++n) place[member_[n]] = n;
  for_each_problem([&](Index p) {
    if (chosen[member_[start_[p]]] == 0) return;
    Factors& f = factors_[p];
    Csr local = matrix_of(p, gathered, place);
    if (f.matrix) {
      f.sparse.reset();
      *f.matrix = Matrix::serial(std::move(local));
      f.sparse = make_direct(*f.matrix);
      return;
    }
    if (f.envelope.rows() == 0) f.envelope = EnvelopeLu(local);
    if (f.envelope.entries() <= kWidestEnvelope * local.rows()) return f.envelope.factorise(local);
    f.matrix = std::make_unique<Matrix>();  // marks it for the serial loop of for_each_problem
  });
}

void LocalProblems::solve(const double* b, double* x) const {
  gather_.fetch(b, gathered_.data());
  for (Index n = 0; n < gather_.size(); ++n) ordered_[n] = gathered_[member_[n]];
  for_each_problem([&](Index p) {
    factors_[p].solve(members(p).size(), &ordered_[start_[p]], &gathered_[start_[p]]);
  });
  for (Index n = 0; n < gather_.size(); ++n) gathered_[member_[n]] = ordered_[n];
  gather_.copy_back(gathered_.data(), x);
}

GlobalCsr LocalProblems::solve_columns(const Matrix& b) const {
  const GlobalCsr given = fetch_rows(b, gather_);
  std::vector<Array<Gid>> columns(count());
  GlobalCsr solved;
  solved.start.resize(Size(gather_.size()) + 1);
  for_each_problem([&](Index p) {
    for (Index n = start_[p]; n < start_[p + 1]; ++n) {
      for (Index k = given.start[member_[n]]; k < given.start[member_[n] + 1]; ++k) {
        columns[p].push_back(given.column[k]);
      }
    }
    make_distinct(columns[p]);
    columns[p] = columns[p].copy();
    for (Index n = start_[p]; n < start_[p + 1]; ++n) {
      solved.start[member_[n] + 1] = static_cast<Index>(columns[p].size());
    }
  });
  lengths_to_starts(solved.start);
  solved.column.resize(solved.entries());
  solved.value.resize(solved.entries());
  for_each_problem([&](Index p) {
    for (Size c = 0; c < columns[p].size(); ++c) {
      for (Index n = start_[p]; n < start_[p + 1]; ++n) {
        const Gid* end = given.column.data() + given.start[member_[n] + 1];
        const Gid* at =
            std::find(given.column.data() + given.start[member_[n]], end, columns[p][c]);
        ordered_[n] = at == end ? 0 : given.value[at - given.column.data()];
      }
      factors_[p].solve(members(p).size(), &ordered_[start_[p]], &gathered_[start_[p]]);
      for (Index n = start_[p]; n < start_[p + 1]; ++n) {
        solved.column[solved.start[member_[n]] + c] = columns[p][c];
        solved.value[solved.start[member_[n]] + c] = ordered_[n];
      }
    }
  });
  const Ragged<Gid> column = gather_.send_back_lists(solved.start, solved.column.data());
  const Ragged<double> value = gather_.send_back_lists(solved.start, solved.value.data());
  Array<Index> arrival(b.rows());
  for (Size n = 0; n < rows_.size(); ++n) arrival[gather_.sent_rows()[n]] = static_cast<Index>(n);
  GlobalCsr result;
  result.column.reserve(column.items.size());
  result.value.reserve(column.items.size());
  for (const Index i : rows_) {
    for (Index k = column.start[arrival[i]]; k < column.start[arrival[i] + 1]; ++k) {
      result.add(column.items[k], value.items[k]);
    }
    result.end_row();
  }
  return result;
}

}  // namespace caprock
