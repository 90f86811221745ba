#include "cli/variations.hpp"

#include <algorithm>

#include "io/lines.hpp"

namespace caprock::cli {
namespace {

constexpr Gid kMostForDirect = 20000;  // unknowns; a factorisation cannot be interrupted

struct Variation {
  const char* methods;  // empty for all
  const char* key;
  const char* values;
};

// A value that is the default is passed over, so this table need not know which one is.
constexpr Variation kVariations[] = {
    {"", "krylov", "bicgstab cg gmres"},
    {"cpr", "cpr_order", "fp fpf pf"},
    {"cpr", "cpr_weights", "drs abf none auto"},
    {"cpr", "pressure.preconditioner", "msrsb auto"},
    {"cpr", "pressure.amg_strength", "0.5 0.1 0.25"},
    {"cpr", "pressure.amg_interpolation_entries", "2 3 4"},
    {"amg", "amg_strength", "0.5 0.1 0.25"},
    {"amg", "amg_interpolation_entries", "2 3 6 4"},
    {"amg", "amg_interpolation_share", "0.4 0.1 0.25"},
    {"amg msrsb smg", "cycle", "w v"},
    {"amg msrsb", "coarsest_rows", "1000 100"},
    {"ilu ras cpr", "ilu_level", "1 2 0"},
    {"ilu ras cpr", "ilu_ordering", "rcm natural"},
    {"ilu ras", "ilu_type", "threshold level"},
    {"ras cpr", "ras_overlap", "0 2 1"},
    {"ilu ras jacobi", "restart", "100 20 40"},
};

std::string default_of(const std::string& key) {
  const std::string name = key.substr(key.find('.') + 1);
  for (int index = 0; caprock_option_info(index, "name") != nullptr; ++index) {
    if (name == caprock_option_info(index, "name")) return caprock_option_info(index, "default");
  }
  return "";
}

}  // namespace

std::vector<std::string> likely_methods(const io::System& system, bool has_grid) {
  std::vector<std::string> methods{"cpr", "ilu", "ras"};
  if (system.block_size == 1 && system.labels.count("kind") == 0) {
    methods = {"amg", "ilu", "msrsb", "jacobi"};
    if (has_grid || system.labels.count("ijk") > 0)
      methods.insert(methods.begin() + 1, {"smg", "nf"});
  }
  if (system.unknowns() <= kMostForDirect) methods.emplace_back("direct");
  return methods;
}

std::vector<std::pair<std::string, std::string>> variations(const std::string& method) {
  std::vector<std::pair<std::string, std::string>> list;
  io::Words words;
  for (const auto& [methods, key, values] : kVariations) {
    io::split(methods, words);
    if (!words.empty() && std::find(words.begin(), words.end(), method) == words.end()) continue;
    io::split(values, words);
    for (const std::string_view value : words) {
      if (value != default_of(key)) list.emplace_back(key, value);
    }
  }
  return list;
}

std::string given_options(const Arguments& arguments) {
  std::string options;
  if (!arguments.options_file.empty()) {
    io::Source source(arguments.options_file);
    for (io::Lines lines(source); lines.next_data();) options += text(lines.line(), "\n");
  }
  for (const std::string& pair : arguments.options) options += pair + "\n";
  return options;
}

bool names_option(const std::string& options, const std::string& key) {
  std::string plain;
  bool in_comment = false;
  for (const char c : io::lower_case(options)) {
    in_comment = c == '#' || c == '!' || (in_comment && c != '\n');
    if (!in_comment)
      plain += c == '=' ? " = " : c == ',' || c == ';' || c == '\n' ? " " : std::string(1, c);
  }
  io::Words words;
  io::split(plain, words);
  const std::string_view pair[] = {key, "="};
  return std::search(words.begin(), words.end(), pair, pair + 2) != words.end();
}

}  // namespace caprock::cli
