// PETSc's binary format does not say what its values are, and a complex number in single precision
// has the 8 bytes of a real double. Only the values themselves can show that they were misread.
#pragma once

#include "io/files.hpp"

namespace caprock::io {

// Judges a sample of the owned rows of a matrix of scalars.
bool look_like_complex_floats(const System& system);

}  // namespace caprock::io
