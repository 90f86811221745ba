// Numbers with no banner, parted by blanks or as CSV: a matrix as triplets of row, column and
// value, which MATLAB's spconvert takes, and a vector as one column or one row. Such a file does
// not say what it holds, so a form that could mean two things is refused, or read with a warning.
#include <algorithm>

#include "io/assembly.hpp"
#include "io/formats.hpp"

namespace caprock::io {
namespace {

constexpr Size kMostHeadings = 3;

// A title, or the names of the columns. A line of data with a mistyped first field is neither.
bool is_heading(const Words& fields) {
  const auto numeric = [](std::string_view field) { return to_real(field).has_value(); };
  if (fields.empty() || fields[0].empty()) return true;
  const char first = lower_case(fields[0])[0];
  const bool rest_is_data =
      fields.size() > 1 && std::all_of(fields.begin() + 1, fields.end(), numeric);
  return first >= 'a' && first <= 'z' && !numeric(fields[0]) &&
         !(rest_is_data && fields.size() == 3);
}

// Moves to the first line of numbers, and returns the last heading, or nothing.
std::string skip_headings(Lines& lines) {
  std::string heading;
  lines.split_fields();
  for (Size k = 0; k < kMostHeadings && is_heading(lines.words()); ++k) {
    heading = lines.line();
    if (!lines.next_fields()) lines.refuse("no numbers follow the heading ", shown(heading));
  }
  return heading;
}

// The fields of a heading, in lower case. A tab at its start stands after an empty one.
std::vector<std::string> names_in(std::string_view heading) {
  Words fields;
  split_csv(heading, fields);
  std::vector<std::string> names(starts_with(heading, "\t") ? 1 : 0);
  for (const std::string_view field : fields) names.push_back(lower_case(field));
  return names;
}

// Which of a line's fields are the row, the column and the value.
struct TripletFields {
  Size count = 3;
  Size row = 0;
  Size column = 1;
  Size value = 2;
};

// Nothing, unless the heading names the rows and the columns, and leaves no doubt of the values.
std::optional<TripletFields> fields_named_by(std::string_view heading) {
  const std::vector<std::string> names = names_in(heading);
  std::vector<Size> rows, columns, values, others;
  for (Size k = 0; k < names.size(); ++k) {
    const std::string& name = names[k];
    if (name == "i" || starts_with(name, "row")) {
      rows.push_back(k);
    } else if (name == "j" || starts_with(name, "col")) {
      columns.push_back(k);
    } else if (!name.empty()) {
      (name == "data" || starts_with(name, "val") ? values : others).push_back(k);
    }
  }
  if (values.empty()) values = others;
  if (rows.size() != 1 || columns.size() != 1 || values.size() != 1) return std::nullopt;
  return TripletFields{names.size(), rows[0], columns[0], values[0]};
}

// The indices of all the lines but the first, which may be a line of sizes.
struct Survey {
  Gid count = 0;
  Span rows{kMostRows, 0};
  Span columns{kMostRows, 0};

  void add(Gid row, Gid column) {
    ++count;
    rows = {std::min(rows.begin, row), std::max(rows.end, row + 1)};
    columns = {std::min(columns.begin, column), std::max(columns.end, column + 1)};
  }
  Gid base() const { return std::min(rows.begin, columns.begin) == 0 ? 0 : 1; }
  bool fits(Gid height, Gid width) const {
    return rows.end - base() <= height && columns.end - base() <= width;
  }
};

class TripletScan {
 public:
  TripletScan(Lines& lines, TakeEntry take) : lines_(lines), take_(take) {}

  Extent run() {
    at_ = fields_named_by(skip_headings(lines_)).value_or(TripletFields{});
    read_first_line();
    while (lines_.next_fields()) read_entry();
    Extent extent = first_.size() < 3 ? short_sizes() : sizes_or_entry();
    extent.entries = survey_.count;
    extent.base = survey_.base();
    warn_of_the_base();
    return extent;
  }

  bool has_sizes = true;
  std::vector<std::string> warnings;

 private:
  void expect_an_entry() const {
    const Size count = lines_.words().size();
    if (count == at_.count) return;
    lines_.refuse("an entry is a row, a column and a value, but this line is ",
                  shown(lines_.line()),
                  count == at_.count + 1 ? ": complex values and decimal commas are not read" : "");
  }

  void read_first_line() {
    Words fields = lines_.words();
    const bool ends_in_a_gap = lines_.line().back() == ',' || lines_.line().back() == ';';
    if (fields.size() >= 3 || ends_in_a_gap) {
      expect_an_entry();
      fields = {fields[at_.row], fields[at_.column], fields[at_.value]};
    }
    first_line_ = lines_.number();
    for (Size k = 0; k < std::min<Size>(fields.size(), 2); ++k) {
      const char* name = fields.size() < 3 ? "the size" : k == 0 ? "row" : "column";
      first_.push_back(lines_.integer(fields[k], name, 0, kMostRows));
    }
    if (fields.size() < 3) return;
    first_value_ = lines_.real(fields[2]);
    first_.push_back(to_integer(fields[2]).value_or(-1));
    first_has_point_ = fields[2].find('.') != std::string::npos;
  }

  void read_entry() {
    expect_an_entry();
    const Words& fields = lines_.words();
    const Gid row = lines_.integer(fields[at_.row], "row", 0, kMostRows);
    const Gid column = lines_.integer(fields[at_.column], "column", 0, kMostRows);
    take_(row, column, lines_.real(fields[at_.value]));
    survey_.add(row, column);
    first_recurs_ |= row == first_[0] && column == first_[first_.size() > 1 ? 1 : 0];
  }

  // "rows", "rows columns" or "rows entries".
  Extent short_sizes() const {
    const Gid rows = first_[0];
    const Gid second = first_.back();
    if (first_.size() == 2 && second == survey_.count && survey_.fits(rows, rows))
      return {rows, rows};
    if (second == rows && survey_.fits(rows, rows)) return {rows, rows};
    lines_.refuse_line(first_line_, text("this line of sizes does not fit the ", survey_.count,
                                         " entries after it, whose largest index is ",
                                         std::max(survey_.rows.end, survey_.columns.end) - 1));
  }

  // Three whole numbers may be the rows, the columns and the entries, or the first entry.
  Extent sizes_or_entry() {
    const Gid rows = first_[0];
    const Gid columns = first_[1];
    const Gid declared = first_[2];
    const bool holds_the_rest = survey_.count > 0 && survey_.fits(rows, columns);
    // As an entry, the line would repeat a later one, or lie beyond all rows that count from 0.
    const bool odd_as_an_entry = first_recurs_ || survey_.base() == 0;
    if (holds_the_rest && (declared == survey_.count || declared == 0)) {
      if (!odd_as_an_entry && declared > 0) {
        warnings.push_back(text("line ", first_line_,
                                " was taken as the sizes, but could be an entry. ",
                                "If it is one, put it last"));
      }
      return {rows, columns};
    }
    if (holds_the_rest && rows == columns && rows > 1 && declared >= rows &&
        (odd_as_an_entry || !first_has_point_)) {
      lines_.refuse_line(first_line_, text("if this line holds the sizes, it declares ", declared,
                                           " entries, but ", survey_.count, " follow. If it is an ",
                                           "entry, put it last"));
    }
    has_sizes = false;
    take_(rows, columns, first_value_);
    survey_.add(rows, columns);
    if (survey_.count == 3) {
      warnings.emplace_back("its three lines were taken as triplets, not as a dense matrix");
    }
    return {survey_.rows.end - survey_.base(), survey_.columns.end - survey_.base()};
  }

  // The first row and the first column of a regular matrix each hold an entry, which shows the
  // base.
  void warn_of_the_base() {
    if (survey_.count == 0) return;
    if (survey_.rows.begin == survey_.base() && survey_.columns.begin == survey_.base()) return;
    warnings.push_back(text("the base is unclear, since the lowest row is ", survey_.rows.begin,
                            " and the lowest column is ", survey_.columns.begin,
                            ". Both were counted from ", survey_.base()));
  }

  Lines& lines_;
  TakeEntry take_;
  TripletFields at_;
  Survey survey_;
  Gid first_line_ = 0;
  std::vector<Gid> first_;  // its numbers; the third is -1 if it is not whole
  double first_value_ = 0;
  bool first_has_point_ = false;
  bool first_recurs_ = false;
};

}  // namespace

bool is_triplets(Lines& lines) {
  Words fields;
  Size headings = 0;
  bool after_sizes = false;
  const std::vector<std::string> ahead = lines.preview(kMostHeadings + 20);
  for (const std::string& line : ahead) {
    if (is_banner(line)) return false;
    if (fields_named_by(line) && line[0] != '%' && line[0] != '#' && !after_sizes) return true;
    split_csv(std::string_view(line).substr(0, line.find_first_of("%#")), fields);
    if (fields.empty() || (is_heading(fields) && !after_sizes && headings++ < kMostHeadings))
      continue;
    if (!to_integer(fields[0])) return false;
    if (fields.size() >= 3) return fields.size() <= 4;
    if (std::exchange(after_sizes, true)) return false;
  }
  return false;
}

System read_triplets(Lines& lines, const Reading& reading) {
  bool has_sizes = false;
  std::vector<std::string> warnings;
  System system = read_unsized(lines, reading, [&](Lines& from, TakeEntry take) {
    TripletScan scan(from, take);
    const Extent extent = scan.run();
    has_sizes = scan.has_sizes;
    warnings = scan.warnings;
    return extent;
  });
  system.format = text("triplets from ", system.base, has_sizes ? ", after a line of sizes" : "");
  system.warnings = warnings;
  return system;
}

Vectors read_bare_vector(Lines& lines, Gid length, Span owned) {
  // pandas and R write the rows' labels first, in a column without a name.
  const std::string heading = skip_headings(lines);
  const std::vector<std::string> names = names_in(heading);
  const bool labelled =
      names.size() == 2 && names[0].empty() && (heading[0] != '\t' || lines.words().size() == 2);
  Vectors vectors{1, {}};
  Gid row = 0;
  Size widest = 0;
  do {
    const Words& fields = lines.words();
    if (labelled && fields.size() != 2) lines.refuse("expected a row's label and its value");
    // A table could be several vectors, or rows and values, or one vector wrapped.
    widest = std::max(widest, labelled ? 1 : fields.size());
    if (widest > 1 && row > 0) {
      lines.refuse(
          "a bare vector is one column, or one row, of numbers",
          lines.line().find(',') != std::string::npos ? ", with decimal points, not commas" : "");
    }
    for (Size k = labelled ? 1 : 0; k < fields.size(); ++k) {
      const double value = lines.real(fields[k]);
      if (row == length) lines.refuse("there are more values than the matrix's ", length, " rows");
      if (owned.contains(row++)) vectors.values.push_back(value);
    }
  } while (lines.next_fields());
  if (row < length) {
    lines.refuse("there are ", row, " values",
                 heading.empty() ? "" : " after the heading " + shown(heading),
                 ", but the matrix has ", length, " rows");
  }
  return vectors;
}

}  // namespace caprock::io
