#include "cli/client.hpp"

#include <chrono>
#include <cstdlib>
#include <numeric>

namespace caprock::cli {
namespace {

constexpr const char* kVariable = "CAPROCK_OPTIONS";

std::vector<Gid> shifted(std::vector<Gid> indices, Gid base) {
  for (Gid& index : indices) index += base;
  return indices;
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
  // The user's options may describe a host's arrays, but these arrays are always compressed rows.
  // CAPROCK_OPTIONS overrides every call, so what must win is also appended to that variable.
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
  const int b = system.block_size;
  if (b > 1 && !system.is_dump) {
    const Gid offset = system.base * (b - 1);
    note_on_rows_ =
        text(" (a row r here is a cell, whose unknowns start at the file's row ", b, " r",
             offset > 0   ? text(" - ", offset)
             : offset < 0 ? text(" + ", -offset)
                          : "",
             ")");
  }
}

std::string Client::message() const { return caprock_message(solver()) + note_on_rows_; }

int Client::check(int status) const {
  const bool names_rows = status == CAPROCK_ERROR_INDEX || status == CAPROCK_ERROR_VALUE ||
                          status == CAPROCK_ERROR_SETUP;
  if (status < 0) throw Error(status, names_rows ? message() : caprock_message(solver()), true);
  return status;
}

void Client::load(const io::System& system) const {
  const Gid rows = system.owned.size();
  // With the file's base, or a dump's ids, the library's messages name rows as the file does. The
  // library takes a base of 0 or 1 from the row pointers; any other one needs ids.
  const std::vector<Gid> start = shifted(system.start, system.base == 1 ? 1 : 0);
  const Gid* columns = system.has_ids ? system.column_id.data() : system.column.data();
  std::vector<Gid> from_base;
  if (system.has_ids) {
    check(caprock_set_ids(solver(), rows, system.row_id.data(), 0, nullptr));
  } else if (system.base != 0) {
    from_base = shifted(system.column, system.base);
    columns = from_base.data();
    if (system.base != 1) {
      std::vector<Gid> ids(rows);
      std::iota(ids.begin(), ids.end(), system.owned.begin + system.base);
      check(caprock_set_ids(solver(), rows, ids.data(), 0, nullptr));
    }
  }
  check(caprock_set_matrix64(solver(), rows, system.block_size, start.data(), columns,
                             system.value.data()));
  if (const auto& wells = system.wells) {
    const std::vector<Gid> cells =
        system.has_ids ? wells->cell_id : shifted(wells->cells, system.base);
    check(caprock_set_wells(solver(), static_cast<Gid>(wells->unknowns.size()), nullptr,
                            wells->unknowns.data(), shifted(wells->start, system.base).data(),
                            cells.data(), wells->b.data(), wells->c.data(), wells->d.data()));
  }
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

bool is_bad_input(int status) {
  return status != CAPROCK_ERROR_SETUP && status != CAPROCK_ERROR_MEMORY &&
         status != CAPROCK_ERROR_INTERNAL;
}

double seconds_now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace caprock::cli
