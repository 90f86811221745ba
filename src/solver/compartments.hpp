// Sealed compartments: sets of rows that are joined to nothing else and that nothing holds in
// place, as in a reservoir with no-flow boundaries all round. Each makes the matrix singular.
#pragma once

#include <optional>

#include "linalg/matrix.hpp"

namespace caprock {

// Every call is collective.
class Compartments {
 public:
  // Nothing if `a` has no sealed compartment. It costs a few products with `a`. A sum of
  // entries counts as zero below `tolerance` times their sizes.
  static std::optional<Compartments> find(const Matrix& a, double tolerance);

  Gid count() const { return count_; }
  double tolerance() const { return tolerance_; }
  // Whether each one's equations sum to zero, so that project_onto_range() tells what has a
  // solution.
  bool conservative() const { return conservative_; }

  // Ties one cell of each compartment down, in a copy of the matrix. That makes it regular, and
  // its solution solves the singular system too if that has one.
  void ground(Matrix& copy) const;
  // Takes out of b its mean over each compartment whose equations sum to zero.
  void project_onto_range(double* b) const { remove_means(b, &Piece::summing_equations); }
  // Takes out of x the constants that the matrix does not see.
  void remove_null_space(double* x) const { remove_means(x, &Piece::floating_unknowns); }
  Array<double> null_space_part(const double* x) const;
  // The owned row that stands for the compartment with the largest part of v, or -1 on other ranks.
  Index worst_compartment(const double* v) const;

 private:
  // The rows of a compartment that are joined within this rank. The masks have a bit for each
  // unknown or equation of a block; both are 0 in an open compartment.
  struct Piece {
    Index label;   // its compartment's place in labels_
    Index anchor;  // the grounded row, if it lies in this piece; else -1
    std::uint32_t floating_unknowns;
    std::uint32_t summing_equations;
    bool sealed() const { return (floating_unknowns | summing_equations) != 0; }
  };

  Compartments(const Matrix& a, Array<Index> piece_of, const Array<Gid>& piece_labels);
  void classify(const Matrix& a);
  void choose_anchors(const Matrix& a);
  void remove_means(double* v, std::uint32_t Piece::*mask) const;
  Index label_of(Index row) const { return pieces_[piece_of_[row]].label; }
  // Merges `width` values for each label over all ranks, and gives each rank the result.
  template <class T, class Merge>
  void all_reduce(Array<T>& values, int width, T neutral, const Merge& merge) const;

  int block_size_;
  Array<Index> piece_of_;
  Array<Piece> pieces_;
  Halo labels_;  // a compartment's label is its lowest row
  double tolerance_ = 0;
  Gid count_ = 0;
  bool conservative_ = true;
};

}  // namespace caprock
