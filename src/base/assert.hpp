// CAPROCK_ASSERT(condition) states an invariant: something that only a bug in the library can
// break. Bad input is never an assertion; it is refused with fail().
//
// The sanitizers' build checks the condition and aborts, as the sanitizers do, so that no fallback
// can hide the bug. Other builds compile it but do not evaluate it. So it must have no side effect,
// and must not communicate.
#pragma once

#ifdef CAPROCK_CHECK_ASSERTIONS

#include <cstdio>
#include <cstdlib>

namespace caprock {

[[noreturn]] inline void assertion_failed(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace caprock

#define CAPROCK_ASSERT(...) \
  ((__VA_ARGS__) ? void() : ::caprock::assertion_failed(#__VA_ARGS__, __FILE__, __LINE__))

#else

#define CAPROCK_ASSERT(...) static_cast<void>(false && (__VA_ARGS__))

#endif
