// The choice of pages, on a made-up clock, against what the system says of the mapping.
#include "base/page_choice.hpp"

#include <gtest/gtest.h>

#include <fstream>
#include <sstream>

namespace {

using caprock::memory::kHugePage;
using caprock::memory::PageChoice;

double now = 0;
double tick = 0;  // between two readings
double made_up_clock() { return now += tick; }

std::string flags_at(const void* address) {
  std::ifstream maps("/proc/self/smaps");
  bool inside = false;
  for (std::string line; std::getline(maps, line);) {
    std::uintptr_t begin = 0, end = 0;
    char dash = 0;
    if ((std::istringstream(line) >> std::hex >> begin >> dash >> end) && dash == '-') {
      const auto at = reinterpret_cast<std::uintptr_t>(address);
      inside = begin <= at && at < end;
    }
    if (inside && line.rfind("VmFlags:", 0) == 0) return line;
  }
  return "";
}

TEST(PageChoice, TakesSmallPagesForAWhileWhereHugeOnesAreSlow) {
  constexpr size_t kBytes = 8 * kHugePage;
  auto* range = static_cast<char*>(
      mmap(nullptr, kBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  const auto has = [&](const char* flag) {
    return flags_at(range).find(flag) != std::string::npos;
  };
  if (madvise(range, kBytes, MADV_NOHUGEPAGE) != 0) GTEST_SKIP() << "there are no huge pages";
  PageChoice pages(range, kBytes, made_up_clock);
  tick = 2e-4;
  pages.try_fresh(range, 4 * kHugePage);
  EXPECT_TRUE(has(" hg"));
  tick = 5e-3;
  pages.try_fresh(range + 4 * kHugePage, 4 * kHugePage);
  pages.reconsider();
  EXPECT_TRUE(has(" nh"));
  now += 60;
  pages.reconsider();
  EXPECT_TRUE(has(" hg"));
  munmap(range, kBytes);
}

}  // namespace
