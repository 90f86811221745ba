// Damaged files are either refused with their name, or read as a well-formed system.
// CAPROCK_FUZZ_ROUNDS asks for a longer run.
#include <algorithm>
#include <cmath>
#include <random>

#include "samples.hpp"

namespace {

using namespace samples;
using caprock::io::System;

std::vector<std::string> seeds() {
  return {
      matrix_market(), replaced(matrix_market(), "made for the tests", "ISTL_STRUCT blocked 2 2"),
      "%%MatrixMarket matrix array real skew-symmetric\n4 4\n1\n2\n3\n4\n5\n6\n",
      "%%MatrixMarket vector coordinate real general\n4 2\n1 1\n3 2\n", matrix_market_rhs(),
      "1\n2\n3\n4\n", harwell_boeing(),
      // NOLINTNEXTLINE(bugprone-suspicious-missing-comma): one file on two lines
      "t\n4 1 1 1 1\nRSE 3 2 4 6\n(3I2) (4I2) (6F4.1) (4F4.1)\nM 1\n 1 3 5\n 1 2 3 2\n"
      " 1.0-1.0 2.0 3.0-3.0 4.0\n 1.0 2.0 3.0 4.0\n",
      "t\n6 1 1 1 3\nRUA 2 2 2 0\n(3I2) (3I2) (2(1X,F3.1)) (2F4.1)\nMG 1 2\n 1 2 3\n 1 2\n"
      " 1.0 2.0\n 1 3\n 2 1\n 7.0 8.0\n 1.0 1.0\n",
      petsc(4), petsc(8), integers({1211216, 4, 4, -1}, 4) + reals(matrix()), dump_of_version(1),
      dump_of_version(2), triplets(1), "row,col,value\n4,4,10\n" + replaced(triplets(0), " ", ","),
      "\"\",\"x\"\n\"1\",1\n\"2\",2\n\"3\",3\n\"4\",4\n", "\"1\", \"2\",3,4,\n", amgx(),
      petsc_ascii(), petsc_matlab(),
      "Mat Object: 1 MPI process\n type: seqdense\n1 2\n3 4\n5 6\n7 8\n", rutherford_boeing_rhs(),
      "t\nrhsrs r 4 2 2\n(3I2) (2I2) (2F4.1)\n 1 2 3\n 4 1\n 7.0 8.0\n", hypre_text(),
      hypre_text_rhs(), hypre_binary(), hypre_binary_rhs(), npy(">f8", "(4, 4)", reals(matrix())),
      zipped(scipy_members("csr")), zipped(scipy_members("coo"), true)};
}

void mutate(std::string& bytes, std::mt19937& random) {
  static const std::string tokens[] = {"0",
                                       "-1",
                                       "2147483648",
                                       "9223372036854775807",
                                       "1099511627776",
                                       "1e308",
                                       "nan",
                                       "\n",
                                       " ",
                                       "%",
                                       "(",
                                       ")",
                                       "D",
                                       "P",
                                       "-",
                                       ".",
                                       "\xff\xfe",
                                       "\xe2\x88",
                                       std::string(1, '\0'),
                                       std::string(8, '\0'),
                                       std::string(8, '\xff'),
                                       "\x7f\xff\xff\xff"};
  const size_t at = random() % (bytes.size() + 1);
  const std::string& token = tokens[random() % std::size(tokens)];
  switch (random() % 6) {
    case 0:
      bytes.insert(at, token);
      break;
    case 1:
      bytes.replace(at, token.size(), token);
      break;
    case 2:
      bytes.erase(at, 1 + random() % 8);
      break;
    case 3:
      bytes.insert(at, bytes.substr(random() % (bytes.size() + 1), random() % 24));
      break;
    case 4:
      bytes.replace(at, 1, 1, static_cast<char>('0' + random() % 10));
      break;
    default:
      if (at < bytes.size()) bytes[at] = static_cast<char>(bytes[at] ^ (1 << random() % 8));
  }
}

bool well_formed(const System& s) {
  const auto size = [](const auto& values) { return static_cast<int64_t>(values.size()); };
  const int64_t rows = s.owned.size();
  bool good = s.owned.begin >= 0 && rows >= 0 && s.owned.end <= s.rows &&
              size(s.start) == rows + 1 && s.start[0] == 0 && s.start.back() == size(s.column) &&
              size(s.value) == size(s.column) * s.block_size * s.block_size &&
              size(s.rhs.values) == s.rhs.count * rows * s.block_size &&
              size(s.guess.values) == s.guess.count * rows * s.block_size;
  for (int64_t i = 0; good && i < rows; ++i) {
    good = s.start[i] <= s.start[i + 1];
    for (int64_t k = s.start[i]; good && k < s.start[i + 1]; ++k) {
      good = s.column[k] < s.columns && s.column[k] > (k == s.start[i] ? -1 : s.column[k - 1]);
    }
  }
  for (const auto& [name, field] : s.labels)
    good = good && size(field.values) == rows * field.width;
  for (const auto& [name, field] : s.reals) good = good && size(field.values) == rows * field.width;
  return good &&
         std::none_of(s.value.begin(), s.value.end(), [](double v) { return std::isnan(v); });
}

long fuzz_rounds() {
  const char* asked = std::getenv("CAPROCK_FUZZ_ROUNDS");
  return asked != nullptr ? std::strtol(asked, nullptr, 10) : 600;
}

TEST_F(Reader, Fuzz) {
  const long rounds = fuzz_rounds();
  std::mt19937 random(20);
  for (const std::string& seed : seeds()) {
    int accepted = 0;
    int refused = 0;
    for (long round = 0; round < rounds; ++round) {
      std::string bytes = seed;
      for (unsigned changes = 1 + random() % 3; changes > 0; --changes) mutate(bytes, random);
      if (round % 8 == 0) bytes = gzipped(bytes);
      if (round % 16 == 0) mutate(bytes, random);
      const std::string path = save(bytes);
      const auto survives = [&](caprock::FunctionRef<bool()> reading) {
        try {
          const bool good = reading();
          ++accepted;
          return good;
        } catch (const caprock::Error& error) {
          ++refused;
          return std::string(error.what()).rfind(path + ":", 0) == 0;
        }
      };
      const int ranks = 1 + static_cast<int>(random() % 3);
      const caprock::io::Reading reading{static_cast<int>(random() % ranks), ranks,
                                         round % 5 == 0 ? 2 : 0};
      ASSERT_TRUE(survives([&] { return well_formed(caprock::io::read_system(path, reading)); }))
          << testing::PrintToString(bytes);
      ASSERT_TRUE(survives([&] {
        const caprock::io::Vectors vectors = caprock::io::read_vectors(path, 4, {1, 3});
        return vectors.count > 0 &&
               static_cast<int64_t>(vectors.values.size()) == 2 * vectors.count;
      })) << testing::PrintToString(bytes);
    }
    EXPECT_GT(accepted, 0);
    EXPECT_GT(refused, 0);
  }
}

// The checksums of an archive stop most changes, so its members are also changed before they are
// packed. hypre's later parts are reached only through their names.
TEST_F(Reader, FuzzMembersAndParts) {
  std::mt19937 random(21);
  int accepted = 0;
  for (long round = 0; round < 5 * fuzz_rounds(); ++round) {
    std::string path;
    if (round % 2 == 0) {
      const char* formats[] = {"csr", "csc", "bsr", "coo", "dia"};
      Members members = scipy_members(formats[random() % 5]);
      mutate(std::next(members.begin(), random() % members.size())->second, random);
      path = save(zipped(members));
    } else {
      const std::pair<std::string, std::string> kinds[] = {
          {hypre_text(0, 1), hypre_text(1, 4)},
          {hypre_text_rhs(0, 2), hypre_text_rhs(2, 4)},
          {hypre_binary(0, 3), hypre_binary(3, 4)},
          {hypre_binary_rhs(0, 2), hypre_binary_rhs(2, 4)}};
      auto [first, second] = kinds[random() % 4];
      mutate(random() % 4 == 0 ? first : second, random);
      save(second, "p.00001");
      path = save(first, "p.00000");
    }
    const int rank = static_cast<int>(random() % 2);
    for (const bool as_vectors : {false, true}) {
      try {
        if (as_vectors) {
          const caprock::io::Vectors vectors = caprock::io::read_vectors(path, 4, {1, 3});
          ASSERT_EQ(static_cast<int64_t>(vectors.values.size()), 2 * vectors.count) << round;
        } else {
          ASSERT_TRUE(well_formed(caprock::io::read_system(path, {rank, 2}))) << round;
        }
        ++accepted;
      } catch (const caprock::Error& error) {
        expect_start(error.what(), folder);
      }
    }
  }
  EXPECT_GT(accepted, fuzz_rounds() / 10);
}

TEST_F(Reader, EveryTruncationOfABinaryFileIsRefused) {
  const size_t matrix_alone = 18 * 4 + 10 * 8;
  for (const std::string& whole :
       {petsc(4), dump_of_version(1), gzipped(matrix_market()), hypre_binary(),
        npy(">f8", "(4, 4)", reals(matrix())), zipped(scipy_members("csr"), true)}) {
    for (size_t size = 0; size < whole.size(); ++size) {
      const bool complete = whole == petsc(4) && size == matrix_alone;
      EXPECT_EQ(refusal(whole.substr(0, size)) == "accepted", complete) << size;
    }
  }
}

}  // namespace
