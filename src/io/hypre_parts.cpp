#include "io/hypre_parts.hpp"

#include <unistd.h>

#include <algorithm>

#include "io/assembly.hpp"
#include "io/formats.hpp"

namespace caprock::io {
namespace {

constexpr std::string_view kSuffixes[] = {"", ".bin", ".gz", ".bin.gz"};
constexpr std::string_view kFirstPart = ".00000";

bool exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

// Where the point before the part's number is, or npos.
Size find_part_number(std::string_view path) {
  for (const std::string_view suffix : kSuffixes) {
    if (path.size() <= kFirstPart.size() + suffix.size()) continue;
    const Size end = path.size() - suffix.size();
    const Size point = end - kFirstPart.size();
    if (path.substr(end) == suffix && path[point] == '.' &&
        path.find_first_not_of("0123456789", point + 1) >= end) {
      return point;
    }
  }
  return std::string::npos;
}

}  // namespace

bool is_named_as_part(const std::string& path) {
  return find_part_number(path) != std::string::npos;
}

std::string first_part_of(const std::string& path) {
  if (exists(path)) return path;
  std::string found;
  for (const std::string_view suffix : kSuffixes) {
    const std::string name = text(path, kFirstPart, suffix);
    if (!exists(name)) continue;
    if (!found.empty()) {
      fail(CAPROCK_ERROR_FILE, path, ": this is the stem of both ", found, " and ", name,
           ": name one");
    }
    found = name;
  }
  return found.empty() ? path : found;
}

HypreParts::HypreParts(const Source& first, Span rows, Gid total,
                       FunctionRef<Span(Source&)> read_header)
    : rows_{rows}, max_bytes_(first.position() + first.max_bytes_left()) {
  const Size point = find_part_number(first.path());
  if (point == std::string::npos) return;
  stem_ = first.path().substr(0, point);
  suffix_ = first.path().substr(point + kFirstPart.size());
  if (first.path() != name(0)) {
    first.refuse("this is a later part of hypre's file: give ", name(0), ", or the stem ", stem_);
  }
  while (this->rows() < total && exists(name(rows_.size()))) {
    Source part(name(rows_.size()), true);
    max_bytes_ = std::min(max_bytes_ + part.max_bytes_left(), kMostEntries);
    const Span next = read_header(part);
    if (next.begin != rows_.back().end) {
      part.refuse("this part starts at row ", next.begin, ", but the one before it ends at row ",
                  rows_.back().end - 1, ". Is it left over from another run?");
    }
    rows_.push_back(next);
  }
}

std::string HypreParts::name(Size part) const {
  std::string number = std::to_string(part);
  if (number.size() < 5) number.insert(0, 5 - number.size(), '0');
  return text(stem_, ".", number, suffix_);
}

std::string HypreParts::count_text() const {
  return text(rows_.size(), rows_.size() == 1 ? " part" : " parts");
}

std::string HypreParts::hint() const {
  if (stem_.empty()) return ". If there are more parts, name them STEM.00000, STEM.00001 and so on";
  return text(". Is the part ", name(rows_.size()), " missing?");
}

void HypreParts::for_each_later(Span owned, FunctionRef<void(Source&, Span)> read) const {
  for (Size k = 1; k < rows_.size(); ++k) {
    if (rows_[k].end - base() <= owned.begin || rows_[k].begin - base() >= owned.end) continue;
    Source part(name(k));
    read(part, rows_[k]);
  }
}

}  // namespace caprock::io
