#include "solver/factory.hpp"

#include "amg/muelu.hpp"
#include "amg/systems.hpp"
#include "cpr/cpr.hpp"
#include "dd/decomposition.hpp"
#include "multilevel/direct.hpp"
#include "multiscale/msfv.hpp"
#include "multiscale/msrsb.hpp"
#include "saddle/schur.hpp"
#include "smoothers/jacobi.hpp"
#include "smoothers/nested_factorisation.hpp"
#include "smoothers/schwarz.hpp"
#include "structured/smg.hpp"
#include "trilinos/backend.hpp"
#include "trilinos/one_level.hpp"

namespace caprock {
namespace {

struct Method {
  const char* name;
  std::unique_ptr<Preconditioner> (*make)(const Problem&);
  bool scalar_only;
};

constexpr Method kMethods[] = {
    {"amg", make_amg, false},
    {"muelu", make_muelu, false},
    {"msrsb", make_msrsb, true},
    {"msfv", make_msfv, true},
    {"smg", make_smg, true},
    {"dd", make_decomposition, true},
    {"cpr", make_cpr, false},
    {"schur", make_schur, false},
    {"ras", make_schwarz, false},
    {"ash", make_harmonic_schwarz, false},
    {"ilu", make_ilu, false},
    {"nf", make_nested_factorisation, false},
    {"direct", [](const Problem& problem) { return make_direct(problem.a); }, false},
    {"jacobi", make_jacobi, false},
    {"none", make_identity, false},
};

class BuiltinFactory final : public Factory {
 public:
  std::unique_ptr<Preconditioner> make(const std::string& name,
                                       const Problem& problem) const override {
    const int b = problem.a.block_size();
    if (name == "auto") return make(b > 1 ? "cpr" : "amg", problem);
    if (uses_trilinos(problem.options)) {
      if (auto method = make_one_level_on_device(name, problem)) return method;
    }
    for (const Method& method : kMethods) {
      if (name != method.name) continue;
      if (method.scalar_only && b > 1) {
        fail(CAPROCK_ERROR_UNSUPPORTED, name,
             " is for one unknown in each cell, and this matrix has ", b,
             "; use preconditioner=cpr pressure.preconditioner=", name);
      }
      return method.make(problem);
    }
    fail(CAPROCK_ERROR_UNSUPPORTED, "the method ", name, " is not available here");
  }
};

}  // namespace

const Factory& builtin_factory() {
  static const Factory& factory = *new BuiltinFactory;
  return factory;
}

}  // namespace caprock
