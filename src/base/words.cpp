#include "base/words.hpp"

#include <algorithm>
#include <numeric>

#include "base/types.hpp"

namespace caprock {
namespace {

constexpr Size kLongestShown = 80;

// The Damerau-Levenshtein distance, in its restricted form:
// the fewest insertions, deletions, changes and swaps of neighbours that turn one into the other.
Size edit_distance(std::string_view a, std::string_view b) {
  std::vector<Size> before(b.size() + 1);
  std::vector<Size> last(b.size() + 1);
  std::vector<Size> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (Size i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (Size j = 1; j <= b.size(); ++j) {
      row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + Size{a[i - 1] != b[j - 1]}});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  const Size first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) + 1 - first);
}

std::string shown(std::string_view word) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  std::string result = "'";
  for (const char c : word.substr(0, kLongestShown)) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte >= ' ' && byte <= '~') {
      result += c;
    } else {
      result += {'\\', 'x', kDigits[byte / 16], kDigits[byte % 16]};
    }
  }
  return result + (word.size() > kLongestShown ? "...'" : "'");
}

std::string_view nearest_word(std::string_view word,
                              const std::vector<std::string_view>& candidates) {
  word = word.substr(0, kLongestShown);
  std::string_view best;
  double least = 0;
  for (const std::string_view candidate : candidates) {
    // A shortened or lengthened name counts as about one edit.
    auto edits = static_cast<double>(edit_distance(word, candidate));
    const bool shorter = word.size() < candidate.size();
    const std::string_view part = shorter ? word : candidate;
    const Size at = (shorter ? candidate : word).find(part);
    if (part.size() >= 3 && at != std::string_view::npos) {
      edits = std::min(edits, (at == 0 ? 1.1 : 1.5) + edits / 100);
    } else if (shorter && word.size() >= 4) {
      const Size from_start = edit_distance(word, candidate.substr(0, word.size()));
      edits = std::min(edits, 1.1 + static_cast<double>(from_start));
    }
    if (best.empty() || edits < least) {
      best = candidate;
      least = edits;
    }
  }
  return best;
}

}  // namespace caprock
