#include "cli/client.hpp"

#include <chrono>
#include <cstdlib>

#include "cli/analysis.hpp"

namespace caprock::cli {
namespace {

constexpr const char* kVariable = "CAPROCK_OPTIONS";

std::vector<Gid> shifted(std::vector<Gid> indices, int base) {
  for (Gid& index : indices) index += base;
  return indices;
}

void choose_rhs(const Arguments& arguments, Problem& problem) {
  io::System& system = problem.system;
  if (arguments.manufactured) {
    problem.rhs_origin = "A times ones";
    system.rhs = {1, row_sums(system)};
    system.transposed = false;
  } else if (!arguments.rhs.empty()) {
    problem.rhs_origin = arguments.rhs;
    system.rhs = io::read_vectors(arguments.rhs, system.unknowns(), system.owned_unknowns());
  } else if (system.rhs.count > 0) {
    problem.rhs_origin = arguments.matrix;
    return;
  } else {
    problem.rhs_origin = "all ones";
    system.rhs = {1, std::vector<double>(system.owned_unknowns().size(), 1.0)};
  }
  system.guess = {};
}

}  // namespace

const std::string& environment_options() {
  static const char* const found = std::getenv(kVariable);
  static const std::string options = found == nullptr ? "" : found;
  return options;
}

Client::Client(const Ranks& ranks, const Arguments& arguments, const io::System& system,
               const std::string& forced)
    : arguments_(arguments) {
  // Options that were meant for a host may say how that host's arrays lie, which is not how these
  // do. Nothing but the end of the variable overrides the variable.
  const std::string last =
      text("block_order=rows compressed=rows ", system.is_dump ? "triangle=none " : "", forced);
  if (!environment_options().empty()) {
    setenv(kVariable, text(environment_options(), "\n", last).c_str(), 1);
  }
  caprock_solver* made = nullptr;
  const int status = ranks.create_solver(&made);
  solver_.reset(made);
  check(status);
  check(caprock_set_options(solver(), "verbosity=1"));
  if (caprock_set_options(solver(), system.options.c_str()) != CAPROCK_OK) {
    fail(CAPROCK_ERROR_FILE, arguments.matrix, ": its options: ", caprock_message(solver()));
  }
  if (!arguments.options_file.empty()) {
    check(caprock_read_options(solver(), arguments.options_file.c_str()));
  }
  for (const std::string& options : arguments.options) {
    check(caprock_set_options(solver(), options.c_str()));
  }
  check(caprock_set_options(solver(), last.c_str()));
}

int Client::check(int status) const {
  if (status < 0) throw Error(status, caprock_message(solver()), true);
  return status;
}

void Client::load(const io::System& system) const {
  const Gid rows = system.owned.size();
  // With the host's ids and base, the library's messages name rows as they did for the host.
  const std::vector<Gid> start = shifted(system.start, system.base);
  const Gid* columns = system.has_ids ? system.column_id.data() : system.column.data();
  std::vector<Gid> from_base;
  if (system.has_ids) {
    check(caprock_set_ids(solver(), rows, system.row_id.data(), 0, nullptr));
  } else if (system.base != 0) {
    from_base = shifted(system.column, system.base);
    columns = from_base.data();
  }
  check(caprock_set_matrix64(solver(), rows, system.block_size, start.data(), columns,
                             system.value.data()));
  for (const auto& [name, field] : system.labels) {
    check(caprock_set_row_labels(solver(), name.c_str(), rows, field.width, field.values.data()));
  }
  for (const auto& [name, field] : system.reals) {
    check(caprock_set_row_values(solver(), name.c_str(), rows, field.width, field.values.data()));
  }
  const std::vector<int>& grid = arguments_.grid;
  if (!grid.empty()) check(caprock_set_grid(solver(), grid[0], grid[1], grid[2]));
}

int Client::solve(const io::System& system, std::vector<double>& x) const {
  const std::vector<double>& b = system.rhs.values;
  x = system.guess.values;
  x.resize(b.size());
  if (system.transposed) return caprock_solve_transposed(solver(), b.data(), x.data());
  if (system.rhs.count == 1) return caprock_solve(solver(), b.data(), x.data());
  return caprock_solve_many(solver(), static_cast<int>(system.rhs.count), b.data(), x.data());
}

std::optional<double> Client::number(const char* name) const {
  double value = 0;
  if (caprock_get_number(solver(), name, &value) != CAPROCK_OK) return std::nullopt;
  return value;
}

std::vector<double> Client::numbers(const char* name) const {
  int64_t count = 0;
  if (caprock_get_numbers(solver(), name, 0, nullptr, &count) != CAPROCK_OK) return {};
  std::vector<double> values(count);
  check(caprock_get_numbers(solver(), name, count, values.data(), &count));
  return values;
}

std::string Client::word(const char* name) const {
  const char* found = caprock_get_text(solver(), name);
  return found == nullptr ? "" : found;
}

Problem read_problem(const Ranks& ranks, const Arguments& arguments) {
  // A mistyped option should not wait for a large file.
  const Client trial(ranks, arguments);
  Problem problem;
  ranks.together([&] {
    io::System& system = problem.system;
    system = io::read_system(arguments.matrix, {ranks.rank(), ranks.size(), arguments.block_size});
    if (system.rows != system.columns || system.rows == 0) {
      fail(CAPROCK_ERROR_FILE, arguments.matrix, ": the matrix is ", system.unknowns(), " x ",
           system.columns * system.block_size, ", and only a square one with rows can be solved");
    }
    choose_rhs(arguments, problem);
    if (system.transposed && system.rhs.count > 1) {
      fail(CAPROCK_ERROR_FILE, arguments.rhs, ": a transposed solve takes one right-hand side");
    }
  });
  return problem;
}

bool is_bad_input(int status) {
  return status != CAPROCK_ERROR_SETUP && status != CAPROCK_ERROR_MEMORY &&
         status != CAPROCK_ERROR_INTERNAL;
}

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace caprock::cli
