#include "cli/problem.hpp"

#include "cli/analysis.hpp"
#include "cli/client.hpp"
#include "cli/output.hpp"

namespace caprock::cli {
namespace {

void choose_rhs(const Arguments& arguments, Problem& problem) {
  io::System& system = problem.system;
  if (arguments.manufactured) {
    if (system.wells && system.wells->count > 0) {
      fail(CAPROCK_ERROR_FILE, arguments.matrix,
           ": --manufactured needs the whole system in the matrix, and this dump has wells apart");
    }
    problem.rhs_origin = "A times ones";
    system.rhs = {1, row_sums(system)};
    system.transposed = false;
  } else if (!arguments.rhs.empty()) {
    problem.rhs_origin = arguments.rhs;
    system.rhs = io::read_vectors(arguments.rhs, system.unknowns(), system.owned_unknowns());
  } else if (system.rhs.count > 0) {
    problem.rhs_origin = arguments.matrix;
    return;
  } else {
    problem.rhs_origin = "all ones";
    system.rhs = {1, std::vector<double>(system.owned_unknowns().size(), 1.0)};
  }
  system.guess = {};
}

// The option may come from a file or the environment too, so the library is asked: with it set, a
// matrix that has both sides is refused.
bool triangle_is_declared(const Ranks& ranks, const Arguments& arguments) {
  const Client probe(ranks, arguments, {}, "verbosity=0");
  const int32_t row_ptr[] = {0, 2, 4};
  const int32_t columns[] = {0, 1, 0, 1};
  const double values[] = {2, -1, -1, 2};
  return caprock_set_matrix(probe.solver(), ranks.first() ? 2 : 0, 1, row_ptr, columns, values) ==
         CAPROCK_ERROR_INDEX;
}

// PETSc stores a symmetric (SBAIJ) matrix as its upper triangle, with whole diagonal blocks, and
// does not mark it. Returns a warning or nothing.
std::string lone_triangle(const Ranks& ranks, const Arguments& arguments,
                          const io::System& system) {
  const Sides own = occupied_sides(system);
  const std::uint32_t below = ranks.bitwise_or(own.below);
  const std::uint32_t above = ranks.bitwise_or(own.above);
  for (int b = 1; b <= 32; ++b) {
    if (system.unknowns() % b != 0 || ((below ^ above) >> (b - 1) & 1U) == 0) continue;
    if (triangle_is_declared(ranks, arguments)) break;
    const bool lower = (below >> (b - 1) & 1U) != 0;
    const char* side = lower ? "lower" : "upper";
    return text("the matrix is only ", lower ? "a " : "an ", side, " triangle",
                b > 1 ? text(" of blocks of ", b) : "",
                ", and is taken as it is. If it is half of a symmetric matrix, such as PETSc's "
                "SBAIJ, add triangle=",
                side, b > 1 && b != system.block_size ? text(" --block-size ", b) : "");
  }
  return "";
}

}  // namespace

std::vector<std::string> matrix_warnings(const Ranks& ranks, const Arguments& arguments,
                                         const io::System& system) {
  std::vector<std::string> warnings = system.warnings;
  if (!system.is_dump && system.rows == system.columns) {
    const std::string triangle = lone_triangle(ranks, arguments, system);
    if (!triangle.empty()) warnings.push_back(triangle);
  }
  for (std::string& warning : warnings) warning = text(arguments.matrix, ": ", warning);
  return warnings;
}

Problem read_problem(const Ranks& ranks, const Arguments& arguments) {
  // A mistyped option should not wait for a large file.
  const Client trial(ranks, arguments);
  Problem problem;
  ranks.together([&] {
    io::System& system = problem.system;
    system = io::read_system(arguments.matrix, {ranks.rank(), ranks.size(), arguments.block_size});
    if (system.rows != system.columns || system.rows == 0) {
      fail(CAPROCK_ERROR_FILE, arguments.matrix, ": the matrix is ", system.unknowns(), " x ",
           system.columns * system.block_size, ", and only a square one with rows can be solved");
    }
    choose_rhs(arguments, problem);
    if (system.transposed && system.rhs.count > 1) {
      fail(CAPROCK_ERROR_FILE, arguments.rhs, ": a transposed solve takes one right-hand side");
    }
  });
  problem.warnings = matrix_warnings(ranks, arguments, problem.system);
  for (const std::string& warning : problem.system.rhs.warnings) {
    problem.warnings.push_back(text(problem.rhs_origin, ": ", warning));
  }
  if (ranks.first()) print_warnings(problem.warnings);
  return problem;
}

}  // namespace caprock::cli
