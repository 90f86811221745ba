// Jones and Plassmann (1993): in each round, a block that outranks all its uncoloured neighbours
// takes the lowest colour that none of the others has.
#include "multiscale/colouring.hpp"

#include "linalg/product.hpp"
#include "partition/groups.hpp"

namespace caprock {

Colouring colour_blocks(const Matrix& a, const CoarseBlocks& blocks, int apart) {
  const Matrix step = galerkin_product(transpose(blocks.members()), a, blocks.members());
  Matrix near(step.pattern(), 1, Array<double>(step.value_count(), 0.0));
  for (int n = 1; n < apart; ++n) near = multiply(near, step);
  const auto rank_of = [&](Index j) {
    const Gid id = near.global_column(j);
    return std::pair{edge_noise(id, id), id};
  };
  Array<Index> colour(near.local_columns(), -1);
  Array<char> taken;
  Colouring result;
  for (bool open = true; open;) {
    open = false;
    const Array<Index> known = colour.copy();
    for (Index i = 0; i < near.rows(); ++i) {
      if (known[i] >= 0) continue;
      const Index* begin = near.column() + near.start()[i];
      const Index* end = near.column() + near.start()[i + 1];
      if (std::any_of(begin, end,
                      [&](Index j) { return known[j] < 0 && rank_of(j) > rank_of(i); })) {
        open = true;
        continue;
      }
      taken.resize(Size(result.colours) + (end - begin) + 1);
      taken.fill(0);
      for (const Index* j = begin; j < end; ++j) {
        if (known[*j] >= 0 && Size(known[*j]) < taken.size()) taken[known[*j]] = 1;
      }
      colour[i] = static_cast<Index>(std::find(taken.begin(), taken.end(), 0) - taken.begin());
      result.colours = std::max(result.colours, colour[i] + 1);
    }
    fill_ghosts(near, colour);
    open = a.comm().any(open);
  }
  result.colours = a.comm().max(result.colours);
  colour.resize(blocks.members().local_columns());
  fill_ghosts(blocks.members(), colour);
  result.of_row.resize(a.rows());
  for (Index i = 0; i < a.rows(); ++i) result.of_row[i] = colour[blocks.of(i)];
  return result;
}

}  // namespace caprock
