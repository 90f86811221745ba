// Dumps: the system as Caprock holds it, with its topology and options, in a file that the
// `caprock` command replays. Whatever form the host gave it in, it is stored as block rows.
#pragma once

#include "base/log.hpp"
#include "base/report.hpp"
#include "input/host_system.hpp"

namespace caprock::dump {

// A call of the host's, with the host's own vectors.
struct Call {
  enum class Kind { setup, apply, solve, transposed_solve };
  Kind kind = Kind::setup;
  int count = 0;
  const double* b = nullptr;
  const double* x = nullptr;
};

struct Context {
  const Comm& comm;
  const HostSystem& input;
  const Options& options;
  Report& report;
  const Log& log;
};

class Dumper {
 public:
  // Returns or throws what `work` does, and writes a dump if the options ask for one. `why` is the
  // message of a positive status. A dump that fails leaves only the result "dump_error".
  int run(const Context& context, const Call& call, std::string& why, FunctionRef<int()> work);

 private:
  bool due_before(const Context& context, const Call& call);

  Gid applied_version_ = -1;  // of the system that was last dumped for an apply
};

}  // namespace caprock::dump
