// Seeded draws of a matrix, its order and split, and options, against a dense solve.
// CAPROCK_DRAWS in the environment asks for more of them.
#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

#include "methods.hpp"

using namespace support;
using caprock::text;

namespace {

// The engine's numbers are the same everywhere; those of the standard distributions are not.
struct Dice {
  int below(int n) { return static_cast<int>(engine() % n); }
  double between(double low, double high) {
    return low + (high - low) * below(1 << 20) / (1 << 20);
  }
  template <class T>
  T among(std::initializer_list<T> choices) {
    return choices.begin()[below(static_cast<int>(choices.size()))];
  }
  std::mt19937 engine;
};

// Entries of both signs anywhere, and a dominant one in each row: on the diagonal, or off it.
System scattered(Dice& dice, bool on_diagonal) {
  const int block_size = dice.among({1, 1, 2, 3, 5});
  const int n = block_size * (1 + dice.below(180 / block_size));
  const std::vector<int> order = shuffled(n, dice.below(1000));
  Builder builder(n);
  for (int i = 0; i < n; ++i) {
    builder.add(i, on_diagonal ? i : order[i], dice.among({-4, 4}));
    for (int k = dice.below(4); k > 0; --k) {
      const int j = dice.below(n);
      builder.add(i, j, dice.between(-1, 1));
    }
  }
  return builder.system(block_size);
}

struct Draw {
  System system;
  std::string method = "auto";
  bool has_grid = false;
};

Draw draw_system(Dice& dice) {
  const int kind = dice.below(6);
  if (kind < 2) return {scattered(dice, kind == 0)};
  const std::array<int, 3> n = {1 + dice.below(9), 1 + dice.below(8), 1 + dice.below(4)};
  const double decades = dice.between(0, 4);
  const Rock rock = random_rock(n[0], n[1], n[2], decades, dice.below(1000));
  Draw draw{kind == 2   ? implicit_jacobian(rock, dice.among({2, 3}))
            : kind == 3 ? five_spot(rock)
                        : end_to_end(rock)};
  draw.has_grid = dice.below(3) > 0;
  if (!draw.has_grid)
    draw.system = permuted(draw.system, shuffled(draw.system.rows(), dice.below(1000)));
  const std::vector<std::string> all = methods();
  draw.method = kind == 2       ? dice.among({"auto", "cpr", "ras", "ilu", "direct"})
                : draw.has_grid ? all[dice.below(static_cast<int>(all.size()))]
                                : dice.among({"auto", "amg", "msrsb", "ras", "ilu"});
  return draw;
}

std::string draw_options(Dice& dice) {
  std::string options = "tolerance=1e-10 restart=200";
  options += dice.among({"", "", " krylov=gmres", " krylov=bicgstab"});
  options += dice.among({"", " norm=max"});
  options += dice.among({"", " reuse=never", " reuse=refresh"});
  options += dice.among({"", " precision=double"});
  options += dice.among({"", " coarsest_rows=4", " coarsest_rows=10 cycle=w"});
  options += dice.among({"", " redistribute=never", " redistribute=slabs"});
  options += dice.among({"", " min_rows_per_rank=0"});
  return options + dice.among({"", " threads=2"});
}

}  // namespace

class Property : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Backend, Property, testing::Values("native", "trilinos"),
                         [](const auto& info) { return info.param; });

TEST_P(Property, EveryDrawGivesTheDenseSolution) {
  const char* asked = std::getenv("CAPROCK_DRAWS");
  for (int seed = 0; seed < (asked != nullptr ? std::atoi(asked) : 150); ++seed) {
    Dice dice{std::mt19937(seed)};
    const Draw draw = draw_system(dice);
    if (GetParam() == "trilinos" && (draw.method == "dd" || draw.method == "nf")) continue;
    const std::string options =
        text(draw_options(dice), " preconditioner=", draw.method, " backend=", GetParam());
    SCOPED_TRACE(text("seed ", seed, ": ", options));
    Host host(draw.system, options, dice.among({Split::even, Split::uneven, Split::all_on_first}));
    if (draw.has_grid) host.set_grid();
    for (int step = 0; step < 2; ++step) {
      const double sign = dice.among({-1, 1});
      const System system = times(draw.system, sign * std::pow(10, dice.between(-20, 20)));
      host.update(system);
      const bool adjoint = dice.below(4) == 0;
      const Dense a = adjoint ? transposed(to_dense(system)) : to_dense(system);
      const Vector b = a * random_vector(system.unknowns(), seed + step);
      Vector x = host.own_part(b);
      const int status =
          (adjoint ? caprock_solve_transposed : caprock_solve)(host.solver, x.data(), x.data());
      EXPECT_EQ(status, CAPROCK_OK) << host.message();
      if (status != CAPROCK_OK) break;
      x = gather(x);
      const auto size = contains(options, "norm=max") ? max_norm : norm;
      EXPECT_LE(size(minus(b, a * x)), 1.01e-10 * size(b));
      EXPECT_LT(relative_error(x, dense_solve(a, b)), 1e-2);
    }
  }
}
