// Control groups as Linux shows them, in a folder of the test's own.
#include <gtest/gtest.h>

#include <climits>
#include <filesystem>
#include <fstream>
#include <map>

#include "base/cores.hpp"

namespace {

int quota_with(const std::string& groups, std::map<std::string, std::string> files) {
  std::string root = testing::TempDir() + "caprock-quota-XXXXXX";
  EXPECT_NE(mkdtemp(root.data()), nullptr);
  files["../../../proc/self/cgroup"] = groups;
  for (const auto& [name, contents] : files) {
    const auto path = (std::filesystem::path(root) / "sys/fs/cgroup" / name).lexically_normal();
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << contents << '\n';
  }
  const int cores = caprock::cpu_quota(root);
  std::filesystem::remove_all(root);
  return cores;
}

TEST(CpuQuota, Version2) {
  EXPECT_EQ(quota_with("0::/", {{"cpu.max", "max 100000"}}), INT_MAX);
  EXPECT_EQ(quota_with("0::/", {{"cpu.max", "350000 100000"}}), 3);
  EXPECT_EQ(quota_with("0::/", {{"cpu.max", "20000 100000"}}), 1);
  EXPECT_EQ(quota_with("0::/pod/job", {{"pod/job/cpu.max", "800000 100000"},
                                       {"pod/cpu.max", "100000 50000"},
                                       {"other/cpu.max", "100000 100000"}}),
            2);
}

TEST(CpuQuota, Version1) {
  const std::string groups = "5:cpuset:/small\n4:cpu,cpuacct:/docker/abc\n0::/";
  const auto in = [](const std::string& folder, const char* quota) {
    return std::map<std::string, std::string>{{folder + "/cpu.cfs_quota_us", quota},
                                              {folder + "/cpu.cfs_period_us", "100000"}};
  };
  EXPECT_EQ(quota_with(groups, in("cpu/docker/abc", "400000")), 4);
  EXPECT_EQ(quota_with(groups, in("cpu", "200000")), 2);  // as seen from inside the container
  EXPECT_EQ(quota_with(groups, in("cpu", "-1")), INT_MAX);
  EXPECT_EQ(quota_with(groups, in("cpu/small", "100000")), INT_MAX);
}

TEST(CpuQuota, NoneWhereTheFilesAreAbsentOrStrange) {
  EXPECT_EQ(caprock::cpu_quota("/absent"), INT_MAX);
  EXPECT_EQ(quota_with("nonsense\n:\n0::", {{"cpu.max", "5 0"}}), INT_MAX);
}

}  // namespace
