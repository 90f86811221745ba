// The iteration counts of docs/structured.md, as rows of its tables.
// usage: run_structured paper | sizes | subdomains   ["MORE OPTIONS"]
#include <cstdio>
#include <stdexcept>

#include "structured/models.hpp"

namespace {

using caprock::text;
using models::Model;

std::string more_options;

std::string count(const Model& model, const std::string& options) {
  return text(" ", models::iterations(model, text(options, " ", more_options), 1e-6), " |");
}

void print(const std::string& row) {
  if (support::rank() == 0) std::puts(row.c_str());
  std::fflush(stdout);
}

void paper() {
  for (const int number : {1, 2, 3}) {
    const Model model = models::paper_problem(number);
    std::string row = text("| ", number, " | ", support::ranks(), " |");
    for (const char* options : {"smg krylov=richardson", "smg krylov=richardson cycle=full", "smg",
                                "dd", "dd dd_subdomains=8 dd_solver=smg",
                                "dd dd_subdomains=8 dd_solver=nf dd_interface=plain"}) {
      row += count(model, text("preconditioner=", options));
    }
    print(row);
  }
}

void sizes() {
  using Tensor = std::array<double, 3>;
  for (const Tensor& k : {Tensor{1, 1, 1},
                          {1e6, 1, 1},
                          {1, 1e6, 1},
                          {1, 1, 1e6},
                          {1, 1e6, 1e6},
                          {1e6, 1, 1e6},
                          {1e6, 1e6, 1},
                          {1, 1e3, 1e6},
                          {1, 10, 100}}) {
    std::string row = text("| ", k[0], ", ", k[1], ", ", k[2], " |");
    for (const int n : {32, 64, 128}) {
      // Flow from corner to corner has a part along each axis.
      row += count(models::uniform({n, n, n}, k, -1), "preconditioner=smg krylov=richardson");
    }
    print(row);
  }
}

void subdomains() {
  for (const int across : {2, 3, 4, 6, 8}) {
    const int n = 6 * across;
    const std::string options = text("preconditioner=dd dd_subdomains=", across * across * across);
    const Model uniform = models::uniform({n, n, n}, {1, 1, 1}, -1);
    print(text("| ", across * across * across, " |", count(uniform, options),
               count(uniform, options + " dd_interface=plain")));
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const std::string study = argc > 1 ? argv[1] : "";
  more_options = argc > 2 ? argv[2] : "";
  try {
    if (study == "paper") {
      paper();
    } else if (study == "sizes") {
      sizes();
    } else if (study == "subdomains") {
      subdomains();
    } else {
      throw std::invalid_argument("usage: run_structured paper|sizes|subdomains [OPTIONS]");
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  return MPI_Finalize();
}
