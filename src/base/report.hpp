// What a setup or a solve has to say: results by name, and lines for the log.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace caprock {

struct Report {
  std::map<std::string, double, std::less<>> numbers;
  std::map<std::string, std::string, std::less<>> texts;
  std::map<std::string, std::vector<double>, std::less<>> lists;
  std::vector<std::string> lines;
};

}  // namespace caprock
