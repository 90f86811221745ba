#include "trilinos/backend.hpp"

#include "base/error.hpp"
#include "base/trilinos_scope.hpp"

namespace caprock {
namespace {

struct NativeOnly {
  const char* option;
  const char* choice;
  const char* why;
};

constexpr const char* kLocalSolves = "its local solves have no form in Ifpack2";
constexpr NativeOnly kNativeOnly[] = {
    {"precision", "single", "its arithmetic is double"},
    {"preconditioner", "dd", kLocalSolves},
    {"preconditioner", "nf", kLocalSolves},
    {"cpr_full_stage", "nf", kLocalSolves},
    {"multiscale_smoother", "das", kLocalSolves},
    {"multiscale_smoother", "dms", kLocalSolves},
    {"msfv_correction", "yes", kLocalSolves},
    {"ilu_type", "threshold", "Ifpack2's ILUT takes no blocks, and counts its fill differently"},
};

// Empty if there is none.
std::string obstacle(const Options& options) {
  for (const auto& [option, choice, why] : kNativeOnly) {
    if (options.is(option, choice)) return text(option, "=", choice, ": ", why);
  }
  const bool unsmoothed =
      options.is("multiscale_smoother", "none") ||
      (options.is("multiscale_smoother", "auto") && options.is("krylov", "none"));
  if (unsmoothed && options.is("preconditioner", "msfv") && options.is("msfv_correction", "auto")) {
    return text("msfv_correction=auto, which is yes without a smoother: ", kLocalSolves);
  }
  return "";
}

}  // namespace

bool uses_trilinos(const Options& options) {
  if (!options.is("backend", "auto")) return options.is("backend", "trilinos");
  return kokkos_has_device() && obstacle(options).empty() &&
         obstacle(options.for_pressure()).empty();
}

void check_backend(const Options& options) {
  const auto check = [](const Options& stage, const char* prefix) {
    const std::string found = stage.is("backend", "trilinos") ? obstacle(stage) : "";
    if (found.empty()) return;
    fail(CAPROCK_ERROR_UNSUPPORTED, "backend=trilinos cannot honour ", prefix, found,
         "; use backend=native");
  };
  check(options, "");
  check(options.for_pressure(), "pressure.");
}

}  // namespace caprock
