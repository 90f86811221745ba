#include "base/options.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "base/error.hpp"
#include "base/option_table.hpp"

namespace caprock {
namespace {

constexpr std::string_view kPressure = "pressure.";
constexpr std::string_view kMuelu = "muelu.";

bool starts_with(std::string_view text, std::string_view prefix) {
  return text.substr(0, prefix.size()) == prefix;
}

std::string_view without(std::string_view text, std::string_view prefix) {
  return starts_with(text, prefix) ? text.substr(prefix.size()) : text;
}

std::optional<double> to_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::string exact_text(double value) {
  char digits[32];
  return {digits, std::to_chars(digits, digits + sizeof digits, value).ptr};
}

std::string checked_value(const OptionSpec& spec, std::string_view value) {
  const std::string_view range = spec.range;
  if (spec.type == OptionType::text) return std::string(value);
  if (spec.type == OptionType::choice) {
    if (value.find(' ') != std::string::npos ||
        text(" ", range, " ").find(text(" ", value, " ")) == std::string::npos) {
      fail(CAPROCK_ERROR_OPTION, spec.name, "=", value, " is not one of: ", range);
    }
    return std::string(value);
  }
  const std::optional<double> number = to_number(value);
  const Size middle = range.find(" to ");
  const bool whole = spec.type == OptionType::integer;
  if (!number || !(*number >= *to_number(range.substr(0, middle))) ||
      !(*number <= *to_number(range.substr(middle + 4))) ||
      (whole && *number != std::floor(*number))) {
    fail(CAPROCK_ERROR_OPTION, spec.name, "=", value, " is not a ", whole ? "whole " : "",
         "number from ", range);
  }
  return exact_text(*number);
}

std::string quoted(const std::string& word) {
  const bool plain = !word.empty() && word.find_first_of(" ,=#\t") == std::string::npos;
  return plain ? word : text('"', word, '"');
}

}  // namespace

void Options::parse(std::string_view source) {
  Options next = *this;
  std::string key;
  std::string word;
  bool in_quotes = false;
  const auto finish_pair = [&] {
    if (key.empty() && !word.empty()) fail(CAPROCK_ERROR_OPTION, word, " is not key=value");
    if (!key.empty()) next.set(key, word);
    key.clear();
    word.clear();
  };
  for (const char c : source) {
    if (c == '"') {
      in_quotes = !in_quotes;
    } else if (!in_quotes && c == '=' && key.empty()) {
      key.swap(word);
    } else if (!in_quotes && std::string_view(" ,\t\r\n").find(c) != std::string::npos) {
      finish_pair();
    } else {
      word += c;
    }
  }
  finish_pair();
  *this = std::move(next);
}

void Options::set(std::string_view key, std::string_view value) {
  const std::string_view name = without(key, kPressure);
  if (starts_with(name, kMuelu)) {
    values_[std::string(key)] = value;
    return;
  }
  const OptionSpec* spec = find_option(name);
  if (spec == nullptr || (name != key && spec->stage != OptionStage::setup)) {
    fail(CAPROCK_ERROR_OPTION, "unknown option ", key);
  }
  std::string checked = checked_value(*spec, value);
  values_[std::string(key)] = std::move(checked);
}

void Options::set_number(std::string_view key, double value) { set(key, exact_text(value)); }

bool Options::is_set(std::string_view name) const { return values_.count(name) > 0; }

std::string Options::word(std::string_view name) const {
  if (const auto found = values_.find(name); found != values_.end()) return found->second;
  const OptionSpec* spec = find_option(name);
  if (spec == nullptr) fail(CAPROCK_ERROR_INTERNAL, name, " is not in the option table");
  return spec->initial;
}

double Options::real(std::string_view name) const { return to_number(word(name)).value(); }

Gid Options::integer(std::string_view name) const { return static_cast<Gid>(real(name)); }

Options Options::for_pressure() const {
  Options stage;
  for (const auto& [key, value] : values_) {
    if (starts_with(key, kPressure)) {
      stage.values_[std::string(without(key, kPressure))] = value;
    } else if (key != "preconditioner") {
      stage.values_.emplace(key, value);
    }
  }
  return stage;
}

Options Options::with_default(std::string_view key, std::string_view value) const {
  Options copy = *this;
  if (!is_set(key)) copy.set(key, value);
  return copy;
}

std::map<std::string, std::string> Options::muelu_parameters() const {
  std::map<std::string, std::string> parameters;
  for (const auto& [key, value] : values_) {
    if (starts_with(key, kMuelu)) parameters[std::string(without(key, kMuelu))] = value;
  }
  return parameters;
}

std::string Options::to_text() const {
  std::string all;
  for (const auto& [key, value] : values_) all += text(quoted(key), "=", quoted(value), "\n");
  return all;
}

std::string Options::setup_text() const {
  Options relevant;
  for (const auto& [key, value] : values_) {
    const OptionSpec* spec = find_option(key);
    if (spec == nullptr || spec->stage == OptionStage::setup) relevant.values_[key] = value;
  }
  return relevant.to_text();
}

}  // namespace caprock
