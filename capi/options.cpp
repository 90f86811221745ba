// Setting and listing options. A change is made on a copy, which replaces the solver's options once
// all ranks hold the same.
#include <cstdlib>

#include "base/option_table.hpp"
#include "base/option_text.hpp"
#include "base/words.hpp"
#include "guard.hpp"

using namespace caprock;

namespace {

// The first line, "key=value", of `settings` that `other` lacks; or "".
std::string first_setting_missing(const std::string& settings, const std::string& other) {
  for (Size at = 0; at < settings.size();) {
    std::string line = settings.substr(at, settings.find('\n', at) - at);
    if (text("\n", other).find(text("\n", line, "\n")) == std::string::npos) return line;
    at += line.size() + 1;
  }
  return "";
}

// Collective. Fails on all ranks if any rank's option text differs from `theirs`, which is
// `rank`'s.
void check_agreement(const Comm& comm, const std::string& own, const std::string& theirs,
                     int rank) {
  if (own != theirs) {
    const std::string here = first_setting_missing(own, theirs);
    const std::string there = first_setting_missing(theirs, own);
    fail(CAPROCK_ERROR_OPTION,
         "the ranks disagree on an option: ", here.empty() ? "" : here + " is set here",
         here.empty() || there.empty() ? "" : ", but ",
         there.empty() ? text(" and not on rank ", rank) : text(there, " is set on rank ", rank),
         here.empty() ? " and not here" : "");
  }
  comm.checkpoint();
}

int change_options(caprock_solver* handle, FunctionRef<void(Options&)> change) {
  return guard(handle, [&](Solver& s) {
    Options next = s.options();
    change(next);
    next.parse(handle->environment_options);
    const std::string own = next.to_text();
    std::string first = own;
    s.comm().broadcast(first, 0);
    check_agreement(s.comm(), own, first, 0);
    s.options() = std::move(next);
  });
}

void parse_from(const std::string& origin, std::string_view source, Options& options) {
  try {
    options.parse(source);
  } catch (const Error& error) {
    fail(error.status(), origin, ": ", error.what());
  }
}

}  // namespace

void caprock::take_environment_options(caprock_solver& handle) {
  constexpr const char* kName = "CAPROCK_OPTIONS";
  const Comm& comm = handle.solver.comm();
  Options given;
  if (const char* setting = std::getenv(kName))
    parse_from(kName, bounded_text(setting, kName), given);
  // A launcher may not pass the variable on to other nodes, so ranks without it follow the rest.
  const std::string own = given.to_text();
  const int source = comm.min(own.empty() ? comm.size() : comm.rank());
  if (source == comm.size()) return;
  std::string common = own;
  comm.broadcast(common, source);
  check_agreement(comm, own.empty() ? common : own, common, source);
  handle.solver.options().parse(common);
  handle.environment_options = std::move(common);
}

int caprock_set_options(caprock_solver* solver, const char* text) {
  return change_options(solver, [&](Options& next) { next.parse(bounded_text(text, "text")); });
}

int caprock_set_number(caprock_solver* solver, const char* option, double value) {
  return change_options(
      solver, [&](Options& next) { next.set_number(bounded_text(option, "option"), value); });
}

int caprock_read_options(caprock_solver* solver, const char* path) {
  return change_options(solver, [&](Options& next) {
    const Comm& comm = solver->solver.comm();
    std::string name;
    std::string contents;
    if (comm.rank() == 0) {
      name = trimmed(bounded_text(path, "path"));
      contents = read_option_file(name);
    }
    comm.broadcast(contents, 0);
    parse_from(name, contents, next);
  });
}

const char* caprock_option_info(int32_t index, const char* what) {
  try {
    if (what == nullptr || index < 0 || Size(index) >= option_table().size()) return nullptr;
    const OptionSpec& spec = option_table()[index];
    constexpr const char* kTypes[] = {"choice", "integer", "real", "text"};
    const std::pair<const char*, const char*> facts[] = {
        {"name", spec.name},       {"type", kTypes[static_cast<int>(spec.type)]},
        {"range", spec.range},     {"default", spec.initial},
        {"meaning", spec.meaning}, {"group", spec.group}};
    const std::string asked = lower_case(trimmed(what));
    for (const auto& [name, fact] : facts) {
      if (asked == name) return fact;
    }
    return nullptr;
  } catch (...) {
    return nullptr;
  }
}
