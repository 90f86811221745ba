#include "samples.hpp"

#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iterator>

namespace samples {

Vector matrix() { return {4, -1.5, 0, 0, -2, 5, 0, -0.25, 0, -3, 6e-3, 0, 1e-120, 0, -7, 8}; }
Vector rhs() { return {1, -2, 0, 4.5}; }

std::string matrix_market() {
  return "%%MatrixMarket matrix coordinate real general\n"
         "% made for the tests\n"
         "4 4 10\n"
         "4 4 8\n1 1 4\n2 1 -2\n4 1 1e-120\n1 2 -1.5\n2 2 5\n3 2 -3\n3 3 6.0e-03\n4 3 -7\n"
         "2 4 -0.25\n";
}

std::string matrix_market_rhs() {
  return "%%MatrixMarket matrix array real general\n4 1\n1\n-2\n0\n4.5e+00\n";
}

// Its fields touch, and one exponent has three digits and so no letter.
std::string harwell_boeing() {
  return "A small system for the tests                                            SMALL\n"
         "             6             1             1             3             1\n"
         "RUA                        4             4            10             0\n"
         "(16I2)          (20I1)          (1P,4D10.3)         (4E10.3)\n"
         "F                          1             0\n"
         " 1 4 7 911\n"
         "1241233424\n"
         " 4.000D+00-2.000D+00 1.000-120-1.500D+00\n"
         " 5.000D+00-3.000D+00 6.000D-03-7.000D+00\n"
         "-2.500D-01 8.000D+00\n"
         " 0.100E+01-0.200E+01 0.000E+00 0.450E+01\n";
}

std::string integers(const std::vector<int64_t>& values, int bytes) {
  std::string all;
  for (const int64_t value : values) {
    for (int k = bytes - 1; k >= 0; --k) all += static_cast<char>(uint64_t(value) >> (8 * k));
  }
  return all;
}

std::string reals(const Vector& values) {
  std::vector<int64_t> bits(values.size());
  if (!values.empty()) std::memcpy(bits.data(), values.data(), 8 * values.size());
  return integers(bits, 8);
}

std::string petsc(int integer_bytes) {
  return integers({1211216, 4, 4, 10, 2, 3, 2, 3, 0, 1, 0, 1, 3, 1, 2, 0, 2, 3}, integer_bytes) +
         reals({4, -1.5, -2, 5, -0.25, -3, 6e-3, 1e-120, -7, 8}) +
         integers({1211214, 4}, integer_bytes) + reals(rhs());
}

std::string dump_of_version(int version) {
  return contents(CAPROCK_SAMPLES "/version-" + std::to_string(version) + ".dump");
}

std::string gzipped(const std::string& bytes) {
  z_stream stream{};
  deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  std::vector<Bytef> in(bytes.begin(), bytes.end());
  std::vector<Bytef> out(deflateBound(&stream, in.size()));
  stream.next_in = in.data();
  stream.avail_in = in.size();
  stream.next_out = out.data();
  stream.avail_out = out.size();
  deflate(&stream, Z_FINISH);
  deflateEnd(&stream);
  return {out.data(), stream.next_out};
}

std::string replaced(std::string bytes, const std::string& from, const std::string& to) {
  EXPECT_NE(bytes.find(from), std::string::npos) << from;
  for (size_t at = 0; (at = bytes.find(from, at)) != std::string::npos; at += to.size()) {
    bytes.replace(at, from.size(), to);
  }
  return bytes;
}

void expect_start(const std::string& message, const std::string& start) {
  EXPECT_EQ(message.substr(0, start.size()), start) << message;
}

void expect_part(const std::string& message, const std::string& part) {
  EXPECT_NE(message.find(part), std::string::npos) << message << "\nlacks: " << part;
}

std::string widened(const std::string& ascii, int bytes, bool big_endian, bool mark) {
  std::vector<int64_t> codes(ascii.begin(), ascii.end());
  if (mark) codes.insert(codes.begin(), 0xfeff);
  std::string wide = integers(codes, bytes);
  for (auto unit = wide.begin(); !big_endian && unit != wide.end(); unit += bytes) {
    std::reverse(unit, unit + bytes);
  }
  return wide;
}

std::vector<std::string> as_people_save(const std::string& clean) {
  std::string upper = clean;
  std::string lower = clean;
  for (char& c : upper) c = static_cast<char>(std::toupper(c));
  for (char& c : lower) c = static_cast<char>(std::tolower(c));
  const std::string windows = replaced(clean, "\n", "\r\n");
  std::vector<std::string> forms{clean,
                                 upper,
                                 lower,
                                 windows,
                                 windows + "\x1a",
                                 gzipped(windows),
                                 "\xef\xbb\xbf" + clean,
                                 replaced(clean, "\n", "\r"),
                                 replaced(clean, "\n", " \t\n\n"),
                                 "\n\n  " + replaced(clean, "\n", "\n  "),
                                 clean.substr(0, clean.size() - 1),
                                 replaced(clean, " ", "\t"),
                                 replaced(clean, " ", "\xc2\xa0"),
                                 replaced(clean, "-", "\xe2\x88\x92"),
                                 gzipped(clean.substr(0, 15)) + gzipped(clean.substr(15))};
  for (int form = 0; form < 8; ++form) {
    forms.push_back(widened(windows, (form & 1) != 0 ? 2 : 4, (form & 2) != 0, (form & 4) != 0));
  }
  return forms;
}

std::string contents(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  EXPECT_TRUE(file.is_open()) << path;
  return {std::istreambuf_iterator<char>(file), {}};
}

Vector dense(const caprock::io::System& system) {
  const int64_t b = system.block_size;
  const int64_t width = system.columns * b;
  Vector values(system.owned.size() * b * width);
  for (int64_t i = 0; i < system.owned.size(); ++i) {
    for (int64_t k = system.start[i]; k < system.start[i + 1]; ++k) {
      for (int64_t e = 0; e < b * b; ++e) {
        values.at((i * b + e / b) * width + system.column[k] * b + e % b) =
            system.value[k * b * b + e];
      }
    }
  }
  return values;
}

void InFolder::SetUp() {
  folder = testing::TempDir() + "caprock-io-XXXXXX";
  if (support::rank() == 0) mkdtemp(folder.data());
  MPI_Bcast(folder.data(), static_cast<int>(folder.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
  folder += "/";
}

void InFolder::TearDown() {
  MPI_Barrier(MPI_COMM_WORLD);
  if (support::rank() == 0 && !folder.empty()) std::filesystem::remove_all(folder);
}

std::string InFolder::save(const std::string& bytes, const std::string& name) const {
  // Some file systems flush a file that is overwritten, which is slow.
  std::remove((folder + name).c_str());
  std::ofstream(folder + name, std::ios::binary) << bytes;
  return folder + name;
}

void Reader::SetUp() {
  if (support::ranks() > 1) GTEST_SKIP() << "runs on one rank";
  InFolder::SetUp();
}

caprock::io::System Reader::read(const std::string& bytes,
                                 const caprock::io::Reading& reading) const {
  return caprock::io::read_system(save(bytes), reading);
}

std::string Reader::refusal(const std::string& bytes, int vector_length) const {
  try {
    if (vector_length > 0) {
      caprock::io::read_vectors(save(bytes), vector_length, {0, vector_length});
    } else {
      read(bytes);
    }
  } catch (const caprock::Error& error) {
    EXPECT_EQ(error.status(), CAPROCK_ERROR_FILE);
    return replaced(error.what(), folder, "");
  }
  return "accepted";
}

}  // namespace samples
