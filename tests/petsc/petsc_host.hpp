// An ordinary PETSc program around a test system, which knows nothing of Caprock.
#pragma once

#include <petscksp.h>

#include <fstream>
#include <iterator>
#include <stdexcept>

#include "support/systems.hpp"

namespace petsc_host {

using support::System;
using support::Vector;

inline std::string& last_error() {
  static std::string message;
  return message;
}

inline PetscErrorCode note_error(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/,
                                 const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                                 const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) last_error() = message;
  return code;
}

inline void ok(PetscErrorCode code) {
  if (code != 0) throw std::runtime_error(last_error());
}

// How the matrix is stored. An AIJ matrix holds none of the system's zeros.
struct Storage {
  std::string type = MATAIJ;
  int block_size = 0;  // 0 is the system's
  bool all_on_first = false;
};

inline void fill(Mat a, const System& system) {
  const int b = system.block_size;
  PetscInt first = 0;
  PetscInt past = 0;
  ok(MatGetOwnershipRange(a, &first, &past));
  ok(MatZeroEntries(a));
  for (PetscInt row = first; row < past; ++row) {
    for (int k = system.row_ptr[row / b]; k < system.row_ptr[row / b + 1]; ++k) {
      for (int c = 0; c < b; ++c) {
        const double value = system.values[(size_t(k) * b + row % b) * b + c];
        const PetscInt column = PetscInt{system.columns[k]} * b + c;
        if (value != 0) ok(MatSetValues(a, 1, &row, 1, &column, &value, INSERT_VALUES));
      }
    }
  }
  ok(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
  ok(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
}

inline Mat make_matrix(const System& system, const Storage& storage) {
  const PetscInt n = system.unknowns();
  const PetscInt own = !storage.all_on_first ? PETSC_DECIDE : PetscGlobalRank == 0 ? n : 0;
  constexpr PetscInt kLongestRow = 32;
  Mat a = nullptr;
  ok(MatCreate(PETSC_COMM_WORLD, &a));
  ok(MatSetSizes(a, own, own, n, n));
  const PetscInt b = storage.block_size > 0 ? storage.block_size : system.block_size;
  ok(MatSetBlockSize(a, b));
  ok(MatSetType(a, storage.type.c_str()));
  ok(MatSeqAIJSetPreallocation(a, kLongestRow, nullptr));
  ok(MatMPIAIJSetPreallocation(a, kLongestRow, nullptr, kLongestRow, nullptr));
  ok(MatSetUp(a));
  ok(MatSetOption(a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  if (storage.type == MATSBAIJ) ok(MatSetOption(a, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  fill(a, system);
  return a;
}

class Host {
 public:
  Host(const System& system, const std::string& flags, const Storage& storage = {}) {
    ok(KSPCreate(PETSC_COMM_WORLD, &ksp));
    ok(KSPGetPC(ksp, &pc));
    replace(make_matrix(system, storage));
    ok(PetscOptionsClear(nullptr));
    const std::string all = "-pc_type caprock -ksp_rtol 1e-12 -ksp_max_it 200 " + flags;
    ok(PetscOptionsInsertString(nullptr, all.c_str()));
    const PetscErrorCode code = KSPSetFromOptions(ksp);
    if (code != 0) release();
    ok(code);
  }
  ~Host() { release(); }
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;

  void replace(Mat other) {
    ok(KSPSetOperators(ksp, other, other));
    ok(MatDestroy(&a));
    a = other;
  }

  Vector solve(const Vector& b) const { return through(KSPSolve, ksp, b); }
  Vector solve_transposed(const Vector& b) const { return through(KSPSolveTranspose, ksp, b); }
  Vector apply(const Vector& r) const { return through(PCApply, pc, r); }
  Vector apply_transposed(const Vector& r) const { return through(PCApplyTranspose, pc, r); }

  int iterations() const {
    PetscInt count = 0;
    ok(KSPGetIterationNumber(ksp, &count));
    return static_cast<int>(count);
  }

  KSPConvergedReason reason() const {
    KSPConvergedReason why = KSP_CONVERGED_ITERATING;
    ok(KSPGetConvergedReason(ksp, &why));
    return why;
  }

  PCFailedReason pc_reason() const {
    PCFailedReason why = PC_NOERROR;
    ok(PCGetFailedReason(pc, &why));
    return why;
  }

  // What -ksp_view prints, on every rank.
  std::string view() const {
    int ranks = 0;
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    const std::string path = "view-" + std::to_string(sizeof(PetscInt) * 100 + ranks) + ".txt";
    PetscViewer viewer = nullptr;
    ok(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path.c_str(), &viewer));
    ok(KSPView(ksp, viewer));
    ok(PetscViewerDestroy(&viewer));
    MPI_Barrier(PETSC_COMM_WORLD);
    std::ifstream file(path);
    std::string text(std::istreambuf_iterator<char>(file), {});
    MPI_Barrier(PETSC_COMM_WORLD);
    return text;
  }

  KSP ksp = nullptr;
  PC pc = nullptr;
  Mat a = nullptr;

 private:
  void release() {
    KSPDestroy(&ksp);
    MatDestroy(&a);
  }

  // Whole vectors go in and come out, on every rank.
  template <class Object>
  Vector through(PetscErrorCode (*call)(Object, Vec, Vec), Object object, const Vector& in) const {
    PetscInt first = 0;
    PetscInt past = 0;
    ok(MatGetOwnershipRange(a, &first, &past));
    Vector out(in.size());
    const auto wrap = [&](const Vector& whole) {
      Vec part = nullptr;
      ok(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, past - first, PETSC_DECIDE,
                               whole.data() + first, &part));
      return part;
    };
    Vec from = wrap(in);
    Vec to = wrap(out);
    const PetscErrorCode code = call(object, from, to);
    ok(VecDestroy(&from));
    ok(VecDestroy(&to));
    ok(code);
    MPI_Allreduce(MPI_IN_PLACE, out.data(), static_cast<int>(out.size()), MPI_DOUBLE, MPI_SUM,
                  PETSC_COMM_WORLD);
    return out;
  }
};

}  // namespace petsc_host
