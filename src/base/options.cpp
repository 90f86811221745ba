#include "base/options.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "base/error.hpp"
#include "base/option_table.hpp"
#include "base/option_text.hpp"
#include "base/words.hpp"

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

std::string exact_text(double value) {
  if (std::abs(value) < 1e15 && value == std::floor(value)) return text(static_cast<Gid>(value));
  char digits[32];
  return {digits, std::to_chars(digits, digits + sizeof digits, value).ptr};
}

std::vector<std::string_view> words_of(std::string_view list) {
  std::vector<std::string_view> words;
  while (!list.empty()) {
    words.push_back(list.substr(0, list.find(' ')));
    list = trimmed(list.substr(words.back().size()));
  }
  return words;
}

bool is_one_of(std::string_view word, std::string_view list) {
  const std::vector<std::string_view> words = words_of(list);
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::string checked_choice(const OptionSpec& spec, std::string_view value) {
  std::string word = lower_case(trimmed(value));
  if (is_one_of(word, spec.range)) return word;
  if (is_one_of("yes", spec.range) && is_one_of(word, "true .true. t y on 1")) return "yes";
  if (is_one_of("no", spec.range) && is_one_of(word, "false .false. f n off 0")) return "no";
  fail(CAPROCK_ERROR_OPTION, spec.name, " cannot be ", shown(value), "; the nearest value is ",
       nearest_word(word, words_of(spec.range)), " (one of: ", spec.range, ")");
}

std::string checked_number(const OptionSpec& spec, std::string_view value) {
  const std::vector<std::string_view> range = words_of(spec.range);
  const double lowest = read_number(range.front()).value_or(-HUGE_VAL);
  const double highest = read_number(range.back()).value_or(HUGE_VAL);
  const bool whole = spec.type == OptionType::integer;
  std::string advice;
  if (const std::optional<double> number = read_number(trimmed(value))) {
    const double nearest = std::clamp(whole ? std::round(*number) : *number, lowest, highest);
    if (nearest == *number) return exact_text(nearest);
    advice = "; the nearest value is " + exact_text(nearest);
  }
  fail(CAPROCK_ERROR_OPTION, spec.name, " cannot be ", shown(value), ": it is a ",
       whole ? "whole " : "", "number from ", spec.range, advice);
}

[[noreturn]] void refuse_key(std::string_view key) {
  std::vector<std::string> keys;
  for (const OptionSpec& spec : option_table()) {
    keys.emplace_back(spec.name);
    if (spec.stage == OptionStage::setup) keys.push_back(text(kPressure, spec.name));
  }
  // Without a point in it, the key was not meant for the pressure stage.
  std::vector<std::string_view> candidates;
  for (const std::string& candidate : keys) {
    const bool dotted = key.find('.') != std::string_view::npos;
    if (dotted || !starts_with(candidate, kPressure)) candidates.emplace_back(candidate);
  }
  fail(CAPROCK_ERROR_OPTION, "unknown option ", shown(key), "; the nearest is ",
       nearest_word(lower_case(key), candidates));
}

}  // namespace

void Options::parse(std::string_view source) {
  Options next = *this;
  for_each_option(source,
                  [&](const std::string& key, const std::string& value) { next.set(key, value); });
  *this = std::move(next);
}

void Options::set(std::string_view given_key, std::string_view value) {
  given_key = trimmed(given_key);
  std::string key = lower_case(given_key);
  const std::string_view name = without(key, kPressure);
  std::string checked(value);
  if (starts_with(name, kMuelu) && name.size() > kMuelu.size()) {
    // MueLu's own names keep their case.
    const Size prefix = key.size() - name.size() + kMuelu.size();
    key = text(key.substr(0, prefix), given_key.substr(prefix));
    if (key.find_first_of("\r\n") != std::string::npos) refuse_key(given_key);
  } else {
    const OptionSpec* spec = find_option(name);
    if (spec == nullptr) refuse_key(given_key);
    if (name != key && spec->stage != OptionStage::setup) {
      fail(CAPROCK_ERROR_OPTION, key, " does not exist, since ", name,
           " belongs to the whole solve; the nearest is ", name);
    }
    if (spec->type == OptionType::choice) {
      checked = checked_choice(*spec, value);
    } else if (spec->type != OptionType::text) {
      checked = checked_number(*spec, value);
    }
  }
  values_[key] = std::move(checked);
  of_calls_.reset();
}

void Options::set_number(std::string_view key, double value) {
  const OptionSpec* spec = find_option(without(lower_case(trimmed(key)), kPressure));
  if (spec != nullptr && spec->type == OptionType::text) {
    fail(CAPROCK_ERROR_OPTION, spec->name, " is not a number: it is ", spec->range);
  }
  set(key, exact_text(value));
}

bool Options::is_set(std::string_view name) const { return values_.count(name) > 0; }

std::string Options::word(std::string_view name) const {
  if (const auto found = values_.find(name); found != values_.end()) return found->second;
  const OptionSpec* spec = find_option(name);
  if (spec == nullptr) fail(CAPROCK_ERROR_INTERNAL, name, " is not in the option table");
  return spec->initial;
}

double Options::real(std::string_view name) const {
  const std::optional<double> number = read_number(word(name));
  if (!number) fail(CAPROCK_ERROR_INTERNAL, "the option ", name, " is not a number");
  return *number;
}

Gid Options::integer(std::string_view name) const { return static_cast<Gid>(real(name)); }

Options Options::for_pressure() const {
  Options stage;
  for (const auto& [key, value] : values_) {
    if (starts_with(key, kPressure)) {
      stage.values_[std::string(without(key, kPressure))] = value;
    } else if (key != "preconditioner" && key != "krylov") {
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
  for (const auto& [key, value] : values_) {
    all += text(quoted_if_needed(key), "=", quoted_if_needed(value), "\n");
  }
  return all;
}

std::string Options::setup_text() const {
  Options relevant;
  for (const auto& [key, value] : values_) {
    const OptionSpec* spec = find_option(key);
    if (spec == nullptr || spec->stage == OptionStage::setup) relevant.values_[key] = value;
  }
  // A multiscale method is built differently for a single pass.
  const bool multiscale = is("preconditioner", "msrsb") || is("preconditioner", "msfv");
  if (multiscale && is("krylov", "none")) relevant.values_["krylov"] = "none";
  return relevant.to_text();
}

}  // namespace caprock
