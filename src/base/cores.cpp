#include "base/cores.hpp"

#include <omp.h>

#include <algorithm>
#include <climits>
#include <fstream>
#include <thread>
#include <vector>

#include "base/types.hpp"

namespace caprock {
namespace {

void add_place(int place, cpu_set_t& cores) {
  std::vector<int> ids(omp_get_place_num_procs(place));
  omp_get_place_proc_ids(place, ids.data());
  for (const int id : ids) CPU_SET(id, &cores);
}

std::ifstream open_in_c_locale(const std::string& path) {
  std::ifstream file;
  file.imbue(std::locale::classic());
  file.open(path);
  return file;
}

// A group may run for `quota` microseconds in each `period`. No limit is written as "max" in
// version 2 of the control groups, and as -1 in version 1.
int quota_of_group(const std::string& folder, bool version_2) {
  Gid quota = 0;
  Gid period = 0;
  if (version_2) {
    open_in_c_locale(folder + "/cpu.max") >> quota >> period;
  } else {
    open_in_c_locale(folder + "/cpu.cfs_quota_us") >> quota;
    open_in_c_locale(folder + "/cpu.cfs_period_us") >> period;
  }
  if (quota <= 0 || period <= 0) return INT_MAX;
  // Rounded down: a team waits for its slowest thread, so one that is throttled stalls them all.
  return static_cast<int>(std::clamp<Gid>(quota / period, 1, INT_MAX));
}

}  // namespace

cpu_set_t team_affinity() {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  // Under OMP_PROC_BIND or OMP_PLACES this thread is pinned to the first place, so its own affinity
  // says nothing of the team's.
  constexpr int kBindToPrimary = 2;  // omp_proc_bind_master, whose name OpenMP 5.1 changes
  const int binding = omp_get_proc_bind();
  if (binding != omp_proc_bind_false && binding != kBindToPrimary) {
    for (int place = 0; place < omp_get_num_places(); ++place) add_place(place, cores);
  }
  if (CPU_COUNT(&cores) == 0 && sched_getaffinity(0, sizeof cores, &cores) != 0) {
    for (unsigned core = 0; core < std::thread::hardware_concurrency(); ++core) {
      CPU_SET(core, &cores);
    }
  }
  return cores;
}

int cpu_quota(const std::string& root) {
  int cores = INT_MAX;
  std::ifstream groups = open_in_c_locale(root + "/proc/self/cgroup");
  // Each line is "number:controllers:path". Version 2 names no controllers.
  for (std::string line; std::getline(groups, line);) {
    const Size first = line.find(':');
    const Size second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    const bool version_2 = controllers.empty();
    if (!version_2 && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    // Every ancestor limits the group. A container may see only its own group, mounted as the top.
    const std::string mount = root + (version_2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    std::string path = line.substr(second + 1);
    for (;; path.resize(path.rfind('/'))) {
      cores = std::min(cores, quota_of_group(mount + path, version_2));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return cores;
}

}  // namespace caprock
