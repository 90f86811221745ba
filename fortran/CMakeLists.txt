# The Fortran module.
