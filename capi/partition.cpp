// caprock_partition: Zoltan2's partition of the matrix's rows, for the host's own use.
#include "guard.hpp"
#include "partition/quality.hpp"
#include "partition/zoltan.hpp"

using namespace caprock;

int caprock_partition(caprock_solver* solver, int32_t parts, int32_t* part) {
  return guard(solver, [&](Solver& s) {
    const HostSystem& input = s.input();
    const Matrix& a = input.matrix();
    const Gid rows = a.row_layout().global_size();
    if (parts < 1 || parts > std::max<Gid>(rows, 1)) {
      fail(CAPROCK_ERROR_ARGUMENT, rows, " rows cannot be split into ", parts, " parts");
    }
    if (a.rows() > 0) not_null(part, "part");
    if (const int most = s.comm().max(parts); most != parts) {
      fail(CAPROCK_ERROR_ARGUMENT, "parts is ", parts, " here and ", most, " on another rank");
    }
    const Array<int> found =
        partition_rows(a, input.topology(), parts, s.options().word("partitioner"));
    Report quality;
    describe_partition(a, input.topology(), found, parts, quality);
    s.comm().checkpoint();
    for (const auto& [name, value] : quality.numbers) s.report().numbers[name] = value;
    for (Index i = 0; i < a.rows(); ++i) part[i] = found[i] + input.base();
  });
}
