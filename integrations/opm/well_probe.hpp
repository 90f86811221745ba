// Flow keeps its wells' blocks private, and offers only the product with W = C D^-1 B. This finds
// the pressure columns of W, which are all that CPR needs of it, from a few such products.
#pragma once

#include <caprock.h>

#include "flow_system.hpp"

namespace caprock::opm {

class WellProbe {
 public:
  explicit WellProbe(FlowSystem& system) : system_(system) {}  // which is borrowed

  // Probes the present wells, and returns the status of caprock_set_wells. Collective.
  int give_wells(caprock_solver* solver);

 private:
  void follow_schedule();
  bool probe();
  void form_blocks();

  FlowSystem& system_;
  std::int64_t updates_ = 0;
  int scheduled_ = -1;
  int probes_ = 0;
  std::vector<Cells> wells_;                  // no cell is in two of them
  std::vector<std::vector<double>> columns_;  // for each well: by cell, equation and probe

  // The arguments of caprock_set_wells.
  Cells unknowns_, cell_ptr_, cells_;
  std::vector<double> b_, c_, d_;
};

}  // namespace caprock::opm
