// FORTRAN 77: solving, and callbacks.
#include <cstring>

#include "call.hpp"

using namespace caprock::f77;

namespace {

// An INTEGER of the host's width, to pass to it.
class Argument {
 public:
  Argument(std::int64_t value, const Host& host) : narrow_(clamped(value)), wide_(value) {
    address_ = host.wide ? static_cast<Integer*>(&wide_) : &narrow_;
  }
  Argument(const Argument&) = delete;
  Argument& operator=(const Argument&) = delete;
  Integer* address() const { return address_; }
  int value() const { return clamped(read(address_, address_ == &wide_)); }

 private:
  std::int32_t narrow_;
  std::int64_t wide_;
  Integer* address_;
};

template <Operator Host::*kSubroutine>
int relay_operator(void* context, const double* in, double* out) {
  const Host& host = *static_cast<const Host*>(context);
  Argument n(host.unknowns, host);
  Argument failure(0, host);
  (host.*kSubroutine)(n.address(), in, out, failure.address());
  return failure.value();
}

int relay_monitor(void* context, std::int32_t iteration, double residual, const double* x,
                  const double* r) {
  const Host& host = *static_cast<const Host*>(context);
  const double nothing = 0;
  Argument count(iteration, host);
  Argument n(x == nullptr ? 0 : host.unknowns, host);
  Argument verdict(CAPROCK_CONTINUE, host);
  host.monitor(count.address(), &residual, n.address(), x == nullptr ? &nothing : x,
               r == nullptr ? &nothing : r, verdict.address());
  return verdict.value();
}

void relay_logger(void* context, const char* line) {
  static_cast<const Host*>(context)->logger(line, std::strlen(line));
}

}  // namespace

extern "C" {

void caprock_set_preconditioner_(const Integer* handle, Operator subroutine, Integer* ierr) {
  const Call call(handle);
  const int status = caprock_set_preconditioner(
      call.solver(), relay_operator<&Host::preconditioner>, &call.host());
  if (status == CAPROCK_OK) call.host().preconditioner = subroutine;
  call.put(status, ierr);
}

void caprock_set_operator_(const Integer* handle, Operator subroutine, Integer* ierr) {
  const Call call(handle);
  const int status =
      caprock_set_operator(call.solver(), relay_operator<&Host::product>, &call.host());
  if (status == CAPROCK_OK) call.host().product = subroutine;
  call.put(status, ierr);
}

void caprock_set_monitor_(const Integer* handle, Monitor subroutine, Integer* ierr) {
  const Call call(handle);
  const int status = caprock_set_monitor(call.solver(), relay_monitor, &call.host());
  if (status == CAPROCK_OK) call.host().monitor = subroutine;
  call.put(status, ierr);
}

void caprock_set_logger_(const Integer* handle, Logger subroutine, Integer* ierr) {
  const Call call(handle);
  const int status = caprock_set_logger(call.solver(), relay_logger, &call.host());
  if (status == CAPROCK_OK) call.host().logger = subroutine;
  call.put(status, ierr);
}

void caprock_remove_callbacks_(const Integer* handle, Integer* ierr) {
  const Call call(handle);
  int status = caprock_set_preconditioner(call.solver(), nullptr, nullptr);
  if (status == CAPROCK_OK) status = caprock_set_operator(call.solver(), nullptr, nullptr);
  if (status == CAPROCK_OK) status = caprock_set_monitor(call.solver(), nullptr, nullptr);
  if (status == CAPROCK_OK) status = caprock_set_logger(call.solver(), nullptr, nullptr);
  call.put(status, ierr);
}

}  // extern "C"
