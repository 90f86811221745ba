#include "solver/working_system.hpp"

#include <cmath>

#include "base/call_options.hpp"
#include "linalg/vector_ops.hpp"
#include "linalg/wells_apart.hpp"
#include "solver/undeclared_blocks.hpp"

namespace caprock {
namespace {

bool calls_host(const Options& options) {
  const auto names_host = [&](const char* key) {
    return options.is_set(key) && options.is(key, "host");
  };
  return names_host("preconditioner") || names_host("pressure.preconditioner") ||
         names_host("cpr_full_stage");
}

}  // namespace

void WorkingSystem::update(const Options& options, FunctionRef<void()> release) {
  const Matrix& a = host_.matrix();
  const HostSystem::Versions now = host_.versions();
  const std::string& setup_options = options.of_calls().setup_text;
  if (now.pattern != followed_.pattern || now.topology != followed_.topology ||
      operator_ != followed_operator_ || setup_options != setup_options_) {
    release();
    followed_.pattern = transposed_values_ = -1;
    plan_.reset();
    transpose_ = {};
    transposed_wells_.reset();
    look_for_blocks(options);
    // The host's callbacks, wells and element matrices are tied to its own layout.
    if (host_.matrix_free() == nullptr && !calls_host(options) && operator_ == nullptr &&
        !host_.wells()) {
      plan_ = plan_redistribution(a, host_topology(), options);
    }
    staged_ = Array<double>(plan_ ? a.unknowns() : 0);
  } else if (now.values == followed_.values) {
    return;
  } else {
    if (found_block_size_ > 1) copy_real_fields();
    if (plan_) plan_->update(a, host_topology());
  }
  a.comm().checkpoint();
  followed_ = now;
  followed_operator_ = operator_;
  setup_options_ = setup_options;
}

void WorkingSystem::look_for_blocks(const Options& options) {
  found_block_size_ = 1;
  labelled_ = {};
  const Matrix& a = host_.matrix();
  const Topology& given = host_.topology();
  // These say that the host knows its rows for cells, or has said which are.
  for (const char* name : {"cell", "kind", "ijk", "coarse_block"}) {
    if (given.find_labels(name) != nullptr) return;
  }
  if (a.block_size() > 1 || !options.is("preconditioner", "auto") ||
      options.is("find_blocks", "no") || calls_host(options)) {
    return;
  }
  FoundBlocks found = find_blocks(a);
  if (found.size == 1) return;
  for (const auto& [name, field] : given.labels) {
    labelled_.labels[name] = {field.width, field.values.copy()};
  }
  copy_real_fields();
  labelled_.labels["cell"] = std::move(found.cell);
  labelled_.labels["kind"] = std::move(found.kind);
  found_block_size_ = found.size;
}

void WorkingSystem::copy_real_fields() {
  for (const auto& [name, field] : host_.topology().reals) {
    labelled_.reals[name] = {field.width, field.values.copy()};
  }
}

void WorkingSystem::update_transpose() {
  if (operator_ != nullptr) {
    fail(CAPROCK_ERROR_UNSUPPORTED,
         "a transposed solve needs the transpose of the host's operator, ",
         "which caprock_set_operator does not take");
  }
  if (transposed_values_ == followed_.values) return;
  if (host_.wells()) transposed_wells_ = host_.wells()->transposed(transposed_wells_.get());
  Matrix fresh = transpose(matrix());
  fresh.comm().checkpoint();
  if (transposed_values_ < 0) {
    transpose_ = std::move(fresh);
  } else {
    std::copy_n(fresh.value(), fresh.value_count(), transpose_.value());
  }
  transposed_values_ = followed_.values;
}

const Matrix& WorkingSystem::matrix(bool transposed) const {
  if (transposed) return transpose_;
  return plan_ ? plan_->matrix() : host_.matrix();
}

const Operator& WorkingSystem::product(bool transposed) const {
  const Operator* matrix_free = transposed || plan_ ? nullptr : host_.matrix_free();
  return matrix_free != nullptr ? *matrix_free : matrix(transposed);
}

void WorkingSystem::load(const char* name, const double* host, double* own, double factor) const {
  host_.load_vector(name, host, plan_ ? staged_.data() : own, factor);
  if (plan_) plan_->forward(staged_.data(), own, matrix().block_size());
}

void WorkingSystem::store(const double* own, double* host, double factor) const {
  if (plan_) plan_->back(own, staged_.data(), matrix().block_size());
  host_.store_vector(plan_ ? staged_.data() : own, host, factor);
}

std::string WorkingSystem::row_name(Index row) const {
  if (plan_) {
    Array<char> marks(matrix().rows(), 0);
    Array<char> host_marks(host_.matrix().rows());
    if (row >= 0) marks[row] = 1;
    plan_->back(marks.data(), host_marks.data());
    const char* marked = std::find(host_marks.begin(), host_marks.end(), 1);
    row = marked == host_marks.end() ? -1 : static_cast<Index>(marked - host_marks.begin());
  }
  const Comm& comm = matrix().comm();
  const int owner = comm.max(row >= 0 ? comm.rank() : 0);
  std::string name = row >= 0 ? host_.row_name(row) : "an unknown row";
  comm.broadcast(name, owner);
  return name;
}

LargestEntry WorkingSystem::largest_entry(const double* v, double factor) const {
  const Matrix& a = host_.shape();
  const Comm& comm = a.comm();
  if (plan_) plan_->back(v, staged_.data(), a.block_size());
  if (plan_) v = staged_.data();
  const double largest = comm.max(local_max_abs(a.unknowns(), v));
  const double* end = v + a.unknowns();
  const double* at = std::find_if(v, end, [=](double entry) { return std::abs(entry) == largest; });
  const int owner = comm.min(at != end ? comm.rank() : comm.size());
  if (owner == comm.size()) return {};
  struct {
    double value;
    Gid row;
    char place[64];
  } found{};
  if (owner == comm.rank()) {
    const auto row = static_cast<Index>(at - v) / a.block_size();
    found.value = factor * *at;
    found.row = host_.numbering().id(row);
    host_.row_name(row).copy(found.place, sizeof found.place - 1);
  }
  comm.broadcast(&found, sizeof found, owner);
  return {found.value, found.row, found.place};
}

const Matrix& WorkingSystem::in_host_layout(const Matrix& m) {
  if (!plan_) return m;
  moved_back_ = plan_->rows_back(m);
  return moved_back_;
}

}  // namespace caprock
