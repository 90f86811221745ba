// Named values in order, for printing as JSON.
#pragma once

#include <string>
#include <variant>
#include <vector>

namespace caprock::cli {

// A whole number is printed as an integer, and NaN as null.
using Value =
    std::variant<double, bool, std::string, std::vector<double>, std::vector<std::string>>;
using Record = std::vector<std::pair<std::string, Value>>;

std::string to_json(const Record& record);
std::string to_json(const std::vector<Record>& records);

}  // namespace caprock::cli
