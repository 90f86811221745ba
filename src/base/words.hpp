// Words that a host typed: compared, shown and corrected, in no locale.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace caprock {

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
// In quotes for a message: cut if it is long, and with any unprintable byte spelled out.
std::string shown(std::string_view word);
// The candidate that `word` most likely stands for.
std::string_view nearest_word(std::string_view word,
                              const std::vector<std::string_view>& candidates);

}  // namespace caprock
