#include "base/mpi_library.hpp"

#include <dlfcn.h>
#include <mpi.h>

#include <vector>

#include "base/error.hpp"

namespace caprock {
namespace {

// MPI_Get_library_version: it may be called at any time, and takes no handle.
using VersionFunction = int (*)(char*, int*);

std::string library_name(VersionFunction get_version) {
  // Not MPI_MAX_LIBRARY_VERSION_STRING, which is 256 in Open MPI and 8,192 in MPICH.
  std::vector<char> version(Size{1} << 16);
  int length = 0;
  get_version(version.data(), &length);
  std::string name;
  for (const char c : std::string_view(version.data())) {
    if (c == ',' || c == '\n') break;
    const bool blank = c == ' ' || c == '\t';
    if (!blank || (!name.empty() && name.back() != ' ')) name += blank ? ' ' : c;
  }
  return name;
}

// The function in the MPI that libcaprock was linked against. An ordinary call goes to the host's
// MPI instead, which the dynamic linker meets first. Null if Caprock is part of the program itself.
VersionFunction version_function_as_linked() {
  Dl_info self{};
  if (dladdr(reinterpret_cast<void*>(&version_function_as_linked), &self) == 0) return nullptr;
  void* library = dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) {
    dlerror();  // clears the failure, which is not the host's
    return nullptr;
  }
  void* function = dlsym(library, "MPI_Get_library_version");
  dlclose(library);
  return reinterpret_cast<VersionFunction>(function);
}

// Empty if the two libraries match. A profiler may wrap the function, so their answers are compared
// rather than their addresses.
std::string describe_mismatch() {
  const VersionFunction as_linked = version_function_as_linked();
  if (as_linked == nullptr || as_linked == &MPI_Get_library_version) return "";
  const std::string ours = library_name(as_linked);
  const std::string hosts = mpi_library_name();
  if (ours == hosts) return "";
  return text("the host's MPI (", hosts, ") is not the one that Caprock was built with (", ours,
              "): build the host, Caprock and Trilinos with the same MPI");
}

}  // namespace

bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

std::string mpi_library_name() { return library_name(&MPI_Get_library_version); }

void require_matching_mpi() {
  static const std::string& mismatch = *new std::string(describe_mismatch());  // outlives exit()
  if (!mismatch.empty()) fail(CAPROCK_ERROR_COMMUNICATOR, mismatch);
}

void require_matching_mpi_if_running() {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) require_matching_mpi();
}

}  // namespace caprock
