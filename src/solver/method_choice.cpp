// The first row of the table that fits decides. docs/solving.md has the same table, with the
// iterations. The methods settle their own details: cpr/diffusing_unknowns.hpp,
// cpr/segmented_wells.hpp, and flat elements in amg/strength.hpp.
#include "solver/method_choice.hpp"

namespace caprock {
namespace {

constexpr bool kSturdy = true;
constexpr bool kUpwinded = true;
constexpr double kUnstableIlu = 5;  // the cell Peclet number beyond which its factors blow up

struct Rule {
  bool (*fits)(const Properties&);
  Choice choice;
};

constexpr Rule kRules[] = {
    {[](const Properties& m) { return m.pore_pressure >= 0; },
     {"poroelastic", "displacements are coupled to a pore pressure", "schur"}},
    {[](const Properties& m) { return m.displacements > 0 && m.coordinates; },
     {"elastic", "the unknowns are displacements, and the centroids give the rigid motions",
      "muelu"}},
    {[](const Properties& m) { return m.displacements > 0; },
     {"elastic", "the unknowns are displacements", "amg"}},
    // The host may well have given these rows to its own CG, which CPR would break.
    {[](const Properties& m) { return m.undeclared && m.symmetric; },
     {"diffusion", "each cell has several unknowns, and the matrix is symmetric", "amg"}},
    {[](const Properties& m) { return m.cells; },
     {"jacobian", "each cell has several unknowns, as in a fully implicit step", "cpr"}},
    {[](const Properties& m) { return m.constraints; },
     {"saddle_point", "some rows have a zero diagonal", "schur"}},
    {[](const Properties& m) { return m.central_peclet > kUnstableIlu; },
     {"advection", "central differences, at a high Peclet number", "amg", kSturdy, kUpwinded}},
    {[](const Properties& m) { return m.central_peclet > 0; },
     {"advection", "central differences", "amg", kSturdy}},
    {[](const Properties& m) { return m.only_columns_balance; },
     {"unsaturated", "the columns sum to zero, and the rows do not", "amg", kSturdy}},
};

}  // namespace

Choice choose_method(const Properties& matrix) {
  for (const Rule& rule : kRules) {
    if (rule.fits(matrix)) return rule.choice;
  }
  return {"diffusion", "each cell has one unknown", "amg"};
}

Options with_sturdy_amg(Options options) {
  if (options.is("amg_coarsening", "auto")) options.set("amg_coarsening", "symmetric_part");
  if (options.is("smoother", "auto")) options.set("smoother", "ilu");
  return options;
}

}  // namespace caprock
