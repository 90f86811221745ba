// The files of hypre, PETSc's ASCII viewer, AMGX, NumPy and SciPy, and tables with no banner.
#include <cstring>
#include <random>

#include "samples.hpp"

namespace {

using namespace samples;
using caprock::io::read_system;
using caprock::io::read_vectors;
using caprock::io::System;

// Reads as each of 1, 3 and 5 ranks would, in scalars and in blocks, and joins the parts.
void expect_the_sample(const std::string& path, const Vector& b = {}) {
  for (const int block_size : {0, 2}) {
    for (const int ranks : {1, 3, 5}) {
      Vector values;
      Vector found;
      for (int rank = 0; rank < ranks; ++rank) {
        const System part = read_system(path, {rank, ranks, block_size});
        for (const double value : dense(part)) values.push_back(value);
        found.insert(found.end(), part.rhs.values.begin(), part.rhs.values.end());
        EXPECT_EQ(part.warnings, std::vector<std::string>{});
      }
      EXPECT_EQ(values, matrix());
      EXPECT_EQ(found, b);
    }
  }
}

void expect_the_rhs(const std::string& path) {
  EXPECT_EQ(read_vectors(path, 4, {0, 4}).values, rhs());
  EXPECT_EQ(read_vectors(path, 4, {1, 3}).values, (Vector{-2, 0}));
  EXPECT_EQ(read_vectors(path, 4, {4, 4}).count, 1);
}

std::string message_of(caprock::FunctionRef<void()> reading) {
  try {
    reading();
  } catch (const caprock::Error& error) {
    return error.what();
  }
  return "accepted";
}

std::string warning_of(const System& system) {
  return system.warnings.empty() ? "none" : system.warnings[0];
}

TEST_F(Reader, ForeignTextAsPeopleSaveIt) {
  for (const std::string& clean :
       {triplets(0), triplets(1), hypre_text(), petsc_ascii(), petsc_matlab(), amgx()}) {
    for (const std::string& bytes : as_people_save(clean)) {
      SCOPED_TRACE(bytes);
      expect_the_sample(save(bytes), clean.find("4.5") != std::string::npos ? rhs() : Vector{});
    }
  }
  for (const std::string& clean :
       {hypre_text_rhs(), petsc_ascii(), petsc_matlab(), rutherford_boeing_rhs(),
        std::string("\"the rhs\",\n\"1\",\n\"-2\",\n\"0\",\n\"4.5\",\n")}) {
    for (const std::string& bytes : as_people_save(clean)) {
      SCOPED_TRACE(bytes);
      expect_the_rhs(save(bytes));
    }
  }
}

TEST_F(Reader, PetscBlocksForMatlabHaveTwoHeadings) {
  const std::string path =
      save("%Mat Object: 1 MPI process\n%  type: seqbaij\n  " + petsc_matlab());
  expect_the_sample(path, rhs());
  expect_the_rhs(path);
}

TEST_F(Reader, HyprePartsByTheirFirstOrTheirStem) {
  for (const int base : {0, 1, 700}) {
    const int cuts[] = {0, 1, 1, 3, 4};  // one rank had no rows
    for (int k = 0; k < 4; ++k) {
      const std::string part = ".0000" + std::to_string(k);
      save(hypre_text(cuts[k], cuts[k + 1], base), "A" + part);
      save(hypre_text_rhs(cuts[k], cuts[k + 1], base), "b" + part);
      save(hypre_binary(cuts[k], cuts[k + 1], base, base == 0 ? 8 : 4), "B" + part + ".bin");
      save(gzipped(hypre_binary_rhs(cuts[k], cuts[k + 1])), "c" + part + ".bin.gz");
    }
    for (const char* name : {"A", "A.00000", "B", "B.00000.bin"}) {
      expect_the_sample(folder + name);
      EXPECT_EQ(read_system(folder + name).base, base);
    }
    for (const char* name : {"b", "b.00000", "c", "c.00000.bin.gz"}) expect_the_rhs(folder + name);
  }
  const auto fault = [&](const char* name) {
    return message_of([&] { read_system(folder + name); });
  };
  expect_part(fault("A.00002"), "this is a later part");
  expect_part(fault("b"), "holds vectors");
  expect_part(fault("c"), "holds vectors");
  save(hypre_text(2, 4, 700), "A.00004");
  expect_part(fault("A"), "A.00004: this part starts at row 702");
  for (const char* name : {"A.00003", "B.00003.bin", "b.00003"})
    std::remove((folder + name).c_str());
  expect_part(fault("A"), "A.00003 missing?");
  expect_part(fault("B"), "B.00003.bin missing?");
  expect_part(message_of([&] { read_vectors(folder + "b", 4, {0, 1}); }), "b.00003 missing?");
  save(hypre_binary(), "A.00000.bin");
  expect_part(fault("A"), "the stem of both");
}

TEST_F(Reader, SeveralVectorsInOneFile) {
  const auto hypre = [](int storage, const Vector& values) {
    return little_endian(integers({1, 8, 0, 3, 3, 3, 2, storage}, 8) + reals(values), 8);
  };
  // MatView stores a dense matrix in the sparse form.
  const std::string petsc_dense =
      integers({1211216, 3, 2, 6, 2, 2, 2, 0, 1, 0, 1, 0, 1}, 4) + reals({1, 4, 2, 5, 3, 6});
  const std::string identity = integers({1211216, 3, 3, 3, 1, 1, 1, 0, 1, 2}, 4) + reals({1, 1, 1});
  for (const std::string& bytes :
       {hypre(0, {1, 2, 3, 4, 5, 6}), hypre(1, {1, 4, 2, 5, 3, 6}), petsc_dense,
        identity + petsc_dense, std::string("0 2\n2 0 3 1\n0 1 4\n1 2 5\n2 3 6\n"),
        std::string("Mat Object: B 1 MPI process\n  type: seqdense\n1. 4.\n2. 5.\n3. 6.\n"),
        std::string("%Mat Object: B\n% Size = 3 2\nB = zeros(3,2);\nB = [\n1 4\n2 5\n3 6\n];\n"),
        std::string("t\nrhsrd  r 3 2 6\n(6F4.1)\n 1.0 2.0 3.0 4.0 5.0 6.0\n"),
        std::string(
            "t\nrhsrs X r 3 2 4\n(3I2) (4I2) (4F4.1)\n 1 3 5\n 3 2 2 3\n 3.0 2.0 5.0 6.0\n"),
        npy(">i2", "(3, 2)", integers({1, 4, 2, 5, 3, 6}, 2)),
        npy("|u1", "(3L, 2L)", integers({1, 2, 3, 4, 5, 6}, 1), true)}) {
    EXPECT_EQ(read_vectors(save(bytes), 3, {1, 3}).values, (Vector{2, 3, 5, 6})) << bytes;
  }
  EXPECT_EQ(read(identity + petsc_dense).rhs.values, (Vector{1, 2, 3, 4, 5, 6}));
  expect_part(refusal(identity, 3), "no vector, and no dense matrix");
}

TEST_F(Reader, NumpyAndScipy) {
  for (const char* format : {"csr", "csc", "bsr", "coo", "dia"}) {
    SCOPED_TRACE(format);
    for (const bool deflated : {false, true})
      expect_the_sample(save(zipped(scipy_members(format), deflated)));
  }
  EXPECT_EQ(read(zipped(scipy_members("bsr"))).block_size, 2);
  expect_the_sample(save(gzipped(npy("<f8", "(4, 4)", little_endian(reals(matrix()), 8)))));
  for (const char* shape : {"(4,)", "(4, 1)", "(1, 4)"}) {
    expect_the_rhs(save(npy(">f8", shape, reals(rhs()))));
    expect_the_rhs(save(zipped({{"b.npy", npy(">f8", shape, reals(rhs()))}}, true)));
  }
}

TEST_F(Reader, TripletsWithAndWithoutSizes) {
  for (const int base : {0, 1}) {
    for (const char* top :
         {"", "4 4 10\n", "4 4\n", "4 10\n", "4\n", "4 4 0\n", "4.0e+00 4.0e+00 1.0e+01\n",
          "% from MATLAB\n", "i j value\n", "Run 7\nrow,col,value\n"}) {
      for (const char* separator : {" ", ",", "; "}) {
        const std::string bytes = top + replaced(triplets(base), " ", separator);
        SCOPED_TRACE(bytes);
        expect_the_sample(save(bytes));
        EXPECT_EQ(read(bytes).base, base);
      }
    }
  }
  for (const char* named : {"value,col,row\n5,1,0\n6,0,1\n", ",row,col,data\n0,0,1,5\n1,1,0,6\n",
                            "J\tI\tvalue\tnote\n2\t1\t5\ta\n1\t2\t6\tb\n"}) {
    EXPECT_EQ(dense(read(named)), (Vector{0, 5, 6, 0})) << named;
  }
  // spconvert takes the size from a last entry of zero, and sums repeats.
  const System padded = read("1 1 2\n1 2 1\n1 1 0.5\n2 2 0\n");
  EXPECT_EQ(dense(padded), (Vector{2.5, 1, 0, 0}));
  EXPECT_EQ(padded.format, "triplets from 1");
  EXPECT_EQ(dense(read("2 2 7.0\n2 1 1\n1 2 3\n1 1 5\n")), (Vector{5, 3, 1, 7}));
  EXPECT_EQ(read("4 4 10\n" + triplets(0)).format, "triplets from 0, after a line of sizes");

  expect_start(warning_of(read("2 2 3\n2 1 1\n1 2 3\n1 1 5\n")), "line 1 was taken as the sizes");
  expect_start(warning_of(read("0 1 5\n1 2 6\n")), "the base is unclear");
  expect_start(warning_of(read("2 2 5.0\n3 3 6\n")), "the base is unclear");
  expect_start(warning_of(read("2 1 1\n1 2 1\n1 1 2\n")), "its three lines");
}

TEST_F(Reader, VectorsAsCsv) {
  for (const char* bytes :
       {"1,\n-2,\n0,\n4.5,\n", "\"1\"\n\"-2\"\n\"0\"\n\"4.5\"\n", "1,-2,0,4.5,",
        "\tb\n0\t1\n1\t-2\n2\t0\n3\t4.5\n", "\"1\", \"-2\", \"0\", \"4.5\"", "1;-2;0;4.5\n;;;\n",
        "'1' '-2' '0' '4.5'", "rhs\n1\n-2\n0\n4.5\n", ",0\n0,1\n1,-2\n2,0\n3,4.5\n",
        "\"\",\"x\"\n\"1\",1\n\"2\",-2\n\"3\",0\n\"4\",4.5\n",
        "Vec Object: 1 MPI process\n0: 1.\n1: -2.\n2: 0.\n3: 4.5\n"}) {
    SCOPED_TRACE(bytes);
    expect_the_rhs(save(bytes));
  }
  expect_part(refusal("1,0\n-2,0\n0,0\n4,5\n", 4), "decimal points, not commas");
  expect_part(refusal("\"1\"\n\"-2\"\n\"0\"\n\"4,5\"\n", 4),
              "a:4: the value '4,5' is not a number");
  expect_part(refusal("1;-2;0;4,5", 4), "write a decimal point");
  expect_part(refusal("1,,0,4.5", 4), "the value '' is not a number");
  expect_part(refusal("l\n-2\n0\n4.5\n", 4), "there are 3 values after the heading 'l'");
}

TEST_F(Reader, AmgxForms) {
  EXPECT_EQ(read(amgx()).block_size, 2);
  EXPECT_EQ(read(amgx(), {1, 2}).guess.values, (Vector{7, 8}));
  const std::string top = "%%MatrixMarket matrix coordinate real general\n";
  expect_the_sample(save(top + "%%NVAMG 1 1 rhs \n4 4 10\n" + triplets(1) + "4\n1\n-2\n0\n4.5\n"),
                    rhs());
  expect_the_sample(
      save(top + "%AMGX rhs base0 sorted\n4 4 10\n" + triplets(0) + "1\n-2\n0\n4.5\n"), rhs());
  expect_the_sample(save(top + "% AMGX rhs is elsewhere\n4 4 10\n" + triplets(1)));
  expect_part(warning_of(read(top + "%%AMGX rhs\n4 4 10\n" + triplets(1) + "4\n1\n-2\n0\n")),
              "truncated");
}

// The doubles that a reader makes of a chain's complex floats, or the real doubles themselves.
std::string petsc_chain(int n, caprock::FunctionRef<double(int, int)> entry) {
  std::vector<int64_t> indices{1211216, n, n, 3 * n - 2};
  Vector values;
  for (int i = 0; i < n; ++i) indices.push_back(i == 0 || i == n - 1 ? 2 : 3);
  for (int i = 0; i < n; ++i) {
    for (int j = std::max(i - 1, 0); j <= std::min(i + 1, n - 1); ++j) {
      indices.push_back(j);
      values.push_back(entry(i, j));
    }
  }
  return integers(indices, 4) + reals(values);
}

double packed(double real, double imaginary) {
  const float parts[] = {static_cast<float>(imaginary), static_cast<float>(real)};
  double both = 0;
  std::memcpy(&both, parts, sizeof both);
  return both;
}

TEST_F(Reader, PetscValuesThatLookLikeComplexFloats) {
  std::mt19937 random(3);
  const auto noise = [&] { return std::uniform_real_distribution(1.0, 2.0)(random); };
  const auto warns = [&](caprock::FunctionRef<double(int, int)> entry) {
    return !read(petsc_chain(20, entry)).warnings.empty();
  };
  for (int exponent = -12; exponent <= 12; ++exponent) {
    for (const double scale : {std::pow(10.0, exponent), std::pow(2.0, exponent)}) {
      SCOPED_TRACE(scale);
      const auto stencil = [&](int i, int j) { return scale * (i == j ? 2 : -1); };
      EXPECT_TRUE(warns([&](int i, int j) { return packed(stencil(i, j), 0); }));
      EXPECT_TRUE(warns([&](int i, int j) { return packed(stencil(i, j) * noise(), 0); }));
      EXPECT_TRUE(
          warns([&](int i, int j) { return packed(stencil(i, j) * noise(), scale * noise()); }));
      EXPECT_FALSE(warns(stencil));
      EXPECT_FALSE(warns([&](int i, int j) { return stencil(i, j) + (i == j ? scale : 0); }));
      EXPECT_FALSE(warns([&](int i, int j) { return stencil(i, j) * noise(); }));
      EXPECT_FALSE(
          warns([&](int i, int j) { return double{static_cast<float>(stencil(i, j) * noise())}; }));
    }
  }
  EXPECT_TRUE(warns([](int i, int j) { return i == j ? packed(2.5, 0.1) : packed(-1, 0); }));
  EXPECT_FALSE(
      warns([&](int /*i*/, int /*j*/) { return static_cast<double>(random() % 2000000); }));
}

TEST_F(Reader, ForeignRefusalsNameThePlaceAndTheCause) {
  const auto with = [](const char* format, const char* name, const std::string& bytes) {
    Members members = scipy_members(format);
    members[name] = bytes;
    return zipped(members);
  };
  const std::string csr = zipped(scipy_members("csr"));
  const std::pair<std::string, const char*> cases[] = {
      {"4 4 11\n" + triplets(1),
       "a:1: if this line holds the sizes, it declares 11 entries, but 10"},
      {"3 3\n" + triplets(1), "a:1: this line of sizes does not fit"},
      {"1 1 2.0 0.5\n2 2 1.0 0.5\n", "a:1: an entry is a row, a column and a value"},
      {"1 1 2\n2 2 0,5\n", "a:2: the value '0,5' is not a number: write a decimal point"},
      {"1 1 2\n2 -1 3\n", "a:2: column '-1' is out of range"},
      {"1 1 2\n900000000 1 3\n", "a:2: a size of 900000000 x 1 is too large"},
      {"row,col,value\n1,1,\n2,2,1\n", "a:2: an entry is a row, a column and a value"},
      {"A title\n" + matrix_market(), "a:1: 'A title' starts neither"},
      {replaced(hypre_text(), "3 3 8", "4 3 8"), "a:11: row '4' is out of range"},
      {replaced(hypre_text(), "0 0 4", "0 0 4 , 1"), "a:2: the values are complex"},
      {hypre_text(0, 2), "a:6: column 3 is beyond the last one, 1. If there are more parts"},
      {hypre_binary() + "x", "a: byte 328: there is more"},
      {replaced(petsc_ascii(), "(0, 4.)", "(0, 4. + 1. i)"), "a:3: the values are complex"},
      {replaced(petsc_ascii(), "row 2", "row 3"), "a:5: row '3' is out of range"},
      {replaced(petsc_ascii(), "4.5\n", ""), "a:7: this has 3 rows, but the matrix has 4"},
      {replaced(petsc_ascii(), "4.5\n", "nan\n"), "a:14: the value 'nan' is not finite"},
      {petsc_matlab().substr(0, petsc_matlab().find("];")), "a:16: the file is truncated"},
      {"Mat Object: 1 MPI process\n  type: seqaij\n  rows=4, cols=4\n",
       "a:3: this object has no values"},
      {replaced(amgx(), "AMGX 2 2", "AMGX 2 1"), "a:2: only square blocks"},
      {replaced(amgx(), "\n7\n8\n", "\n7\n"), "a:17: AMGX's header announces 16 values"},
      {rutherford_boeing_rhs(), "a:1: this file holds vectors"},
      {npy("<c16", "(1, 1)", reals({1, 0})), "a: the values are complex"},
      {npy("|O", "()", "pickle"), "a: this holds pickled Python objects"},
      {npy("<f2", "(1, 1)", "12"), "a: values of the type '<f2' are not read"},
      {npy("<f8", "(1, 1, 1)", reals({1})), "a: this array has 3 dimensions"},
      {npy("<f8", "(99999999, 99999999999)", ""), "a: its shape '(99999999, 99999999999)' is out"},
      {gzipped(csr), "a: a zip archive, such as an .npz file, must be neither gzipped"},
      {replaced(csr, reals({-1.5}), reals({-2.5})), "a: its member 'data.npy' is damaged"},
      {zipped({{"A.npy", ""}, {"b.npy", ""}}), "a: this zip archive holds 'A.npy, b.npy'"},
      {with("csr", "format.npy", npy("|S3", "()", "lil")), "a: 'format.npy': the format 'lil'"},
      {with("coo", "row.npy", npy("<i4", "(1,)", "1234")),
       "a: 'row.npy': its shape is (1), not (10)"}};
  for (const auto& [bytes, message] : cases) expect_start(refusal(bytes), message);
  expect_start(warning_of(read(replaced(petsc_ascii(), "0.006", "0.333333"))), "PETSc has rounded");
}

}  // namespace
