// caprock info
#include <algorithm>

#include "cli/analysis.hpp"
#include "cli/client.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "cli/problem.hpp"
#include "cli/record.hpp"

namespace caprock::cli {
namespace {

constexpr double kRounding = 1e-12;

// Each fact goes to both forms of the output.
struct Description {
  Record record;
  std::vector<std::pair<std::string, std::string>> rows;

  void count(const char* name, Gid value) { record.emplace_back(name, static_cast<double>(value)); }
  void say(const char* label, const std::string& words) { rows.emplace_back(label, words); }
};

std::string part_of(Gid part, Gid whole) {
  if (part == 0 || part == whole) return text(part == 0 ? "none of " : "all ", whole);
  return text(part, " of ", whole);
}

void describe_size(const io::System& system, const Facts& facts, Description& out) {
  const Gid columns = system.columns * system.block_size;
  out.record.emplace_back("format", system.format);
  out.count("rows", system.unknowns());
  out.count("columns", columns);
  out.count("entries", static_cast<Gid>(system.value.size()));
  out.count("nonzeros", facts.nonzeros);
  out.count("longest_row", facts.longest_row);
  out.count("empty_rows", facts.empty_rows);
  out.count("empty_columns", facts.empty_columns);
  out.record.emplace_back("smallest_value", facts.smallest);
  out.record.emplace_back("largest_value", facts.largest);
  out.count("right_hand_sides", system.rhs.count);
  out.say("format", system.format);
  out.say("size", text(system.unknowns(), " x ", columns, ", ", counted(facts.nonzeros, "nonzero"),
                       ", at most ", facts.longest_row, " in a row"));
  out.say("magnitudes", formatted("%.3g", facts.smallest) + formatted(" to %.3g", facts.largest));
  if (facts.empty_rows + facts.empty_columns > 0) {
    out.say("empty", text(counted(facts.empty_rows, "row"), " and ",
                          counted(facts.empty_columns, "column")));
  }
  if (system.rhs.count > 0) out.say("right-hand sides", text(system.rhs.count));
}

void describe_structure(const io::System& system, const Facts& facts, Description& out) {
  const Gid n = system.unknowns();
  const bool symmetric = facts.asymmetry <= kRounding;
  const Gid zero_diagonals = n - facts.positive_diagonals - facts.negative_diagonals;
  out.record.emplace_back("symmetric", symmetric);
  out.record.emplace_back("symmetric_pattern", facts.one_way == 0);
  out.record.emplace_back("asymmetry", facts.asymmetry);
  out.count("dominant_rows", facts.dominant_rows);
  out.count("positive_diagonals", facts.positive_diagonals);
  out.count("negative_diagonals", facts.negative_diagonals);
  out.count("zero_diagonals", zero_diagonals);
  out.count("wrong_sign_couplings", facts.wrong_signs);
  out.count("compartments", facts.compartments);
  out.count("largest_compartment", facts.largest_compartment);
  out.count("sealed_compartments", facts.sealed_compartments);
  out.count("isolated_cells", facts.isolated_cells);

  if (symmetric) {
    out.say("symmetry", "symmetric");
  } else if (facts.triangular) {
    out.say("symmetry", "triangular; if it is half of a symmetric matrix, set the option triangle");
  } else if (facts.one_way == 0) {
    out.say("symmetry", formatted("not symmetric, though its pattern is; a pair differs by %.2g of "
                                  "its size",
                                  facts.asymmetry));
  } else {
    out.say("symmetry", text("not symmetric; ", part_of(facts.one_way, facts.couplings),
                             " couplings go one way only"));
  }
  out.say("diagonal", text(facts.positive_diagonals, " positive, ", facts.negative_diagonals,
                           " negative, ", zero_diagonals, " zero"));
  out.say("dominance", text(part_of(facts.dominant_rows, n), " rows are diagonally dominant; ",
                            part_of(facts.wrong_signs, facts.couplings),
                            " couplings have their diagonal's sign"));
  std::string parts = text(facts.compartments);
  if (facts.compartments > 1)
    parts += text(", the largest of ", facts.largest_compartment, " cells");
  if (facts.sealed_compartments > 0) {
    parts += text("; ", facts.sealed_compartments, " sealed, so the matrix is singular");
  }
  if (facts.isolated_cells > 0) parts += "; " + counted(facts.isolated_cells, "isolated cell");
  out.say("compartments", parts);
}

void describe_pressure(const Client& client, bool labelled, Gid block_size, Description& out) {
  const std::optional<double> found = client.number("pressure_index");
  if (!found) return;
  const auto index = static_cast<Gid>(*found);
  const auto named = [&](Gid unknown) {
    return labelled ? text("the unknowns of kind ", unknown)
                    : text("unknown ", unknown + 1, " of ", block_size, " in each cell");
  };
  out.count("pressure_index", index);
  out.say("pressure", text("likely ", named(index), " (pressure_index=", index, ")"));
  for (const double unknown : client.numbers("diffusing_unknowns")) {
    if (unknown != *found) out.say("diffusing too", named(static_cast<Gid>(unknown)));
  }
}

// The library knows best what it sees in a matrix, so it is asked for its setup.
void describe_choice(const Arguments& arguments, const io::System& system, Description& out) {
  const Client client(Ranks::alone(), arguments, system,
                      "preconditioner=auto verbosity=0 dump=never");
  out.count("block_size", system.block_size);
  try {
    client.load(system);
    client.check(caprock_setup(client.solver()));
  } catch (const Error& error) {
    out.count("likely_block_size", system.block_size);
    return out.say("method", text("none: ", error.what()));
  }
  const auto block_size = static_cast<Gid>(client.number("block_size").value_or(1));
  out.count("likely_block_size", block_size);
  if (system.block_size > 1) {
    out.say("blocks", text(counted(system.rows, "cell"), " of ", block_size, " unknowns"));
  } else if (block_size > 1) {
    out.say("blocks", text("none declared, but the pattern suggests --block-size ", block_size));
  } else {
    out.say("blocks", "none: one unknown in each row");
  }
  const std::string model = client.word("model");
  const std::string method = client.word("preconditioner");
  out.record.insert(out.record.end(), {{"model", model}, {"preconditioner", method}});
  out.say("model", text(model, ", since ", client.word("model_evidence")));
  out.say("method", method);
  const bool labelled = system.block_size == 1 && system.labels.count("kind") > 0;
  if (method == "cpr" || (system.block_size == 1 && !labelled)) {
    return describe_pressure(client, labelled, block_size, out);
  }
  // For a user who would name CPR all the same.
  const Client cpr(Ranks::alone(), arguments, system,
                   "preconditioner=cpr pressure.preconditioner=jacobi cpr_full_stage=jacobi "
                   "verbosity=0 dump=never");
  cpr.load(system);
  if (caprock_setup(cpr.solver()) == CAPROCK_OK) describe_pressure(cpr, labelled, block_size, out);
}

void describe_dump(const io::System& system, Description& out) {
  const auto one_line = [](std::string lines) {
    lines.erase(lines.find_last_not_of('\n') + 1);
    std::replace(lines.begin(), lines.end(), '\n', ' ');
    return lines;
  };
  std::vector<std::string> fields;
  for (const auto& field : system.labels) fields.push_back(field.first);
  for (const auto& field : system.reals) fields.push_back(field.first);
  if (system.has_ids) fields.emplace_back("id");
  std::string names;
  for (const std::string& name : fields) names += text(names.empty() ? "" : " ", name);
  const std::string options = one_line(system.options);
  out.record.insert(out.record.end(),
                    {{"note", one_line(system.note)}, {"options", options}, {"topology", fields}});
  out.say("dump", one_line(system.note));
  out.say("options", options.empty() ? "none" : options);
  out.say("topology", names.empty() ? "none" : names);
  if (!system.wells) return;
  out.count("wells", system.wells->count);
  out.say("wells",
          text(system.wells->count, " apart from the matrix, which alone is described here"));
}

}  // namespace

int info(const Ranks& ranks, const Arguments& arguments) {
  ranks.together([&] {
    if (!ranks.first()) return;
    const Client trial(Ranks::alone(), arguments);
    io::System system = io::read_system(arguments.matrix, {0, 1, arguments.block_size});
    const std::vector<std::string> warnings = matrix_warnings(Ranks::alone(), arguments, system);
    print_warnings(warnings);
    const Facts facts = analyse(system);
    Description out;
    describe_size(system, facts, out);
    if (system.rows == system.columns && system.rows > 0) {
      describe_structure(system, facts, out);
      describe_choice(arguments, system, out);
    }
    if (system.is_dump) describe_dump(system, out);
    out.record.emplace_back("warnings", warnings);
    if (arguments.json) return print(to_json(out.record));
    for (const auto& [label, words] : out.rows) print_row(label, words);
  });
  return kDone;
}

}  // namespace caprock::cli
