// Option text as old hosts, editors and job scripts write it.
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <random>

#include "base/option_table.hpp"
#include "base/options.hpp"
#include "support/variants.hpp"

using namespace support;
using namespace std::string_literals;
using caprock::text;

namespace {

bool last_rank() { return rank() == ranks() - 1; }

// Its iterations tell which options hold: the defaults take one, and Jacobi dozens.
struct Probe : Host {
  explicit Probe(const std::string& options = "") : Host(system(), options) {}
  static System system() { return five_spot(random_rock(5, 4, 3, 2)); }
  std::string outcome() {
    solve(system().rhs);
    return text(word(*this, "preconditioner"), " ", iterations());
  }
  int read(const std::string& bytes) const {
    const std::string path = text(testing::TempDir(), "caprock options ", getpid());
    if (rank() == 0) std::ofstream(path, std::ios::binary) << bytes;  // the others have no file
    const int code = caprock_read_options(solver, (path + "   ").c_str());
    std::remove(path.c_str());
    return code;
  }
};

std::string parsed(const std::string& source) {
  caprock::Options options;
  options.parse(source);
  return options.to_text();
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

struct Environment {
  explicit Environment(const char* options) {
    if (options != nullptr) setenv("CAPROCK_OPTIONS", options, 1);
  }
  ~Environment() { unsetenv("CAPROCK_OPTIONS"); }
};

}  // namespace

TEST(OptionText, MeansTheSameInEverySpelling) {
  for (const char* source : {
           "krylov=cg tolerance=0.001 monitor_vectors=yes",
           "KRYLOV=CG,TOLERANCE=1.0D-3,MONITOR_VECTORS=.TRUE.                    ",
           "  Krylov = 'cg' ;\ttolerance =+1.d-03; monitor_vectors= T",
           "krylov=\"CG  \"\r\ntolerance=.1Q-2 ! was 1e-4\rmonitor_vectors=on # krylov=gmres",
           "krylov=gmres tolerance=1E-3 monitor_vectors=1 krylov=cg",
           "tolerance=0.1-002 krylov=cg monitor_vectors=yes",  // as Fortran writes three digits
       }) {
    EXPECT_EQ(parsed(source), "krylov=cg\nmonitor_vectors=yes\ntolerance=0.001\n") << source;
  }
  EXPECT_EQ(parsed(" \n # nothing"), "");
  EXPECT_EQ(parsed("max_iterations=1.0D2 DUMP_PREFIX='My Runs/#1'"),
            "dump_prefix=\"My Runs/#1\"\nmax_iterations=100\n");
}

TEST(OptionText, EveryDefaultIsAValidValue) {
  int count = 0;
  for (; const char* name = caprock_option_info(count, "name"); ++count) {
    EXPECT_NO_THROW(parsed(text(name, "='", caprock_option_info(count, "default"), "'"))) << name;
  }
  EXPECT_EQ(size_t(count), caprock::option_table().size());
}

TEST(OptionText, ARefusalNamesTheNearestAndAppliesNothing) {
  Probe probe("preconditioner=jacobi max_iterations=3");
  for (const auto& [source, reason] : {
           std::pair{"tolerence=1e-3", "unknown option 'tolerence'; the nearest is tolerance"},
           {"MAXITER=5", "the nearest is max_iterations"},
           {"pressure.precond=amg", "the nearest is pressure.preconditioner"},
           {"pressure.tolerance=0.1", "the nearest is tolerance"},
           {"krylov=gmers", "the nearest value is gmres"},
           {"tolerance=2", "the nearest value is 1"},
           {"restart=2.4", "the nearest value is 2"},
           {"tolerance=nan", "a number from 0 to 1"},
           {"tolerance=1e-3x", "a number from 0 to 1"},
           {"tolerance= krylov=cg", "tolerance cannot be ''"},
           {"tolerance=0,001", "write decimals with a point"},
           {"tolerance 1e-3", "not of the form key=value"},
           {"dump_prefix='run", "is not closed"},
           {"\n\nkrylov=x", "line 3: "},
       }) {
    const std::string all = text("max_iterations=9 ", last_rank() ? source : "");
    EXPECT_EQ(caprock_set_options(probe.solver, all.c_str()), CAPROCK_ERROR_OPTION) << source;
    EXPECT_TRUE(contains(probe.message(), text("rank ", ranks() - 1))) << probe.message();
    EXPECT_TRUE(contains(probe.message(), reason)) << probe.message();
  }
  EXPECT_EQ(caprock_set_options(probe.solver, last_rank() ? nullptr : ""), CAPROCK_ERROR_ARGUMENT);
  for (const double value : {-1.0, 2.5, double(NAN), HUGE_VAL}) {
    EXPECT_EQ(caprock_set_number(probe.solver, "max_iterations", value), CAPROCK_ERROR_OPTION);
  }
  EXPECT_EQ(probe.outcome(), "jacobi 3");
  probe.check(caprock_set_number(probe.solver, "MAX_ITERATIONS  ", 4));
  EXPECT_EQ(probe.outcome(), "jacobi 4");
}

TEST(OptionText, HasALimitOfLength) {
  Probe probe("preconditioner=jacobi");
  std::string source = "max_iterations=2";
  source.resize(size_t{1} << 20, ' ');
  set(probe, source);
  source[15] = '3';
  source += ' ';
  EXPECT_EQ(caprock_set_options(probe.solver, source.c_str()), CAPROCK_ERROR_LIMIT);
  EXPECT_EQ(probe.read(source), CAPROCK_ERROR_LIMIT);
  EXPECT_EQ(probe.outcome(), "jacobi 2");
}

TEST(OptionText, RanksMustAgreeOnItsMeaning) {
  if (ranks() == 1) GTEST_SKIP() << "it takes several ranks";
  Probe probe("preconditioner=jacobi");
  set(probe, last_rank() ? "MAX_ITERATIONS=3.0D0" : "max_iterations=3");
  for (const char* odd : {"max_iterations=5", "", "max_iterations=4 norm=max"}) {
    EXPECT_EQ(caprock_set_options(probe.solver, last_rank() ? odd : "max_iterations=4"),
              CAPROCK_ERROR_OPTION);
    EXPECT_TRUE(contains(probe.message(), "disagree")) << probe.message();
  }
  EXPECT_TRUE(contains(probe.message(), "norm=max is set here and not on rank 0"));
  EXPECT_EQ(caprock_set_number(probe.solver, "max_iterations", rank()), CAPROCK_ERROR_OPTION);
  EXPECT_EQ(probe.outcome(), "jacobi 3");
}

TEST(OptionFiles, AreReadAsEditorsSaveThem) {
  const std::string dos = "# tuned\r\n\r\npreconditioner = jacobi ! was amg\r\nmax_iterations = 3";
  for (const std::string& bytes : {
           dos,
           "\xEF\xBB\xBF" + dos + "\r\n\x1A",
           utf16(dos, false),
           utf16(dos, true),
           "# r\xE9glages\rpreconditioner=jacobi\rmax_iterations=3\r"s,
           "\xEF\xBB\xBFpreconditioner\xC2\xA0=\xC2\xA0jacobi\n\tmax_iterations=3\n"s,
       }) {
    Probe probe;
    EXPECT_EQ(probe.read(bytes), CAPROCK_OK) << probe.message();
    EXPECT_EQ(probe.outcome(), "jacobi 3");
  }
  Probe probe;
  EXPECT_EQ(probe.read(dos + "\r\nkrylow=cg"), CAPROCK_ERROR_OPTION);
  EXPECT_TRUE(contains(probe.message(), "caprock options ")) << probe.message();
  EXPECT_TRUE(contains(probe.message(), "line 5: unknown option 'krylow'")) << probe.message();
  EXPECT_EQ(probe.read(dos + "\0 krylov=cg"s), CAPROCK_ERROR_FILE);
  for (const std::string& path : {testing::TempDir(), testing::TempDir() + "no such file"}) {
    EXPECT_EQ(caprock_read_options(probe.solver, path.c_str()), CAPROCK_ERROR_FILE);
    EXPECT_TRUE(contains(probe.message(), path)) << probe.message();
  }
  EXPECT_EQ(probe.read(""), CAPROCK_OK);
  EXPECT_EQ(probe.outcome(), "amg 1");
}

TEST(OptionsInTheEnvironment, OverrideTheHostEvenIfOnlyOneRankHasThem) {
  for (const bool everywhere : {true, false}) {
    const Environment environment(everywhere || last_rank() ? "MAX_ITERATIONS=2" : nullptr);
    Probe probe("preconditioner=jacobi max_iterations=7");
    probe.check(caprock_set_number(probe.solver, "max_iterations", 8));
    EXPECT_EQ(probe.read("max_iterations=9"), CAPROCK_OK);
    EXPECT_EQ(probe.outcome(), "jacobi 2");
  }
}

TEST(OptionsInTheEnvironment, AreCheckedWhenTheSolverIsMade) {
  caprock_solver* solver = nullptr;
  const Environment wrong(last_rank() ? "verbose=1" : "verbosity=1");
  EXPECT_EQ(caprock_create_mpi(MPI_COMM_WORLD, &solver), CAPROCK_ERROR_OPTION);
  EXPECT_EQ(solver, nullptr);
  EXPECT_TRUE(contains(caprock_message(nullptr),
                       "CAPROCK_OPTIONS: unknown option 'verbose'; the nearest is verbosity"));
  if (ranks() == 1) return;
  const Environment unlike(last_rank() ? "restart=5" : "restart=6");
  EXPECT_EQ(caprock_create_mpi(MPI_COMM_WORLD, &solver), CAPROCK_ERROR_OPTION);
  EXPECT_TRUE(contains(caprock_message(nullptr), "disagree"));
}

// Valid pairs, damaged at random. Text is either refused, with a reason and no change, or it gives
// options that read back as themselves.
TEST(OptionText, SurvivesAFuzz) {
  const std::vector<std::string> pieces = {
      "=",   " ",     ",", "\r",   "\n", "#",    "!",         "'",           "\"",
      ".",   "-",     "+", "d",    "9",  "\0"s,  "pressure.", "muelu.",      "1e999",
      "nan", "0x1p3", "/", "%s%n", "\t", "\xFF", "\xC2",      "\xEF\xBB\xBF"};
  const auto& table = caprock::option_table();
  std::mt19937 dice(rank());
  int counts[2] = {0, 0};
  for (int round = 0; round < 3000; ++round) {
    std::string source;
    for (unsigned pairs = 1 + dice() % 3; pairs > 0; --pairs) {
      const caprock::OptionSpec& spec = table[dice() % table.size()];
      source += dice() % 8 == 0 ? "muelu.'a b'=c " : text(spec.name, "=", spec.initial, " ");
    }
    for (unsigned cuts = dice() % 4; cuts > 0; --cuts) {
      const size_t at = dice() % source.size();
      const size_t length = dice() % 3;
      source.replace(at, length, pieces[dice() % pieces.size()]);
    }
    caprock::Options options;
    try {
      options.parse(source);
    } catch (const caprock::Error& error) {
      ++counts[0];
      EXPECT_EQ(error.status(), CAPROCK_ERROR_OPTION) << source;
      EXPECT_GT(std::strlen(error.what()), 20U) << source;
      EXPECT_EQ(options.to_text(), "") << source;
      continue;
    }
    ++counts[1];
    EXPECT_EQ(parsed(options.to_text()), options.to_text()) << source;
  }
  EXPECT_GT(std::min(counts[0], counts[1]), 500);
}
