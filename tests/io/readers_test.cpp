#include <algorithm>
#include <cmath>
#include <filesystem>

#include "samples.hpp"

namespace {

using namespace samples;
using caprock::io::read_system;
using caprock::io::read_vectors;
using caprock::io::System;

std::string banner(const std::string& rest) { return "%%MatrixMarket matrix " + rest; }

TEST_F(Reader, EveryFormatGivesEachRankItsRowsInAnyBlocks) {
  for (const std::string& plain : {matrix_market(), harwell_boeing(), petsc(4), petsc(8)}) {
    for (const std::string& bytes : {plain, gzipped(plain)}) {
      for (const int block_size : {1, 2, 4}) {
        for (const int ranks : {1, 3, 5}) {
          Vector values;
          Vector b;
          for (int rank = 0; rank < ranks; ++rank) {
            const System part = read(bytes, {rank, ranks, block_size});
            EXPECT_EQ(part.block_size, block_size);
            EXPECT_LE(part.owned.size(), (part.rows + ranks - 1) / ranks);
            for (const double value : dense(part)) values.push_back(value);
            b.insert(b.end(), part.rhs.values.begin(), part.rhs.values.end());
          }
          EXPECT_EQ(values, matrix());
          EXPECT_EQ(b, plain == matrix_market() ? Vector{} : rhs());
        }
      }
    }
  }
}

TEST_F(Reader, TextAsPeopleSaveItGivesTheSameNumbers) {
  for (const std::string& clean : {matrix_market(), harwell_boeing()}) {
    for (const std::string& bytes : as_people_save(clean)) {
      EXPECT_EQ(dense(read(bytes)), matrix()) << bytes;
    }
  }
  for (const std::string& clean :
       {matrix_market_rhs(), std::string("# the right-hand side, bare\n1\n-2\n0\n4.5\n")}) {
    for (const std::string& bytes : as_people_save(clean)) {
      EXPECT_EQ(read_vectors(save(bytes), 4, {0, 4}).values, rhs()) << bytes;
    }
  }
  EXPECT_EQ(
      dense(read(banner("coordinate real general\n1 7 7\n+1 1 1.5D-03\n1.0 2 +.5d+1\n"
                        "1e0 3 -2.Q0\n1 4 1.0+100\n1 5 1e-999\n1 6 7 % seven\n1 7 4.9e-324"))),
      (Vector{1.5e-3, 5, -2, 1e100, 0, 7, 4.9e-324}));
}

TEST_F(Reader, LineEndsAndWideCharactersMayStraddleAnyBuffer) {
  std::string text = banner("array real general\r\n30000 1\r\n");
  Vector expected;
  for (int i = 0; i < 30000; ++i) {
    text += std::to_string(i % 997) + "\r\n";
    expected.push_back(i % 997);
  }
  EXPECT_EQ(read_vectors(save(widened(text, 2, false, true)), 30000, {0, 30000}).values, expected);
  for (const char* shift : {"", " ", "  ", "   ", "    "}) {
    expect_start(refusal(shift + text + "1\r\n", 30000), "a:30003: there are more entries");
  }
}

TEST_F(Reader, MatrixMarketForms) {
  const std::pair<const char*, Vector> cases[] = {
      {"coordinate real symmetric\n2 2 2\n1 1 3\n2 1 5", {3, 5, 5, 0}},
      {"coordinate real symmetric\n2 2 2\n1 1 3\n1 2 5", {3, 5, 5, 0}},
      {"coordinate real hermitian\n2 2 1\n2 1 5", {0, 5, 5, 0}},
      {"coordinate integer skew-symmetric\n2 2 1\n2 1 5", {0, -5, 5, 0}},
      {"coordinate pattern symmetric\n2 2 2\n2 1\n2 2", {0, 1, 1, 1}},
      {"coordinate double general\n2 2 3\n1 2 1\n2 2 7\n1 2 0.5", {0, 1.5, 0, 7}},
      {"array real general\n2 3\n1\n2\n3\n4\n5\n6", {1, 3, 5, 2, 4, 6}},
      {"array real symmetric\n2 2\n1\n2\n3", {1, 2, 2, 3}},
      {"array real skew-symmetric\n3 3\n1\n2\n3", {0, -1, -2, 1, 0, -3, 2, 3, 0}},
      {"coordinate real general\n0 0 0", {}}};
  for (const auto& [rest, expected] : cases) EXPECT_EQ(dense(read(banner(rest))), expected) << rest;

  const std::string blocked =
      replaced(matrix_market(), "made for the tests", "ISTL_STRUCT blocked 2 2");
  EXPECT_EQ(read(blocked).block_size, 2);
  EXPECT_EQ(read(blocked).column, (std::vector<int64_t>{0, 1, 0, 1}));
  EXPECT_EQ(dense(read(blocked)), matrix());
  EXPECT_EQ(read(blocked, {0, 1, 1}).block_size, 1);
}

TEST_F(Reader, VectorForms) {
  const std::string forms[] = {
      "%%MatrixMarket vector array real general\n4\n1\n-2\n0\n4.5",
      "%%MatrixMarket vector coordinate real general\n4 4\n4 4\n1 1\n2 -2\n4 0.5",
      banner("coordinate real general\n4 1 3\n1 1 1\n2 1 -2\n4 1 4.5"),
      banner("array real general\n% ISTL_STRUCT blocked 2 1\n1 4\n1\n-2\n0\n4.5"),
      "1 -2 0 4.5",
      petsc(4),
      petsc(8),
      integers({1211214, 4}, 4) + reals(rhs())};
  for (const std::string& bytes : forms) {
    EXPECT_EQ(read_vectors(save(bytes), 4, {1, 4}).values, (Vector{-2, 0, 4.5})) << bytes;
    expect_part(refusal(bytes, 5), "the matrix has 5");
  }
  for (const std::string& two : {banner("array real general\n3 2\n1\n2\n3\n4\n5\n6"),
                                 integers({1211216, 3, 2, -1}, 4) + reals({1, 4, 2, 5, 3, 6})}) {
    EXPECT_EQ(read_vectors(save(two), 3, {1, 3}).values, (Vector{2, 3, 5, 6}));
  }
  expect_start(refusal("1 5\n2 6\n", 4), "a:2: a bare vector is one column");
}

TEST_F(Reader, HarwellBoeingForms) {
  // A blank title, a scale factor, a missing point, a blank for a plus, and numbered cards.
  const System old =
      read("\n 4 1 1 1 2\nRSA 2 2 3\n(3I2) (3I2) (1P3F6.1) (2E8.1)\nFGX 1\n 1 3 4\n 1 2 2" +
           std::string(66, ' ') +
           "CARD0002\n  40.0  -100  50.0\n 0.1E 01 0.2E 01\n"
           " 0.3E 01 0.4E 01\n 0.5E 01 0.6E 01\n");
  EXPECT_EQ(dense(old), (Vector{4, -1, -1, 5}));
  EXPECT_EQ(old.rhs.values, (Vector{1, 2}));
  EXPECT_EQ(old.guess.values, (Vector{3, 4}));
  // Rutherford-Boeing, and numbers that ignore their format.
  EXPECT_EQ(dense(read("t\n3 1 1 1\nrza 2 2 1 0\n(8i) (8i) (8e)\n1 2 2\n2\n2.5\n")),
            (Vector{0, -2.5, 2.5, 0}));
  EXPECT_EQ(dense(read("t\n2 1 1 0 0\nPUA 2 2 1 0\n(3I2) (3I2)\n 1 1 2\n 1\n")),
            (Vector{0, 1, 0, 0}));
  const System sparse = read(
      "t\n6 1 1 1 3\nRUA 2 2 2 0\n(3I2) (3I2) (2F4.1) (2F4.1)\nM 2 2\n 1 2 3\n 1 2\n"
      " 1.0 2.0\n 1 2 3\n 2 1\n 7.0 8.0\n");
  EXPECT_EQ(sparse.rhs.values, (Vector{0, 7, 8, 0}));
  const System elements = read(
      "t\n4 1 1 1 1\nRSE 3 2 4 6\n(3I2) (4I2) (6F4.1) (4F4.1)\nM 1\n 1 3 5\n 1 2 3 2\n"
      " 1.0-1.0 2.0 3.0-3.0 4.0\n 1.0 2.0 3.0 4.0\n");
  EXPECT_EQ(dense(elements), (Vector{1, -1, 0, -1, 6, -3, 0, -3, 3}));
  EXPECT_EQ(elements.rhs.values, (Vector{1, 6, 3}));
}

TEST_F(Reader, PetscForms) {
  const std::string vector = integers({1211214, 4}, 4) + reals(rhs());
  const System system =
      read(vector + integers({1211218, 1, 0, 1211216, 4, 4, -1}, 4) + reals(matrix()));
  EXPECT_EQ(dense(system), matrix());
  EXPECT_EQ(system.rhs.values, rhs());
  for (const char* info :
       {"-matload_block_size 2\n", "-vecload_block_size 4\r\n-A_matload_block_size 2,2"}) {
    save(info, "a.info");
    EXPECT_EQ(read(petsc(8)).block_size, 2);
    EXPECT_EQ(read_system(save(gzipped(petsc(4)), "a.gz")).block_size, 2);
  }
  save("\n-matload_block_size 0\n", "a.info");
  expect_start(refusal(petsc(4)), "a.info:2: the block size '0' is out of range");
}

TEST_F(Reader, PetscRanksReadOnlyTheirOwnValues) {
  const int n = 20000;
  std::vector<int64_t> indices(n, 1);
  Vector values;
  for (int i = 0; i < n; ++i) {
    indices.push_back(i);
    values.push_back(i == 0 ? NAN : i + 0.0);
  }
  const std::string bytes = integers({1211216, n, n, n}, 4) + integers(indices, 4) + reals(values);
  EXPECT_EQ(read(bytes, {1, 4}).value, Vector(values.begin() + n / 4, values.begin() + n / 2));
  expect_start(refusal(bytes), "a: byte 160016: number 1 of the matrix's values is not finite");
}

TEST_F(Reader, RefusalsNameThePlaceAndTheCause) {
  const std::string mm = matrix_market();
  const std::string hb = harwell_boeing();
  const std::string general = banner("coordinate real general\n");
  const std::string one_entry = integers({1211216, 1, 1, 1, 1, 0}, 4);
  const std::pair<std::string, const char*> cases[] = {
      {"", "a:1: the file is empty"},
      {"\n4,5 hours\n1 1 1\n", "a:2: '4,5 hours' starts neither"},
      {"BZh91AY&SY", "a: this is packed with bzip2"},
      {gzipped(mm).substr(0, 60), "a: the file is truncated"},
      {replaced(mm, "real", "complex"), "a:1: the values are complex"},
      {replaced(mm, " general", ""), "a:1: the banner ends before its symmetry"},
      {replaced(mm, "general", "symmetric"), "a:8: the header promises one triangle"},
      {replaced(mm, "general", "skew-symmetric"), "a:4: a skew-symmetric matrix has only zeros"},
      {replaced(mm, "made for the tests", "ISTL_STRUCT blocked 3 3"),
       "a:3: a size of 4 x 4 is no multiple"},
      {replaced(mm, "4 4 10", "4 4 11"), "a:13: the file is truncated: it ends after 10 of 11"},
      {replaced(mm, "4 4 10", "4 4 9"), "a:13: there are more entries than the 9"},
      {replaced(mm, "2 1 -2", "2 0 -2"), "a:6: column '0' is out of range: it must be from 1 to 4"},
      {replaced(mm, "2 1 -2", "2.5 1 -2"), "a:6: row '2.5' is not a whole number"},
      {replaced(mm, "2 1 -2", "2 1 -2 0"), "a:6: an entry is a row, a column and a value"},
      {replaced(mm, "-1.5", "-1,5"),
       "a:8: the value '-1,5' is not a number: write a decimal point"},
      {replaced(mm, "-1.5", "1-5"), "a:8: the value '1-5' is not a number"},
      {replaced(mm, "-1.5", "NaN"), "a:8: the value 'NaN' is not finite"},
      {replaced(mm, "-1.5", "1D999"), "a:8: the value '1D999' is not finite"},
      {general + "2000000000 2000000000 1\n1 1 1\n",
       "a:2: a size of 2000000000 x 2000000000 is too large"},
      {general + "9 9 99999999999\n1 1 1\n", "a:2: the file is truncated, or declares too large"},
      {general + "9 9 99999999999999999999999\n", "a:2: the number of entries '9999"},
      {banner("array real general\n4000000000 4000000000\n1\n"), "a:2: an array of 4000000000 x"},
      {general + std::string(2000000, '1'), "a:2: this line is longer than"},
      {replaced(hb, "RUA", "CUA"), "a:3: the values are complex"},
      {replaced(hb, "(20I1)", "(20Z1)"), "a:4: '20z1' is not a Fortran format"},
      {replaced(hb, " 1 4 7 911", " 1 7 4 911"), "a:6: pointer '4' is out of range"},
      {replaced(hb, "1241233424", "1241233425"), "a:7: row '5' is out of range"},
      {replaced(hb, "-2.500D-01", "**********"), "a:10: the value '**********' is not a number"},
      {hb.substr(0, hb.find("-2.500")), "a:9: the file is truncated: it ends after 8 of 10 values"},
      {hb + "1.0\n", "a:12: there is more in the file"},
      {"t\n3 1 1 1\nRUA 900000000 900000000 900000000 0\n(9I9) (9I9) (9E9.1)\n1\n",
       "a:4: the file is truncated, or"},
      {integers({1211216, -4, 4, 10}, 4), "a: byte 4: the number of rows -4 is out of range"},
      {integers({1211216, 2000000000, 2000000000, 2000000000}, 4),
       "a: byte 16: the file is truncated, or"},
      {gzipped(integers({1211216, 1LL << 39, 1LL << 39, 1LL << 45}, 8)),
       "a: byte 32: the file is truncated, or"},
      {integers({1211216, 1, 1, 1, 1, 1}, 4) + reals({1}), "a: byte 20: column 1 is out of range"},
      {integers({1211216, 1, 1, 1, 0, 0}, 4) + reals({1}), "a: byte 16: the rows have 0 entries"},
      {one_entry + reals({1, 0.5}), "a: byte 32: expected a matrix, a vector or the end"},
      {one_entry + integers({0x3f800000}, 4),
       "a: the file is truncated, or its values are in single"},
      {integers({1211214, 1}, 4) + reals({1}), "a: this PETSc file holds no matrix"}};
  for (const auto& [bytes, message] : cases) expect_start(refusal(bytes), message);
  std::string damaged = gzipped(petsc(4));
  damaged[damaged.size() - 6] ^= 1;
  expect_start(refusal(damaged), "a: its gzip data is damaged");
}

TEST_F(Reader, TheSamplesOfAnotherLibrary) {
  const auto root = support::data_file("formats/matrix-market/eye3.mtx");
  if (!root) GTEST_SKIP() << "the real data is absent";
  int seen = 0;
  const auto top = std::filesystem::path(*root).parent_path();
  for (const auto& entry : std::filesystem::recursive_directory_iterator(top)) {
    const std::string path = entry.path().string();
    if (entry.path().extension() != ".mtx") continue;
    SCOPED_TRACE(path);
    ++seen;
    const std::string bytes = contents(path);
    const std::string message = refusal(bytes);
    const std::string general = path.substr(0, path.size() - 4) + "_general.mtx";
    if (entry.path().parent_path().filename() == "invalid") {
      EXPECT_TRUE(message.substr(0, 2) == "a:" && std::isdigit(message[2]) != 0) << message;
    } else if (bytes.find("complex") < bytes.find('\n')) {
      expect_start(message, "a:1: the values are complex");
    } else if (std::filesystem::exists(general)) {
      EXPECT_EQ(dense(read(bytes)), dense(read_system(general)));
    } else {
      EXPECT_EQ(message, "accepted");
    }
  }
  EXPECT_GT(seen, 80);
}

}  // namespace
