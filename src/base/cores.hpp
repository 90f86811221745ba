// The processors that this process may use, as the batch system, the container and OpenMP's
// settings leave them.
#pragma once

#include <sched.h>

#include <string>

namespace caprock {

// The processors on which a team of OpenMP threads from this thread would run.
cpu_set_t team_affinity();

// The CPU quota of this process's control group and its ancestors, in whole cores and at least 1;
// INT_MAX if there is none. `root` is the folder that holds proc/ and sys/, and "" for the real
// ones.
int cpu_quota(const std::string& root);

}  // namespace caprock
