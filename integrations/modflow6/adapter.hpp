// The Fortran adapter, caprock_modflow.f90, which explains these types.
#pragma once

extern "C" {

struct ImsClosure {
  double dvclose, rclose;
  int icnvgopt, kstp;
};

struct ImsOutcome {
  int status, solved, icnvg, iterations;
  double dvmax, rmax;
  int dvmax_row, rmax_row;
};

void* caprock_ims_create();
void caprock_ims_solve(void* adapter, int neq, const int* ia, const int* ja, const double* amat,
                       const double* rhs, double* x, const ImsClosure* closure,
                       ImsOutcome* outcome);
// Returns the length of the text, which has no terminator.
int caprock_ims_message(void* adapter, int capacity, char* text);
void caprock_ims_destroy(void* adapter);
}
