#include "trilinos/wells.hpp"

#include "linalg/dense.hpp"
#include "linalg/triplets.hpp"
#include "trilinos/on_device.hpp"

namespace caprock {

DeviceWells::DeviceWells(const WellsApart& wells, const Matrix& cells) {
  Gid count = 0;
  for (const Well& well : wells.wells()) count += well.size;
  const Layout rows(cells.comm(), to_index(count, "unknowns of wells"));
  const Size width = cells.block_size();
  Array<Triplet> b, inverse, c;
  const auto add = [](Array<Triplet>& to, Gid row, Gid column, double value) {
    if (value != 0) to.push_back({row, column, value});
  };
  Gid first = rows.first();
  for (const Well& well : wells.wells()) {
    const DenseLu d(well.size, well.d.copy());
    Array<double> unit(well.size, 0.0), column(well.size);
    for (Index j = 0; j < well.size; ++j) {
      unit[j] = 1;
      d.solve(unit.data(), column.data());
      unit[j] = 0;
      for (Index i = 0; i < well.size; ++i) add(inverse, first + i, first + j, column[i]);
      for (Size k = 0; k < well.cells.size(); ++k) {
        for (Size e = 0; e < width; ++e) {
          const auto unknown = static_cast<Gid>(well.cells[k] * width + e);
          add(b, first + j, unknown, well.b[(k * well.size + j) * width + e]);
          add(c, unknown, first + j, well.c[(k * width + e) * well.size + j]);
        }
      }
    }
    first += well.size;
  }
  b_ = DeviceMatrix(sum_of_triplets(rows, unknowns_of(cells), b));
  d_inverse_ = DeviceMatrix(sum_of_triplets(rows, rows, inverse));
  c_ = DeviceMatrix(sum_of_triplets(unknowns_of(cells), rows, c));
  well_r_ = b_.range().zeros();
  well_x_ = b_.range().zeros();
}

void DeviceWells::add_product(double factor, const DeviceVector& x, DeviceVector& y) const {
  b_.multiply(x, well_r_);
  d_inverse_.multiply(well_r_, well_x_);
  c_.multiply(well_x_, y, factor, 1);
}

}  // namespace caprock
