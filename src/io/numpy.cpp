// A dense array as numpy.save writes it, alone or as the only member of an .npz archive; and a
// sparse matrix as scipy.sparse.save_npz writes it, whose members are its format, its shape and its
// arrays.
#include "io/assembly.hpp"
#include "io/formats.hpp"
#include "io/npy.hpp"
#include "io/zip.hpp"

namespace caprock::io {
namespace {

// The size of a matrix, in scalars, and a function that gives its entries once.
struct NumpyMatrix {
  std::string format;
  Extent extent;
  int block_size = 1;
  FunctionRef<void(TakeEntry)> entries;
};
using UseMatrix = FunctionRef<void(const NumpyMatrix&)>;

struct ArrayInZip {
  ArrayInZip(const Zip& zip, const std::string& name)
      : source(zip.open(name + ".npy")), array(*source) {}
  NpyArray* operator->() { return &array; }
  std::unique_ptr<Source> source;
  NpyArray array;
};

void open_dense(Source& source, UseMatrix use) {
  NpyArray array(source);
  const std::vector<Gid>& shape = array.shape();
  if (shape.empty() || shape.size() > 2) {
    array.refuse("this array has ", shape.size(),
                 " dimensions, not 1 or 2: flatten it in the "
                 "order of the matrix's rows");
  }
  const Gid rows = shape[0];
  const Gid columns = shape.size() == 2 ? shape[1] : 1;
  const auto entries = [&](TakeEntry take) {
    for (Gid k = 0; k < array.size(); ++k) {
      const double value = array.next_value();
      if (value == 0) continue;
      array.fortran_order() ? take(k % rows, k / rows, value)
                            : take(k / columns, k % columns, value);
    }
    source.finish();
  };
  use({"NumPy array", {rows, columns, array.size()}, 1, entries});
}

// CSR, CSC and BSR: `lines` compressed rows of blocks of `height` x `width`, with indices below
// `across`.
void read_compressed(const Zip& zip, NpyArray& data, Gid lines, Gid across, TakeEntry take) {
  const Gid stored = data.shape()[0];
  const Gid height = data.shape().size() == 3 ? data.shape()[1] : 1;
  const Gid width = data.shape().size() == 3 ? data.shape()[2] : 1;
  ArrayInZip pointers(zip, "indptr");
  ArrayInZip indices(zip, "indices");
  pointers->expect_shape({lines + 1});
  indices->expect_shape({stored});
  Gid k = pointers->next_index("pointer", 0, 0);
  for (Gid line = 0; line < lines; ++line) {
    for (const Gid end = pointers->next_index("pointer", k, stored); k < end; ++k) {
      const Gid index = indices->next_index("index", 0, across - 1);
      for (Gid e = 0; e < height * width; ++e) {
        take(line * height + e / width, index * width + e % width, data.next_value());
      }
    }
  }
  indices.source->finish();
}

void read_coordinates(const Zip& zip, NpyArray& data, const Extent& size, TakeEntry take) {
  ArrayInZip rows(zip, "row");
  ArrayInZip columns(zip, "col");
  rows->expect_shape(data.shape());
  columns->expect_shape(data.shape());
  for (Gid k = 0; k < data.size(); ++k) {
    const Gid row = rows->next_index("row", 0, size.rows - 1);
    const Gid column = columns->next_index("column", 0, size.columns - 1);
    take(row, column, data.next_value());
  }
}

// DIA: data[d, j] lies in column j, offsets[d] to the right of the main diagonal.
void read_diagonals(const Zip& zip, NpyArray& data, const Extent& size, TakeEntry take) {
  ArrayInZip stored(zip, "offsets");
  const Gid count = data.shape()[0];
  const Gid length = data.shape()[1];
  stored->expect_shape({count});
  std::vector<Gid> offsets;
  while (Gid(offsets.size()) < count)
    offsets.push_back(stored->next_index("offset", -kMostRows, kMostRows));
  for (Gid k = 0; k < data.size(); ++k) {
    const double value = data.next_value();
    const Gid column = data.fortran_order() ? k / count : k % length;
    const Gid row = column - offsets[data.fortran_order() ? k % count : k / length];
    if (value != 0 && row >= 0 && row < size.rows && column < size.columns)
      take(row, column, value);
  }
}

enum class Layout { csr, csc, bsr, coo, dia };

Layout read_layout(const Zip& zip, std::string& name) {
  constexpr std::string_view kNames[] = {"csr", "csc", "bsr", "coo", "dia"};
  ArrayInZip format(zip, "format");
  name = format->string();
  const auto* found = std::find(std::begin(kNames), std::end(kNames), name);
  if (found == std::end(kNames))
    format->refuse("the format ", shown(name), " is not read: use csr");
  return static_cast<Layout>(found - kNames);
}

void open_sparse(const Zip& zip, UseMatrix use) {
  std::string name;
  const Layout layout = read_layout(zip, name);
  ArrayInZip shape(zip, "shape");
  shape->expect_shape({2});
  ArrayInZip data(zip, "data");
  const Extent size{shape->next_index("the number of rows", 0, kMostRows),
                    shape->next_index("the number of columns", 0, kMostRows), data->size()};
  const Size dimensions = layout == Layout::bsr ? 3 : layout == Layout::dia ? 2 : 1;
  if (data->shape().size() != dimensions) data->refuse("expected ", dimensions, " dimensions");
  const Gid height = layout == Layout::bsr ? data->shape()[1] : 1;
  const Gid width = layout == Layout::bsr ? data->shape()[2] : 1;
  if (height < 1 || width < 1 || size.rows % height != 0 || size.columns % width != 0) {
    data->refuse("blocks of ", height, " x ", width, " do not fit the matrix");
  }
  if (layout == Layout::bsr && data->fortran_order()) {
    data->refuse("blocks in Fortran's order are not read: save a copy in C's order");
  }
  const auto entries = [&](TakeEntry take) {
    if (layout == Layout::coo) {
      read_coordinates(zip, data.array, size, take);
    } else if (layout == Layout::dia) {
      read_diagonals(zip, data.array, size, take);
    } else if (layout == Layout::csc) {
      read_compressed(zip, data.array, size.columns, size.rows,
                      [&](Gid line, Gid index, double value) { take(index, line, value); });
    } else {
      read_compressed(zip, data.array, size.rows / height, size.columns / width, take);
    }
    data.source->finish();
  };
  const bool square_blocks = height == width && height <= kMostBlockSize;
  use({text("SciPy ", name), size, square_blocks ? static_cast<int>(height) : 1, entries});
}

void open_numpy(Source& source, UseMatrix use) {
  if (starts_with(source.head(), kNpyMagic)) return open_dense(source, use);
  const Zip zip(source);
  if (zip.has("format.npy")) return open_sparse(zip, use);
  const std::vector<std::string> names = zip.names();
  if (names.size() == 1 && names[0].find(".npy") != std::string::npos) {
    return open_dense(*zip.open(names[0]), use);
  }
  std::string list;
  for (const std::string& name : names) list += text(list.empty() ? "" : ", ", name);
  source.refuse("this zip archive holds ", shown(list),
                ", not one NumPy array or one matrix from "
                "scipy.sparse.save_npz: unpack it, and give one file");
}

}  // namespace

bool is_numpy(const Source& source) {
  return starts_with(source.head(), kNpyMagic) || starts_with(source.head(), "PK\3\4");
}

System read_numpy(Source& source, const Reading& reading) {
  System system;
  open_numpy(source, [&](const NumpyMatrix& matrix) {
    const Extent& size = matrix.extent;
    const int block_size = reading.block_size > 0 ? reading.block_size : matrix.block_size;
    const std::string fault = size_error(size.rows, size.columns, size.entries, block_size);
    if (!fault.empty()) source.refuse(fault);
    system = scalar_system(size.rows, size.columns, block_size, reading);
    system.format = matrix.format;
    Entries entries(system.owned, Symmetry::general);
    matrix.entries([&](Gid row, Gid column, double value) { entries.add(row, column, value); });
    entries.move_into(system);
    form_blocks(system, block_size);
  });
  return system;
}

Vectors read_numpy_vectors(Source& source, Gid length, Span owned) {
  Vectors vectors;
  open_numpy(source, [&](const NumpyMatrix& matrix) {
    const Extent& size = matrix.extent;
    const std::string fault = vectors_error(size.rows, size.columns, size.entries, length);
    if (!fault.empty()) source.refuse(fault);
    const bool one_row = size.rows == 1 && size.columns == length;
    Entries entries(owned, Symmetry::general);
    matrix.entries([&](Gid row, Gid column, double value) {
      if (one_row) std::swap(row, column);
      entries.add(row, column, value);
    });
    vectors = entries.to_vectors(one_row ? 1 : size.columns);
  });
  return vectors;
}

}  // namespace caprock::io
