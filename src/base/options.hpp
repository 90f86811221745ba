// The values of the options, checked against the option table when they are set.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "base/types.hpp"

namespace caprock {

struct CallOptions;

class Options {
 public:
  // Each throws CAPROCK_ERROR_OPTION, and then changes nothing.
  void parse(std::string_view text);
  void set(std::string_view key, std::string_view value);
  void set_number(std::string_view key, double value);

  bool is_set(std::string_view name) const;  // by the host, or by set()
  std::string word(std::string_view name) const;
  bool is(std::string_view name, std::string_view choice) const { return word(name) == choice; }
  double real(std::string_view name) const;
  Gid integer(std::string_view name) const;
  // For code that runs in every call. It lasts until an option is set.
  const CallOptions& of_calls() const;

  // The options of CPR's pressure stage: these ones without `preconditioner`, and on top of them
  // those that were given with the prefix "pressure.".
  Options for_pressure() const;
  // A copy in which `key` has this value unless it is set: a method's own default for a part of it.
  Options with_default(std::string_view key, std::string_view value) const;
  // Parameters given as muelu."name"=value, by name.
  std::map<std::string, std::string> muelu_parameters() const;

  // All that is set, as text that parse() reads; equal options give equal text.
  std::string to_text() const;
  // The same for the options that a setup depends on.
  std::string setup_text() const;

 private:
  std::map<std::string, std::string, std::less<>> values_;
  mutable std::shared_ptr<const CallOptions> of_calls_;  // null until it is asked for
};

}  // namespace caprock
