// Reading results by name.
#include "guard.hpp"

using namespace caprock;

namespace {

template <class Map>
const auto& result(const Map& results, const char* name) {
  const auto found = results.find(std::string_view(not_null(name, "name")));
  if (found != results.end()) return found->second;
  std::string known;
  for (const auto& entry : results) known += text(" ", entry.first);
  fail(CAPROCK_ERROR_ARGUMENT, "no result of this kind is named ", name, "; there are:", known);
}

}  // namespace

int caprock_get_number(const caprock_solver* solver, const char* name, double* value) {
  return guard_local(solver, [&](const Solver& s) {
    *not_null(value, "value") = result(s.report().numbers, name);
  });
}

int caprock_get_numbers(const caprock_solver* solver, const char* name, int64_t capacity,
                        double* values, int64_t* count) {
  return guard_local(solver, [&](const Solver& s) {
    const std::vector<double>& list = result(s.report().lists, name);
    if (capacity < 0) fail(CAPROCK_ERROR_ARGUMENT, "capacity is ", capacity);
    if (capacity > 0) not_null(values, "values");
    *not_null(count, "count") = static_cast<int64_t>(list.size());
    std::copy_n(list.begin(), std::min(capacity, *count), values);
  });
}

const char* caprock_get_text(const caprock_solver* solver, const char* name) {
  const char* found = nullptr;
  guard_local(solver, [&](const Solver& s) { found = result(s.report().texts, name).c_str(); });
  return found;
}
