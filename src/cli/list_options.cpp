// caprock options
#include <algorithm>

#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "cli/record.hpp"
#include "io/lines.hpp"

namespace caprock::cli {
namespace {

std::string wrapped(const std::string& sentence) {
  constexpr Size kWidth = 80;
  const std::string indent(5, ' ');
  io::Words words;
  io::split(sentence, words);
  std::string lines;
  std::string line = indent;
  for (const std::string_view word : words) {
    if (line.size() + word.size() >= kWidth) lines += std::exchange(line, indent) + "\n";
    line += text(" ", word);
  }
  return lines + line + "\n";
}

}  // namespace

int list_options(const Ranks& ranks, const Arguments& arguments) {
  std::vector<Record> records;
  std::string listing;
  std::string group;
  for (int index = 0; caprock_option_info(index, "name") != nullptr; ++index) {
    const auto about = [&](const char* what) {
      return std::string(caprock_option_info(index, what));
    };
    const std::string searched = io::lower_case(text(about("name"), " ", about("group")));
    if (searched.find(io::lower_case(arguments.filter)) == std::string::npos) continue;
    Record& record = records.emplace_back();
    for (const char* what : {"name", "group", "type", "range", "default", "meaning"}) {
      record.emplace_back(what, about(what));
    }
    if (std::exchange(group, about("group")) != about("group")) {
      listing += text(listing.empty() ? "" : "\n", group, "\n");
    }
    listing += text("  ", about("name"), "=", about("default"), "   (", about("range"), ")\n",
                    wrapped(about("meaning")));
  }
  if (records.empty()) {
    fail(CAPROCK_ERROR_ARGUMENT, "no option has '", arguments.filter, "' in its name or its group");
  }
  if (ranks.first()) print(arguments.json ? to_json(records) : listing);
  return kDone;
}

}  // namespace caprock::cli
