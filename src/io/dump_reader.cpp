// Caprock's own dumps, as docs/command.md describes them. A rank reads only its own rows.
#include "dump/format.hpp"
#include "io/assembly.hpp"
#include "io/binary.hpp"
#include "io/formats.hpp"

namespace caprock::io {
namespace {

constexpr Gid kMostRanks = Gid{1} << 24;
constexpr Gid kMostText = Gid{1} << 24;
constexpr Gid kMostWidth = Gid{1} << 20;

class DumpReader {
 public:
  DumpReader(Source& source, const Reading& reading) : in_(source, false, 8), reading_(reading) {}

  System read() {
    system_.is_dump = true;
    read_header();
    open("rank_start", dump::Type::integers, ranks_ + 1);
    read_rank_starts();
    open("row_start", dump::Type::integers, system_.rows + 1);
    const Span part = read_row_starts();
    open("column", dump::Type::integers, entries_);
    in_.append_columns(system_.column, part, entries_, system_.rows);
    const Gid area = Gid{system_.block_size} * system_.block_size;
    open("value", dump::Type::reals, entries_ * area);
    in_.append_finite(system_.value, part.times(area), entries_ * area, "matrix's values");
    sort_rows();
    if (version_ > dump::kVersionWithoutWells) read_wells();
    for (open_next(); name_ != "end"; open_next()) read_optional_section();
    expect(items_ == 0 && (system_.guess.count == 0 || system_.guess.count == system_.rhs.count));
    in_.source().finish();
    return std::move(system_);
  }

 private:
  void read_header() {
    in_.skip(dump::kMagic.size(), 1, "header");
    version_ = in_.integer("the format's version", 1, INT32_MAX);
    if (version_ > dump::kVersion) {
      in_.source().refuse("this dump has format version ", version_,
                          ", and this Caprock reads up to ", dump::kVersion, ": use a newer one");
    }
    system_.format = text("Caprock dump, version ", version_);
    system_.rows = system_.columns = in_.integer("the number of rows", 0, kMostRows);
    system_.block_size = static_cast<int>(in_.integer("the block size", 1, kMostBlockSize));
    entries_ = in_.integer("the number of entries", 0, kMostEntries);
    system_.base = in_.integer("the base", 0, 1);
    system_.transposed = in_.integer("the mark of a transposed solve", 0, 1) == 1;
    ranks_ = in_.integer("the number of ranks", 1, kMostRanks);
    if (reading_.block_size > 0 && reading_.block_size != system_.block_size) {
      in_.source().refuse("a dump keeps its host's block size, here ", system_.block_size);
    }
  }

  void open_next() {
    at_ = in_.source().position();
    name_.clear();
    in_.append(name_, dump::kNameBytes, "name of a section");
    name_.resize(std::min(name_.find('\0'), name_.size()));
    type_ = static_cast<dump::Type>(in_.integer("the section's type", 0, 2));
    items_ = in_.integer("the section's size", 0, Gid{1} << 60);
    in_.require_room(items_, type_ == dump::Type::text ? 1 : 8, "items of a section");
  }

  void expect(bool fits) const {
    if (!fits) in_.refuse_at(at_, "the section ", shown(name_), " does not fit the header");
  }

  void open(const char* name, dump::Type type, Gid items) {
    open_next();
    if (name_ != name) in_.refuse_at(at_, "expected the section '", name, "', not ", shown(name_));
    expect(type_ == type && items_ == items);
  }

  // On as many ranks as the host had, each gets the rows that it had then.
  void read_rank_starts() {
    std::vector<Gid> starts;
    in_.append(starts, items_, "ranks' first rows");
    expect(starts[0] == 0 && starts.back() == system_.rows &&
           std::is_sorted(starts.begin(), starts.end()));
    system_.owned = ranks_ == reading_.ranks
                        ? Span{starts[reading_.rank], starts[reading_.rank + 1]}
                        : rows_of_rank(system_.rows, reading_);
  }

  Span read_row_starts() {
    std::vector<Gid>& start = system_.start;
    const Span owned = system_.owned;
    start.clear();
    in_.append_part(start, {owned.begin, owned.end + 1}, items_, "row starts");
    const Span part{start[0], start.back()};
    expect(part.begin >= 0 && part.end <= entries_ && std::is_sorted(start.begin(), start.end()) &&
           (owned.begin > 0 || part.begin == 0) &&
           (owned.end < system_.rows || part.end == entries_));
    for (Gid& offset : start) offset -= part.begin;
    return part;
  }

  // A dump keeps the library's order of a row's columns, which puts other ranks' columns last.
  void sort_rows() {
    const Gid area = Gid{system_.block_size} * system_.block_size;
    std::vector<std::pair<Gid, Gid>> order;
    std::vector<double> blocks;
    for (Gid i = 0; i < system_.owned.size(); ++i) {
      const Gid length = system_.start[i + 1] - system_.start[i];
      Gid* column = system_.column.data() + system_.start[i];
      double* value = system_.value.data() + system_.start[i] * area;
      if (!std::is_sorted(column, column + length)) {
        order.clear();
        for (Gid k = 0; k < length; ++k) order.emplace_back(column[k], k);
        std::sort(order.begin(), order.end());
        blocks.assign(value, value + length * area);
        for (Gid k = 0; k < length; ++k) {
          column[k] = order[k].first;
          std::copy_n(&blocks[order[k].second * area], area, value + k * area);
        }
      }
      if (std::adjacent_find(column, column + length) != column + length) {
        in_.source().refuse("row ", system_.owned.begin + i, " holds a column twice");
      }
    }
  }

  void read_wells() {
    open_next();
    expect(name_ == "well_sizes" && type_ == dump::Type::integers && items_ % 2 == 0);
    Wells& wells = system_.wells.emplace();
    wells.count = items_ / 2;
    std::vector<Gid> unknowns, perforations;
    for (Gid w = 0; w < wells.count; ++w) {
      unknowns.push_back(in_.integer("the well's number of unknowns", 1, kMostWidth));
      perforations.push_back(in_.integer("the well's number of cells", 1, INT32_MAX));
    }
    // Opens a section that has size(w) items for each well.
    const auto open_for_wells = [&](const char* name, dump::Type type, const auto& size) {
      Gid items = 0;
      for (Gid w = 0; w < wells.count; ++w) items = std::min(items + size(w), Gid{1} << 61);
      open(name, type, items);
    };
    open_for_wells("well_cells", dump::Type::integers, [&](Gid w) { return perforations[w]; });
    std::vector<bool> own;
    for (Gid w = 0; w < wells.count; ++w) {
      in_.append_columns(wells.cells, {0, perforations[w]}, perforations[w], system_.rows);
      own.push_back(system_.owned.contains(wells.cells[wells.start.back()]));
      if (own.back()) wells.unknowns.push_back(unknowns[w]);
      if (own.back()) wells.start.push_back(wells.start.back() + perforations[w]);
      wells.cells.resize(wells.start.back());
    }
    const auto read_blocks = [&](const char* name, std::vector<double>& values, const auto& size) {
      open_for_wells(name, dump::Type::reals, size);
      for (Gid w = 0; w < wells.count; ++w) {
        in_.append_finite(values, {0, own[w] ? size(w) : 0}, size(w), "well's values");
      }
    };
    const auto couplings = [&](Gid w) {
      return perforations[w] * unknowns[w] * system_.block_size;
    };
    read_blocks("well_b", wells.b, couplings);
    read_blocks("well_c", wells.c, couplings);
    read_blocks("well_d", wells.d, [&](Gid w) { return unknowns[w] * unknowns[w]; });
  }

  void read_text(std::string& words) {
    expect(type_ == dump::Type::text && items_ <= kMostText);
    in_.append(words, items_, "text");
  }

  void read_vector(Vectors& vectors) {
    expect(type_ == dump::Type::reals && items_ == system_.unknowns());
    in_.append_finite(vectors.values, system_.owned_unknowns(), items_, "vector");
    ++vectors.count;
  }

  template <class T>
  void read_field(dump::Type type, RowField<T>& field) {
    const Gid rows = std::max<Gid>(system_.rows, 1);
    expect(type_ == type && items_ % rows == 0 && items_ / rows <= kMostWidth);
    field = {static_cast<int>(items_ / rows), {}};
    in_.append_part(field.values, system_.owned.times(field.width), items_, "topology");
  }

  // The host's ids of the owned rows, and of the other rows that they refer to.
  void read_ids() {
    expect(type_ == dump::Type::integers && items_ == system_.rows && !system_.has_ids);
    std::vector<Gid> wanted;
    for (Gid row = system_.owned.begin; row < system_.owned.end; ++row) wanted.push_back(row);
    for (const Gid column : system_.column) {
      if (!system_.owned.contains(column)) wanted.push_back(column);
    }
    if (system_.wells)
      wanted.insert(wanted.end(), system_.wells->cells.begin(), system_.wells->cells.end());
    std::sort(wanted.begin(), wanted.end());
    wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
    std::vector<Gid> ids;
    Gid next = 0;
    for (const Gid row : wanted) {
      in_.skip(row - std::exchange(next, row + 1), 8, "ids");
      ids.push_back(in_.integer("the id", INT64_MIN, INT64_MAX));
    }
    in_.skip(items_ - next, 8, "ids");
    const auto id_of = [&](Gid row) {
      return ids[std::lower_bound(wanted.begin(), wanted.end(), row) - wanted.begin()];
    };
    for (Gid row = system_.owned.begin; row < system_.owned.end; ++row) {
      system_.row_id.push_back(id_of(row));
    }
    for (const Gid column : system_.column) system_.column_id.push_back(id_of(column));
    if (system_.wells) {
      for (const Gid cell : system_.wells->cells) system_.wells->cell_id.push_back(id_of(cell));
    }
    system_.has_ids = true;
  }

  void read_optional_section() {
    if (name_ == "options") {
      read_text(system_.options);
    } else if (name_ == "note") {
      read_text(system_.note);
    } else if (name_ == "rhs") {
      read_vector(system_.rhs);
    } else if (name_ == "guess") {
      read_vector(system_.guess);
    } else if (name_ == "labels.id") {
      read_ids();
    } else if (starts_with(name_, dump::kLabelsPrefix)) {
      read_field(dump::Type::integers, system_.labels[name_.substr(dump::kLabelsPrefix.size())]);
    } else if (starts_with(name_, dump::kRealsPrefix)) {
      read_field(dump::Type::reals, system_.reals[name_.substr(dump::kRealsPrefix.size())]);
    } else {
      in_.refuse_at(at_, "there is no section named ", shown(name_));
    }
  }

  Binary in_;
  Reading reading_;
  System system_;
  Gid version_ = 0;
  Gid entries_ = 0;
  Gid ranks_ = 1;

  // The section that is open.
  Gid at_ = 0;
  std::string name_;
  dump::Type type_ = dump::Type::text;
  Gid items_ = 0;
};

}  // namespace

bool is_dump(const Source& source) {
  return source.head().substr(0, 12) == dump::kMagic.substr(0, 12);
}

System read_dump(Source& source, const Reading& reading) {
  if (source.head().size() >= dump::kMagic.size() &&
      source.head().substr(0, dump::kMagic.size()) != dump::kMagic) {
    source.refuse("this dump is damaged, perhaps by a transfer that took it for text");
  }
  return DumpReader(source, reading).read();
}

}  // namespace caprock::io
