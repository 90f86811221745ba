// The small system of samples.cpp as other programs write it.
#include <algorithm>

#include "samples.hpp"

namespace samples {
namespace {

using caprock::text;
using Integers = std::vector<int64_t>;

struct Triplets {
  Integers row;
  Integers column;
  Vector value;
};

Triplets rows_between(int first, int end, int base) {
  Triplets all;
  for (int k = 4 * first; k < 4 * end; ++k) {
    if (matrix()[k] == 0) continue;
    all.row.push_back(k / 4 + base);
    all.column.push_back(k % 4 + base);
    all.value.push_back(matrix()[k]);
  }
  return all;
}

std::string as_lines(const Triplets& all) {
  std::string lines;
  for (size_t k = 0; k < all.row.size(); ++k) {
    lines += text(all.row[k], " ", all.column[k], " ", all.value[k], "\n");
  }
  return lines;
}

std::string little(const Integers& values, int bytes) {
  return little_endian(integers(values, bytes), bytes);
}

std::string index_array(const Integers& values) {
  return npy("<i4", text("(", values.size(), ",)"), little(values, 4));
}

}  // namespace

std::string little_endian(std::string items, int bytes) {
  for (auto item = items.begin(); item != items.end(); item += bytes)
    std::reverse(item, item + bytes);
  return items;
}

std::string triplets(int base) { return as_lines(rows_between(0, 4, base)); }

std::string amgx() {
  return "%%MatrixMarket matrix coordinate real general\n%%AMGX 2 2 diagonal rhs solution\n4 4 3\n"
         "2 4 -0.25\n3 2 -3\n4 1 1e-120\n4 -1.5 -2 5\n6e-3 0 -7 "
         "8\n4\n1\n-2\n0\n4.5\n4\n5\n6\n7\n8\n";
}

std::string petsc_ascii() {
  return "Mat Object: 2 MPI processes\n  type: mpiaij\n"
         "row 0: (0, 4.)  (1, -1.5) \nrow 1: (0, -2.)  (1, 5.)  (3, -0.25) \n"
         "row 2: (1, -3.)  (2, 0.006) \nrow 3: (0, 1e-120)  (2, -7.)  (3, 8.) \n"
         "Vec Object: 2 MPI processes\n  type: mpi\nProcess [0]\n1.\n-2.\nProcess [1]\n0.\n4.5\n";
}

std::string petsc_matlab() {
  return "%Mat Object: 1 MPI process\n%  type: seqaij\n% Size = 4 4 \n% Nonzeros = 10 \n"
         "zzz = zeros(10,3);\nzzz = [\n" +
         triplets(1) +
         "];\n Mat_0 = spconvert(zzz);\n%Vec Object: 1 MPI process\n%  type: seq\n"
         "Vec_1 = [\n1.0e+00\n-2.0e+00\n0.0e+00\n4.5e+00\n];\n";
}

std::string rutherford_boeing_rhs() {
  return "A right-hand side for the tests                                         SMALL\n"
         "rhsrd CASE 1   r             4             1             4\n"
         "(3E10.3)\n 0.100E+01-0.200E+01 0.000E+00\n 0.450E+01\n";
}

std::string hypre_text(int first, int end, int base) {
  const std::string bounds = text(first + base, " ", end - 1 + base);
  return text(bounds, " ", bounds, "\n", as_lines(rows_between(first, end, base)));
}

std::string hypre_text_rhs(int first, int end, int base) {
  std::string lines = text(first + base, " ", end - 1 + base, "\n");
  for (int i = first; i < end; ++i) lines += text(i + base, " ", rhs()[i], "\n");
  return lines;
}

std::string hypre_binary(int first, int end, int base, int index_bytes) {
  const Triplets all = rows_between(first, end, base);
  const auto count = static_cast<int64_t>(all.row.size());
  return little({1, index_bytes, 8, 4, 4, 10, count, first + base, end - 1 + base, first + base,
                 end - 1 + base},
                8) +
         little(all.row, index_bytes) + little(all.column, index_bytes) +
         little_endian(reals(all.value), 8);
}

std::string hypre_binary_rhs(int first, int end) {
  const Vector b = rhs();
  return little({1, 8, first, end, 4, end - first, 1, 0}, 8) +
         little_endian(reals({b.begin() + first, b.begin() + end}), 8);
}

std::string npy(const std::string& type, const std::string& shape, const std::string& items,
                bool fortran_order) {
  const std::string header =
      text("{'descr': '", type, "', 'fortran_order': ", fortran_order ? "True" : "False",
           ", 'shape': ", shape, ", }\n");
  return text("\x93NUMPY", little({1, static_cast<int64_t>(header.size())}, 2), header, items);
}

Members scipy_members(const std::string& format) {
  const Triplets all = rows_between(0, 4, 0);
  Members members{{"format.npy", npy("|S3", "()", format)},
                  {"shape.npy", npy("<i8", "(2,)", little({4, 4}, 8))},
                  {"data.npy", npy(">f8", "(10,)", reals(all.value))}};
  if (format == "coo") {
    members["row.npy"] = index_array(all.row);
    members["col.npy"] = index_array(all.column);
  } else if (format == "dia") {
    members["offsets.npy"] = index_array({-3, -1, 0, 1, 2});
    members["data.npy"] =
        npy(">f8", "(5, 4)",
            reals({1e-120, 9, 9, 9, -2, -3, -7, 9, 4, 5, 6e-3, 8, 9, -1.5, 0, 0, 9, 9, 0, -0.25}));
  } else if (format == "bsr") {
    members["indptr.npy"] = index_array({0, 2, 4});
    members["indices.npy"] = index_array({1, 0, 0, 1});
    members["data.npy"] =
        npy(">f8", "(4, 2, 2)",
            reals({0, 0, 0, -0.25, 4, -1.5, -2, 5, 0, -3, 1e-120, 0, 6e-3, 0, -7, 8}));
  } else if (format == "csc") {
    members["indptr.npy"] = index_array({0, 3, 6, 8, 10});
    members["indices.npy"] = index_array({0, 1, 3, 0, 1, 2, 2, 3, 1, 3});
    members["data.npy"] =
        npy(">f8", "(10,)", reals({4, -2, 1e-120, -1.5, 5, -3, 6e-3, -7, -0.25, 8}));
  } else {
    members["indptr.npy"] = index_array({0, 2, 5, 7, 10});
    members["indices.npy"] = index_array(all.column);
  }
  return members;
}

// The sizes and offsets of deflated members stand in Zip64's fields, as those of large arrays do.
std::string zipped(const Members& members, bool deflated) {
  const auto size = [](const std::string& bytes) { return static_cast<int64_t>(bytes.size()); };
  std::string archive;
  std::string directory;
  for (const auto& [name, bytes] : members) {
    const std::string wrapped = gzipped(bytes);
    const std::string packed = deflated ? wrapped.substr(10, wrapped.size() - 18) : bytes;
    const std::string extra =
        deflated ? little({1, 24}, 2) + little({size(bytes), size(packed), size(archive)}, 8) : "";
    const std::string common =
        little({20, 0, deflated ? 8 : 0, 0, 0}, 2) + wrapped.substr(wrapped.size() - 8, 4) +
        little({deflated ? -1 : size(packed), deflated ? -1 : size(bytes)}, 4) +
        little({size(name), size(extra)}, 2);
    directory += text("PK\1\2", little({20}, 2), common, little({0, 0, 0}, 2),
                      little({0, deflated ? -1 : size(archive)}, 4), name, extra);
    archive += text("PK\3\4", common, name, extra, packed);
  }
  const auto count = static_cast<int64_t>(members.size());
  const std::string wide =
      text("PK\6\6", little({44}, 8), little({45, 45, 0, 0, 0, 0}, 2),
           little({count, count, size(directory), size(archive)}, 8), "PK\6\7", little({0}, 4),
           little({size(archive) + size(directory)}, 8), little({1}, 4));
  return text(archive, directory, deflated ? wide : "", "PK\5\6", little({0, 0, count, count}, 2),
              little({size(directory), deflated ? -1 : size(archive)}, 4), little({0}, 2));
}

}  // namespace samples
