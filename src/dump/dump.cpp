#include "dump/dump.hpp"

#include <mutex>

#include "base/call_options.hpp"
#include "base/option_table.hpp"
#include "dump/file.hpp"
#include "linalg/wells_apart.hpp"

namespace caprock::dump {
namespace {

// The vectors are copied before the solve, because x may be b.
struct Snapshot {
  std::vector<Array<double>> rhs;
  std::vector<Array<double>> guesses;
  bool transposed = false;
};

Snapshot take_snapshot(const HostSystem& input, const Options& options, const Call& call) {
  const Comm& comm = input.shape().comm();
  if (comm.max(call.count) != comm.min(call.count)) {
    fail(CAPROCK_ERROR_ARGUMENT, "the ranks differ in their number of systems");
  }
  const Index unknowns = input.shape().unknowns();
  const auto load = [&](const char* name, const double* host, std::vector<Array<double>>& own) {
    for (int v = 0; v < call.count; ++v) {
      const double* vector = host == nullptr ? nullptr : host + v * input.host_vector_size();
      input.load_vector(name, vector, own.emplace_back(unknowns).data());
    }
  };
  Snapshot snapshot;
  snapshot.transposed = call.kind == Call::Kind::transposed_solve;
  load("b", call.b, snapshot.rhs);
  if (call.kind != Call::Kind::apply && options.is("initial_guess", "given")) {
    load("x", call.x, snapshot.guesses);
  }
  return snapshot;
}

// How often a dump was due under this prefix. It counts for the process and not for a solver, since
// some hosts make a new solver for each system.
Gid count_occasion(const std::string& prefix) {
  static std::mutex mutex;
  static auto& occasions = *new std::map<std::string, Gid>;
  const std::lock_guard<std::mutex> lock(mutex);
  return ++occasions[prefix];
}

// The options as text, less those on the form of the host's arrays and those on dumping.
std::string options_to_replay(const Options& options) {
  const std::string all = options.to_text();
  std::string kept;
  for (Size at = 0, end = 0; at < all.size(); at = end) {
    end = std::min(all.find('\n', at), all.size()) + 1;
    const std::string line = all.substr(at, end - at);
    const OptionSpec* spec = find_option(line.substr(0, line.find('=')));
    const bool left_out =
        spec != nullptr && (spec->stage == OptionStage::input ||
                            std::string_view(spec->group) == find_option("dump")->group);
    if (!left_out) kept += line;
  }
  return kept;
}

void write_matrix(File& file, Gid version, const Matrix& a, int base, bool transposed) {
  const Comm& comm = a.comm();
  const Layout& layout = a.row_layout();
  const std::vector<Gid> entries = comm.gather(Gid{a.entries()});
  Gid before = 0;
  Gid total = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) before = total;
    total += entries[rank];
  }
  file.integers({version, layout.global_size(), a.block_size(), total, base, transposed ? 1 : 0,
                 comm.size()});
  file.section("rank_start", layout.starts().data(), comm.rank() == 0 ? comm.size() + 1 : 0);

  Array<Gid> numbers;
  numbers.reserve(std::max(a.rows() + 1, a.entries()));
  for (Index i = comm.rank() == 0 ? 0 : 1; i <= a.rows(); ++i)
    numbers.push_back(before + a.start()[i]);
  file.section("row_start", numbers.data(), numbers.size());
  numbers.resize(a.entries());
  for (Index k = 0; k < a.entries(); ++k) numbers[k] = a.global_column(a.column()[k]);
  file.section("column", numbers.data(), numbers.size());
  file.section("value", a.value(), Size(a.entries()) * a.block_size() * a.block_size());
}

template <class T>
void write_joined(File& file, const char* name, const std::vector<Well>& wells,
                  Array<T> Well::*part) {
  std::vector<T> items;
  for (const Well& well : wells)
    items.insert(items.end(), (well.*part).begin(), (well.*part).end());
  file.section(name, items.data(), items.size());
}

void write_wells(File& file, const std::vector<Well>& wells) {
  Array<Gid> sizes;
  for (const Well& well : wells) {
    sizes.push_back(well.size);
    sizes.push_back(static_cast<Gid>(well.cells.size()));
  }
  file.section("well_sizes", sizes.data(), sizes.size());
  write_joined(file, "well_cells", wells, &Well::cells);
  write_joined(file, "well_b", wells, &Well::b);
  write_joined(file, "well_c", wells, &Well::c);
  write_joined(file, "well_d", wells, &Well::d);
}

// Returns the file's name, or nothing if this dump is skipped or past the limit.
std::string write(const HostSystem& input, const Options& options, const Snapshot& snapshot,
                  const std::string& outcome) {
  const Comm& comm = input.shape().comm();
  const std::string prefix = options.word("dump_prefix");
  const Gid number = comm.max(comm.rank() == 0 ? count_occasion(prefix) : 0);
  const Gid skip = options.integer("dump_skip");
  if (number <= skip || number > skip + options.integer("dump_limit")) return "";

  File file(comm);
  std::string path = file.create(prefix, number);
  write_matrix(file, input.wells() ? kVersion : kVersionWithoutWells, input.matrix(), input.base(),
               snapshot.transposed);
  if (input.wells()) write_wells(file, input.wells()->wells());
  for (const Array<double>& b : snapshot.rhs) file.section("rhs", b.data(), b.size());
  for (const Array<double>& x : snapshot.guesses) file.section("guess", x.data(), x.size());
  for (const auto& [name, field] : input.topology().labels) {
    file.section(text(kLabelsPrefix, name), field.values.data(), field.values.size());
  }
  for (const auto& [name, field] : input.topology().reals) {
    file.section(text(kRealsPrefix, name), field.values.data(), field.values.size());
  }
  // The values are stored in double, which would hide how precise they are.
  const bool single = comm.any(input.single_precision()) && !options.is_set("input_precision");
  file.text("options", options_to_replay(options) + (single ? "input_precision=single\n" : ""));
  file.text("note", text("written by Caprock ", CAPROCK_VERSION, " on ", comm.size(),
                         comm.size() == 1 ? " rank " : " ranks ", outcome, "\n"));
  file.close();
  return path;
}

}  // namespace

// A host with its own Krylov loop applies many times; one dump for each system will do.
bool Dumper::due_before(const Context& context, const Call& call) {
  if (!context.options.is("dump", "always") || call.kind == Call::Kind::setup) return false;
  if (call.kind != Call::Kind::apply) return true;
  const HostSystem::Versions& now = context.input.versions();
  const Gid version = now.pattern + now.topology + now.values;
  return context.comm.any(std::exchange(applied_version_, version) != version);
}

int Dumper::run(const Context& context, const Call& call, std::string& why,
                FunctionRef<int()> work) {
  const Options& options = context.options;
  std::string& file_result = context.report.texts["dump_file"] = "none";
  std::string& error_result = context.report.texts["dump_error"] = "none";
  if (!options.of_calls().dumps) return work();

  std::string news;
  const auto attempt = [&](FunctionRef<void()> step) {
    try {
      context.comm.together(step);
      return true;
    } catch (const Error& error) {
      file_result = "none";
      error_result = error.what();
      news = "no dump was written: " + error_result;
      return false;
    }
  };
  Snapshot snapshot;
  // Without a matrix or with a faulty vector, the call has its own refusal to make.
  if (!attempt([&] { snapshot = take_snapshot(context.input, options, call); })) return work();
  const auto dump = [&](const std::string& occasion) {
    attempt([&] {
      const std::string path = write(context.input, options, snapshot, occasion);
      if (path.empty()) return;
      file_result = path;
      news = "the system is dumped in " + path;
    });
  };
  const bool before = due_before(context, call);
  if (before) dump("before the solve");

  const auto concluded = [&](int status, const std::string& message) {
    const bool failed = status != CAPROCK_OK && status != CAPROCK_CANCELLED;
    if (failed && !before) dump(text("after status ", status, ": ", message));
    if (!news.empty()) context.log.write(1, news);
    return failed && !news.empty() ? text(message, " (", news, ")") : message;
  };
  int status = CAPROCK_OK;
  try {
    context.comm.together([&] { status = work(); });
  } catch (const Error& error) {
    if (error.status() == CAPROCK_ERROR_COMMUNICATOR) throw;
    throw Error(error.status(), concluded(error.status(), error.what()), true);
  }
  why = concluded(status, why);
  return status;
}

}  // namespace caprock::dump
