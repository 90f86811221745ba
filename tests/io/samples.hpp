// One small system in every format, and ways to save and read it.
#pragma once

#include <gtest/gtest.h>

#include "io/files.hpp"
#include "support/host.hpp"

namespace samples {

using support::Vector;

// The matrix row by row, and its right-hand side.
Vector matrix();
Vector rhs();

std::string matrix_market();
std::string matrix_market_rhs();
std::string harwell_boeing();
std::string petsc(int integer_bytes);
std::string dump_of_version(int version);
std::string triplets(int base);
std::string amgx();
std::string petsc_ascii();
std::string petsc_matlab();
std::string rutherford_boeing_rhs();
// The rows from `first` to before `end`, as a part of hypre's file.
std::string hypre_text(int first = 0, int end = 4, int base = 0);
std::string hypre_text_rhs(int first = 0, int end = 4, int base = 0);
std::string hypre_binary(int first = 0, int end = 4, int base = 0, int index_bytes = 8);
std::string hypre_binary_rhs(int first = 0, int end = 4);
std::string npy(const std::string& type, const std::string& shape, const std::string& items,
                bool fortran_order = false);
// The matrix's arrays as SciPy's csr or coo.
using Members = std::map<std::string, std::string>;
Members scipy_members(const std::string& format);
std::string zipped(const Members& members, bool deflated = false);

// Big-endian, as PETSc writes them.
std::string integers(const std::vector<int64_t>& values, int bytes);
std::string reals(const Vector& values);
// Turns each item of `bytes` bytes round.
std::string little_endian(std::string items, int bytes);

std::string gzipped(const std::string& bytes);
std::string replaced(std::string bytes, const std::string& from, const std::string& to);
std::string contents(const std::string& path);
std::string widened(const std::string& ascii, int bytes, bool big_endian, bool mark);
// With other line ends, blanks, encodings and letter case.
std::vector<std::string> as_people_save(const std::string& clean);

void expect_start(const std::string& message, const std::string& start);
void expect_part(const std::string& message, const std::string& part);

// Every scalar of the owned rows, row by row.
Vector dense(const caprock::io::System& system);

// A test with a folder of its own, which all ranks share.
class InFolder : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;
  std::string save(const std::string& bytes, const std::string& name = "a") const;

  std::string folder;
};

// The readers do not communicate, so their tests run on one rank, which plays the others.
class Reader : public InFolder {
 protected:
  void SetUp() override;
  caprock::io::System read(const std::string& bytes,
                           const caprock::io::Reading& reading = {}) const;
  // The message, without the folder; or "accepted".
  std::string refusal(const std::string& bytes, int vector_length = 0) const;
};

}  // namespace samples
