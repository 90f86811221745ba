#include "libmf6.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <sstream>
#include <stdexcept>

namespace mf6 {
namespace {

namespace fs = std::filesystem;

// The routine that we replace is private to MODFLOW, so its arguments may change in any release.
// Before adding one, run the tests in tests/modflow with it.
constexpr std::array kTestedVersions{"6.5.0", "6.6.0", "6.6.3", "6.7.0", "6.8.1"};

fs::path mf6_on_path() {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    fs::path program = fs::path(folder.empty() ? "." : folder) / "mf6";
    if (access(program.c_str(), X_OK) == 0 && !fs::is_directory(program)) return program;
  }
  throw std::runtime_error(
      "there is no mf6 on the PATH. Install MODFLOW 6, or set CAPROCK_MF6_LIBRARY to its "
      "libmf6.so");
}

std::string find_library() {
  const char* named = std::getenv("CAPROCK_MF6_LIBRARY");
  if (named != nullptr && *named != '\0') return fs::exists(named) ? fs::absolute(named) : named;
  const fs::path program = fs::absolute(mf6_on_path());
  // The USGS's archives keep the two side by side; conda-forge has bin/ and lib/.
  for (const fs::path& folder : {program.parent_path(), fs::canonical(program).parent_path()}) {
    for (const char* place : {"libmf6.so", "../lib/libmf6.so", "../lib64/libmf6.so"}) {
      if (fs::exists(folder / place)) return folder / place;
    }
  }
  throw std::runtime_error("there is no libmf6.so beside " + program.string() +
                           " or in its lib folder. Set CAPROCK_MF6_LIBRARY to that file");
}

}  // namespace

template <class... Arguments>
int Library::call(const char* name, Arguments... arguments) const {
  return reinterpret_cast<int (*)(Arguments...)>(symbol(name))(arguments...);
}

Library::Library() : path_(find_library()), handle_(dlopen(path_.c_str(), RTLD_NOW)) {
  if (handle_ == nullptr)
    throw std::runtime_error(std::string("cannot load MODFLOW: ") + dlerror());
  std::array<char, 1024> version{};
  call("get_version", version.data());
  version_ = version.data();
  if (std::count(kTestedVersions.begin(), kTestedVersions.end(), version_) > 0) return;
  std::string tested;
  for (const char* one : kTestedVersions) tested += (tested.empty() ? "" : ", ") + std::string(one);
  throw std::runtime_error(path_ + " is MODFLOW " + version_ +
                           ", which this program has not been tested with. It takes " + tested);
}

void* Library::symbol(const char* name) const {
  void* found = dlsym(handle_, name);
  if (found == nullptr) {
    throw std::runtime_error(path_ + " is not MODFLOW 6 as gfortran builds it: it has no " + name);
  }
  return found;
}

void Library::initialize() const {
  *static_cast<int*>(symbol("ISTDOUTTOFILE")) = 0;  // to the screen, as mf6 does
  if (call("initialize") != 0) throw std::runtime_error("MODFLOW could not start the simulation");
}

// Not by the time, since a stress period may have no length.
bool Library::finished() const {
  return **static_cast<int**>(symbol("__tdismodule_MOD_endofsimulation")) != 0;
}

bool Library::run_time_step() const {
  const double unused_length = 0;
  return call("prepare_time_step", &unused_length) == 0 && call("do_time_step") == 0 &&
         call("finalize_time_step") == 0;
}

void Library::finalize() const {
  if (call("finalize") != 0) throw std::runtime_error("MODFLOW could not end the simulation");
}

std::vector<std::string> Library::addresses() const {
  int count = 0;
  call("get_input_item_count", &count);
  const auto length = static_cast<size_t>(*static_cast<int*>(symbol("BMI_LENVARADDRESS")));
  std::vector<char> names(count * length);
  call("get_input_var_names", names.data());
  std::vector<std::string> all;
  for (size_t first = 0; first < names.size(); first += length) all.emplace_back(&names[first]);
  return all;
}

void* Library::pointer(const char* getter, const std::string& address) const {
  void* found = nullptr;
  if (call(getter, address.c_str(), &found) != 0) {
    throw std::runtime_error("MODFLOW has no variable " + address);
  }
  return found;
}

int* Library::integers(const std::string& address) const {
  return static_cast<int*>(pointer("get_value_ptr_int", address));
}

double* Library::reals(const std::string& address) const {
  return static_cast<double*>(pointer("get_value_ptr_double", address));
}

}  // namespace mf6
