// caprock solve
#include <unistd.h>

#include <cmath>
#include <cstdio>

#include "cli/chart.hpp"
#include "cli/client.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "cli/problem.hpp"
#include "cli/record.hpp"

namespace caprock::cli {
namespace {

// Takes the library's log and its iterations. On a terminal they share a line that is rewritten.
class Display {
 public:
  Display(const Ranks& ranks, const Arguments& arguments, const Client& client)
      : json_(arguments.json), terminal_(isatty(STDERR_FILENO) != 0) {
    progress_ = ranks.first() && (terminal_ || arguments.progress);
    client.check(caprock_set_logger(client.solver(), take_line, this));
    if (ranks.max(progress_ ? 1 : 0) > 0) {
      client.check(caprock_set_monitor(client.solver(), take_iteration, this));
    }
  }
  Display(const Display&) = delete;
  Display& operator=(const Display&) = delete;

  void clear() {
    if (std::exchange(line_open_, false)) std::fputs("\r\033[K", stderr);
  }
  const std::vector<std::string>& log() const { return log_; }

 private:
  static void take_line(void* context, const char* line) {
    auto& self = *static_cast<Display*>(context);
    self.clear();
    self.log_.emplace_back(line);
    if (!self.json_) print(text("  ", line, "\n"));
  }

  static int take_iteration(void* context, int32_t iteration, double residual, const double* /*x*/,
                            const double* /*r*/) {
    auto& self = *static_cast<Display*>(context);
    if (!self.progress_ || (self.terminal_ && seconds_now() < self.shown_at_ + 0.05)) {
      return CAPROCK_CONTINUE;
    }
    self.clear();
    std::fprintf(stderr, "iteration %d: residual %.2e%s", iteration, residual,
                 self.terminal_ ? "" : "\n");
    self.line_open_ = self.terminal_;
    self.shown_at_ = seconds_now();
    return CAPROCK_CONTINUE;
  }

  bool json_;
  bool terminal_;
  bool progress_ = false;
  bool line_open_ = false;
  double shown_at_ = 0;
  std::vector<std::string> log_;
};

struct Outcome {
  int status = CAPROCK_OK;
  std::string message;
  Gid entries = 0;
  double read_seconds = 0;
  double load_seconds = 0;
  std::optional<double> error;  // of a manufactured solution
};

void print_problem(const Ranks& ranks, const Arguments& arguments, const Problem& problem,
                   Gid entries) {
  const io::System& system = problem.system;
  const int b = system.block_size;
  print_row("matrix", text(arguments.matrix, " (", system.format, ")"));
  if (system.is_dump) print_row("", system.note.substr(0, system.note.find('\n')));
  print_row("size", text(counted(system.unknowns(), "unknown"),
                         b > 1 ? text(" in ", counted(system.rows, "cell"), " of ", b) : "", ", ",
                         entries, " entries, on ", counted(ranks.size(), "rank")));
  print_row("right-hand side",
            text(problem.rhs_origin,
                 system.rhs.count > 1 ? text(" (", system.rhs.count, " vectors)") : "",
                 system.transposed ? ", for the transposed matrix" : ""));
}

std::string method_of(const Client& client) {
  const std::string krylov = client.word("krylov");
  return text(client.word("preconditioner"), krylov == "none" ? "" : " with " + krylov);
}

void print_summary(const Client& client, const Outcome& outcome) {
  const auto time = [](double seconds) { return formatted("%.3f s", seconds); };
  print_row("method", method_of(client));
  print_row("status", outcome.status == CAPROCK_OK
                          ? "solved"
                          : text("not solved (", outcome.status, "): ", outcome.message));
  print_row("iterations", formatted("%.0f", client.number("iterations").value_or(0)));
  print_row("residual", formatted("%.3e", client.number("residual").value_or(NAN)));
  if (outcome.error) print_row("largest error", formatted("%.3e", *outcome.error));
  print_row("time", text("read ", time(outcome.read_seconds), ", load ", time(outcome.load_seconds),
                         ", setup ", time(client.number("setup_seconds").value_or(0)), ", solve ",
                         time(client.number("solve_seconds").value_or(0))));
}

Record summary(const Ranks& ranks, const Client& client, const Problem& problem,
               const Outcome& outcome) {
  Record record{{"status", static_cast<double>(outcome.status)},
                {"status_text", std::string(caprock_status_text(outcome.status))},
                {"message", outcome.message},
                {"iterations", client.number("iterations").value_or(0)},
                {"residual", client.number("residual").value_or(NAN)}};
  if (outcome.error) record.emplace_back("error", *outcome.error);
  for (const char* name : {"preconditioner", "krylov", "fallback", "dump_file", "dump_error"}) {
    record.emplace_back(name, client.word(name));
  }
  const io::System& system = problem.system;
  record.insert(record.end(), {{"format", system.format},
                               {"unknowns", static_cast<double>(system.unknowns())},
                               {"block_size", static_cast<double>(system.block_size)},
                               {"entries", static_cast<double>(outcome.entries)},
                               {"rhs", problem.rhs_origin},
                               {"ranks", static_cast<double>(ranks.size())},
                               {"read_seconds", outcome.read_seconds},
                               {"load_seconds", outcome.load_seconds}});
  for (const char* name :
       {"setup_seconds", "solve_seconds", "threads", "absolute_residual",
        "preconditioner_applications", "levels", "operator_complexity", "peak_memory"}) {
    if (const std::optional<double> value = client.number(name)) record.emplace_back(name, *value);
  }
  record.emplace_back("residual_history", client.numbers("residual_history"));
  return record;
}

double distance_from_ones(const Ranks& ranks, const std::vector<double>& x) {
  double largest = 0;
  for (const double value : x) largest = std::max(largest, std::abs(value - 1));
  return ranks.max(largest);
}

}  // namespace

int solve(const Ranks& ranks, const Arguments& arguments) {
  check_outputs(ranks, arguments);
  Outcome outcome;
  const double started = seconds_now();
  Problem problem = read_problem(ranks, arguments);
  io::System& system = problem.system;
  outcome.read_seconds = seconds_now() - started;
  outcome.entries = static_cast<Gid>(ranks.sum(static_cast<double>(system.value.size())));
  const bool speaks = ranks.first() && !arguments.json;
  if (speaks) print_problem(ranks, arguments, problem, outcome.entries);

  const Client client(ranks, arguments, system);
  Display display(ranks, arguments, client);
  const double loading = seconds_now();
  client.load(system);
  outcome.load_seconds = seconds_now() - loading;
  // The library has its own copy.
  std::vector<Gid>().swap(system.column);
  std::vector<Gid>().swap(system.column_id);
  std::vector<double>().swap(system.value);

  std::vector<double> x;
  outcome.status = client.solve(system, x);
  display.clear();
  client.check(outcome.status);
  if (outcome.status != CAPROCK_OK) outcome.message = client.message();
  if (arguments.manufactured) outcome.error = distance_from_ones(ranks, x);
  if (speaks) print_summary(client, outcome);

  if (!arguments.output.empty()) write_solution(ranks, arguments.output, system, x);
  if (!arguments.plot.empty()) {
    const std::string name = arguments.matrix.substr(arguments.matrix.rfind('/') + 1);
    write_text(ranks, arguments.plot,
               convergence_chart(client, text(name, ": ", method_of(client))));
  }
  if (ranks.first() && arguments.json) {
    Record record = summary(ranks, client, problem, outcome);
    record.emplace_back("warnings", problem.warnings);
    record.emplace_back("log", display.log());
    print(to_json(record));
  }
  return outcome.status == CAPROCK_OK ? kDone : kNotSolved;
}

}  // namespace caprock::cli
