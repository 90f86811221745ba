#include "cli/record.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

namespace caprock::cli {
namespace {

using Json = nlohmann::ordered_json;

Json converted(const Record& record) {
  Json object = Json::object();
  for (const auto& [name, value] : record) {
    const double* number = std::get_if<double>(&value);
    if (number != nullptr && *number == std::floor(*number) && std::abs(*number) < 1e15) {
      object[name] = static_cast<std::int64_t>(*number);
    } else {
      object[name] = std::visit([](const auto& held) { return Json(held); }, value);
    }
  }
  return object;
}

// A file's name need not be UTF-8.
std::string dumped(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string to_json(const Record& record) { return dumped(converted(record)); }

std::string to_json(const std::vector<Record>& records) {
  Json list = Json::array();
  for (const Record& record : records) list.push_back(converted(record));
  return dumped(list);
}

}  // namespace caprock::cli
