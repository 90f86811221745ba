// The text of each status.
#include <caprock.h>

namespace {

struct StatusText {
  int status;
  const char* text;
};

constexpr StatusText kStatuses[] = {
    {CAPROCK_OK, "done"},
    {CAPROCK_NOT_CONVERGED, "the iteration limit was reached"},
    {CAPROCK_STAGNATED, "the residual stopped falling"},
    {CAPROCK_DIVERGED, "the residual grew without bound"},
    {CAPROCK_BREAKDOWN, "the Krylov recurrence broke down"},
    {CAPROCK_INCONSISTENT, "the system is singular and has no solution"},
    {CAPROCK_CANCELLED, "the host's monitor cancelled the solve"},
    {CAPROCK_ERROR_ARGUMENT, "an argument is not valid"},
    {CAPROCK_ERROR_OPTION, "an option is not valid, or differs between ranks"},
    {CAPROCK_ERROR_INDEX, "a row pointer, column or id is not valid"},
    {CAPROCK_ERROR_VALUE, "a value is NaN or infinite"},
    {CAPROCK_ERROR_ORDER, "the call is out of order"},
    {CAPROCK_ERROR_TOPOLOGY, "the topology is missing or does not fit the matrix"},
    {CAPROCK_ERROR_LIMIT, "a size is past its limit"},
    {CAPROCK_ERROR_MEMORY, "out of memory"},
    {CAPROCK_ERROR_UNSUPPORTED, "the method or call does not apply to this system"},
    {CAPROCK_ERROR_SETUP, "the method could not be built on these values"},
    {CAPROCK_ERROR_COMMUNICATOR, "MPI is not running, or the communicator is not usable"},
    {CAPROCK_ERROR_FILE, "a file could not be read or written"},
    {CAPROCK_ERROR_CALLBACK, "a function of the host's reported failure"},
    {CAPROCK_ERROR_INTERNAL, "a fault in Caprock or in a library below it"},
};

}  // namespace

const char* caprock_status_text(int status) {
  for (const StatusText& entry : kStatuses) {
    if (entry.status == status) return entry.text;
  }
  return "not a status of Caprock's";
}
