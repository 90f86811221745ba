// MODFLOW 6's shared library, loaded at run time and driven through its extended model interface
// (Hughes et al. 2022). Whatever goes wrong throws std::runtime_error.
#pragma once

#include <string>
#include <vector>

namespace mf6 {

class Library {
 public:
  // Loads the file that CAPROCK_MF6_LIBRARY names, or else the one that belongs to the mf6 on the
  // PATH. It refuses a version that is not tested, and stays loaded until the process ends.
  Library();

  const std::string& version() const { return version_; }
  // The library's own definition, even where this program has one too.
  void* symbol(const char* name) const;

  // These follow the simulation in the current folder. MODFLOW ends the process on bad input.
  void initialize() const;
  bool finished() const;
  bool run_time_step() const;  // false if it did not converge, and the simulation ends there
  void finalize() const;

  // Of MODFLOW's variables, by addresses such as "SLN_1/X". MODFLOW owns the memory.
  std::vector<std::string> addresses() const;
  int* integers(const std::string& address) const;
  double* reals(const std::string& address) const;

 private:
  template <class... Arguments>
  int call(const char* name, Arguments... arguments) const;
  void* pointer(const char* getter, const std::string& address) const;

  std::string path_;
  void* handle_ = nullptr;
  std::string version_;
};

}  // namespace mf6
