// What the writer and the reader of dumps agree on. docs/command.md describes the format.
#pragma once

#include <string_view>

#include "base/types.hpp"

namespace caprock::dump {

// The line ends show a transfer that took the file for text.
constexpr std::string_view kMagic = "CAPROCK DUMP\r\n\x1a\n";
// A change needs a new version, a reader for each older one, and a sample in tests/io/samples.
constexpr Gid kVersion = 2;
// A dump without wells keeps this one, so that an older Caprock reads it too.
constexpr Gid kVersionWithoutWells = 1;

// A section is a name of kNameBytes, its type, its number of items, and the items.
constexpr Size kNameBytes = 48;
enum class Type : Gid { text = 0, integers = 1, reals = 2 };

constexpr std::string_view kLabelsPrefix = "labels.";
constexpr std::string_view kRealsPrefix = "reals.";

}  // namespace caprock::dump
