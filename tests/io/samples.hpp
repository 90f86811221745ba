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

// Big-endian, as PETSc writes them.
std::string integers(const std::vector<int64_t>& values, int bytes);
std::string reals(const Vector& values);

std::string gzipped(const std::string& bytes);
std::string replaced(std::string bytes, const std::string& from, const std::string& to);
std::string contents(const std::string& path);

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
