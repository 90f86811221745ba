// caprock-mf6: MODFLOW 6 with Caprock as its linear solver.
#include <caprock.h>

#include <CLI/CLI.hpp>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>

#include "simulation.hpp"

namespace {

int run(const std::string& solver, const std::string& json_path) {
  // Opened first, so that a bad path does not cost the whole run.
  std::ofstream json;
  if (!json_path.empty()) {
    json.open(json_path);
    if (!json) throw std::runtime_error("cannot write " + json_path);
  }
  const mf6::Totals totals = simulate(solver == "ims" ? mf6::Solver::ims : mf6::Solver::caprock);
  if (!json_path.empty()) {
    const nlohmann::ordered_json figures = {{"solver", solver},
                                            {"normal_termination", totals.normal_termination},
                                            {"unknowns", totals.unknowns},
                                            {"outer_iterations", totals.outer_iterations},
                                            {"inner_iterations", totals.inner_iterations},
                                            {"missed_solves", totals.missed_solves},
                                            {"linear_seconds", totals.linear_seconds}};
    json << figures.dump(2) << std::endl;
    if (!json) throw std::runtime_error("cannot write " + json_path);
  }
  return totals.normal_termination ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    CLI::App app(
        "Runs the MODFLOW 6 simulation in the current folder, as mf6 does, with Caprock as its "
        "linear solver.",
        "caprock-mf6");
    app.footer(
        "It loads the libmf6.so that CAPROCK_MF6_LIBRARY names, or else that of the mf6 on the "
        "PATH.\nCAPROCK_OPTIONS passes options to Caprock.");
    std::string solver = "caprock";
    std::string json_path;
    app.set_version_flag("--version", caprock_version());
    app.add_option("--solver", solver, "The linear solver; ims is MODFLOW's own")
        ->check(CLI::IsMember({"caprock", "ims"}))
        ->capture_default_str();
    app.add_option("--json", json_path, "Write the iterations and the linear solver's time here")
        ->type_name("FILE");
    try {
      app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app.exit(error) == 0 ? 0 : 2;
    }
    return run(solver, json_path);
  } catch (const std::exception& error) {
    mf6::give_up(error.what());
  }
}
